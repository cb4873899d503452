"""The running show, as the control server, the desktop window and exports see it."""

import asyncio
import dataclasses
import logging
import time
from collections.abc import AsyncIterator, Callable, Hashable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from master.assets.census import census
from master.cluster.cluster import Cluster
from master.compose.canvas import Captions
from master.compose.composer import composed_part
from master.compose.context import SceneContext
from master.datasets.library import check_frames
from master.datasets.view import DatasetView
from master.playback.director import Director
from master.playback.loop import FrameLoop
from master.playback.shot import Shot
from master.playback.thumbnails import thumbnail_frame
from master.session import looks, picking
from master.session.history import History
from master.session.live import LiveRuns
from master.session.loans import Loans
from master.session.notices import Notices
from master.session.pane_cameras import PaneCameras
from master.session.status import StatusReport
from master.session.steering import Steering
from master.sources.spec import SourceSpec
from master.sources.words import check_cost
from molwall.errors import InputError, suggest
from molwall.protocol.frame import Frame
from molwall.scene.model import Scene
from molwall.scene.panes import MAIN_SOURCE
from molwall.scene.patching import patched
from molwall.wall.layouts import preview_wall
from molwall.wall.model import Wall
from molwall.wall.picture import Pixels, paste

log = logging.getLogger(__name__)

_PREVIEW_QUALITY = 82
_NODE_START_SECONDS = 20.0
_JOBS_WHILE_GROWING = 1500
"""Most frames of a run that grows are never seen again, and would fill the cache with small assets."""


@dataclass(frozen=True)
class Screenshot:
    rgba: Pixels
    missing: tuple[str, ...]
    """Tiles that are black because their node is away."""


class Session:
    """Topics for `subscribe`: scene, swap, status, analysis, source, pick, and touched when a person acts."""

    def __init__(
        self,
        context: SceneContext,
        cluster: Cluster,
        notices: Notices,
        spec: SourceSpec,
        scene: Scene,
        start_preview: Callable[[], None],
    ) -> None:
        """The library has admitted `scene`."""
        self._context, self._notices, self._start_preview = context, notices, start_preview
        self._library = context.library
        self.cluster, self.workers, self.folders = cluster, self._library.workers, self._library.folders
        self.realtime = context.realtime
        self.director = Director(context, cluster, Shot(context, spec, scene, Captions()))
        self.frame_loop = FrameLoop(self.director, cluster, self._turned)
        self.history, self.loans, self.pane_cameras = History(), Loans(), PaneCameras()
        self.live = LiveRuns(self._library, self.director, self._grew)
        self.grow = self.live.grow
        self.steering = Steering(self.live, self.director, self.notify)
        self.wall_path: Path | None = None
        self.nodes_up: asyncio.Task[None] | None = None
        """Ends when the launched nodes have locked, or raises why none can."""
        self.picked: dict[str, Any] | None = None
        self._listeners: list[Callable[[str], None]] = []
        self._report = StatusReport(self.director, self.frame_loop, cluster, self.workers, notices)
        self._goes = 0
        self._started = time.monotonic()
        self._prefetching: asyncio.Task[None] | None = None
        self._turned(False)

    @property
    def scene(self) -> Scene:
        return self.director.shot.scene

    @property
    def wall(self) -> Wall:
        return self._context.wall

    @property
    def captions(self) -> Captions:
        return self.director.shot.composer.captions

    @property
    def metric_files(self) -> Mapping[str, Path]:
        return self._library.own.table_paths(self.director.shot.spec)

    def resolved(self) -> Scene:
        """With what `auto` chose for the camera."""
        shot = self.director.shot
        return replace(shot.scene, camera=shot.pose().onto(shot.camera)) if shot.shown else shot.scene

    def view(self, source: str = MAIN_SOURCE) -> DatasetView:
        shot, names = self.director.shot, [MAIN_SOURCE, *self.scene.sources]
        if source not in names:
            raise InputError(f"There is no source '{source}'. {suggest(source, names)}")
        return self._library.view(shot.spec, shot.scene, source)

    def frame_of(self, view: DatasetView) -> int:
        """That of a source which goes with the one on show, numbered through its replica set."""
        shot = self.director.shot
        return view.frame_with(shot.view, shot.view.through(shot.clock.frame))

    async def looks(self) -> dict[str, Scene]:
        """The scene as each look would make it. A user's look that is broken is named and left out."""
        scenes, problems = await asyncio.to_thread(looks.in_each_look, self.scene)
        for problem in problems:
            self.notify(problem)
        return scenes

    def status(self) -> dict[str, Any]:
        return self._report.status(self.history) | {"live": self.live.status()}

    def subscribe(self, callback: Callable[[str], None]) -> Callable[[], None]:
        self._listeners.append(callback)
        return lambda: self._listeners.remove(callback)

    def publish(self, *topics: str) -> None:
        for topic in topics:
            for listener in list(self._listeners):
                try:
                    listener(topic)
                except Exception:
                    log.exception("A listener failed on '%s'", topic)

    def notify(self, text: str) -> None:
        self._notices.add(text, time.monotonic())
        self.publish("status")

    @contextmanager
    def working(self, task: str) -> Iterator[Callable[[float], None]]:
        """The status shows the task, and is busy, within the block. That may tell the share that is done."""

        def tell(share: float) -> None:
            self._report.shares[task] = share
            self.publish("status")

        self._report.tasks.append(task)
        self.publish("status")
        try:
            yield tell
        finally:
            self._report.tasks.remove(task)
            self._report.shares.pop(task, None)
            self.publish("status")

    async def patch(self, patch: Any) -> Scene:
        """Apply a JSON merge patch. If it is refused, nothing changes."""
        keys = frozenset(_leaves(patch))
        only_time = keys <= {("playback", "frame"), ("playback", "playing")}
        seek = bool(keys & {("playback",), ("playback", "frame")})
        await self.change(
            lambda scene: self.loans.settled(scene, patched(scene, patch), keys),
            kind=None if only_time else keys,
            seek=seek,
        )
        return self.scene

    async def change(
        self, edit: Callable[[Scene], Scene], *, kind: Hashable | None, seek: bool = False
    ) -> None:
        """Checking may take a while, so `edit` is applied again to whatever the scene has become by then."""
        while True:
            shot = self.director.shot
            composer, scene = shot.composer, edit(shot.scene)
            before = shot.scene
            if composed_part(scene) == composer.scene:
                # Time and camera name no file, so they obey at once whatever a disk or a worker is doing.
                check_frames(scene, shot.dataset.summary)
                break
            await self._library.admit(shot.spec, scene)
            if self.director.shot is shot and shot.composer is composer:
                break
        self.catch_up()
        scene = scene if shot.scene == before else edit(shot.scene)
        if scene.camera != shot.camera:
            self.director.land()
        if scene.highlight != shot.scene.highlight:
            self.loans.forget(scene.highlight)
        self.put(scene, kind=kind, seek=seek)
        self.publish("touched")

    def put(self, scene: Scene, *, kind: Hashable | None = None, seek: bool = False) -> None:
        """Show a scene that needs no check. With a `kind`, it can be undone."""
        shot = self.director.shot
        dataset = shot.dataset
        if kind is not None and scene != shot.scene:
            self.history.record(shot.scene, kind, time.monotonic())
        shot.change(scene, seek=seek)
        self.frame_loop.touch()
        self.publish("scene", *(["analysis"] if shot.dataset is not dataset else []))

    async def check(self, scene: Scene) -> None:
        """InputError if the scene cannot be shown with the data that are open."""
        await self._library.admit(self.director.shot.spec, scene)

    async def go(self, scene: Scene, *, seconds: float = 0, title: str = "", caption: str = "") -> None:
        """Fly and cross-fade to a whole scene. Returns once that has begun; a later call overtakes it."""
        self._goes = turn = self._goes + 1
        await self._library.load_fonts(title, caption)
        if turn != self._goes:
            return
        shot, captions = self.director.shot, Captions(title, caption)
        if scene == shot.scene and not seconds:
            shot.change(scene, captions=captions)
        else:
            await self._library.admit(shot.spec, scene)
            if turn != self._goes or self.director.shot.spec != shot.spec:
                return
            self.catch_up()
            self.history.record(self.scene, ("go", turn), time.monotonic())
            self.director.cut_to(Shot(self._context, shot.spec, scene, captions), seconds)
        self.frame_loop.touch()
        self.publish("scene", "analysis")
        if not self.realtime:
            await self.finished_frame()

    def prefetch(self, scene: Scene, *, title: str = "", caption: str = "") -> None:
        async def prepare(spec: SourceSpec) -> None:
            with suppress(InputError):  # It is named when the slide is gone to.
                await self._library.admit(spec, scene)
                self.director.upcoming = Shot(self._context, spec, scene, Captions(title, caption))
                self.frame_loop.wake()

        if self._prefetching:
            self._prefetching.cancel()
        self._prefetching = asyncio.create_task(prepare(self.director.shot.spec))

    async def open(
        self, spec: SourceSpec, scene: Scene | None = None, *, metrics: Mapping[str, Path] | None = None
    ) -> None:
        """Show other data. If they cannot be read, all stays as it was."""
        scene = scene or looks.restyled_like(Scene(), self.loans.returned(self.scene))
        with self.working(f"Opening {spec.files[0].name}"):
            await self._library.load(spec, metrics)
            await self._library.admit(spec, scene)
        self.history, self.picked, self.director.upcoming = History(), None, None
        self.director.cut_to(Shot(self._context, spec, scene, Captions()), 0)
        self.frame_loop.touch()
        self.publish("source", "scene", "analysis", "status")

    def set_wall(self, wall: Wall) -> None:
        self._context.wall = wall
        self.cluster.set_wall(wall)
        for shot in self.director.shots:
            shot.change(shot.scene)
        self.frame_loop.touch()
        self.publish("status")

    def advance(self, seconds: float) -> None:
        """Move time on, where it does not run by itself."""
        self.director.advance(seconds)

    async def finished_frame(self) -> Frame:
        return await self.frame_loop.finished_frame()

    async def screenshot(self) -> Screenshot:
        await self._nodes_started()
        shown = await self.frame_loop.capture()
        return Screenshot(await asyncio.to_thread(paste, self.wall, shown.pixels), shown.missing)

    async def preview(
        self, width: int, scene: Scene | None = None, *, title: str = "", caption: str = ""
    ) -> bytes:
        """A JPEG of what is on show, or of another scene, from the preview node."""
        wall = preview_wall(self.wall, width)
        if scene is None:
            return await self.draw_aside(replace(self.frame_loop.frame, detail=1.0), wall)
        self._start_preview()
        async with self.frame_aside(scene, Captions(title, caption)) as frame:
            return await self.draw_aside(frame, wall)

    async def draw_aside(self, frame: Frame, wall: Wall, *, jpeg: int | None = _PREVIEW_QUALITY) -> bytes:
        self._start_preview()
        return await self.cluster.aside(frame, wall, jpeg=jpeg)

    async def warm_up(self, scene: Scene, *, title: str = "", caption: str = "") -> None:
        """The nodes compile its shaders now, which would else hold up the transition to it."""
        await self._nodes_started()
        async with self.frame_aside(scene, Captions(title, caption)) as frame:
            while self.director.transition:
                await self.frame_loop.next_turn()
            await self.cluster.warm_up(replace(frame, refinement=0))

    async def look_under(self, x: float, y: float) -> picking.Picked:
        await self._nodes_started()
        await self.frame_loop.loaded()
        return await picking.pick(self.frame_loop.frame, self.director, self.cluster, self.workers, x, y)

    async def pick(self, x: float, y: float) -> dict[str, Any]:
        self.tell_pick(answer := (await self.look_under(x, y)).answer)
        return answer

    def tell_pick(self, answer: dict[str, Any]) -> None:
        self.picked = answer
        self.publish("pick")

    def tell_tracking(self, status: dict[str, Any], notice: str) -> None:
        """The notice stays until another, or none, is told."""
        report = self._report
        report.tracking, before, report.tracking_notice = status, report.tracking_notice, notice
        if notice != before:
            self._turned(False)

    async def count(self, select: str, source: str = MAIN_SOURCE) -> int:
        """How many atoms a selection holds in the frame on show."""
        check_cost(select)
        view = self.view(source)
        selection = await view.settled_selection(select, self.frame_of(view))
        # What is being typed may be costly, and must not hold playback up.
        return (await self.workers.run(census, selection, lane="analysis")).atoms

    def close(self) -> None:
        self.steering.let_all_go()
        if self._prefetching:
            self._prefetching.cancel()
        self.frame_loop.close()

    @asynccontextmanager
    async def frame_aside(
        self, scene: Scene, captions: Captions, wall: Wall | None = None, *, finished: bool = False
    ) -> AsyncIterator[Frame]:
        """Of a scene that is not on show, perhaps for another wall. A `finished` one lacks no number."""
        spec = self.director.shot.spec
        await self._library.admit(spec, scene)
        shot = Shot(
            dataclasses.replace(self._context, wall=wall) if wall else self._context, spec, scene, captions
        )
        async with thumbnail_frame(self.director, self.frame_loop, shot, finished=finished) as frame:
            yield frame

    async def _nodes_started(self) -> None:
        """A real wall answers before its nodes are up, and a script's first picture should not be black."""
        left = self._started + _NODE_START_SECONDS - time.monotonic()
        if self.nodes_up and not self.nodes_up.done() and left > 0:
            await asyncio.wait([self.nodes_up], timeout=left)

    def catch_up(self) -> None:
        if self.realtime:
            self.frame_loop.catch_up()

    def _grew(self) -> None:
        self._context.recipes.trim(_JOBS_WHILE_GROWING)
        self.frame_loop.touch()
        self.publish("status")

    def _turned(self, swapped: bool) -> None:
        self.publish(*(["swap"] if swapped else []), *(["status"] if self._report.refresh() else []))


def _leaves(patch: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    if isinstance(patch, dict) and len(path) < 5:
        for key, value in patch.items():
            yield from _leaves(value, (*path, key))
    else:
        yield path
