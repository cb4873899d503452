"""By chain, and along each chain."""

import numpy as np

from master.assets.colors.table import SOFT, Colors, ramp, rgb_rows
from master.sources.structure import Structure

_RAINBOW = ("#4059c9", "#3fa7e0", "#4cc79a", "#b5d94c", "#f6c343", "#f07f3c", "#d93b48")
_NOT_IN_A_CHAIN = "#a8a8a8"


def by_chain(structure: Structure) -> Colors:
    return rgb_rows(SOFT)[structure.chain_index % len(SOFT)][structure.residue_index]


def along_chain(structure: Structure) -> Colors:
    """Blue at each chain's first residue, red at its last."""
    colors = np.repeat(rgb_rows([_NOT_IN_A_CHAIN]), structure.residue_count, axis=0)
    polymer = np.flatnonzero(structure.is_polymer)
    polymer = polymer[np.argsort(structure.chain_index[polymer], kind="stable")]
    _, starts, lengths = np.unique(structure.chain_index[polymer], return_index=True, return_counts=True)
    shares = (np.arange(len(polymer)) - np.repeat(starts, lengths)) / np.repeat(
        np.maximum(lengths - 1, 1), lengths
    )
    colors[polymer] = ramp(shares, _RAINBOW)
    return colors[structure.residue_index]
