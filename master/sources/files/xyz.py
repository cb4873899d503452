"""The frames of XYZ files. Each states its own number of atoms."""

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files.content import Content
from master.sources.files.table import Snapshot, cut_short, unequal_models
from master.sources.spec import File


class XyzFile:
    times_ps: NDArray[np.float64] | None = None

    def __init__(self, file: File) -> None:
        self._content = Content(file)
        self._starts, counts = cache.remembered(cache.key("xyz", file), self._index)
        if not len(counts):
            raise ValueError("no line gives the number of atoms")
        self.atom_count, self.frame_count = int(counts[0]), len(counts)
        self.notices = unequal_models(file.name, counts)
        if self.notices:
            self.frame_count = 1
        elif len(rows := self._rows(self.frame_count - 1)) < self.atom_count or len(rows[-1].split()) < 4:
            self.frame_count -= 1
            self.notices = (cut_short(file),)

    def read(self, frame: int) -> Snapshot:
        return Snapshot(np.loadtxt(self._rows(frame), np.float32, usecols=(1, 2, 3), ndmin=2), None)

    def _rows(self, frame: int) -> list[bytes]:
        return self._content.read(*self._starts[frame : frame + 2]).splitlines()[2 : 2 + self.atom_count]

    def _index(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Where each frame starts, then the end; and each one's number of atoms."""
        starts, counts, comment = [], [], -1
        for start in self._content.lines_starting(rb"[ \t]*\d{1,12}[ \t\r]*(?=\n)"):
            if start != comment:  # A comment may be a bare number too.
                line = self._content.read(start, start + 256).partition(b"\n")[0]
                starts.append(start)
                counts.append(int(line))
                comment = start + len(line) + 1
        return np.array([*starts, self._content.size]), np.array(counts, np.int64)
