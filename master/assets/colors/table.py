"""Colours for rows of names."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from molwall.scene.colors import rgba

Colors = NDArray[np.uint8]
"""(n, 3), sRGB."""


def rgb_rows(colors: Sequence[str]) -> Colors:
    return np.rint([[255 * part for part in rgba(color)[:3]] for color in colors]).astype(np.uint8)


def looked_up(names: NDArray[np.str_], table: Mapping[str, str], otherwise: str) -> Colors:
    kinds, kind_of = np.unique(names, return_inverse=True)
    return rgb_rows([table.get(kind, otherwise) for kind in kinds])[kind_of]


def ramp(shares: NDArray[np.floating], stops: Sequence[str]) -> Colors:
    """Colours along evenly spaced stops, for values in 0..1."""
    places = np.linspace(0, 1, len(stops))
    return np.column_stack([np.interp(shares, places, part) for part in rgb_rows(stops).T]).astype(np.uint8)
