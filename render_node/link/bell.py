"""Sleeping until a descriptor is ready, or another thread rings."""

import os
import select
from collections.abc import Iterable
from contextlib import suppress


class Bell:
    """A ring before the sleep ends that sleep."""

    def __init__(self) -> None:
        self._ear, self._clapper = os.pipe()
        os.set_blocking(self._clapper, False)

    def ring(self) -> None:
        with suppress(BlockingIOError):
            os.write(self._clapper, b".")

    def sleep(self, seconds: float, descriptors: Iterable[int]) -> list[int]:
        """Returns what is ready to be read."""
        try:
            ready = select.select([self._ear, *descriptors], (), (), max(seconds, 0))[0]
        except OSError:
            # The other thread has just closed one of them.
            return []
        if self._ear in ready:
            os.read(self._ear, 4096)
        return ready
