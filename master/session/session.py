"""The running show, as the control server, the desktop window and exports see it."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable, Hashable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from master.assets.atoms import Chosen
from master.assets.census import census
from master.cluster.cluster import Cluster
from master.session import looks, picking
from master.session.commands import carry_out
from master.session.director import Director
from master.session.dressing import Words
from master.session.findings import Findings
from master.session.history import History
from master.session.library import check_frames
from master.session.notices import Notices
from master.session.presenter import Presenter
from master.session.report import Report
from master.session.shot import Shot
from master.session.stage import staged_part
from master.session.thumbnails import thumbnail_frame
from master.session.workshop import Workshop
from master.sources.spec import SourceSpec
from master.sources.words import check_cost
from molwall.errors import InputError, suggest
from molwall.protocol.frame import Frame
from molwall.scene.commands import Command
from molwall.scene.model import Scene
from molwall.scene.panes import MAIN_SOURCE
from molwall.scene.patching import patched
from molwall.wall.layouts import preview_wall
from molwall.wall.model import Wall
from molwall.wall.picture import Pixels, paste

log = logging.getLogger(__name__)

_PREVIEW_QUALITY = 82
_NODE_START_SECONDS = 20.0


@dataclass(frozen=True)
class Screenshot:
    rgba: Pixels
    missing: tuple[str, ...]
    """Tiles that are black because their node is away."""


class Session:
    """Topics for `subscribe`: scene, swap, status, analysis, source, pick, and touched when a person acts."""

    def __init__(
        self,
        workshop: Workshop,
        cluster: Cluster,
        notices: Notices,
        spec: SourceSpec,
        scene: Scene,
        start_preview: Callable[[], None],
    ) -> None:
        """The library has admitted `scene`."""
        self._workshop, self._notices, self._start_preview = workshop, notices, start_preview
        self._library = workshop.library
        self.cluster, self.workers, self.folders = cluster, self._library.workers, self._library.folders
        self.live = workshop.live
        self.director = Director(workshop, cluster, Shot(workshop, spec, scene, Words()))
        self.presenter = Presenter(self.director, cluster, self._turned)
        self.history = History()
        self.wall_path: Path | None = None
        self.nodes_up: asyncio.Task[None] | None = None
        """Ends when the launched nodes have locked, or raises why none can."""
        self.picked: dict[str, Any] | None = None
        self._listeners: list[Callable[[str], None]] = []
        self._report = Report(self.director, self.presenter, cluster, self.workers, notices)
        self._goes = 0
        self._started = time.monotonic()
        self._prefetching: asyncio.Task[None] | None = None
        self._turned(False)

    @property
    def scene(self) -> Scene:
        return self.director.shot.scene

    @property
    def wall(self) -> Wall:
        return self._workshop.wall

    @property
    def words(self) -> Words:
        return self.director.shot.stage.words

    @property
    def metric_files(self) -> Mapping[str, Path]:
        return self._library.metric_files.get(self.director.shot.spec, {})

    def resolved(self) -> Scene:
        """With what `auto` chose for the camera."""
        shot = self.director.shot
        return replace(shot.scene, camera=shot.pose().onto(shot.camera)) if shot.shown else shot.scene

    def study(self, source: str = MAIN_SOURCE) -> Findings:
        shot, names = self.director.shot, [MAIN_SOURCE, *self.scene.sources]
        if source not in names:
            raise InputError(f"There is no source '{source}'. {suggest(source, names)}")
        spec = self._library.spec_of(shot.spec, shot.scene, source)
        return Findings(self._library.study(spec, shot.scene.analysis), shot.scene)

    def looks(self) -> dict[str, Scene]:
        """The scene as each look would make it. A user's look that is broken is named and left out."""
        scenes = {}
        for name, file in looks.look_files().items():
            try:
                scenes[name] = looks.with_look(self.scene, file)
            except InputError as error:
                self.notify(str(error))
        return scenes

    def status(self) -> dict[str, Any]:
        return self._report.status(self.history)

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
    def working(self, task: str) -> Iterator[None]:
        """The status shows the task, and is busy, within the block."""
        self._report.tasks.append(task)
        self.publish("status")
        try:
            yield
        finally:
            self._report.tasks.remove(task)
            self.publish("status")

    async def patch(self, patch: Any) -> Scene:
        """Apply a JSON merge patch. If it is refused, nothing changes."""
        keys = frozenset(_leaves(patch))
        only_time = keys <= {("playback", "frame"), ("playback", "playing")}
        seek = bool(keys & {("playback",), ("playback", "frame")})
        await self.change(lambda scene: patched(scene, patch), kind=None if only_time else keys, seek=seek)
        return self.scene

    async def change(
        self, edit: Callable[[Scene], Scene], *, kind: Hashable | None, seek: bool = False
    ) -> None:
        """Checking may take a while, so `edit` is applied again to whatever the scene has become by then."""
        while True:
            shot = self.director.shot
            stage, scene = shot.stage, edit(shot.scene)
            before = shot.scene
            if staged_part(scene) == stage.scene:
                # Time and camera name no file, so they obey at once whatever a disk or a worker is doing.
                check_frames(scene, shot.clock.frame_count)
                break
            await self._library.admit(shot.spec, scene)
            if self.director.shot is shot and shot.stage is stage:
                break
        self._catch_up()
        scene = scene if shot.scene == before else edit(shot.scene)
        if scene.camera != shot.camera:
            self.director.land()
        self.put(scene, kind=kind, seek=seek)
        self.publish("touched")

    def put(self, scene: Scene, *, kind: Hashable | None = None, seek: bool = False) -> None:
        """Show a scene that needs no check. With a `kind`, it can be undone."""
        shot = self.director.shot
        study = shot.study
        if kind is not None and scene != shot.scene:
            self.history.record(shot.scene, kind, time.monotonic())
        shot.change(scene, seek=seek)
        self.presenter.touch()
        self.publish("scene", *(["analysis"] if shot.study is not study else []))

    async def command(self, command: Command) -> None:
        self._catch_up()
        await carry_out(self, command)
        self.presenter.touch()
        self.publish("touched", "status")

    async def check(self, scene: Scene) -> None:
        """InputError if the scene cannot be shown with the data that are open."""
        await self._library.admit(self.director.shot.spec, scene)

    async def go(self, scene: Scene, *, seconds: float = 0, title: str = "", caption: str = "") -> None:
        """Fly and cross-fade to a whole scene. Returns once that has begun; a later call overtakes it."""
        self._goes = turn = self._goes + 1
        shot, words = self.director.shot, Words(title, caption)
        if scene == shot.scene and not seconds:
            shot.change(scene, words=words)
        else:
            await self._library.admit(shot.spec, scene)
            if turn != self._goes or self.director.shot.spec != shot.spec:
                return
            self._catch_up()
            self.history.record(self.scene, ("go", turn), time.monotonic())
            self.director.cut_to(Shot(self._workshop, shot.spec, scene, words), seconds)
        self.presenter.touch()
        self.publish("scene", "analysis")
        if not self.live:
            await self.finished_frame()

    def prefetch(self, scene: Scene, *, title: str = "", caption: str = "") -> None:
        async def prepare(spec: SourceSpec) -> None:
            with suppress(InputError):  # It is named when the slide is gone to.
                await self._library.admit(spec, scene)
                self.director.upcoming = Shot(self._workshop, spec, scene, Words(title, caption))
                self.presenter.wake()

        if self._prefetching:
            self._prefetching.cancel()
        self._prefetching = asyncio.create_task(prepare(self.director.shot.spec))

    async def open(
        self, spec: SourceSpec, scene: Scene | None = None, *, metrics: Mapping[str, Path] | None = None
    ) -> None:
        """Show other data. If they cannot be read, all stays as it was."""
        scene = scene or looks.restyled_like(Scene(), self.scene)
        with self.working(f"Opening {spec.files[0].name}"):
            await self._library.load(spec, metrics)
            await self._library.admit(spec, scene)
        self.history, self.picked, self.director.upcoming = History(), None, None
        self.director.cut_to(Shot(self._workshop, spec, scene, Words()), 0)
        self.presenter.touch()
        self.publish("source", "scene", "analysis", "status")

    def set_wall(self, wall: Wall) -> None:
        self._workshop.wall = wall
        self.cluster.set_wall(wall)
        for shot in self.director.shots:
            shot.change(shot.scene)
        self.presenter.touch()
        self.publish("status")

    def advance(self, seconds: float) -> None:
        """Move time on, where it does not run by itself."""
        self.director.advance(seconds)

    async def finished_frame(self) -> Frame:
        return await self.presenter.finished_frame()

    async def screenshot(self) -> Screenshot:
        await self._nodes_started()
        shown = await self.presenter.capture()
        return Screenshot(await asyncio.to_thread(paste, self.wall, shown.pixels), shown.missing)

    async def preview(
        self, width: int, scene: Scene | None = None, *, title: str = "", caption: str = ""
    ) -> bytes:
        """A JPEG of what is on show, or of another scene, from the preview node."""
        self._start_preview()
        wall = preview_wall(self.wall, width)
        if scene is None:
            frame = self.presenter.frame
            return await self.cluster.aside(replace(frame, detail=1.0), wall, jpeg=_PREVIEW_QUALITY)
        async with self._frame_aside(scene, Words(title, caption)) as frame:
            return await self.cluster.aside(frame, wall, jpeg=_PREVIEW_QUALITY)

    async def warm_up(self, scene: Scene, *, title: str = "", caption: str = "") -> None:
        """The nodes compile its shaders now, which would else hold up the transition to it."""
        await self._nodes_started()
        async with self._frame_aside(scene, Words(title, caption)) as frame:
            while self.director.transition:
                await self.presenter.next_turn()
            await self.cluster.warm_up(replace(frame, refinement=0))

    async def look_under(self, x: float, y: float) -> picking.Picked:
        await self._nodes_started()
        await self.presenter.loaded()
        return await picking.pick(self.presenter.frame, self.director, self.cluster, self.workers, x, y)

    async def pick(self, x: float, y: float) -> dict[str, Any]:
        self.picked = (await self.look_under(x, y)).answer
        self.publish("pick")
        return self.picked

    async def count(self, select: str, source: str = MAIN_SOURCE) -> int:
        """How many atoms a selection holds in the frame on show."""
        check_cost(select)
        study = self.study(source).study
        frame = study.frame_at(self.director.shot.study, self.director.shot.clock.frame)
        chosen = Chosen(study.spec, study.placing, select, "all", frame)
        # What is being typed may be costly, and must not hold playback up.
        return (await self.workers.run(census, chosen, lane="analysis")).atoms

    def close(self) -> None:
        if self._prefetching:
            self._prefetching.cancel()
        self.presenter.close()
        self._library.keep(set())

    @asynccontextmanager
    async def _frame_aside(self, scene: Scene, words: Words) -> AsyncIterator[Frame]:
        spec = self.director.shot.spec
        await self._library.admit(spec, scene)
        shot = Shot(self._workshop, spec, scene, words)
        async with thumbnail_frame(self.director, self.presenter, shot) as frame:
            yield frame

    async def _nodes_started(self) -> None:
        """A real wall answers before its nodes are up, and a script's first picture should not be black."""
        left = self._started + _NODE_START_SECONDS - time.monotonic()
        if self.nodes_up and not self.nodes_up.done() and left > 0:
            await asyncio.wait([self.nodes_up], timeout=left)

    def _catch_up(self) -> None:
        if self.live:
            self.presenter.catch_up()

    def _turned(self, swapped: bool) -> None:
        self.publish(*(["swap"] if swapped else []), *(["status"] if self._report.refresh() else []))


def _leaves(patch: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    if isinstance(patch, dict) and len(path) < 5:
        for key, value in patch.items():
            yield from _leaves(value, (*path, key))
    else:
        yield path
