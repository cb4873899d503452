"""What a worker is doing, kept in memory that the master shares, so that a crash or a stall can be named."""

import mmap
import signal
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType

from molwall.errors import InputError

_RECORD = struct.Struct("<q1016s")
BOARD_BYTES = _RECORD.size
_board: mmap.mmap | None = None


@dataclass(frozen=True)
class Activity:
    text: str = ""
    """Such as `reading frame 7 of run.xtc`."""
    frame: int | None = None
    refusal: str = ""
    """What to tell the user if it is ended for taking too long."""


WAITING = Activity("waiting for work")


def attach(board: mmap.mmap) -> None:
    """Make this process a worker that posts on `board`."""
    global _board
    _board = board


def post(text: str = "", frame: int | None = None) -> None:
    if _board is not None:
        _RECORD.pack_into(_board, 0, -1 if frame is None else frame, text.encode(errors="replace"))


def mark_waiting(board: mmap.mmap) -> None:
    """For the master, before it sends a call. The worker's first post clears it."""
    _RECORD.pack_into(board, 0, -1, WAITING.text.encode())


def posted(board: mmap.mmap) -> Activity:
    frame, text = _RECORD.unpack_from(board)
    doing, _, refusal = text.rstrip(b"\0").decode(errors="ignore").partition("\0")
    return Activity(doing, None if frame < 0 else frame, refusal)


@contextmanager
def cpu_limit(seconds: float, doing: str, refusal: str) -> Iterator[None]:
    """In a worker, raise InputError(refusal) once the block has used this much processor time.

    Compiled code cannot be interrupted, so at twice the time the kernel ends the worker, and the master
    raises the same error.
    """
    if _board is None:
        yield
        return

    def refuse(_signal: int, _frame: FrameType | None) -> None:
        raise InputError(refusal)

    post(f"{doing}\0{refusal}")
    signal.signal(signal.SIGPROF, refuse)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    signal.setitimer(signal.ITIMER_VIRTUAL, 2 * seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        post()
