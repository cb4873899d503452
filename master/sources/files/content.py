"""A file's bytes, whether or not it is compressed, without holding a large one in memory."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache as per_process
from pathlib import Path
from typing import IO, Any

from master.sources import cache
from master.sources.files.formats import format_of, is_compressed, opener_of
from master.sources.spec import File
from molwall.errors import InputError

_BLOCK = 8 << 20
_OVERLAP = 256
_READ_BY_LINE = ("PDB", "GRO", "XYZ", "LAMMPSDUMP")


class Content:
    """`path` is a plain file that libraries can open: the file itself, or an unpacked copy in the cache."""

    def __init__(self, file: File) -> None:
        self.name = file.name
        self.path, self.size = _unpacked(file)
        self._descriptor = os.open(self.path, os.O_RDONLY)
        head = self.read(0, 4096)
        if format_of(file.path) in _READ_BY_LINE and b"\r" in head and b"\n" not in head:
            raise InputError(f"{file.path} has the line ends of old Macs. Convert them: tr '\\r' '\\n'")

    def __del__(self) -> None:
        with suppress(AttributeError, TypeError):
            os.close(self._descriptor)

    def read(self, start: int = 0, stop: int | None = None) -> bytes:
        stop = self.size if stop is None else min(stop, self.size)
        return os.pread(self._descriptor, int(max(0, stop - start)), int(start))

    def lines_starting(self, pattern: bytes) -> Iterator[int]:
        """Where each line begins that starts with this short regular expression."""
        if re.match(pattern, self.read(0, _OVERLAP)):
            yield 0
        expression = re.compile(b"\n(?:" + pattern + b")")
        for start in range(0, self.size, _BLOCK):
            for match in expression.finditer(self.read(start, start + _BLOCK + _OVERLAP)):
                if match.start() < _BLOCK:
                    yield start + match.end() - len(match[0]) + 1


def _unpacked(file: File) -> tuple[str, int]:
    opener = opener_of(file.path)
    if opener is None and not is_compressed(file.path):
        return file.path, file.stamp.size
    # No code version here: the copy serves for as long as the content is the same.
    name = f"unpacked-{cache.fingerprint(file)[:32]}.{format_of(file.path).lower()}"
    copy = cache.folder() / name
    if cache.load(f"{name}.stamp") != _identity(copy):
        try:
            with cache.writing(name) as target:
                _copy(opener or open, file.path, target)
            cache.store(f"{name}.stamp", _identity(copy))
        except OSError:
            copy = _outside_cache(opener or open, file)
    return str(copy), copy.stat().st_size


def _identity(copy: Path) -> tuple[int, ...]:
    with suppress(OSError):
        status = copy.stat()
        return status.st_size, status.st_mtime_ns
    return ()


@per_process
def _outside_cache(opener: Any, file: File) -> Path:
    """A nameless copy, for when the cache cannot be written. It lasts as long as the process."""
    with tempfile.TemporaryFile() as target:
        _copy(opener, file.path, target)
        return Path(f"/dev/fd/{os.dup(target.fileno())}")


def _copy(opener: Any, path: str, target: IO[bytes]) -> None:
    # An archive that was cut short gives what it has; the readers deal with the last frame.
    with opener(path, "rb") as source, suppress(EOFError):
        while block := source.read1(1 << 20):
            target.write(block)
    target.flush()
