"""How projectors that overlap share the light."""

import numpy as np
from numpy.typing import NDArray

from molwall.wall.model import Tile, Wall


def light_shares(wall: Wall, tile: Tile) -> NDArray[np.float32] | None:
    """The share of the light that each of a tile's pixels gives, top row first; None if it has all.

    Every tile claims a point by the square of its distances to the tile's edges. So shares add up to 1
    however many tiles meet, and fall to 0 with no slope at each edge that lies in another tile.
    """
    xs, ys = (
        start + (np.arange(count) + 0.5) * length / count
        for count, start, length in zip(
            tile.pixels, tile.canvas_rect_mm[:2], tile.canvas_rect_mm[2:], strict=True
        )
    )

    def claims(other: Tile) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        left, top, width, height = other.canvas_rect_mm
        down, across = np.minimum(ys - top, top + height - ys), np.minimum(xs - left, left + width - xs)
        return np.maximum(down, 0, dtype=np.float32) ** 2, np.maximum(across, 0, dtype=np.float32) ** 2

    others = (claims(other) for other in wall.tiles if other.name != tile.name and other.eye == tile.eye)
    rivals = [(down, across) for down, across in others if down.any() and across.any()]
    if not (wall.blend and rivals):
        return None
    own = np.outer(*claims(tile))
    return own / sum((np.outer(*rival) for rival in rivals), own)
