"""OpenDX grids, as APBS, VMD and GridDataFormats write them."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from master.sources.files.content import Content
from master.sources.files.lines import Lines
from master.sources.table import Damage

_HEAD_BYTES = 1 << 16
_ARRAY = re.compile(rb"(?m)^[ \t]*object\b.*\bclass\s+array\b.*\n")


def read_opendx(content: Content) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Values, origin and steps, in Å: `values[i, j, k]` lies at `origin + (i, j, k) @ steps`."""
    if not (array := _ARRAY.search(content.read(0, _HEAD_BYTES))):
        raise Damage("it has no line 'object 3 class array', and may be cut short")
    head = Lines.of(content, 0, array.end())

    def vectors(start: bytes, count: int, what: str) -> NDArray[np.float64]:
        found = [(row, match) for row, line in enumerate(head.rows) if (match := re.match(start, line))]
        if len(found) != count:
            raise head.fault(len(head) - 1, f"expected {what} before this line")
        for row, match in found:
            if len(head.rows[row][match.end() :].split()) != 3:
                raise head.fault(row, "expected three numbers, for a grid in three dimensions")
        numbers = [[head.number(row, word) for word in head.rows[row].split()[-3:]] for row, _ in found]
        return np.array(numbers)

    counts = vectors(rb"\s*object\b.*\bgridpositions\s+counts\s", 1, "the numbers of points")[0]
    origin, steps = vectors(rb"\s*origin\s", 1, "one origin")[0], vectors(rb"\s*delta\s", 3, "three deltas")
    if not ((counts >= 1) & (counts < 1e6)).all():
        raise Damage("its numbers of points make no grid")
    if re.search(rb"\brank\s+[1-9]", array[0]) or not re.search(rb"data\s+follows", array[0]):
        raise head.fault(len(head) - 1, "expected one value for each point, in this file")
    shape = tuple(counts.astype(int).tolist())
    wanted = math.prod(shape)
    if re.search(rb"\b(binary|ieee)\b", array[0]):
        kind = np.dtype(f"{'>' if b'msb' in array[0] else '<'}f{8 if b'double' in array[0] else 4}")
        raw = content.read(array.end(), array.end() + wanted * kind.itemsize)
        values = np.frombuffer(raw, kind, len(raw) // kind.itemsize).astype(np.float64)
    else:
        ends = content.lines_starting(rb"[ \t]*(?:attribute|object|component|end)\b")
        end = next((start for start in ends if start >= array.end()), None)
        values = Lines.of(content, array.end(), end).stream()
    if len(values) != wanted:
        raise Damage(f"it has {len(values):,} values, not {wanted:,}, and may be cut short")
    return values.reshape(shape), origin, steps
