"""How much memory a process has needed."""

from contextlib import suppress
from pathlib import Path

import psutil


def peak_bytes(process: psutil.Process) -> int:
    """The most it has held, where the system keeps that; else what it holds now."""
    with suppress(OSError, StopIteration):
        lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
        return next(1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM"))
    with suppress(psutil.Error):
        return int(process.memory_info().rss)
    return 0
