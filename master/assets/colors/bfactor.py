"""By the file's B-factor column."""

import numpy as np

from master.assets.colors.table import Colors, ramp
from master.sources.structure import Structure

_COLD_TO_HOT = ("#3b5bc0", "#8db0fe", "#eeeeee", "#f49a7b", "#c4282f")


def by_bfactor(structure: Structure) -> Colors:
    """Blue to red between the 2nd and 98th percentiles, so that a few wild atoms do not flatten the rest."""
    values = np.nan_to_num(structure.bfactors)
    polymer = structure.is_polymer[structure.residue_index]
    low, high = np.percentile(values[polymer] if polymer.any() else values, (2, 98))
    return ramp((values - low) / (high - low) if high > low else np.full(len(values), 0.5), _COLD_TO_HOT)
