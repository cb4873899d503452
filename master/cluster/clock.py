"""The clock that timeouts are measured on."""

import time

TICK_SECONDS = 0.1
_LONGEST_STEP = 1.5 * TICK_SECONDS


class AttentiveClock:
    """Seconds in which the master was listening. Time that its own loop lost counts towards no timeout."""

    def __init__(self) -> None:
        self._seconds = 0.0
        self._ticked = time.monotonic()

    def now(self) -> float:
        return self._seconds + min(time.monotonic() - self._ticked, _LONGEST_STEP)

    def tick(self) -> None:
        """Must be called every `TICK_SECONDS`."""
        self._seconds, self._ticked = self.now(), time.monotonic()
