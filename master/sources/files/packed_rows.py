"""Lines that stay in one piece of text. Ten million separate ones would take seconds and a gigabyte."""

from collections.abc import Iterator, Sequence
from typing import Self, overload

import numpy as np
from numpy.typing import NDArray


class PackedRows(Sequence[bytes]):
    """Row i lies between the line ends `breaks[i]` and `breaks[i + 1]`."""

    def __init__(self, text: bytes, breaks: NDArray[np.intp]) -> None:
        self._text, self._breaks = text, breaks

    @classmethod
    def of(cls, text: bytes) -> Self:
        ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
        return cls(text, np.concatenate([[-1], ends, [len(text)]]))

    def __len__(self) -> int:
        return len(self._breaks) - 1

    @overload
    def __getitem__(self, part: int) -> bytes: ...
    @overload
    def __getitem__(self, part: slice) -> "PackedRows": ...
    def __getitem__(self, part: int | slice) -> "bytes | PackedRows":
        rows = range(len(self))[part]
        if isinstance(rows, int):
            return self._text[self._breaks[rows] + 1 : self._breaks[rows + 1]]
        assert rows.step == 1
        return PackedRows(self._text, self._breaks[rows.start : rows.start + len(rows) + 1])

    def __iter__(self) -> Iterator[bytes]:
        return iter(self._text[self._breaks[0] + 1 : self._breaks[-1]].split(b"\n")[: len(self)])

    def as_table(self) -> NDArray[np.uint8] | None:
        """A view with a row for each line, if all are as long."""
        steps = np.diff(self._breaks)
        if not len(steps) or (steps != steps[0]).any():
            return None
        shape, step = (len(steps), int(steps[0]) - 1), int(steps[0])
        return np.ndarray(shape, np.uint8, self._text, int(self._breaks[0]) + 1, (step, 1))
