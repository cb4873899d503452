"""A file's bytes, unpacked and as plain text, without holding a large file in memory."""

import errno
import lzma
import os
import re
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache as per_process
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.formats import BINARY, format_of, is_compressed, opener_of
from master.sources.spec import File
from molwall import text
from molwall.errors import InputError

MOST_GROWTH = 1100
"""Unpacked bytes for each packed one. gzip cannot reach it, and coordinates pack to a fifth or so."""
ANY_GROWTH_BYTES = 256_000_000
_ANY_CACHE_BYTES = 64_000_000
_BLOCK = 8 << 20
_HEAD_BYTES = 4096
_OVERLAP = 256

Conversion = Callable[["Content"], Iterable[bytes]]


class Content:
    """`path` is a file that libraries can open: the file itself, or a copy in the cache.

    Text is in UTF-8 without a byte order mark, and its lines end in a line feed, perhaps after a carriage
    return. `is_cut` says that the file is an archive that ends too early, and `is_padded` that `path` goes
    on with filler after `size` bytes.
    """

    head: bytes
    """The first few thousand bytes."""

    def __init__(self, file: File) -> None:
        self.file, self.name, self.is_cut = file, file.name, False
        self._copy_name = f"unpacked-{cache.fingerprint(file)[:32]}" if _is_packed(file) else ""
        if self._copy_name:
            self._adopt(_unpacked, self._copy_name)
        else:
            self._open(file.path, file.stamp.size)
        head = self.head.rstrip(text.PADDING.encode())
        self.is_text = format_of(file.path) not in BINARY and (
            b"\0" not in head or text.encoding_of(head) != "utf-8"
        )
        if self.is_text and not text.is_plain(self.head):
            self.convert(_plain_text)
        padded_size = self.size
        while self.is_text and (tail := self.read(max(0, self.size - _HEAD_BYTES))).endswith(
            (b"\0", b"\x1a")
        ):
            self.size -= len(tail) - len(tail.rstrip(text.PADDING.encode()))
        self.is_padded, self.head = self.size < padded_size, self.head[: self.size]

    def __del__(self) -> None:
        if hasattr(self, "_stream"):
            self._stream.close()

    def read(self, start: int = 0, stop: int | None = None) -> bytes:
        stop = self.size if stop is None else min(stop, self.size)
        return os.pread(self._stream.fileno(), int(max(0, stop - start)), int(start))

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        stop = self.size if stop is None else stop
        return (self.read(at, min(at + _BLOCK, stop)) for at in range(start, stop, _BLOCK))

    def lines_starting(self, pattern: bytes) -> Iterator[int]:
        """Where each line begins that starts with this short regular expression."""
        if re.match(pattern, self.read(0, _OVERLAP)):
            yield 0
        expression = re.compile(b"\n(?:" + pattern + b")")
        for start in range(0, self.size, _BLOCK):
            for match in expression.finditer(self.read(start, start + _BLOCK + _OVERLAP)):
                if match.start() < _BLOCK:
                    yield start + match.start() + 1

    def every_line(self, first: int, step: int) -> NDArray[np.int64]:
        """Where the lines `first`, `first + step` and so on begin, counted from 0."""
        found, seen = [np.zeros(int(first == 0), np.int64)], 1
        for number, block in enumerate(self.blocks()):
            starts = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n")) + number * _BLOCK + 1
            found.append(starts[max(first - seen, (first - seen) % step) :: step].copy())
            seen += len(starts)
        return np.concatenate(found)

    def line_at(self, offset: int) -> int:
        """From 1. It reads all that comes before, so it is slow in a long file."""
        return 1 + sum(block.count(b"\n") for block in self.blocks(0, int(offset)))

    def convert(self, conversion: Conversion) -> None:
        """Go on with a copy that holds what `conversion` makes of the content."""
        stem = self._copy_name or f"converted-{cache.fingerprint(self.file)[:32]}"
        self._adopt(conversion, f"{stem}-{conversion.__name__.strip('_')}")

    def _adopt(self, conversion: Conversion, stem: str) -> None:
        # No code version here: the copy serves for as long as the content is the same.
        name = f"{stem}.{format_of(self.file.path).lower()}"
        copy, stamp = cache.folder() / name, cache.load(f"{name}.stamp")
        if stamp is not None and stamp[1:] == (_identity(copy),):
            self.is_cut = stamp[0]
        elif (name, self.file) in _outside_cache():
            copy, self.is_cut = _outside_cache()[name, self.file]
        else:
            try:
                with cache.writing(name) as target:
                    self._write(conversion, target)
                cache.store(f"{name}.stamp", (self.is_cut, _identity(copy)))
            except OSError:
                copy = self._nameless_copy(conversion)
                _outside_cache()[name, self.file] = copy, self.is_cut
        self.__del__()
        self._copy_name = stem
        self._open(str(copy), copy.stat().st_size)

    def _open(self, path: str, size: int) -> None:
        self.path, self.size, self._stream = path, size, Path(path).open("rb", buffering=0)  # noqa: SIM115
        self.head = self.read(0, _HEAD_BYTES)

    def _write(self, conversion: Conversion, target: IO[bytes]) -> None:
        target.writelines(conversion(self))
        target.flush()

    def _nameless_copy(self, conversion: Conversion) -> Path:
        try:
            with tempfile.TemporaryFile() as target:
                self._write(conversion, target)
                return Path(f"/dev/fd/{os.dup(target.fileno())}")
        except OSError as error:
            is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            raise InputError(
                f"{self.file.path} cannot be unpacked: {'the disk is full' if is_full else error.strerror}. "
                f"Make room in {cache.folder()}, or set MOLWALL_CACHE to another folder."
            ) from None


@per_process
def _outside_cache() -> dict[tuple[str, File], tuple[Path, bool]]:
    """Copies for when the cache cannot be written. They last as long as the process."""
    return {}


def _is_packed(file: File) -> bool:
    return is_compressed(file.path) or opener_of(file.path) is not None


def _identity(copy: Path) -> tuple[int, ...]:
    with suppress(OSError):
        status = copy.stat()
        return status.st_size, status.st_mtime_ns
    return ()


def _unpacked(content: Content) -> Iterator[bytes]:
    path, size = content.file.path, 0
    credible = max(ANY_GROWTH_BYTES, MOST_GROWTH * content.file.stamp.size)
    room = max(_ANY_CACHE_BYTES, cache.cap_bytes())
    try:
        with (opener_of(path) or open)(path, "rb") as source:
            while block := source.read1(1 << 20):
                if (size := size + len(block)) > min(credible, room):
                    limit = "more than any data of its size" if credible < room else "the cache's cap"
                    raise InputError(
                        f"{path} unpacks to over {min(credible, room) / 1e6:,.0f} MB, which is {limit}. "
                        + (
                            "Unpack it yourself."
                            if credible < room
                            else "Unpack it, or raise MOLWALL_CACHE_GB."
                        )
                    )
                yield block
    except EOFError:
        content.is_cut = True
    except (OSError, zlib.error, lzma.LZMAError) as error:
        reason = getattr(error, "strerror", None) or "the archive is damaged"
        raise InputError(f"{path} cannot be unpacked: {reason}. Copy or download it again.") from None


def _plain_text(content: Content) -> Iterator[bytes]:
    with Path(content.path).open("rb") as stream:
        yield from text.plain_blocks(stream, content.head)
