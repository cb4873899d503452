"""Which bonds a layer draws, in a frame of a reactive run too. The functions run in workers."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import FrameRef, Selection, selected_atoms, shown_positions, structure_of
from master.sources.structure import Indices, Mask

MOST_REACTIVE_ATOMS = 20_000
"""Beyond this, finding bonds in every frame slows playback, and has to be asked for."""


@dataclass(frozen=True)
class BondChoice:
    selection: Selection
    frame_ref: FrameRef | None = None
    """The frame in which they are found by distance; None for the topology's."""
    has_orders: bool = False


@lru_cache(maxsize=8)
def chosen_bonds(choice: BondChoice) -> tuple[Indices, NDArray[np.int8]]:
    """Those among the selection's atoms, and their orders."""
    from master.sources.bond_orders import bond_orders
    from master.sources.bonds import bonds_in_frame

    selection = choice.selection
    structure = structure_of(selection.spec)
    is_chosen: Mask = np.zeros(structure.atom_count, bool)
    is_chosen[selected_atoms(selection)] = True
    frame_ref = choice.frame_ref or FrameRef(selection.spec, selection.analysis, None)
    bonds = bonds_in_frame(structure, shown_positions(frame_ref)) if choice.frame_ref else structure.bonds
    shown = is_chosen[bonds].all(axis=1)
    if not choice.has_orders:
        return bonds[shown], np.ones(shown.sum(), np.int8)
    return bonds[shown], bond_orders(structure, bonds, shown_positions(frame_ref), is_chosen)[shown]


def guides(bonds: Indices, rows: NDArray[np.intp], within: Mask) -> Indices:
    """For each of these bonds, a third atom that tells its plane: inside the smallest ring of the bonds
    `within`, or else any neighbour, or else its own first atom."""
    around: dict[int, list[int]] = {}
    for a, b in bonds[within & np.isin(bonds, bonds[rows]).any(axis=1)].tolist():
        around.setdefault(a, []).append(b)
        around.setdefault(b, []).append(a)

    def guide(a: int, b: int) -> int:
        paths, seen = [(each, each) for each in around[a] if each != b], {a, b}
        beside = [*(each for each, _ in paths), *(each for each in around[b] if each != a), a]
        for _ in range(6):
            for first, last in paths:
                if b in around[last]:
                    return first
                seen.add(last)
            paths = [(first, each) for first, last in paths for each in around[last] if each not in seen]
        return beside[0]

    return np.array([guide(a, b) for a, b in bonds[rows].tolist()], np.int32)
