"""Gaussian cube files: atoms, and values on a grid."""

import gemmi
import numpy as np
from numpy.typing import NDArray

from master.sources.files.content import Content
from master.sources.files.lines import Lines
from master.sources.files.units import ANGSTROMS_PER_BOHR
from master.sources.table import AtomTable, Models, Snapshot, mapped

_ATOMS_ROW = 6


class Cube:
    """`origin`, `steps` and `positions` are in Å. `values[i, j, k]` lies at `origin + (i, j, k) @ steps`."""

    def __init__(self, content: Content) -> None:
        self._lines = lines = Lines.of(content)
        words = lines.split(2, 4, "the number of atoms and the origin")
        count = lines.integer(2, words[0])
        lines.split(5, 1, "the three axes")
        counts, *edges = lines[3:6].columns(4, {0: int, 1: float, 2: float, 3: float})
        sizes = counts.tolist()
        # A negative number of voxels says that lengths are in Å.
        scale = 1 if sizes[0] < 0 else ANGSTROMS_PER_BOHR
        self.shape = tuple(map(abs, sizes))
        self.origin = np.array(lines.vector(2, 4, "the origin")[1:]) * scale
        self.steps = np.stack(edges, axis=1) * scale
        self._first = _ATOMS_ROW + abs(count)
        after = lines.split(self._first, 1, "the values")
        if count > 0 and len(after) == 5 and after[0].isdigit() and b"." in after[-1]:
            raise lines.fault(self._first, f"it has more than its {count} atoms")
        self.numbers, _, *axes = lines[_ATOMS_ROW : self._first].columns(5, dict.fromkeys(range(5), float))
        self.positions = np.stack(axes, axis=1) * scale
        self._has_orbitals = count < 0
        self._sets = lines.integer(2, words[4]) if words[4:] else 1

    def values(self) -> NDArray[np.float64]:
        """With a last axis for the orbitals or other sets that the file holds."""
        body = self._lines[self._first :]
        numbers, sets = body.stream(), self._sets
        if self._has_orbitals:  # Their number and their indices come first.
            sets = body.integer(0, body.rows[0].split()[0])
            numbers = numbers[1 + sets :]
        if len(numbers) != (wanted := self.shape[0] * self.shape[1] * self.shape[2] * sets) or sets < 1:
            raise body.fault(
                len(body), f"it has {len(numbers):,} values, not {wanted:,}, and may be cut short"
            )
        return numbers.reshape(*self.shape, sets)


def read_cube_atoms(content: Content) -> Models:
    cube = Cube(content)
    elements = mapped(lambda number: gemmi.Element(int(number) if 0 < number < 119 else 0).name, cube.numbers)
    notice = f"{content.name} also holds values on a grid. Give it to --map too, to show them."
    return Models(AtomTable.of(len(elements), elements=elements), [Snapshot(cube.positions, None)], [notice])
