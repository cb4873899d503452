"""GROMACS GRO files, of one frame or many."""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files.content import Content
from master.sources.files.lines import Columns, TextFrames, check_same_atoms
from master.sources.files.units import ANGSTROMS_PER_NM
from master.sources.table import TITLE_TIME, AtomTable, Damage, Snapshot, unequal_models, unused

# The edges of a huge box run into one another; they then have five decimals.
_EDGE = re.compile(rb"-?\d+\.\d{5}(?=-|\d+\.)|\S+")
_COUNT_LINE = rb"[ \t]*\d{1,12}[ \t\r]*(?=\n[ \t]*-?\d[^\n]{19})"
# Where each number of the last line goes in the 3 × 3 box.
_BOX_ORDER = [0, 4, 8, 1, 2, 3, 5, 6, 7]
_POSITIONS, _LONGEST_LINE = 20, 80


class _GroIndex(NamedTuple):
    starts: NDArray[np.int64]
    """Of each frame's line with the number of atoms, then the end of the file."""
    times_ps: NDArray[np.float64] | None
    counts: NDArray[np.int64]


class GroFile:
    def __init__(self, content: Content) -> None:
        self._content = content
        head = content.head.split(b"\n", 3)
        if len(head) < 3 or not head[1].strip().isdigit() or not int(head[1]):
            raise Damage("expected the number of atoms", 2)
        self.atom_count = int(head[1])
        starts, times, counts = cache.remembered(cache.key("gro", content.file), self._index)
        unequal = unequal_models(content.name, counts)
        self._frames = TextFrames(
            content, starts[:2] if unequal else starts, self.atom_count + 2, header=1, between=1, packed=True
        )
        self.frame_count = self._frames.count
        self.times_ps = None if times is None else times[: self.frame_count]
        velocities = ["velocities"] * (head[2][_POSITIONS:].count(b".") == 6)
        self.notices = (*unequal, *self._frames.notices, *unused(content.name, velocities))

    def read(self, frame: int) -> Snapshot:
        lines = self._frames.lines(frame)
        atoms = lines[1:-1]
        # The precision is free: the distance between decimal points gives the width of a field.
        points = re.search(rb"[.,](.*?)[.,]", atoms.rows[0].expandtabs()[_POSITIONS:])
        width = len(points[1]) + 1 if points else 8
        columns = Columns(atoms, _POSITIONS + 3 * width)
        positions = columns.vectors(_POSITIONS, width)
        if frame:
            check_same_atoms(atoms, columns.raw(10, 15), self._names)
        last, box = len(lines) - 1, np.zeros(9)
        if len(edges := _EDGE.findall(lines.rows[last])) not in (3, 9):
            raise lines.fault(last, f"expected the box, as 3 or 9 numbers, after {self.atom_count} atoms")
        box[_BOX_ORDER[: len(edges)]] = [lines.number(last, word) * ANGSTROMS_PER_NM for word in edges]
        return Snapshot(positions * ANGSTROMS_PER_NM, lines.box(last, box.reshape(3, 3)))

    def table(self) -> AtomTable:
        atoms = self._frames.lines(0)[1:-1]
        columns = Columns(atoms, _POSITIONS)
        resids = columns.numbers(0, 5)
        notices = tuple(
            f"{self._content.name}, line {atoms.number_of(row)}: a residue number that cannot be read is 0."
            for row in np.flatnonzero(~np.isfinite(resids))[:1]
        )
        return AtomTable.of(
            self.atom_count,
            names=columns.text(10, 15),
            resnames=columns.text(5, 10),
            resids=np.nan_to_num(resids, posinf=0, neginf=0).astype(np.int32),
            notices=notices,
        )

    @cached_property
    def _names(self) -> NDArray[np.bytes_]:
        return Columns(self._frames.lines(0)[1:-1], _POSITIONS).raw(10, 15)

    def _index(self) -> _GroIndex:
        content = self._content
        # Counting lines is far quicker than searching them.
        is_short = content.size < _LONGEST_LINE * self.atom_count
        is_one_frame = is_short and content.line_at(content.size) == self.atom_count + 4
        found = () if is_one_frame else content.lines_starting(_COUNT_LINE)
        second_line = content.head.index(b"\n") + 1
        starts = [second_line, *(start for start in found if start > second_line)]
        titles = (content.read(max(0, start - 200), start - 1).rpartition(b"\n")[2] for start in starts)
        times = [float(time[1]) for title in titles if (time := re.search(TITLE_TIME, title))]
        counts = np.array([int(content.read(start, start + 256).split()[0]) for start in starts])
        clock = np.array(times) if len(times) == len(starts) else None
        return _GroIndex(np.array([*starts, content.size]), clock, counts)
