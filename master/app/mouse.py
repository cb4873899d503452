"""A window's mouse as a finger that pulls."""

import asyncio
import itertools

from master.session.fingers import FINGER_SECONDS, Fingers
from master.session.session import Session
from molwall.errors import InputError
from molwall.protocol.input import Drag
from molwall.scene.commands import Touch
from molwall.wall.canvas import canvas_points


class PullingMouse:
    def __init__(self, session: Session) -> None:
        self._session, self._fingers, self._numbers = session, Fingers(session), itertools.count()
        self.is_on = session.steering.is_own
        """Somebody else's run is not disturbed until that is asked for."""
        self._touch: Touch | None = None
        self._place = (0.0, 0.0)
        self._holding: asyncio.Task[None] | None = None

    def toggle(self) -> str:
        """What to tell the user."""
        if not self.is_on:
            self._session.steering.check()
        self.lift()
        self.is_on = not self.is_on
        return "Dragging an atom pulls it." if self.is_on else "Dragging turns the molecule."

    def takes(self, drag: Drag) -> bool:
        is_plain = drag.button == "left" and not (drag.shift or drag.control)
        return self.is_on and is_plain and (self._touch is not None or self._session.steering.can_pull)

    async def drag(self, drag: Drag) -> None:
        if self._touch is None or self._touch.start != drag.start:
            self.lift()
            self._touch, self._place = Touch(next(self._numbers), drag.start, drag.start), drag.start
            self._holding = asyncio.create_task(self._hold_still())
        width, height = canvas_points(self._session.wall)
        self._place = (self._place[0] + drag.by[0] * height / width, self._place[1] + drag.by[1])
        x, y = (min(max(share, 0.0), 1.0) for share in self._place)
        self._touch = Touch(self._touch.finger, drag.start, (x, y))
        await self._fingers.touch(self._touch)

    def lift(self) -> None:
        if self._holding:
            self._holding.cancel()
        self._touch = self._holding = None
        self._fingers.lift()

    async def _hold_still(self) -> None:
        """A mouse that rests says nothing. It pulls on while every window that there was is still there."""
        windows = self._windows()
        try:
            while self._touch and windows <= self._windows():
                await self._fingers.touch(self._touch)
                await asyncio.sleep(FINGER_SECONDS / 6)
        except InputError as error:
            self._session.notify(str(error))
        self._fingers.lift()

    def _windows(self) -> set[tuple[str, int | None]]:
        return {(node.name, node.pid) for node in self._session.cluster.nodes() if node.state == "locked"}
