"""Text in fixed columns, parsed a column at a time."""

import numpy as np
from numpy.typing import NDArray

from master.sources.files.table import mapped
from master.sources.structure import Floats, Strings

_SPACE = 32


class Columns:
    def __init__(self, lines: list[bytes], width: int) -> None:
        self.cells = np.array(lines, f"S{width}").view(np.uint8).reshape(len(lines), width)
        np.maximum(self.cells, _SPACE, out=self.cells)  # Padding and carriage returns become spaces.

    def raw(self, start: int, stop: int) -> NDArray[np.bytes_]:
        return np.ascontiguousarray(self.cells[:, start:stop]).view(f"S{stop - start}")[:, 0]

    def text(self, start: int, stop: int) -> Strings:
        return mapped(lambda field: field.decode("latin-1").strip(), self.raw(start, stop))

    def numbers(self, start: int, stop: int) -> Floats:
        """NaN where a field is no number."""
        fields = self.raw(start, stop)
        try:
            return fields.astype(np.float32)
        except ValueError:
            return mapped(_number, fields).astype(np.float32)

    def vectors(self, start: int, width: int) -> Floats:
        return np.stack([self.numbers(start + i * width, start + (i + 1) * width) for i in range(3)], axis=1)


def _number(field: bytes) -> float:
    try:
        return float(field)
    except ValueError:
        return np.nan
