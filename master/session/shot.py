"""One scene as it runs: its clocks, its camera, and the latest of its tableaux that the wall can show."""

import logging
from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from master.assets.recipes import Order, Pending
from master.session.camera import Pose, Vector, turned
from master.session.clock import Clock, Step
from master.session.dressing import Words
from master.session.pane import PaneStage
from master.session.placing import placed
from master.session.posing import pane_pose, scene_pose
from master.session.stage import Stage, Tableau, staged_part
from master.session.workshop import Workshop
from master.sources.spec import SourceSpec
from molwall.errors import InputError
from molwall.protocol.frame import Pane
from molwall.scene.model import Scene
from molwall.scene.panes import MAIN_SOURCE

log = logging.getLogger(__name__)

# While the user scrubs, a frame that is on its way gets this long to arrive before the next replaces it.
_PATIENCE_SECONDS = 0.25
_MOST_AHEAD = 16
_MOST_AHEAD_UNMADE = 3


class Cue(NamedTuple):
    """A wish for a tableau. `epoch` counts the changes that it includes, and `seeks` the jumps in time."""

    stage: Stage
    steps: tuple[Step, ...]
    running: bool
    epoch: int
    seeks: int
    since: float

    def unblended(self) -> "Cue":
        """Needs half the data."""
        return self._replace(steps=tuple(step.stored() for step in self.steps))


class Shot:
    def __init__(self, workshop: Workshop, spec: SourceSpec, scene: Scene, words: Words) -> None:
        self.workshop, self.spec = workshop, spec
        self.study = workshop.library.study(spec, scene.analysis)
        self.stage = Stage(workshop, spec, scene, words)
        self.clock = Clock.start(scene.playback, self.study.summary.frame_count)
        self.camera = scene.camera
        self.epoch = self._seeks = 0
        self.elapsed = 0.0
        self.shown: Tableau | None = None
        self.shown_cue: Cue | None = None
        self.is_current = False
        """What is shown is just what the scene asks for."""
        self.problem: InputError | None = None
        self._scene = scene
        self._own_clocks: dict[str, Clock] = {}
        self._awaited: Cue | None = None
        self._set_own_clocks()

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
            any(pane.pane.camera.get("spin", ())) for pane in self.stage.panes
        )

    def waiting_since(self) -> float | None:
        return self._awaited.since if self._awaited else None

    def change(self, scene: Scene, *, seek: bool = False, words: Words | None = None) -> None:
        words = words or self.stage.words
        if (staged_part(scene), words) != (
            self.stage.scene,
            self.stage.words,
        ) or self.stage.wall is not self.workshop.wall:
            self.study = self.workshop.library.study(self.spec, scene.analysis)
            self.stage = Stage(self.workshop, self.spec, scene, words)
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
            self.shown_cue and any(step.first != step.second for step in self.shown_cue.steps)
        ):
            return 0.0
        clocks = [clock for clock in (self.clock, *self._own_clocks.values()) if clock.running]
        return min((clock.seconds_to_next_frame() for clock in clocks), default=None)

    def update(self, can_show: Callable[[Tableau], bool], now: float) -> Order:
        """Show the latest that can be shown, and say what to fetch for it and for what is awaited.

        If frames come slower than time runs, the one awaited is let arrive, and those in between are skipped.
        """
        with self.workshop.recipes.ordering() as order:
            if self.shown:
                order.include(self.shown.order)
            asked = self._cue(0.0, now)
            awaited, self._awaited = self._awaited, None
            self.is_current = asked is not None and self._take(asked, can_show)
            if self.is_current or asked is None:
                return order
            stored = asked.unblended() if self.workshop.live else asked
            if not self.problem and self._take(stored, can_show):
                return order
            if awaited and awaited.stage is self.stage and self.workshop.live:
                outdated = awaited.seeks != self._seeks and now - awaited.since > _PATIENCE_SECONDS
                with self.workshop.recipes.ordering() as first:
                    if not (outdated or self._take(awaited, can_show) or self.problem):
                        self._awaited = awaited
                if self._awaited:
                    return Order(
                        {**(self.shown.order.needed if self.shown else {}), **first.needed}, first.hoped
                    )
            self._awaited = None if self.problem else stored
        return order

    def ahead(self, draw_seconds: float, now: float) -> list[Order]:
        """What comes next, in order, across the loop point too."""
        rates = [
            abs(clock.settings.rate) for clock in (self.clock, *self._own_clocks.values()) if clock.running
        ]
        # Where most frames are skipped anyway, nobody can tell which will be asked for.
        if not rates or max(rates) * draw_seconds > _MOST_AHEAD / 2:
            return []
        orders, unmade = [], 0
        for count in range(1, min(_MOST_AHEAD, 4 + int(2 * max(rates) * draw_seconds)) + 1):
            with self.workshop.recipes.ordering() as order:
                try:
                    if cue := self._cue(count / max(rates), now):
                        cue.stage.tableau(cue.steps, cue.running)
                except Pending:
                    unmade += 1
                except Exception:
                    pass  # It is named when playback reaches it.
            orders.append(order)
            if unmade == _MOST_AHEAD_UNMADE:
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
            for pane, content in zip(self.shown.stage.panes, self.shown.contents, strict=True)
        ]

    def panes(self, pose: Pose, viewer_mm: Vector) -> list[Pane]:
        assert self.shown and self.shown_cue
        panes = []
        for pane, content, items, step, own in zip(
            self.shown.stage.panes,
            self.shown.contents,
            self.shown.items,
            self.shown_cue.steps,
            self.poses(pose),
            strict=True,
        ):
            eye = pane.place.own_eye_mm or viewer_mm
            views = (
                (placed(content, step.blend, own, pane.place, eye, pane.scene, pane.shading),)
                if content and own
                else ()
            )
            panes.append(Pane(name=pane.name, rect=pane.place.rect, eye_mm=eye, views=views, items=items))
        return panes

    def _set_own_clocks(self) -> None:
        """A pane with playback keys of its own runs free of the scene's time, but pauses with it."""
        clocks = {}
        for pane in self.stage.panes:
            own = {key: getattr(pane.scene.playback, key) for key in pane.pane.playback}
            if own.keys() & {"frame", "playing", "rate", "mode", "range"}:
                settings = replace(self._scene.playback, **{"frame": 0, **own})
                old = self._own_clocks.get(pane.name)
                if old and old.frame_count == pane.study.summary.frame_count:
                    clocks[pane.name] = old.with_settings(settings, seek=settings.frame != old.settings.frame)
                else:
                    clocks[pane.name] = Clock.start(settings, pane.study.summary.frame_count)
        self._own_clocks = clocks

    def _cue(self, seconds: float, now: float) -> Cue | None:
        try:
            steps = tuple(self._step(pane, seconds) for pane in self.stage.panes)
        except Pending:
            return None
        except InputError as error:
            self.problem = error
            return None
        return Cue(self.stage, steps, self.running and self.workshop.live, self.epoch, self._seeks, now)

    def _step(self, pane: PaneStage, seconds: float) -> Step:
        if pane.pane.frame != "linked":
            held = min(pane.pane.frame, pane.study.summary.frame_count - 1)
            return Step(held, held)
        step = self._own_clocks.get(pane.name, self.clock).after(seconds).step()
        if pane.name not in self._own_clocks and pane.pane.source != MAIN_SOURCE:
            first, second = (pane.study.frame_at(self.study, frame) for frame in step[:2])
            step = Step(first, second, step.blend) if abs(second - first) == 1 else Step(first, first)
        return (
            step
            if step.first != step.second and pane.pane.content == "view" and pane.blends()
            else step.stored()
        )

    def _take(self, cue: Cue, can_show: Callable[[Tableau], bool]) -> bool:
        try:
            tableau = cue.stage.tableau(cue.steps, cue.running)
            self.problem = next((job.error for job in tableau.order.needed if job.error), None)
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
        if self.problem or not can_show(tableau):
            return False
        self.shown, self.shown_cue = tableau, cue
        return True
