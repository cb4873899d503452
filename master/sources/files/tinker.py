"""The frames of Tinker's XYZ and ARC files. MDAnalysis reads their atoms and bonds."""

import re

import numpy as np

from master.sources.files.content import Content
from master.sources.files.lines import Lines, counted_frames
from master.sources.periodic import box_from_cell
from master.sources.table import Snapshot

_ATOM = re.compile(rb"(?:\s*\S++){0,6}")


class TinkerFile:
    times_ps = None

    def __init__(self, content: Content) -> None:
        head = Lines.of(content, 0, len(content.head))
        self.atom_count = head.integer(0, head.split(0, 1, "the number of atoms")[0])
        self._has_box = not head.split(1, 2, "a box or an atom")[1][:1].isalpha()
        length = 1 + self._has_box + max(1, self.atom_count)
        self._frames = counted_frames(content, length, header=0)
        self.frame_count, self.notices = self._frames.count, tuple(self._frames.notices)

    def read(self, frame: int) -> Snapshot:
        lines = self._frames.lines(frame)
        atoms = lines[1 + self._has_box :]
        # An atom's row goes on with those that it is bonded to.
        atoms = atoms.only([_ATOM.match(row)[0] for row in atoms.rows])  # type: ignore[index]
        serials, *axes, _ = atoms.columns(6, {0: int, 2: float, 3: float, 4: float, 5: int})
        for row in np.flatnonzero(np.diff(serials) <= 0)[:1]:
            raise atoms.fault(row + 1, "the atoms' numbers do not rise")
        points = [row.split(None, 2)[2].count(b".") for row in atoms.rows]
        if min(points) < 3 <= max(points):
            raise atoms.fault(points.index(min(points)), "expected three coordinates")
        box = box_from_cell(np.array(lines.vector(1, 6, "the box"))) if self._has_box else None
        return Snapshot(np.stack(axes, axis=1).astype(np.float32), box)
