"""DL_POLY's CONFIG, REVCON and HISTORY files."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files.content import Content
from master.sources.files.lines import WORD, Lines, TextFrames, texts
from master.sources.periodic import PeriodicBox
from master.sources.table import AtomTable, Damage, Models, Snapshot, unused

# By DL_POLY's key for the boundary: the lattice's edges in those of the cell that is written. A truncated
# octahedron, a rhombic dodecahedron and a hexagonal prism are written as the block around them.
_CENTRED = np.array([[1, 0, 0], [0, 1, 0], [0.5, 0.5, 0.5]])
_LATTICES = {4: _CENTRED, 5: _CENTRED, 7: np.array([[0.5, 0.5, 0], [0, 1, 0], [0, 0, 1]])}
_SLAB = 6
_HEAD = b"timestep"
_Atoms = tuple[NDArray[np.bytes_], NDArray[np.float64], dict[str, NDArray[np.float64]]]
"""Names, positions, and masses and charges if there are any."""


def read_config(content: Content) -> Models:
    lines = Lines.of(content)
    level, boundary, *count = (
        lines.integer(1, word) for word in lines.split(1, 2, "two keys")[:3] if b"." not in word
    )
    _check_keys(lines, 1, level, boundary)
    atoms = lines[2 + 3 * (boundary > 0) :]
    if len(atoms) % (2 + level) or not len(atoms):
        raise atoms.fault(len(atoms), f"each atom needs {2 + level} lines, so it may be cut short")
    names, positions, _ = _atoms(atoms, level)
    notices = unused(content.name, ["velocities", "forces"][:level])
    if count and count[0] != len(names):
        notices += (f"{content.name} says that it has {count[0]} atoms, but has {len(names)}.",)
    box = _box(lines[2:], boundary) if boundary else None
    return Models(
        AtomTable.of(len(names), names=texts(names)), [Snapshot(positions.astype(np.float32), box)], notices
    )


class HistoryFile:
    def __init__(self, content: Content) -> None:
        self._content = content
        starts, times = cache.remembered(cache.key("history", content.file), self._index)
        if not len(times):
            raise Damage("it has no line that starts with 'timestep'")
        head = Lines.of(content, starts[0], starts[0] + 1024)
        words = head.split(0, 6, "the step, the number of atoms, two keys and the time step")
        self.atom_count, self._level, self._boundary = (head.integer(0, word) for word in words[2:5])
        top = Lines.of(content, 0, starts[0])
        if len(top) == 2:  # A frame's own line may give the keys of the run, not those of the file.
            self._level = top.integer(1, top.split(1, 1, "the keys")[0])
        _check_keys(head, 0, self._level, self._boundary)
        self._cell_lines = 3 * (not head.split(1, 1, "a cell or an atom")[0][:1].isalpha())
        length = 1 + self._cell_lines + max(1, self.atom_count) * (2 + self._level)
        self._frames = TextFrames(content, starts, length, header=2)
        self.frame_count, self.times_ps = self._frames.count, times[: self._frames.count]
        self.notices = (*self._frames.notices, *unused(content.name, ["velocities", "forces"][: self._level]))

    def read(self, frame: int) -> Snapshot:
        lines = self._frames.lines(frame)
        box = _box(lines[1:], self._boundary) if self._cell_lines and self._boundary else None
        names, positions, _ = _atoms(lines[1 + self._cell_lines :], self._level)
        if frame and not np.array_equal(names, self._first[0]):
            raise lines.fault(0, "the frame holds other atoms than the first")
        return Snapshot(positions.astype(np.float32), box)

    def table(self) -> AtomTable:
        names, _, extras = self._first
        return AtomTable.of(len(names), names=texts(names), extras=extras)

    @cached_property
    def _first(self) -> _Atoms:
        return _atoms(self._frames.lines(0)[1 + self._cell_lines :], self._level)

    def _index(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        starts = list(self._content.lines_starting(_HEAD))
        return np.array([*starts, self._content.size]), np.array([self._time(start) for start in starts])

    def _time(self, start: int) -> float:
        """DL_POLY Classic writes only the step and its length."""
        words = self._content.read(start + len(_HEAD), start + 256).partition(b"\n")[0].split()
        try:
            return float(words[5]) if words[5:] else float(words[0]) * float(words[4])
        except (ValueError, IndexError):
            return np.nan


def _check_keys(lines: Lines, row: int, level: int, boundary: int) -> None:
    if not (0 <= level <= 2 and 0 <= boundary <= 7):
        raise lines.fault(row, "expected a key of 0 to 2 for the content, and of 0 to 7 for the boundary")


def _atoms(lines: Lines, level: int) -> _Atoms:
    """In the order of the atoms' numbers."""
    labels, places = lines[:: 2 + level], lines[1 :: 2 + level]
    width = labels.width()
    kinds = {0: WORD} | ({1: int} if width > 1 else {}) | ({2: float, 3: float} if width > 3 else {})
    names, *numbers = labels.columns(width, kinds)
    positions = places.vectors(3, 0)
    order = np.argsort(numbers[0], kind="stable") if numbers else np.arange(len(names))
    extras = {name: column[order] for name, column in zip(("masses", "charges"), numbers[1:], strict=False)}
    return names[order], positions[order], extras


def _box(lines: Lines, boundary: int) -> PeriodicBox | None:
    cell = np.array([lines.vector(row, 3, "an edge of the cell") for row in range(3)])
    return lines.box(0, _LATTICES.get(boundary, np.eye(3)) @ cell, (True, True, boundary != _SLAB))
