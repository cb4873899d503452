"""Decides what the next FRAME holds. It never waits: what is not ready yet is fetched, and shown later."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from msgspec.structs import replace

from master.assets.recipes import Order
from master.cluster.cluster import Cluster
from master.compose.camera import Pose, Vector
from master.compose.canvas import wall_sheet
from master.compose.composer import Composition
from master.compose.context import SceneContext
from master.overlay.pattern import pattern_items
from master.overlay.popups import pointer_items
from master.overlay.sheet import Sheet
from master.playback.shot import Shot
from master.playback.transition import Mix, Transition, frame_of, heaviest
from molwall.protocol.canvas import Item
from molwall.protocol.frame import Frame
from molwall.scene.colors import rgba

POINTER_SECONDS = 3.0
"""The dot goes out by itself, since a tablet may die while it points."""
_LAG_SECONDS = 2.0
"""Time stands still once a frame has been awaited for this long."""


@dataclass
class Extras:
    """What is on the wall without being part of the scene."""

    blank: bool = False
    identify: bool = False
    pointer: tuple[float, float] | None = None
    pointer_until: float = 0.0
    eye_mm: Vector | None = None
    right: Vector = (1.0, 0.0, 0.0)
    popup: Callable[[Sheet], list[Item]] | None = None


class Director:
    def __init__(self, context: SceneContext, cluster: Cluster, shot: Shot) -> None:
        self._context, self._cluster = context, cluster
        self.shot = shot
        self.transition: Transition | None = None
        self.upcoming: Shot | None = None
        """The next slide, which is fetched in advance."""
        self.aside: list[Shot] = []
        """Scenes that are being drawn as thumbnails."""
        self.extras = Extras()
        self.extras_shown = True
        """False while their font is on its way to the nodes."""
        self._ahead: tuple[object, list[Order]] = (None, [])

    @property
    def mix(self) -> Mix:
        return self.transition.mix(self.shot) if self.transition else [(self.shot, 1.0)]

    @property
    def has_picture(self) -> bool:
        return all(shot.shown for shot, _ in self.mix)

    @property
    def shots(self) -> list[Shot]:
        leaving = [shot for shot, _ in self.transition.leaving] if self.transition else []
        return [self.shot, *leaving, *([self.upcoming] if self.upcoming else []), *self.aside]

    @property
    def moving(self) -> bool:
        return self.shot.running or self.shot.spinning or self.transition is not None

    def pose(self) -> Pose:
        return self.transition.pose(self.shot) if self.transition else self.shot.pose()

    def cut_to(self, shot: Shot, seconds: float) -> None:
        if self.has_picture:
            self.transition = Transition(
                seconds, heaviest(self.mix), self.pose() if self.transition else None
            )
        self.shot = shot

    def fly_from_here(self, seconds: float) -> None:
        """Call before the shot's camera is set to where the flight ends."""
        leaving = [] if len(self.mix) == 1 else heaviest(self.mix)
        if self.shot.shown:
            self.transition = Transition(seconds, leaving, self.pose())

    def land(self) -> None:
        """A hand on the camera stops a flight where it is, and finishes a cross-fade."""
        if self.transition and self.shot.shown:
            self.shot.camera, self.transition = self.pose().onto(self.shot.camera), None

    def advance(self, seconds: float) -> None:
        if self.extras.blank or self.extras.identify:
            seconds = 0.0
        since = self.shot.waiting_since()
        self.shot.advance(seconds, hold_time=bool(since and time.monotonic() - since > _LAG_SECONDS))
        if self.transition:
            for shot, _ in self.transition.leaving:
                if shot is not self.shot:  # It leaves too, if a flight began in its cross-fade.
                    shot.advance(seconds)
            if self.shot.shown:
                self.transition.elapsed += math.inf if self.extras.blank or self.extras.identify else seconds

    def seconds_to_change(self) -> float | None:
        if self.extras.identify or (self.transition and self.shot.shown):
            return 0.0
        waits = [] if self.extras.blank else [shot.seconds_to_change() for shot, _ in self.mix]
        waits += [max(self.extras.pointer_until - time.monotonic(), 0.0)] if self.extras.pointer else []
        return min((wait for wait in waits if wait is not None), default=None)

    def compose(self, draw_seconds: float = 0.0) -> Frame:
        """The best FRAME that every locked node can draw now. Also asks for what it lacks, and what comes."""
        now, order = time.monotonic(), Order()
        order.include(self.shot.update(self._can_show, now))
        if self.transition and self.shot.shown and self.transition.share == 1:
            self.transition = None
        for shot, _ in self.transition.leaving if self.transition else ():
            order.include(shot.update(self._can_show, now))
        frame = self._with_extras(self._picture(), order, now)
        aside = [shot.update(is_made, now) for shot in self.aside]
        soon = self._coming(draw_seconds, now)
        if self.upcoming:
            soon = [*soon, self.upcoming.update(is_made, now)]
        datasets = {dataset for shot in self.shots for dataset in shot.datasets}
        self._context.library.keep(datasets)
        self._context.recipes.want([order, *soon, *aside, *(dataset.order for dataset in datasets)])
        keys = order.asset_keys()
        later = dict.fromkeys(key for each in soon for key in each.asset_keys())
        self._cluster.want(keys, [key for key in later if key not in keys])
        return frame

    def _can_show(self, composition: Composition) -> bool:
        return is_made(composition) and self._cluster.holds(composition.needs)

    def _coming(self, draw_seconds: float, now: float) -> list[Order]:
        shot = self.shot
        state = (shot.shown, shot.epoch, shot.clock.frame, self._context.recipes.finished)
        if state != self._ahead[0]:
            self._ahead = (state, shot.ahead(draw_seconds, now) if shot.shown else [])
        return self._ahead[1]

    def _picture(self) -> Frame:
        if self.extras.blank or self.extras.identify:
            return Frame()
        if not self.has_picture:
            return Frame(background=rgba(self.shot.scene.background))
        wall = self._context.wall
        frame = frame_of(self.mix, self.pose(), self.extras.eye_mm or wall.viewer_mm)
        if wall.stereo == "mono":
            return frame
        x, y, z = (
            part * wall.eye_separation_mm / 2 / math.hypot(*self.extras.right) for part in self.extras.right
        )
        return replace(frame, half_eyes_mm=(x, y, z))

    def _with_extras(self, frame: Frame, order: Order, now: float) -> Frame:
        if self.extras.pointer and now >= self.extras.pointer_until:
            self.extras.pointer = None
        self.extras_shown = True
        extras, context, scene = self.extras, self._context, self.shot.composer.scene
        if not (extras.identify or extras.popup or extras.pointer) or (extras.blank and not extras.identify):
            return frame
        sheet = wall_sheet(context, scene)
        with context.recipes.ordering() as own:
            items = (
                pattern_items(context.wall, self._cluster.swaps + 1, context.typeface)
                if extras.identify
                else []
            )
            items = [*items, *(extras.popup(sheet) if extras.popup else ())]
        if extras.pointer and scene.overlay.enabled:
            items += pointer_items((extras.pointer[0] * sheet.area[2], extras.pointer[1] * sheet.area[3]))
        order.include(own)
        self.extras_shown = self._cluster.holds(own.asset_keys())
        if not self.extras_shown:
            return frame
        needs = tuple(dict.fromkeys((*frame.needs, *own.asset_keys())))
        return replace(frame, overlay=(*frame.overlay, *items), needs=needs)


def is_made(composition: Composition) -> bool:
    return all(job.done for job in composition.order.needed)
