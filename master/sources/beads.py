"""The size of particles that have no element, in a model whose lengths need not be Å."""

import numpy as np

from master.sources.bonds import Atoms
from master.sources.elements import UNKNOWN, has_reduced_masses
from master.sources.periodic import quick_tree
from master.sources.structure import Floats

_SAMPLE = 5000
_FUSED = 2.0
"""Neighbours that are closer would sink a third into each other at the radius of an unknown atom."""
_WIDEST_REDUCED = 1.2


def bead_size(atoms: Atoms, positions: Floats, notices: list[str]) -> tuple[float | None, str]:
    """A radius at which neighbours touch, or None to leave them theirs; and the unit of lengths."""
    if (atoms.elements != UNKNOWN).any() or atoms.is_bead.any() or len(positions) < 2:
        return None, "Å"
    nearest = quick_tree(positions).query(positions[:: -(-len(positions) // _SAMPLE)], k=2)[0][:, 1]
    spacing, is_reduced = float(np.median(nearest)), has_reduced_masses(atoms.table)
    if is_reduced and spacing > _WIDEST_REDUCED:  # A gas, whose beads are one unit wide all the same.
        spacing = 1.0 if nearest.min() < _WIDEST_REDUCED else spacing
    if not 0 < spacing < _FUSED:
        return None, "Å"
    unit = "σ" if is_reduced else "units"
    notices.append(
        f"The particles have no elements, and lie about {spacing:.2f} apart: they are drawn as beads of that "
        "width. All lengths are in the file's own unit, wherever Å is written."
    )
    return 0.52 * spacing, unit
