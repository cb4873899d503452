"""A tracked wand: it points, picks, turns the molecule and pulls atoms."""

import asyncio
import itertools
import math
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from master.app.atom_popup import atom_popup
from master.cluster.cluster import Unavailable
from master.compose.camera import as_vector
from master.playback.director import POINTER_SECONDS
from master.session.commands import carry_out
from master.session.fingers import Fingers, Place
from master.session.session import Session
from master.tracking.head import TrackState
from master.tracking.sighting import BodyPose
from master.workers.pool import WorkerCrashed
from molwall.errors import InputError
from molwall.scene import commands as do
from molwall.wall.canvas import canvas_places, canvas_points
from molwall.wall.geometry import as_point

TRIGGER, TURN, RESET = 0, 1, 2
_LOST_SECONDS = 0.5
_TICK_SECONDS = 1 / 90
_CLICK_DEGREES = 1.5
"""A hand turns this much in pressing a button."""
_CLICK_SECONDS = 0.4
_TREMOR_DEGREES = 0.1
_STICK_SLACK = 0.2
_ZOOM_PER_SECOND = 2.0
_POPUP_SECONDS = 5.0


@dataclass
class _Grip:
    """A button that is held."""

    button: int
    number: int
    since: float
    start: Place | None
    pose: BodyPose
    """The last one that was acted on."""
    is_dragging: bool = False


class Wand:
    """Only its buttons and its stick count as a touch: one that lies on a table keeps no kiosk awake."""

    def __init__(self, session: Session) -> None:
        self._session, self._fingers, self._numbers = session, Fingers(session), itertools.count()
        self._pose: BodyPose | None = None
        self._pointed: BodyPose | None = None
        self._dot: Place | None = None
        self._heard_at = -math.inf
        self._buttons: frozenset[int] = frozenset()
        self._changes: deque[tuple[int, bool, BodyPose]] = deque(maxlen=16)
        self._stick = 0.0
        self._grip: _Grip | None = None
        self._picking: asyncio.Task[None] | None = None
        self._stirred = asyncio.Event()

    def state(self, now: float) -> TrackState:
        if self._pose is None:
            return "waiting"
        return "tracked" if now - self._heard_at < _LOST_SECONDS else "lost"

    def hear(self, pose: BodyPose | None, buttons: frozenset[int] | None, stick: float | None) -> None:
        """The pose is in the room."""
        now = time.monotonic()
        if pose:
            self._pose, self._heard_at = pose, now
            self._stirred.set()
        if buttons is not None:
            if self._pose and self.state(now) == "tracked":
                self._changes += [(each, each in buttons, self._pose) for each in buttons ^ self._buttons]
            self._buttons = buttons
        if stick is not None:
            self._stick = stick

    async def follow(self) -> None:
        try:
            while True:
                await self._stirred.wait()
                before = time.monotonic()
                while self.state(now := time.monotonic()) == "tracked":
                    try:
                        await self._act(now, min(now - before, 0.1))
                    except InputError as error:
                        self._let_go()
                        self._session.notify(str(error))
                    before = now
                    await asyncio.sleep(_TICK_SECONDS)
                self._stirred.clear()
                self._changes.clear()
                self._stick, self._pointed = 0.0, None
                self._let_go()
                self._point(None)
        finally:
            self._let_go()
            if self._picking:
                self._picking.cancel()

    async def _act(self, now: float, seconds: float) -> None:
        pose = self._pose
        assert pose
        if not self._pointed or _has_moved(self._pointed, pose):
            self._pointed = pose
            self._point(self._aimed_at(pose))
        while self._changes:
            await self._press(*self._changes.popleft(), now)
        if grip := self._grip:
            await self._drag(grip, pose, now)
        if abs(self._stick) > _STICK_SLACK:
            zoom = _ZOOM_PER_SECOND ** (self._stick * seconds)
            await carry_out(self._session, do.Move(zoom=zoom, at=self._dot))

    async def _press(self, button: int, is_down: bool, pose: BodyPose, now: float) -> None:
        grip = self._grip
        if is_down and button == RESET:
            await carry_out(self._session, do.StandardView())
        elif is_down and button in (TRIGGER, TURN) and not grip:
            self._grip = _Grip(button, next(self._numbers), now, self._aimed_at(pose), pose, button == TURN)
        elif not is_down and grip and grip.button == button:
            self._let_go()
            if grip.start and not grip.is_dragging:
                if self._picking:
                    self._picking.cancel()
                self._picking = asyncio.create_task(self._pick(grip.start))

    async def _drag(self, grip: _Grip, pose: BodyPose, now: float) -> None:
        turn = _turn_between(grip.pose, pose)
        pulls = grip.button == TRIGGER and self._session.steering.can_pull
        is_held = pulls and now - grip.since > _CLICK_SECONDS
        grip.is_dragging |= is_held or math.hypot(*turn) > _CLICK_DEGREES or _shift(grip.pose, pose) > 30
        if not grip.is_dragging:
            return
        if pulls and grip.start:
            at = self._aimed_at(pose, clipped=True) or grip.start
            await self._fingers.touch(do.Touch(grip.number, grip.start, at))
        elif math.hypot(*turn) > _TREMOR_DEGREES:
            grip.pose = pose
            await carry_out(self._session, do.Move(turn=turn, at=grip.start))

    def _let_go(self) -> None:
        self._grip = None
        self._fingers.lift()

    def _aimed_at(self, pose: BodyPose, *, clipped: bool = False) -> Place | None:
        """In shares of the canvas. It points along its own −z."""
        wall, ahead = self._session.wall, pose.position_mm - 1000 * pose.rotation[:, 2]
        shares = canvas_places(wall, as_point(pose.position_mm), ahead[None])[0] / canvas_points(wall)
        x, y = (np.clip(shares, 0, 1) if clipped else shares).tolist()
        return (x, y) if 0 <= x <= 1 and 0 <= y <= 1 else None

    def _point(self, at: Place | None) -> None:
        """It takes away no dot but its own."""
        extras = self._session.director.extras
        if at or (self._dot and extras.pointer == self._dot):
            extras.pointer, extras.pointer_until = at, time.monotonic() + POINTER_SECONDS
            self._session.frame_loop.wake()
        self._dot = at

    async def _pick(self, at: Place) -> None:
        session, extras, popup = self._session, self._session.director.extras, None
        session.publish("touched")
        try:
            picked = await session.look_under(*at)
            session.tell_pick(picked.answer)
            extras.popup = popup = atom_popup(session.wall, picked, at)
            session.frame_loop.touch()
            await self._until_outdated()
        except (InputError, Unavailable, WorkerCrashed) as error:
            session.notify(str(error))
        finally:
            if popup and extras.popup is popup:
                extras.popup = None
                session.frame_loop.touch()

    async def _until_outdated(self) -> None:
        changed = asyncio.Event()
        unsubscribe = self._session.subscribe(lambda topic: changed.set() if topic == "scene" else None)
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), _POPUP_SECONDS)
        finally:
            unsubscribe()


def _turn_between(before: BodyPose, after: BodyPose) -> tuple[float, float, float]:
    """In the room: an axis, whose length is the angle in degrees."""
    turn = after.rotation @ before.rotation.T
    axis = (turn - turn.T)[(2, 0, 1), (1, 2, 0)] / 2
    sine = math.hypot(*axis)
    return as_vector(axis * math.degrees(math.atan2(sine, (turn.trace() - 1) / 2)) / (sine or 1))


def _shift(before: BodyPose, after: BodyPose) -> float:
    return math.dist(before.position_mm, after.position_mm)


def _has_moved(before: BodyPose, after: BodyPose) -> bool:
    return _shift(before, after) > 2 or math.hypot(*_turn_between(before, after)) > _TREMOR_DEGREES
