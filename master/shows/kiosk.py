"""The unattended loop."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress


class Kiosk:
    """Goes from slide to slide. A touch stops it until `idle` seconds have passed without another."""

    def __init__(self, show: Callable[[bool], Awaitable[float]], idle: float) -> None:
        """`show(advance)` puts up the next slide, or the current one again, and says for how many seconds."""
        self._show, self._idle = show, idle
        self._touched = asyncio.Event()
        self._task = asyncio.create_task(self._loop())

    def touch(self) -> None:
        self._touched.set()

    @contextmanager
    def deaf(self) -> Iterator[None]:
        """What the loop itself does to the wall is no touch."""
        yield
        self._touched.clear()

    def stop(self) -> None:
        self._task.cancel()

    async def _loop(self) -> None:
        advance = False
        while True:
            advance = await self._undisturbed(await self._show(advance))
            while not advance and not await self._undisturbed(self._idle):
                pass

    async def _undisturbed(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._touched.wait()
        touched = self._touched.is_set()
        self._touched.clear()
        return not touched
