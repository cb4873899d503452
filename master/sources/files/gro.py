"""GROMACS GRO files, of one frame or many."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files.columns import Columns
from master.sources.files.content import Content
from master.sources.files.table import NO_BONDS, TITLE_TIME, AtomTable, Snapshot, cut_short, unequal_models
from master.sources.periodic import box_from_vectors
from master.sources.spec import File
from molwall.errors import InputError

_ANGSTROMS_PER_NM = 10
# The edges of a huge box run into one another; they then have five decimals.
_NUMBER = re.compile(rb"-?\d+\.\d{5}(?=-|\d+\.)|\S+")
# Where each number of the last line goes in the 3 × 3 box.
_BOX_ORDER = [0, 4, 8, 1, 2, 3, 5, 6, 7]


class _Index(NamedTuple):
    starts: NDArray[np.int64]
    """Of each frame's line with the number of atoms, then the end of the file."""
    times_ps: NDArray[np.float64] | None
    counts: NDArray[np.int64]


class GroFile:
    def __init__(self, file: File) -> None:
        self._content = Content(file)
        head = self._content.read(0, 4096).split(b"\n", 2)
        if len(head) < 3 or not head[1].strip().isdigit() or not int(head[1]):
            raise InputError(
                f"{file.path}, line 2: expected the number of atoms. Check that it is a GRO file."
            )
        self.atom_count = int(head[1])
        self._starts, times, counts = cache.remembered(cache.key("gro", file), self._index)
        self.frame_count = len(self._starts) - 1
        self.notices = unequal_models(file.name, counts)
        if self.notices:
            self.frame_count = 1
        elif len(self._lines(self.frame_count - 1)) < self.atom_count + (2 if self.frame_count > 1 else 1):
            self.frame_count -= 1
            self.notices = (cut_short(file),)
        if not self.frame_count:
            raise InputError(
                f"{file.path} ends before its {self.atom_count} atoms do. Copy or write it again."
            )
        self.times_ps = None if times is None else times[: self.frame_count]

    def read(self, frame: int) -> Snapshot:
        lines = self._lines(frame)
        # The precision is free: the distance between decimal points gives the width of a field.
        point = lines[0].index(b".", 20)
        width = lines[0].index(b".", point + 1) - point
        positions = Columns(lines[: self.atom_count], 20 + 3 * width).vectors(20, width)
        edges, box = [float(word) for word in _NUMBER.findall(lines[self.atom_count])], np.zeros(9)
        box[_BOX_ORDER[: len(edges)]] = edges
        return Snapshot(
            positions * _ANGSTROMS_PER_NM, box_from_vectors(box.reshape(3, 3) * _ANGSTROMS_PER_NM)
        )

    def table(self) -> AtomTable:
        columns = Columns(self._lines(0)[: self.atom_count], 20)
        zeros = np.zeros(self.atom_count, np.int32)
        return AtomTable(
            **dict.fromkeys(("elements", "icodes", "chains", "segids", "altlocs"), np.full(len(zeros), "")),  # type: ignore[arg-type]
            names=columns.text(10, 15),
            resnames=columns.text(5, 10),
            resids=np.nan_to_num(columns.numbers(0, 5)).astype(np.int32),
            bfactors=zeros.astype(np.float32),
            hetero=zeros.astype(bool),
            blocks=zeros,
            bonds=NO_BONDS,
        )

    def _lines(self, frame: int) -> list[bytes]:
        return self._content.read(*self._starts[frame : frame + 2]).split(b"\n")[1:]

    def _index(self) -> _Index:
        found = self._content.lines_starting(rb" *\d{1,12}[ \r]*(?=\n *-?\d[^\n]{19})")
        second_line = self._content.read(0, 4096).index(b"\n") + 1
        starts = [second_line, *(start for start in found if start > second_line)]
        titles = (self._content.read(max(0, start - 200), start - 1).rpartition(b"\n")[2] for start in starts)
        times = [float(time[1]) for title in titles if (time := re.search(TITLE_TIME, title))]
        counts = np.array([int(self._content.read(start, start + 256).split()[0]) for start in starts])
        clock = np.array(times) if len(times) == len(starts) else None
        return _Index(np.array([*starts, self._content.size]), clock, counts)
