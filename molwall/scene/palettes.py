"""Palettes as the cmap package ships them: ColorBrewer's, by Brewer and Harrower, and viridis and its kin."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from molwall.scene.colors import Color, ink_on, lightness, rgba

SEQUENTIAL = (
    *("RdPu", "YlOrRd", "YlOrBr", "YlGnBu", "YlGn", "OrRd", "PuRd", "BuPu", "GnBu", "BuGn", "PuBu", "PuBuGn"),
    *("Reds", "Oranges", "Greens", "Blues", "Purples", "Greys"),
)
DIVERGING = ("RdYlBu", "RdBu", "BrBG", "PiYG", "PRGn", "PuOr", "RdGy", "RdYlGn", "Spectral")
QUALITATIVE = ("Dark2", "Set1", "Set2", "Set3", "Paired", "Accent", "Pastel1", "Pastel2")
PERCEPTUAL = ("viridis", "plasma", "inferno", "magma", "cividis", "turbo")
PALETTES = SEQUENTIAL + PERCEPTUAL + DIVERGING + QUALITATIVE
COLOR_BLIND_SAFE = frozenset(SEQUENTIAL + PERCEPTUAL + DIVERGING) - {"RdGy", "RdYlGn", "Spectral", "turbo"}
USUAL = "RdPu"
# Blue below zero and red above, about a middle that stays quiet on the background.
_SIGNED_ON_DARK = ("#62d4ff", "#2f7fc8", "#4a4e56", "#c4503c", "#ffa04d")
_SIGNED_ON_LIGHT = ("#0b4f9e", "#5ba3d6", "#dedede", "#ea8466", "#a5121f")


@lru_cache(maxsize=256)
def palette(
    name: str, steps: int, background: Color, *, centered: bool = False, reverse: bool = False
) -> tuple[Color, ...]:
    """One colour a class, from low to high. A scale that is `centered` on zero has a usual one of its own."""
    on_dark = lightness(ink_on(background)) > 0.5
    if centered and name == USUAL:
        published = np.array([rgba(code)[:3] for code in (_SIGNED_ON_DARK if on_dark else _SIGNED_ON_LIGHT)])
    else:
        published = _published(name, steps)
    if name in QUALITATIVE:
        rows = published[np.arange(steps) % len(published)]
    else:
        places = np.linspace(0, len(published) - 1, steps)
        rows = np.column_stack([np.interp(places, np.arange(len(published)), part) for part in published.T])
    colors = tuple((float(row[0]), float(row[1]), float(row[2]), 1.0) for row in rows)
    # Diverging palettes are published with their warm end first. Of the others, high values stand out most.
    is_turned = name in DIVERGING or (name in SEQUENTIAL and on_dark and not (centered and name == USUAL))
    return colors[::-1] if is_turned != reverse else colors


def _published(name: str, steps: int) -> NDArray[np.float64]:
    from cmap import Colormap
    from cmap.data import colorbrewer

    if name in PERCEPTUAL:
        return np.array(Colormap(name).lut(256)[:, :3])
    sizes = [size for size in range(3, 13) if hasattr(colorbrewer, f"{name}_{size}")]
    nearest = min(sizes, key=lambda size: abs(size - steps))
    return np.array(getattr(colorbrewer, f"{name}_{nearest}")) / 255
