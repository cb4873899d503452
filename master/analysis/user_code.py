"""Runs the user's code so that whatever goes wrong in it is named by file and line."""

import ctypes
import sys
import threading
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple, TypeVar

from master.workers.activity import cpu_limit
from molwall.errors import InputError

T = TypeVar("T")
_LONGEST_REASON = 300


class UserCodeError(InputError):
    """Trying again will not help until the code is edited."""


class Spot(NamedTuple):
    path: str
    line: int

    def __str__(self) -> str:
        return f"{self.path}, line {self.line}"


def guarded(work: Callable[[], T], what: str, start: Spot, seconds: float) -> T:
    """Call `work`, which enters the user's code at `start`.

    It runs in a thread, since only that can be timed under Dask too. Compiled code that never lets go of the
    interpreter is ended with its worker.
    """
    ended: list[tuple[bool, Any]] = []

    def run() -> None:
        try:
            ended.append((True, work()))
        except BaseException as error:  # Also sys.exit().
            ended.append((False, error))

    late = f"{what} was not done after {seconds:g} s. Mend it, or raise `timeout` in its decorator."
    thread = threading.Thread(target=run, daemon=True)
    with cpu_limit(seconds + 2, f"running {start}", f"{start}: {late}"):
        thread.start()
        thread.join(seconds)
    if not ended:
        stack = traceback.walk_stack(sys._current_frames().get(thread.ident or 0))
        spot = _deepest(reversed(list(stack)), start)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
        )
        raise UserCodeError(f"{spot}: {late}")
    succeeded, result = ended[0]
    if succeeded:
        return result
    if isinstance(result, SyntaxError) and result.filename:
        raise UserCodeError(f"{Spot(result.filename, result.lineno or 1)}: {result.msg}.")
    reason = " ".join(f"{type(result).__name__}: {result}".split())[:_LONGEST_REASON].rstrip(":.")
    raise UserCodeError(
        f"{_deepest(traceback.walk_tb(result.__traceback__), start)}: {what} raised {reason}."
    )


def _deepest(stack: Iterable[tuple[FrameType, int]], start: Spot) -> Spot:
    """The last place in the plug-in's file, or in one beside it."""
    spots = [Spot(frame.f_code.co_filename, line) for frame, line in stack]
    return next((spot for spot in spots[::-1] if Path(spot.path).parent == Path(start.path).parent), start)
