"""Telling a process that waits for a busy CPU from one that is stuck. Only Linux says which it is."""

import threading
from functools import cache
from pathlib import Path


@cache
def machine() -> str:
    """The same for two processes exactly if they see each other's process ids; empty where unknown."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot}/{Path('/proc/self/ns/pid').stat().st_ino}"
    except OSError:
        return ""


def wants_cpu(pid: int, thread_name: str = "") -> bool:
    """Whether a thread of the process, other than the caller, runs or waits for its turn to."""
    try:
        tasks = list(Path(f"/proc/{pid}/task").iterdir())
    except OSError:
        return False
    for task in tasks:
        try:
            name, _, rest = (task / "stat").read_bytes().partition(b"(")[2].rpartition(b") ")
        except OSError:
            continue
        if (
            rest[:1] == b"R"
            and name.startswith(thread_name.encode())
            and int(task.name) != threading.get_native_id()
        ):
            return True
    return False
