"""Makes molecules whole along their bonds, all of them in a few array operations."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import depth_first_order

from master.sources.bonds import components
from master.sources.periodic import Box
from master.sources.residues import first_atoms
from master.sources.structure import Floats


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
        self._rank = np.empty(atom_count, np.intp)
        self._rank[order] = np.arange(atom_count)
        last = np.arange(atom_count)
        last[self._parent[order]] = order  # Of repeated indices the last is kept: the last child.
        while not np.array_equal(further := last[last], last):
            last = further
        self._branch_end = self._rank[last] + 1

    def make_whole(self, positions: Floats, box: Box) -> None:
        """In place. The first atom of each molecule stays where it is."""
        bonds = positions.take(self._parent, axis=0)
        cells = box.cells(np.subtract(positions, bonds, out=bonds))
        crossing = np.flatnonzero(cells.ravel() != 0)
        if not len(crossing):
            return
        atoms, axes = np.divmod(crossing, 3)
        steps = cells.ravel()[crossing, None] * np.eye(3, dtype=np.float32)[axes]
        edges = np.concatenate([[0], self._rank[atoms], self._branch_end[atoms]])
        order = np.argsort(edges, kind="stable")
        moves = (
            np.concatenate([np.zeros((1, 3), np.float32), steps, -steps])[order].cumsum(axis=0) @ box.vectors
        )
        ranges = np.diff(edges[order], append=len(positions))
        positions -= moves.take(np.repeat(np.arange(len(moves)), ranges).take(self._rank), axis=0)
