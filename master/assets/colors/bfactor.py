"""By the file's B-factor column, which in a predicted structure holds the confidence."""

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import structure_of
from master.assets.colors.table import Colors, ramp, rgb_rows
from master.sources.spec import SourceSpec
from master.sources.structure import Structure

_COLD_TO_HOT = ("#3b5bc0", "#8db0fe", "#eeeeee", "#f49a7b", "#c4282f")
CONFIDENCE = {
    "Very low (up to 50)": "#ff7d45",
    "Low (50 to 70)": "#ffdb13",
    "Confident (70 to 90)": "#65cbf3",
    "Very high (over 90)": "#0053d6",
}
"""The classes and colours of the AlphaFold database."""
_UNRATED = "#a8a8a8"


def by_bfactor(structure: Structure) -> Colors:
    """Blue to red between the 2nd and 98th percentiles, so that a few wild atoms do not flatten the rest."""
    values = np.nan_to_num(structure.bfactors)
    polymer = structure.is_polymer[structure.residue_index]
    low, high = np.percentile(values[polymer] if polymer.any() else values, (2, 98))
    return ramp((values - low) / (high - low) if high > low else np.full(len(values), 0.5), _COLD_TO_HOT)


def _confidence(structure: Structure) -> NDArray[np.floating] | None:
    """Predictors write pLDDT into that column, from 0 to 100, or some from 0 to 1."""
    values = np.nan_to_num(structure.bfactors)
    if values.min() < 0 or not 0 < values.max() <= 100:
        return None
    return values * 100 if values.max() <= 1 else values


def has_confidence(spec: SourceSpec) -> bool:
    return _confidence(structure_of(spec)) is not None


def by_confidence(structure: Structure) -> Colors:
    if (values := _confidence(structure)) is None:
        return np.repeat(rgb_rows([_UNRATED]), structure.atom_count, axis=0)
    return rgb_rows(list(CONFIDENCE.values()))[np.digitize(values, (50, 70, 90), right=True)]
