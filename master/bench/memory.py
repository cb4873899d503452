"""How much memory a process has needed."""

import threading
from contextlib import suppress
from pathlib import Path
from typing import Self

import psutil

_WATCH_SECONDS = 1.0


def peak_bytes(process: psutil.Process) -> int:
    """The most it has held, where the system keeps that; else what it holds now."""
    with suppress(OSError, StopIteration):
        lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
        return next(1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM"))
    with suppress(psutil.Error):
        return int(process.memory_info().rss)
    return 0


class WatchedMemory:
    """The most that this process and its descendants held at one time. Shared pages count once."""

    def __init__(self) -> None:
        self.peak = 0
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def _watch(self) -> None:
        while not self._done.wait(_WATCH_SECONDS):
            total, own = 0, psutil.Process()
            for process in (own, *own.children(recursive=True)):
                with suppress(psutil.Error):
                    held = process.memory_full_info()
                    total += getattr(held, "pss", held.rss)
            self.peak = max(self.peak, total)
