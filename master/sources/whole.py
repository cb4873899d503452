"""Makes molecules whole along their bonds, all of them in a few array operations."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import depth_first_order

from master.sources.bonds import components
from master.sources.periodic import PeriodicBox
from master.sources.residues import first_atoms
from master.sources.structure import Floats
from master.sources.table import changes


class BondTree:
    """A spanning tree of each molecule, in depth-first order.

    In that order every branch is one unbroken range. A bond that crosses the box moves the range beyond it
    by whole edges, so the moves are a running sum over the few bonds that cross.
    """

    def __init__(self, atom_count: int, joints: NDArray[np.integer]) -> None:
        roots = first_atoms(components(atom_count, joints))
        # Stringing the roots together lets one search visit every molecule.
        edges = np.concatenate([joints, np.stack([roots[:-1], roots[1:]], axis=1)]).astype(np.int32)
        graph = coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(atom_count, atom_count))
        order, parent = depth_first_order(graph.tocsr(), roots[0], directed=False)
        parent[roots] = roots
        self._parent = parent.astype(np.intp)
        self._parent_cells = 3 * self._parent[:, None] + np.arange(3)
        self._order = order.astype(np.intp)
        self._rank = np.empty(atom_count, np.intp)
        self._rank[order] = np.arange(atom_count)
        last = np.arange(atom_count)
        last[self._parent[order]] = order  # Of repeated indices the last is kept: the last child.
        while not np.array_equal(further := last[last], last):
            last = further
        self._branch_end = self._rank[last] + 1

    def make_whole(self, positions: Floats, box: PeriodicBox) -> None:
        """In place. The first atom of each molecule stays where it is."""
        bonds = positions.take(self._parent_cells, mode="wrap")  # The fastest of NumPy's ways to gather.
        np.subtract(positions, bonds, out=bonds)
        # A bond that crosses is half the box's width or more, so at least 1/√3 of that along some axis.
        is_long = np.abs(bonds, out=bonds).ravel() > box.width / 3.5
        atoms = np.flatnonzero(is_long) // 3
        if not len(atoms := atoms[changes(atoms)]):
            return
        steps = box.cells(positions.take(atoms, axis=0) - positions.take(self._parent[atoms], axis=0))
        edges = np.concatenate([self._rank[atoms], self._branch_end[atoms]])
        order = np.argsort(edges, kind="stable")
        edges, cells = edges[order], np.concatenate([steps, -steps])[order].cumsum(axis=0)
        moving = np.flatnonzero(cells.any(axis=1))
        sizes = edges[moving + 1] - edges[moving]
        ranks = np.arange(sizes.sum()) + np.repeat(edges[moving] - (sizes.cumsum() - sizes), sizes)
        rows = self._order[ranks]
        moved = positions.take(rows, axis=0) - np.repeat(cells[moving] @ box.vectors, sizes, axis=0)
        for axis in range(3):
            positions[:, axis][rows] = moved[:, axis]
