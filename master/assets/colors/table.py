"""Colours for rows of names."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from molwall.scene.colors import rgba

Colors = NDArray[np.uint8]
"""(n, 3), sRGB."""
# Soft enough to take shading; neighbours in the list differ in hue and in lightness.
SOFT = (
    *("#6fa8dc", "#f2a65a", "#7fc8a9", "#e67e8a", "#b39ddb", "#f3d673", "#5fb8c4"),
    *("#d99ac5", "#a5c96b", "#8793d6", "#e0b394", "#9fd3e6", "#c98b6b"),
)
_MOST_DISTINCT = 251


def rgb_rows(colors: Sequence[str]) -> Colors:
    return np.rint([[255 * part for part in rgba(color)[:3]] for color in colors]).astype(np.uint8)


def looked_up(names: NDArray[np.str_], table: Mapping[str, str], otherwise: str) -> Colors:
    kinds, kind_of = np.unique(names, return_inverse=True)
    return rgb_rows([table.get(kind, otherwise) for kind in kinds])[kind_of]


def ramp(shares: NDArray[np.floating], stops: Sequence[str]) -> Colors:
    """Colours along evenly spaced stops, for values in 0..1."""
    places = np.linspace(0, 1, len(stops))
    return np.column_stack([np.interp(shares, places, part) for part in rgb_rows(stops).T]).astype(np.uint8)


def distinct_colors(count: int) -> Colors:
    """Those of chains, then always the soft colour furthest from all before it. In the end they repeat."""
    return _far_apart()[np.arange(count) % _MOST_DISTINCT]


@cache
def _far_apart() -> Colors:
    from skimage.color import rgb2lab

    rows = np.concatenate([rgb_rows(SOFT), 15 * np.indices((18,) * 3, np.uint8).reshape(3, -1).T])
    lab = rgb2lab(rows)
    is_soft = (abs(lab[:, 0] - 67) < 20) & (abs(np.hypot(lab[:, 1], lab[:, 2]) - 36) < 22)
    gaps, chosen = np.where(is_soft, np.inf, 0), list(range(len(SOFT)))
    for place in range(_MOST_DISTINCT):
        if place == len(chosen):
            chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(lab - lab[chosen[place]], axis=1))
    return rows[chosen]
