"""Time that counts towards no timeout: slow is not dead."""

import os
import time

from master.cluster.members import Member
from molwall.protocol.liveness import wants_cpu

TICK_SECONDS = 0.1
CLOSE_TICK_SECONDS = 0.025
"""While a locked node is quiet, so that the others swap again as soon as its time is up."""
_LONGEST_STEP = 1.5 * TICK_SECONDS


class AttentiveClock:
    """Seconds in which the master was listening. Time that its own loop lost is left out."""

    def __init__(self) -> None:
        self._seconds = 0.0
        self._ticked = time.monotonic()

    def now(self) -> float:
        return self._seconds + min(time.monotonic() - self._ticked, _LONGEST_STEP)

    def tick(self) -> None:
        """Must be called every `TICK_SECONDS`."""
        self._seconds, self._ticked = self.now(), time.monotonic()


def waits_for_cpu(member: Member, now: float) -> bool:
    """Whether a silence may be the fault of this busy machine: the node's threads, or ours, want to run."""
    # A beat may be on its way while we look, so the first look that finds nothing proves nothing.
    first_look = member.excused_at < member.heard
    if first_look or (member.local_pid and wants_cpu(member.local_pid)) or wants_cpu(os.getpid(), "ZMQbg/IO"):
        member.excused_at = now
    return now - member.excused_at < CLOSE_TICK_SECONDS / 2
