"""One picture of the whole wall, pasted together from its tiles."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from molwall.wall.canvas import seen_tiles
from molwall.wall.checks import overlaps
from molwall.wall.model import Wall, WallTile
from molwall.wall.nodes import edge_to_edge

Pixels = NDArray[np.uint8]
PixelRect = tuple[int, int, int, int]


def picture_size(wall: Wall) -> tuple[int, int]:
    """Width and height in pixels, at the pitch of the finest tile."""
    rects = picture_rects(wall).values()
    return max(x + width for x, _, width, _ in rects), max(y + height for _, y, _, height in rects)


def picture_rects(wall: Wall) -> dict[str, PixelRect]:
    """Left, top, width and height of each tile in the picture.

    Warped pictures that overlap would not fit together, so they lie side by side.
    """
    tiles = seen_tiles(wall)
    if any(tile.warp for tile in tiles) and (wall.radius_mm or any(overlaps(tiles))):
        corners = edge_to_edge(tiles, {tile.name: 0 for tile in tiles})
        return {tile.name: (*corners[tile.name], *tile.pixels) for tile in tiles}
    density = [max(tile.pixels[axis] / tile.canvas_rect_mm[axis + 2] for tile in tiles) for axis in (0, 1)]

    def span(tile: WallTile, axis: int) -> tuple[int, int]:
        start, length = (tile.canvas_rect_mm[index] * density[axis] for index in (axis, axis + 2))
        return nearest_pixel(start), max(1, nearest_pixel(start + length) - nearest_pixel(start))

    spans = {tile.name: (span(tile, 0), span(tile, 1)) for tile in tiles}
    return {name: (x, y, width, height) for name, ((x, width), (y, height)) in spans.items()}


def nearest_pixel(place: float) -> int:
    """Rounds so that rounding errors cannot send two places a whole pixel apart different ways."""
    return math.floor(place + 0.5001)


def paste(wall: Wall, tiles: Mapping[str, Pixels], rows: tuple[int, int] | None = None) -> Pixels:
    """RGBA, top row first. Gaps and missing tiles are black; blended tiles add their light.

    `rows` asks for a band of the picture only: its first row, and the one after its last.
    """
    picture_width, picture_height = picture_size(wall)
    first, end = rows or (0, picture_height)
    picture = np.zeros((end - first, picture_width, 4), np.uint8)
    picture[..., 3] = 255
    painted = np.zeros(picture.shape[:2], bool) if wall.blend else None
    for name, (x, y, width, height) in picture_rects(wall).items():
        top, bottom = max(y, first), min(y + height, end)
        if name not in tiles or top >= bottom:
            continue
        area = np.s_[top - first : bottom - first, x : x + width]
        pixels = _resized(tiles[name], width, height)[top - y : bottom - y]
        if painted is not None:
            shared = painted[area]
            pixels = pixels.copy()
            pixels[shared, :3] = _added(picture[area][shared, :3], pixels[shared, :3], wall.gamma)
            painted[area] = True
        picture[area] = pixels
    return picture


def _added(first: Pixels, second: Pixels, gamma: float) -> Pixels:
    light = np.arange(256, dtype=np.float32) ** gamma
    return np.minimum((light[first] + light[second]) ** (1 / gamma) + 0.5, 255).astype(np.uint8)


def _resized(pixels: Pixels, columns: int, rows: int) -> Pixels:
    if pixels.shape[:2] == (rows, columns):
        return pixels
    from PIL import Image

    return np.asarray(Image.fromarray(pixels).resize((columns, rows), Image.Resampling.BICUBIC))
