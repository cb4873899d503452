"""Plain arrays as an uncompressed `.npz`, written in one go to something that cannot seek."""

import math
import zipfile
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

VERSION = 1
_PIECE_BYTES = 4 << 20
_OVERHEAD_BYTES = 512
"""More than the headers of one member take."""

Write = Callable[[memoryview], object]


@dataclass(frozen=True)
class Streamed:
    """An array of float32 that is never in memory as a whole: `rows` gives it along its first axis."""

    shape: tuple[int, ...]
    rows: Iterable[NDArray[Any]]

    @property
    def nbytes(self) -> int:
        return 4 * math.prod(self.shape)


Member = tuple[str, NDArray[Any] | Streamed]


@dataclass(frozen=True)
class Bundle:
    label: str
    """What the wall calls it."""
    members: Callable[[], Generator[Member, None, None]]
    """They are made while they are written, so one may depend on the rows of one before it."""
    most_bytes: int

    @classmethod
    def of(cls, label: str, arrays: dict[str, Any]) -> "Bundle":
        members = [
            (name, each if isinstance(each, Streamed) else np.asarray(each)) for name, each in arrays.items()
        ]
        return cls(label, lambda: (each for each in members), size_of(each for _, each in members))

    def write(self, write: Write) -> None:
        """The same arrays always give the same bytes. After an error, nothing more is written."""
        sink = _Sink(write)
        with zipfile.ZipFile(sink, "w") as archive, sink, closing(self.members()) as members:  # type: ignore[call-overload]
            for name, array in chain([("version", np.asarray(VERSION))], members):
                entry = zipfile.ZipInfo(f"{name}.npy")
                entry.create_system = 3
                with archive.open(entry, "w", force_zip64=True) as member, sink:
                    _write_array(member, array)


def size_of(arrays: Iterable[NDArray[Any] | Streamed]) -> int:
    return 4 * _OVERHEAD_BYTES + sum(array.nbytes + _OVERHEAD_BYTES for array in arrays)


def _write_array(member: Any, array: NDArray[Any] | Streamed) -> None:
    dtype = np.dtype("<f4") if isinstance(array, Streamed) else array.dtype
    header = {"descr": dtype.str, "fortran_order": False, "shape": array.shape}
    np.lib.format.write_array_header_1_0(member, header)
    for row in array.rows if isinstance(array, Streamed) else [array]:
        data = np.ascontiguousarray(row, dtype).reshape(-1).view(np.uint8).data
        for start in range(0, len(data), _PIECE_BYTES):
            member.write(data[start : start + _PIECE_BYTES])


class _Sink:
    """After an error within `with`, it takes no more: zipfile would round off what is cut short."""

    def __init__(self, write: Write) -> None:
        self._write, self._broken = write, False

    def write(self, data: bytes | memoryview) -> int:
        if not self._broken:
            self._write(memoryview(data))
        return len(data)

    def flush(self) -> None:
        pass

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._broken |= kind is not None
