"""One scene as it runs: its clocks, its camera, and the latest of its compositions that the wall can show."""

import logging
import time
from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from master.assets.recipes import Order, Pending
from master.compose.camera import Pose, Vector, turned
from master.compose.canvas import Captions
from master.compose.composer import Composer, Composition, composed_part
from master.compose.content import FramePair
from master.compose.context import SceneContext
from master.compose.pane import PaneComposer
from master.compose.placing import gauge_items, placed
from master.compose.posing import pane_pose, scene_pose
from master.compose.pulls import with_pulls
from master.datasets.dataset import Dataset
from master.playback.clock import Clock
from master.sources.spec import SourceSpec
from molwall.errors import InputError
from molwall.protocol.frame import DrawnPane, View
from molwall.scene.model import Scene

log = logging.getLogger(__name__)

# While the user scrubs, a frame that is on its way gets this long to arrive before the next replaces it.
_PATIENCE_SECONDS = 0.25
_MOST_AHEAD = 16
_MOST_AHEAD_UNMADE = 3
_SECONDS_FOR_AHEAD = 0.1


class FrameRequest(NamedTuple):
    """What to compose. `epoch` counts the changes that it includes, and `seeks` the jumps in time."""

    composer: Composer
    steps: tuple[FramePair, ...]
    running: bool
    epoch: int
    seeks: int
    since: float

    def unblended(self) -> "FrameRequest":
        """Needs half the data."""
        return self._replace(steps=tuple(step.stored() for step in self.steps))


class Shot:
    """One scene from the moment that it is put on the wall until another replaces it."""

    def __init__(self, context: SceneContext, spec: SourceSpec, scene: Scene, captions: Captions) -> None:
        self.context, self.spec = context, spec
        self.view = context.library.view(spec, scene)
        """Of `main`. Its scene's camera and frame may be stale."""
        self.composer = Composer(context, spec, scene, captions)
        self.clock = Clock.start(scene.playback, self.view.run.frame_count)
        self.camera = scene.camera
        self.epoch = self._seeks = 0
        self.elapsed = 0.0
        self.shown: Composition | None = None
        self.shown_request: FrameRequest | None = None
        self.is_current = False
        """What is shown is just what the scene asks for."""
        self.problem: InputError | None = None
        self._scene = scene
        self._own_clocks: dict[str, Clock] = {}
        self._awaited: FrameRequest | None = None
        self._set_own_clocks()

    @property
    def dataset(self) -> Dataset:
        return self.view.dataset

    @property
    def scene(self) -> Scene:
        playback = replace(self._scene.playback, frame=self.clock.frame)
        return replace(self._scene, camera=self.camera, playback=playback)

    @property
    def running(self) -> bool:
        return self.clock.running or any(clock.running for clock in self._own_clocks.values())

    @property
    def spinning(self) -> bool:
        return any(self.camera.spin) or any(
            any(pane.pane.camera.get("spin", ())) for pane in self.composer.panes
        )

    @property
    def datasets(self) -> list[Dataset]:
        """Of every source of its scene, since the page may chart one that no pane shows."""
        library, scene = self.context.library, self._scene
        others = [library.view(self.spec, scene, name).dataset for name in scene.sources]
        return list(dict.fromkeys([self.dataset, *self.composer.datasets, *others]))

    @property
    def is_measuring(self) -> bool:
        """Whether what it shows still lacks numbers that are on their way."""
        hoped = self.shown.order.hoped if self.shown else {}
        # While time runs, what a frame hopes for never comes in time.
        waits = any(job.title or not (self.running and self.context.realtime) for job in hoped)
        return (
            waits
            or any(dataset.busy for dataset in self.composer.datasets)
            or not self.composer.is_up_to_date
        )

    def take_in_growth(self) -> None:
        def grown(clock: Clock, dataset: Dataset) -> Clock:
            summary = dataset.summary
            return clock.grown(summary.first_frame, summary.frame_count, summary.flow)

        if self.spec.grows:
            before, self.clock = self.clock.frame, grown(self.clock, self.dataset)
            self.is_current &= self.clock.frame == before
            for pane in self.composer.panes:
                if pane.name in self._own_clocks and pane.dataset.spec.grows:
                    self._own_clocks[pane.name] = grown(self._own_clocks[pane.name], pane.dataset)

    def insist_on_newest(self) -> None:
        """Whoever waits for the changes so far then also waits for the frames that have arrived."""
        self.epoch += self.clock.at_head and not self.is_current

    def waiting_since(self) -> float | None:
        return self._awaited.since if self._awaited else None

    def change(self, scene: Scene, *, seek: bool = False, captions: Captions | None = None) -> None:
        captions = captions or self.composer.captions
        if (composed_part(scene), captions) != (
            self.composer.scene,
            self.composer.captions,
        ) or self.composer.wall is not self.context.wall:
            before, self.view = self.view, self.context.library.view(self.spec, scene)
            if self.view.replica != before.replica:
                frame = int(self.view.run.frames_with(before.run, self.clock.frame))
                self.clock = Clock(self.clock.settings, self.view.run.frame_count, frame)
            self.composer = Composer(self.context, self.spec, scene, captions)
        self._scene, self.camera = scene, scene.camera
        self.clock = self.clock.with_settings(scene.playback, seek=seek)
        self._set_own_clocks()
        self.epoch += 1
        self._seeks += seek
        self.is_current, self.problem = False, None

    def advance(self, seconds: float, *, hold_time: bool = False) -> None:
        if self.shown is None or not seconds:
            return
        self.elapsed += seconds
        if any(self.camera.spin):
            pose, (about_x, about_y) = self.pose(), self.camera.spin
            rotation = turned(pose.rotation, (about_x * seconds, about_y * seconds, 0.0))
            self.camera = pose._replace(rotation=rotation).onto(self.camera)
        if not hold_time:
            self.clock = self.clock.after(seconds)
            self._own_clocks = {name: clock.after(seconds) for name, clock in self._own_clocks.items()}
        if self.clock.finished and self.clock.settings.playing:
            self._scene = replace(self._scene, playback=replace(self._scene.playback, playing=False))
            self.clock = self.clock.with_settings(self._scene.playback, seek=False)

    def seconds_to_change(self) -> float | None:
        """For how long the picture stays as it is if nobody touches it; None for ever."""
        if self.spinning or (
            self.shown_request and any(step.first != step.second for step in self.shown_request.steps)
        ):
            return 0.0
        clocks = [clock for clock in (self.clock, *self._own_clocks.values()) if clock.running]
        return min((clock.seconds_to_next_frame() for clock in clocks), default=None)

    def update(self, can_show: Callable[[Composition], bool], now: float) -> Order:
        """Show the latest that can be shown, and say what to fetch for it and for what is awaited.

        If frames come slower than time runs, the one awaited is let arrive, and those in between are skipped.
        """
        with self.context.recipes.ordering() as order:
            if self.shown:
                order.include(self.shown.order)
            asked = self._request(0.0, now)
            awaited, self._awaited = self._awaited, None
            self.is_current = asked is not None and self._take(asked, can_show)
            if self.is_current or asked is None:
                return order
            stored = asked.unblended() if self.context.realtime else asked
            if not self.problem and self._take(stored, can_show):
                return order
            if awaited and awaited.composer is self.composer and self.context.realtime:
                outdated = awaited.seeks != self._seeks and now - awaited.since > _PATIENCE_SECONDS
                with self.context.recipes.ordering() as first:
                    if not (outdated or self._take(awaited, can_show) or self.problem):
                        self._awaited = awaited
                if self._awaited:
                    return Order(
                        {**(self.shown.order.needed if self.shown else {}), **first.needed},
                        first.hoped,
                        first.lacking,
                    )
            self._awaited = None if self.problem else stored
        return order

    def ahead(self, draw_seconds: float, now: float) -> list[Order]:
        """What comes next, in order, across the loop point too."""
        clocks = (self.clock, *self._own_clocks.values())
        rates = [abs(clock.settings.rate) for clock in clocks if clock.running and not clock.at_head]
        # Where most frames are skipped anyway, nobody can tell which will be asked for.
        if not rates or max(rates) * draw_seconds > _MOST_AHEAD / 2:
            return []
        orders, unmade, until = [], 0, time.monotonic() + _SECONDS_FOR_AHEAD
        for count in range(1, min(_MOST_AHEAD, 4 + int(2 * max(rates) * draw_seconds)) + 1):
            with self.context.recipes.ordering() as order:
                try:
                    if request := self._request(count / max(rates), now):
                        request.composer.composition(request.steps, request.running)
                except Pending:
                    unmade += 1
                except Exception:
                    pass  # It is named when playback reaches it.
            orders.append(order)
            if unmade == _MOST_AHEAD_UNMADE or time.monotonic() > until:
                break
        return orders

    def pose(self) -> Pose:
        assert self.shown
        return scene_pose(self.shown, self.camera)

    def poses(self, pose: Pose) -> list[Pose | None]:
        """Of each pane on show, given the scene's."""
        assert self.shown
        return [
            pane_pose(pane, content.framing, pose, self.camera.spin, self.elapsed) if content else None
            for pane, content in zip(self.shown.composer.panes, self.shown.contents, strict=True)
        ]

    def panes(self, pose: Pose, viewer_mm: Vector) -> list[DrawnPane]:
        assert self.shown and self.shown_request
        panes = []
        for pane, content, items, step, own in zip(
            self.shown.composer.panes,
            self.shown.contents,
            self.shown.items,
            self.shown_request.steps,
            self.poses(pose),
            strict=True,
        ):
            eye = pane.place.own_eye_mm or viewer_mm
            views: tuple[View, ...] = (
                (placed(content, step.blend, own, pane.place, eye, pane.scene, pane.shading),)
                if content and own
                else ()
            )
            items = (*items, *(gauge_items(content, own, pane.place) if content and own else ()))
            if content and own and content.pulls:
                # At the head, a pull that was let go is gone at once, even if no further frame comes.
                is_past, held = not self.clock.at_head, self.context.held_pulls
                pulls = [each for each in content.pulls if is_past or each[0].number in held]
                views = tuple(with_pulls(view, pulls, pane.scene.pull.color, own.span) for view in views)
            panes.append(
                DrawnPane(name=pane.name, rect=pane.place.rect, eye_mm=eye, views=views, items=items)
            )
        return panes

    def _set_own_clocks(self) -> None:
        """A pane with playback keys of its own runs free of the scene's time, but pauses with it."""
        clocks = {}
        for pane in self.composer.panes:
            own = {key: getattr(pane.scene.playback, key) for key in pane.pane.playback}
            if own.keys() & {"frame", "playing", "rate", "mode", "range"}:
                settings = replace(self._scene.playback, **{"frame": 0, **own})
                old = self._own_clocks.get(pane.name)
                if old and old.frame_count == pane.view.run.frame_count:
                    clocks[pane.name] = old.with_settings(settings, seek=settings.frame != old.settings.frame)
                else:
                    clocks[pane.name] = Clock.start(settings, pane.view.run.frame_count)
        self._own_clocks = clocks
        self.take_in_growth()

    def _request(self, seconds: float, now: float) -> FrameRequest | None:
        try:
            steps = tuple(self._step(pane, seconds) for pane in self.composer.panes)
        except Pending:
            return None
        except InputError as error:
            self.problem = error
            return None
        return FrameRequest(
            self.composer, steps, self.running and self.context.realtime, self.epoch, self._seeks, now
        )

    def _step(self, pane: PaneComposer, seconds: float) -> FramePair:
        """A clock counts within its run, and the pair is numbered through the set."""
        if pane.pane.frame != "linked":
            held = pane.view.through(pane.pane.frame)
            return FramePair(held, held)
        leader = pane.view if pane.name in self._own_clocks else self.view
        step = self._own_clocks.get(pane.name, self.clock).after(seconds).step()
        if leader.summary.runs:
            step = FramePair(leader.through(step.first), leader.through(step.second), step.blend)
        if pane.dataset.spec != leader.dataset.spec or pane.view.replica != leader.replica:
            first, second = (pane.view.frame_with(leader, frame) for frame in step[:2])
            step = (
                FramePair(first, second, step.blend) if abs(second - first) == 1 else FramePair(first, first)
            )
        return (
            step
            if step.first != step.second and pane.pane.content == "view" and pane.blends()
            else step.stored()
        )

    def _take(self, request: FrameRequest, can_show: Callable[[Composition], bool]) -> bool:
        try:
            composition = request.composer.composition(request.steps, request.running)
            self.problem = next((job.error for job in composition.order.needed if job.error), None)
        except Pending:
            self.problem = None
            return False
        except InputError as error:
            self.problem = error
        except Exception as error:
            # A fault in one scene, which may be only a thumbnail's, must not stop the wall or its camera.
            if not self.problem:
                log.exception("Could not compose a scene")
            self.problem = InputError(f"This scene could not be composed: {error!r}.")
        if self.problem or not can_show(composition):
            return False
        self.shown, self.shown_request = composition, request
        return True
