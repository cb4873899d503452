"""Replacing a file in one step, so that a crash leaves the old one or the new one, and nothing beside it."""

import os
import re
import stat
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil


def replace_file(path: Path, content: bytes, *, mode: int | None = None, durable: bool = True) -> None:
    """Without a `mode` the file keeps its own. What is `durable` outlasts a power cut, and waits for that."""
    clear_leftovers(path)
    if mode is None and path.exists():
        mode = stat.S_IMODE(path.stat().st_mode)
    partial = path.with_name(f".{path.name}.{os.getpid()}-{threading.get_native_id()}")
    permissions = 0o666 if mode is None else 0o600

    def fill(file: IO[bytes]) -> None:
        file.write(content)
        file.flush()
        if durable:
            os.fsync(file.fileno())

    try:
        try:
            # On Linux it has no name until it is whole. Not every file system allows that.
            unnamed = getattr(os, "O_TMPFILE") | os.O_WRONLY  # noqa: B009
            with os.fdopen(os.open(path.parent, unnamed, permissions), "wb") as file:
                fill(file)
                # Only with a descriptor does Python make the call that follows this link.
                os.link(f"/proc/self/fd/{file.fileno()}", partial, src_dir_fd=file.fileno())
        except (OSError, AttributeError):
            with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, permissions)) as file:
                fill(file)
        if mode is not None:
            with suppress(PermissionError):  # A memory stick knows no modes.
                partial.chmod(mode)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def clear_leftovers(path: Path) -> None:
    """Remove the hidden files that killed processes were writing in place of this file, or of its backup."""
    name = re.escape(path.name)
    hidden = re.compile(rf"\.{name}(?:\.bak)?\.(\d{{1,7}})(?:-\d+)?|\.(\d{{1,7}})\.{name}")
    with suppress(OSError):
        for other in path.parent.iterdir():
            if (match := hidden.fullmatch(other.name)) and not is_running(int(match[1] or match[2])):
                other.unlink(missing_ok=True)


def is_running(process: int, started: float | None = None) -> bool:
    """`started` tells it from a later process with the same id."""
    try:
        found = psutil.Process(process)
        is_same = started is None or abs(found.create_time() - started) < 2
        return bool(is_same and found.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
