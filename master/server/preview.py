"""The preview: drawn once for all pages, and only while one of them waits for a picture."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from master.server.feed import Feed

log = logging.getLogger(__name__)

WIDTHS = (480, 720, 960, 1280)
"""Few, because the preview node sets itself up again for each."""
SHORTEST_PERIOD = 1 / 30
REST_SHARE = 0.5
"""The preview node may share a GPU with the wall, so it rests this long for each second of drawing."""
RETRY_SECONDS = 0.5
STUCK_SECONDS = 4.0


@dataclass(eq=False)
class Watcher:
    width: int = 0
    seen: bytes = b""


class Preview:
    def __init__(self, draw: Callable[[int], Awaitable[bytes]], feed: Feed) -> None:
        self._draw, self._feed = draw, feed
        self._waiting_since: float | None = None
        feed.offer("preview_stuck", self._is_stuck)
        self._watchers: set[Watcher] = set()
        self._picture = b""
        self._stale = True
        self._drawn_width = 0
        self._rested = 0.0
        self._news = asyncio.Event()
        self._drawing: asyncio.Task[None] | None = None

    def changed(self) -> None:
        self._stale = True
        self._wake()

    def leave(self, watcher: Watcher) -> None:
        self._watchers.discard(watcher)

    async def next_picture(self, watcher: Watcher) -> bytes:
        """The latest picture, once it is another than the watcher has seen. Those between are dropped."""
        self._watchers.add(watcher)
        while True:
            if self._drawing is None and (self._stale or self._width() > self._drawn_width):
                self._drawing = asyncio.create_task(self._draw_once())
                await asyncio.shield(self._drawing)  # What is kept may be from long ago.
            if self._picture and self._picture != watcher.seen:
                watcher.seen = self._picture
                return self._picture
            if self._drawing is not None or not self._stale:
                await self._news.wait()

    def close(self) -> None:
        if self._drawing is not None:
            self._drawing.cancel()

    def _is_stuck(self) -> bool:
        """Whether what the pages show has been out of date for long."""
        since = self._waiting_since
        return bool(self._picture) and since is not None and time.monotonic() - since > STUCK_SECONDS

    def _width(self) -> int:
        wanted = max((watcher.width for watcher in self._watchers), default=0)
        return next((width for width in WIDTHS if width >= wanted), WIDTHS[-1])

    async def _draw_once(self) -> None:
        await asyncio.sleep(max(0.0, self._rested - time.monotonic()))
        self._stale, width, began = False, self._width(), time.monotonic()
        self._waiting_since = self._waiting_since or began
        try:
            self._picture, self._drawn_width = await self._draw(width), width
            self._waiting_since = None
            self._feed.changed("preview_stuck")
            took = time.monotonic() - began
            self._rested = began + max(SHORTEST_PERIOD, took + min(took * REST_SHARE, RETRY_SECONDS))
        except Exception as error:
            # The preview node is starting or lost, or the data is not there yet. The wall does not care.
            log.debug("No preview: %r", error)
            self._stale, self._rested = True, time.monotonic() + RETRY_SECONDS
        self._drawing = None
        self._wake()

    def _wake(self) -> None:
        self._news.set()
        self._news = asyncio.Event()
