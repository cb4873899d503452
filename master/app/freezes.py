"""Notes on disk that the master's loop is stuck, so that `--resume` does not bring the cause back."""

import asyncio
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_FROZEN_AFTER = 3.0
"""Seconds of processor time, so that a busy or sleeping machine does not count."""
_LOOK_EVERY = 0.5


def has_frozen(state_file: Path) -> bool:
    return _mark(state_file).exists()


@contextmanager
def noting_freezes(state_file: Path) -> Iterator[None]:
    loop, mark, ended = asyncio.get_running_loop(), _mark(state_file), threading.Event()

    def watch() -> None:
        while not ended.wait(_LOOK_EVERY):
            asked, answered = time.process_time(), threading.Event()
            with suppress(RuntimeError):  # It has closed.
                loop.call_soon_threadsafe(answered.set)
            with suppress(OSError):
                while not (answered.wait(_LOOK_EVERY) or ended.is_set()):
                    if time.process_time() - asked > _FROZEN_AFTER:
                        mark.touch()
                if time.process_time() - asked > _FROZEN_AFTER:
                    mark.unlink(missing_ok=True)

    with suppress(OSError):
        mark.unlink(missing_ok=True)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _mark(state_file: Path) -> Path:
    return state_file.with_suffix(".frozen")
