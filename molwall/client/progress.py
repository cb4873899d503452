"""Tells how far a long upload has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = bool | Callable[[float], object]
"""True writes a line to standard error once it takes long. A function gets the share that is done."""
_QUIET_SECONDS, _PERIOD = 1.0, 0.2


@contextmanager
def reporting(progress: Progress, label: str, total_bytes: int) -> Iterator[Callable[[int], None]]:
    """Gives the function to call with each count of bytes that has gone."""
    done, due, has_written = 0, time.monotonic() + (0 if callable(progress) else _QUIET_SECONDS), False

    def tell(share: float) -> None:
        nonlocal has_written
        if callable(progress):
            progress(share)
        elif progress:
            has_written = True
            line = f"\rSending {label}: {share:.0%} of {total_bytes / 1e6:,.0f} MB"
            print(line, end="", file=sys.stderr, flush=True)

    def count(more: int) -> None:
        nonlocal done, due
        done += more
        if time.monotonic() >= due:
            due = time.monotonic() + _PERIOD
            tell(done / total_bytes)

    try:
        yield count
        if has_written or callable(progress):
            tell(1.0)
    finally:
        if has_written:
            print(file=sys.stderr)
