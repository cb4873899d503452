"""Quads, of which all flat things are made. Places are pixels from a tile's top left."""

import struct
from typing import NamedTuple

from molwall.scene.colors import Color, premultiplied
from molwall.wall.canvas import tile_rect
from molwall.wall.model import Eye, Place, Rect, Wall, WallTile
from render_node.gl.texture import Texture

# Four texels a quad, as shaders/overlay/quad.glsl reads them.
BOX, STROKE, MASK, UPRIGHT_MASK, PICTURE = range(5)
QUAD = struct.Struct("16f")
WHOLE_TEXTURE = (0.0, 0.0, 1.0, 1.0)
_SUBPIXELS = 64

Bounds = tuple[float, float, float, float]
"""Left, top, right, bottom."""
Run = tuple[Texture | None, bytes]
"""Quads that read the same texture, or none."""


class Raster(NamedTuple):
    """How a tile's pixels lie on the canvas."""

    origin: Place
    scale: tuple[float, float]
    """Pixels a point, across and down."""
    size: tuple[int, int]
    eye: Eye = "left"

    def pixel(self, place: Place) -> Place:
        """On a fine grid that float32 holds exactly, so that neighbouring tiles compute the same edges."""
        x, y = (place[0] - self.origin[0]) * self.scale[0], (place[1] - self.origin[1]) * self.scale[1]
        return (x * _SUBPIXELS + 0.5001) // 1 / _SUBPIXELS, (y * _SUBPIXELS + 0.5001) // 1 / _SUBPIXELS

    def bounds(self, rect: Rect) -> Bounds:
        left, top, width, height = rect
        return *self.pixel((left, top)), *self.pixel((left + width, top + height))

    def meets(self, bounds: Bounds, reach: float = 0.0) -> bool:
        left, top, right, bottom = bounds
        return (
            right > -reach and bottom > -reach and left < self.size[0] + reach and top < self.size[1] + reach
        )


def raster_of(wall: Wall, tile: WallTile) -> Raster:
    left, top, width, height = tile_rect(wall, tile)
    return Raster((left, top), (tile.pixels[0] / width, tile.pixels[1] / height), tile.pixels)


def quad(kind: int, bounds: Bounds, color: Color, radius: float = 0.0, blur: float = 0.0) -> bytes:
    """A stroke's `bounds` are its two ends."""
    return QUAD.pack(*bounds, *premultiplied(color), kind, radius, blur, 0.0, *WHOLE_TEXTURE)
