"""ColorBrewer's palettes, by Cynthia Brewer and Mark Harrower, as the cmap package ships them."""

from functools import lru_cache

import numpy as np

from molwall.scene.colors import Color, ink_on, lightness

SEQUENTIAL = (
    *("RdPu", "YlOrRd", "YlOrBr", "YlGnBu", "YlGn", "OrRd", "PuRd", "BuPu", "GnBu", "BuGn", "PuBu", "PuBuGn"),
    *("Reds", "Oranges", "Greens", "Blues", "Purples", "Greys"),
)
DIVERGING = ("RdYlBu", "RdBu", "BrBG", "PiYG", "PRGn", "PuOr", "RdGy", "RdYlGn", "Spectral")
QUALITATIVE = ("Dark2", "Set1", "Set2", "Set3", "Paired", "Accent", "Pastel1", "Pastel2")
PALETTES = SEQUENTIAL + DIVERGING + QUALITATIVE
COLOR_BLIND_SAFE = frozenset(SEQUENTIAL + DIVERGING) - {"RdGy", "RdYlGn", "Spectral"}


@lru_cache(maxsize=256)
def palette(name: str, steps: int, background: Color) -> tuple[Color, ...]:
    """One colour a class, from low to high. High values stand out most against the background."""
    from cmap.data import colorbrewer

    sizes = [size for size in range(3, 13) if hasattr(colorbrewer, f"{name}_{size}")]
    nearest = min(sizes, key=lambda size: abs(size - steps))
    published = np.array(getattr(colorbrewer, f"{name}_{nearest}")) / 255
    if name in QUALITATIVE:
        rows = published[np.arange(steps) % len(published)]
    else:
        places = np.linspace(0, len(published) - 1, steps)
        rows = np.column_stack([np.interp(places, np.arange(len(published)), part) for part in published.T])
    colors = tuple((float(row[0]), float(row[1]), float(row[2]), 1.0) for row in rows)
    on_dark = lightness(ink_on(background)) > 0.5
    # Diverging palettes are published with their warm end first.
    return colors[::-1] if name in DIVERGING or (name in SEQUENTIAL and on_dark) else colors
