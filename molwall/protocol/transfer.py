"""Pulling bytes in chunks, with so few in flight that the barrier's messages never queue behind them."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

from molwall.protocol.messages import Ask, Chunk

SMALLEST_CHUNK = 4 * 2**10
LARGEST_CHUNK = 256 * 2**10
SMALLEST_WINDOW = 2 * SMALLEST_CHUNK
LARGEST_WINDOW = 8 * LARGEST_CHUNK
QUEUE_SECONDS = 0.02
"""The delay that transfers may add to a link."""
_MEMORY_SECONDS = 0.2


@dataclass(eq=False)
class _Download:
    size: int
    data: bytearray
    asked: int = 0


@dataclass
class _Request:
    ask: Ask
    download: _Download
    sent: float
    delivered: int


class Puller:
    """Decides what to ask for, and puts the answers together. It takes times in seconds, and does no I/O."""

    def __init__(self) -> None:
        self._downloads: dict[str, _Download] = {}
        self._requests: deque[_Request] = deque()
        self._in_flight = 0
        self._delivered = 0
        self._round_trip = math.inf
        self._windows: deque[tuple[float, float]] = deque(maxlen=16)
        """When each of the last chunks was asked for, and the window that it suggests."""

    def want(self, sizes: Mapping[str, int]) -> None:
        """Replace the list. What has arrived of a key that stays on it is kept."""
        before = self._downloads
        self._downloads = {
            key: before[key] if key in before and before[key].size == size else _Download(size, bytearray())
            for key, size in sizes.items()
        }

    def asks(self, now: float) -> list[Ask]:
        asks: list[Ask] = []
        window = self._window(now)
        chunk = min(max(window // 4, SMALLEST_CHUNK), LARGEST_CHUNK)
        for key, download in self._downloads.items():
            while length := min(chunk, download.size - download.asked):
                if self._in_flight >= window:
                    return asks
                asks.append(Ask(key, download.asked, length))
                self._requests.append(_Request(asks[-1], download, now, self._delivered))
                self._in_flight += length
                download.asked += length
        return asks

    def take(self, chunk: Chunk, now: float) -> tuple[str, bytes] | None:
        """The key and its bytes, if this chunk was the last of them."""
        if not self._requests:
            raise ValueError("a chunk that nobody asked for")
        request = self._requests.popleft()
        key, download = request.ask.key, request.download
        self._in_flight -= request.ask.length
        self._measure(request, len(chunk.data), now)
        if self._downloads.get(key) is not download:
            return None
        if len(chunk.data) != request.ask.length:
            # It was withdrawn. A list without it is on its way, unless it has been put back since.
            self._downloads[key] = _Download(download.size, bytearray())
            return None
        download.data += chunk.data
        if len(download.data) < download.size:
            return None
        del self._downloads[key]
        return key, bytes(download.data)

    def _window(self, now: float) -> int:
        """Bytes to keep in flight: what the link lately carried in a round trip and `QUEUE_SECONDS`."""
        since = now - _MEMORY_SECONDS - 2 * self._round_trip
        best = max((window for sent, window in self._windows if sent > since), default=0)
        return int(min(max(best, SMALLEST_WINDOW), LARGEST_WINDOW))

    def _measure(self, request: _Request, size: int, now: float) -> None:
        self._delivered += size
        seconds = max(now - request.sent, 1e-6)
        self._round_trip = min(self._round_trip, seconds)
        # Doubling at most: a link that was idle lets a burst through faster than it can keep up.
        growth = min((self._round_trip + QUEUE_SECONDS) / seconds, 2)
        self._windows.append((request.sent, (self._delivered - request.delivered) * growth))


def chunk_of(data: bytes | None, ask: Ask) -> Chunk:
    start = max(ask.offset, 0)
    return Chunk(memoryview(data or b"")[start : start + min(max(ask.length, 0), LARGEST_CHUNK)])
