"""By a force field's type, and by molecule."""

import numpy as np
from numpy.typing import NDArray

from master.assets.colors.table import Colors, distinct_colors
from master.sources.structure import Strings, Structure


def type_places(structure: Structure) -> tuple[Strings, NDArray[np.intp]]:
    """The types, numbers by their value, and each atom's. Elements stand in where the file gives none."""
    given = structure.types if (structure.types != "").any() else structure.elements
    names, place = np.unique(given, return_inverse=True)
    order = np.argsort(np.strings.str_len(names) * np.strings.isdigit(names), kind="stable")
    return names[order], np.argsort(order)[place]


def by_type(structure: Structure) -> Colors:
    names, place = type_places(structure)
    return distinct_colors(len(names))[place]


def by_molecule(structure: Structure) -> Colors:
    """The largest come first, so that solvent does not use up the colours that differ most."""
    sizes = np.bincount(structure.molecule_index)
    return distinct_colors(len(sizes))[np.argsort(np.argsort(-sizes, kind="stable"))][
        structure.molecule_index
    ]
