"""How long the main thread has been stuck."""

import os
import time

from molwall.protocol.liveness import wants_cpu
from molwall.protocol.messages import BEAT_SECONDS

_LONGEST_STEP = 3 * BEAT_SECONDS
_SUSPICIOUS_AFTER = 0.5


class Watchdog:
    """The main thread counts its steps, a few a second when it is idle; the link thread watches."""

    def __init__(self) -> None:
        self._steps = self._seen = 0
        self._stalled = 0.0
        self._wall, self._cpu = time.monotonic(), time.process_time()

    def step(self) -> None:
        self._steps += 1

    def stalled(self) -> float:
        """Seconds without a step, less those in which the process was stopped or waited for a busy CPU."""
        wall, cpu, steps = time.monotonic(), time.process_time(), self._steps
        passed = min(wall - self._wall, _LONGEST_STEP)
        if steps != self._seen:
            self._stalled = 0.0
        elif self._stalled > _SUSPICIOUS_AFTER and wants_cpu(os.getpid()):
            self._stalled += min(passed, cpu - self._cpu)
        else:
            self._stalled += passed
        self._wall, self._cpu, self._seen = wall, cpu, steps
        return self._stalled
