"""What one client may ask of the master."""

import resource
import time
from contextlib import suppress
from dataclasses import dataclass, field

BODY_BYTES = 256 * 1024
NESTING = 16
REQUESTS_A_SECOND = 500
MESSAGES_A_SECOND = 500
MESSAGE_BYTES = 4096
REQUESTS_AT_ONCE = 32
PRESENTER_SOCKETS = 32
AUDIENCE_SOCKETS = 256
BURST_SECONDS = 4
KEEP_ALIVE_SECONDS = 30.0
_OPEN_FILES = 8192
"""A browser holds up to six connections beside its socket."""


def allow_enough_files() -> None:
    """macOS starts a process with room for 256, which 35 phones fill."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


@dataclass
class Allowance:
    """A token bucket: `rate` a second, of which some seconds' worth can be saved up."""

    rate: float
    _spent: float = 0.0
    _when: float = field(default_factory=time.monotonic)

    def take(self, now: float | None = None) -> bool:
        now = time.monotonic() if now is None else now
        self._spent = max(0.0, self._spent - max(0.0, now - self._when) * self.rate)
        self._when = now
        if self._spent + 1 > self.rate * BURST_SECONDS:
            return False
        self._spent += 1
        return True
