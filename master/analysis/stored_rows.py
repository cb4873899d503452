"""A table of frames that may exceed memory: written as it comes, then mapped from the cache."""

import mmap
import os
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import IO, Any, NamedTuple

import numpy as np

from master.sources import cache
from master.sources.structure import Floats

_BLOCK_VALUES = 1_000_000


def each_block(table: Floats) -> Iterator[Floats]:
    """A few rows at a time. Pages of a mapped table are let go once read, so memory stays flat."""
    owner: Any = table
    while isinstance(owner, np.ndarray):
        owner = owner.base
    step = max(1, _BLOCK_VALUES // table.shape[1])
    for start in range(0, len(table), step):
        yield table[start : start + step]
        if isinstance(owner, mmap.mmap):
            owner.madvise(mmap.MADV_DONTNEED)


class StoredRows(NamedTuple):
    name: str
    shape: tuple[int, int]
    checksum: int

    def load(self) -> Floats | None:
        """None if it is gone or damaged."""
        with suppress(OSError, ValueError), (cache.folder() / self.name).open("rb") as stream:
            if cache.checksum(stream, 4 * self.shape[0] * self.shape[1]) == self.checksum:
                cache.keep(stream)
                return np.asarray(np.memmap(stream, np.float32, "r", shape=self.shape))
        return None


class RowWriter:
    """Takes rows in order. If the disk fills up, it goes on in memory."""

    def __init__(self, name: str, shape: tuple[int, int]) -> None:
        self._name, self._shape, self._written = name, shape, 0
        self._memory: Floats | None = None
        self._draft = ExitStack()
        try:
            self._stream: IO[bytes] = self._draft.enter_context(cache.writing(name))
        except OSError:
            self._memory = np.empty(shape, np.float32)

    def append(self, rows: Floats) -> None:
        if self._memory is None and not self._append_to_file(rows):
            self._memory = np.empty(self._shape, np.float32)
            if self._written:
                self._memory[: self._written] = self._mapped(self._written)
            self.discard()
        if self._memory is not None:
            self._memory[self._written : self._written + len(rows)] = rows
        self._written += len(rows)

    def finish(self) -> StoredRows | Floats:
        """Its record in the cache, or else the table itself."""
        if self._memory is not None:
            return self._memory
        rows = self._mapped(self._written)
        try:
            stored = StoredRows(self._name, self._shape, cache.checksum(self._stream, rows.nbytes))
            self._draft.close()
        except OSError:
            return rows
        return stored

    def discard(self) -> None:
        with suppress(OSError):
            self._draft.__exit__(OSError, OSError(), None)

    def _append_to_file(self, rows: Floats) -> bool:
        try:
            return os.write(self._stream.fileno(), rows.tobytes()) == rows.nbytes
        except OSError:
            return False

    def _mapped(self, rows: int) -> Floats:
        return np.asarray(np.memmap(self._stream, np.float32, "r", shape=(rows, self._shape[1])))
