"""Amber's coordinates as text: restarts (INPCRD, RST7) and trajectories (MDCRD)."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from master.sources.files.content import Content
from master.sources.files.lines import Lines, counted_frames
from master.sources.periodic import PeriodicBox, box_from_cell
from master.sources.table import AtomTable, Damage, Models, Snapshot, unused

_REPLICA_HEADS = (b"REMD", b"HREMD", b"RXSGLD")


def read_restart(content: Content) -> Models:
    lines = Lines.of(content)
    words = lines.split(1, 1, "the number of atoms")
    if (count := lines.integer(1, words[0])) < 1:
        raise lines.fault(1, "expected the number of atoms")
    length = math.ceil(count / 2)
    positions = _numbers(lines[2 : 2 + length], 3 * count, 6, 12).astype(np.float32).reshape(-1, 3)
    rest = lines[2 + length :]
    has_box = len(rest) in (1, length + 1)
    if len(rest) == length == 1:  # One line after two atoms: no box is as small as a velocity.
        has_box = min(rest.vector(0, 3, "a box or velocities")) > 5
    if len(rest) - has_box not in (0, length):
        raise rest.fault(len(rest), "what follows the positions is neither a box nor all velocities")
    box = _box(rest[-1:], 12) if has_box else None
    notices = unused(content.name, ["velocities"] * (len(rest) > has_box))
    restart = Models(AtomTable.of(count), [Snapshot(positions, box)], notices)
    if words[1:]:
        restart.times_ps = np.array([lines.number(1, words[1])])
    return restart


class MdcrdFile:
    """The file does not say how many atoms it holds."""

    times_ps = None

    def __init__(self, content: Content, atom_count: int) -> None:
        self.atom_count, self._length = atom_count, math.ceil(3 * atom_count / 10)
        head = Lines.of(content, 0, 4096 + 96 * self._length)
        head.split(1, 1, "coordinates")
        self._skipped = int(head.rows[1].startswith(_REPLICA_HEADS))
        # What follows the first frame's atoms is a box, unless it is like the line that they start with.
        after = b"".join(head.rows[1 + self._skipped + self._length :][:1])
        self._has_box = not after.startswith(_REPLICA_HEADS) and after.count(b".") in (3, 6)
        self._has_box &= bool(self._skipped) or after.count(b".") < 3 * atom_count
        length = self._skipped + self._length + self._has_box
        self._frames = counted_frames(content, length, header=1)
        self.frame_count, self.notices = self._frames.count, tuple(self._frames.notices)

    def read(self, frame: int) -> Snapshot:
        lines = self._frames.lines(frame)[self._skipped :]
        positions = _numbers(lines[: self._length], 3 * self.atom_count, 10, 8).reshape(-1, 3)
        return Snapshot(positions.astype(np.float32), _box(lines[-1:], 8) if self._has_box else None)


def _numbers(lines: Lines, count: int, per_line: int, width: int) -> NDArray[np.float64]:
    """`count` numbers in fields of this width."""
    rows = [row.rstrip() for row in lines.rows]
    text = b"".join(rows)
    if len(text) == count * width and all(len(row) == per_line * width for row in rows[:-1]):
        with suppress(ValueError):
            return np.frombuffer(text, f"S{width}").astype(np.float64)
    numbers: list[float] = []
    for row in range(math.ceil(count / per_line)):
        wanted = min(per_line, count - len(numbers))
        words = lines.split(row, 0, f"the rest of {count // 3} atoms")
        if len(rows[row]) == wanted * width and b"\t" not in rows[row]:
            words = [rows[row][at : at + width] for at in range(0, wanted * width, width)]
        elif row and len(rows[0]) == per_line * width and b"\t" not in rows[row] and b"," not in rows[row]:
            words = []  # The other lines have fixed columns, so this one has lost or gained something.
        if len(words) != wanted:
            raise lines.fault(row, f"expected {wanted} numbers, as there are {count // 3} atoms")
        numbers += [lines.number(row, word) for word in words]
    return np.array(numbers)


def _box(line: Lines, width: int) -> PeriodicBox | None:
    """Three lengths, and perhaps three angles."""
    count = 6 if line.rows[0].count(b".") > 3 else 3
    try:
        cell = np.append(_numbers(line, count, count, width), [90] * (6 - count))
    except Damage:
        raise line.fault(0, "expected the box, as 3 or 6 numbers") from None
    if (box := box_from_cell(cell)) is None and cell[:3].any():
        raise line.fault(0, "expected the box, but these numbers make none")
    return box
