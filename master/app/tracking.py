"""Follows the wall's tracker: the head moves the eye, and the wand acts. A head is no edit, and no touch."""

import asyncio
import math
import time
from contextlib import suppress
from typing import Any

import numpy as np

from master.app.wand import Wand
from master.session.session import Session
from master.tracking.head import SmoothedHead
from master.tracking.receiver import TrackerReceiver
from master.tracking.sighting import BodyPose, Sighting
from molwall.wall.checks import facing_fault
from molwall.wall.cylinder import curved_screen
from molwall.wall.geometry import as_point
from molwall.wall.model import Point, Tracking

_TICK_SECONDS = 1 / 120
_IDLE_SECONDS = 0.1
_FIRST_NOTICE_SECONDS = 3.0
_MOST_NAMED = 6


class TrackerFollower:
    def __init__(self, session: Session, tracking: Tracking) -> None:
        self._session, self._tracking = session, tracking
        self._receiver = TrackerReceiver(tracking, self._hear)
        self._head, self._wand = SmoothedHead(session.wall.viewer_mm), Wand(session)
        self._eye: tuple[Point, Point] | None = None
        self._behind: Point | None = None
        self._seen: dict[str, None] | None = None
        """The bodies that it has reported; None until it has said anything."""
        self._stirred = asyncio.Event()
        self._started = time.monotonic()

    async def follow(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._receiver.run())
            group.create_task(self._wand.follow())
            while True:
                self._stirred.clear()
                self._move_eye(now := time.monotonic())
                self._session.tell_tracking(self._status(now), self._notice(now))
                await asyncio.sleep(_TICK_SECONDS)
                if not self._head.is_moving(now):
                    with suppress(TimeoutError):
                        async with asyncio.timeout(_IDLE_SECONDS):
                            await self._stirred.wait()

    def _hear(self, sighting: Sighting) -> None:
        now, tracking = time.monotonic(), self._tracking
        self._seen = self._seen or {}
        if len(self._seen) < _MOST_NAMED:
            self._seen |= dict.fromkeys(sighting.seen[:_MOST_NAMED])
        if sighting.head:
            self._hear_head(sighting.head.in_room(tracking), now)
        if tracking.wand is not None:
            self._wand.hear(
                sighting.wand and sighting.wand.in_room(tracking), sighting.buttons, sighting.stick
            )

    def _hear_head(self, pose: BodyPose, now: float) -> None:
        eye = pose.position_mm + pose.rotation @ self._tracking.eyes_mm
        self._behind = None if self._is_before_screen(as_point(eye)) else as_point(eye)
        if not self._behind:
            self._head.hear(eye, pose.rotation[:, 0], now)
            self._move_eye(now)
            self._stirred.set()

    def _is_before_screen(self, eye: Point) -> bool:
        wall = self._session.wall
        if screen := curved_screen(wall):
            is_inside = math.hypot(eye[0], eye[2] - screen.radius) < screen.radius
            return is_inside or eye[2] > float(screen.points(0, 0)[2])
        return any(not facing_fault(tile, eye) for tile in wall.tiles)

    def _move_eye(self, now: float) -> None:
        self._head.home_mm = self._session.wall.viewer_mm
        if (eye := self._head.advance(now)) != self._eye:
            self._eye, extras = eye, self._session.director.extras
            extras.eye_mm, extras.right = eye or (None, (1.0, 0.0, 0.0))
            self._session.frame_loop.touch()

    def _status(self, now: float) -> dict[str, Any]:
        eye, right = self._eye or (self._session.wall.viewer_mm, (1.0, 0.0, 0.0))
        return {
            "head": None if self._tracking.head is None else self._head.state(now),
            "eye_mm": np.round(eye, 1).tolist(),
            "right": np.round(right, 3).tolist(),
            "wand": None if self._tracking.wand is None else self._wand.state(now),
        }

    def _notice(self, now: float) -> str:
        tracking, receiver = self._tracking, self._receiver
        state = self._wand.state(now) if tracking.head is None else self._head.state(now)
        wand_is_missing = tracking.wand is not None and self._wand.state(now) == "waiting"
        trouble = f"Tracking at {receiver.address}: {receiver.trouble}." if receiver.trouble else ""
        if state != "tracked" and self._behind:
            return "The tracked head is behind the screen, and is not followed. Check origin_mm and axes."
        if state == "lost" and tracking.head is not None:
            return f"The tracker has lost the head: the eye holds, then goes home. {trouble}".strip()
        if trouble and state != "tracked":
            return f"{trouble} molwall goes on trying."
        if now - self._started < _FIRST_NOTICE_SECONDS or not (state == "waiting" or wand_is_missing):
            return ""
        if self._seen is None:
            is_local = tracking.protocol != "vrpn" and not (tracking.host or tracking.listen)
            remedy = " For one on another machine, give its address as tracking.host." * is_local
            return f"Nothing has come from the tracker at {receiver.address}.{remedy}"
        missing = "head" if state == "waiting" and tracking.head is not None else "wand"
        return f"The tracker has not seen the {missing} yet. It reports {', '.join(self._seen) or 'no body'}."
