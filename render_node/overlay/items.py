"""Turns canvas items into quads, and remembers them."""

import math
from collections.abc import Collection, Mapping
from itertools import pairwise

import numpy as np
from PIL import Image

from molwall.protocol.assets import Asset
from molwall.protocol.canvas import Bitmap, Box, Item, Line, Text
from render_node.gl.context import largest_texture
from render_node.gl.program import Programs
from render_node.gl.texture import Texture
from render_node.gl.vertices import VertexArray
from render_node.overlay.lines import line_mask
from render_node.overlay.quads import BOX, MASK, PICTURE, STROKE, Bounds, Raster, Run, quad
from render_node.overlay.text import Typesetter

_MOST_ITEMS = 8192
_MOST_TEXELS = 64 << 20
"""Of glyphs and masks together. Past either limit, all is made afresh."""


class Items:
    """Runs stay valid until `tidy` or `forget` returns True."""

    def __init__(self, assets: Mapping[str, Asset], programs: Programs, vertices: VertexArray) -> None:
        self._assets = assets
        self._programs = programs
        self._vertices = vertices
        self.typesetter = Typesetter(assets)
        self._runs: dict[Raster, dict[Item, list[Run]]] = {}
        self._masks: dict[tuple[object, ...], tuple[Texture, Bounds] | None] = {}
        self._pictures: dict[tuple[str, bool], Texture] = {}
        self._mask_texels = 0

    def runs(self, items: tuple[Item, ...], raster: Raster) -> list[Run]:
        known = self._runs.setdefault(raster, {})
        if len(known) > _MOST_ITEMS + len(items):
            known.clear()
        runs = []
        for item in items:
            if (made := known.get(item)) is None:
                made = known[item] = self._make(item, raster)
            runs += made
        return runs

    def tidy(self) -> bool:
        if full := self.typesetter.texels + self._mask_texels > _MOST_TEXELS:
            self.clear()
        return full

    def forget(self, keys: Collection[str]) -> bool:
        self.typesetter.forget(keys)
        gone = [key for key in self._pictures if key[0] in keys]
        for key in gone:
            self._pictures.pop(key).delete()
            self._runs.clear()
        return bool(gone)

    def clear(self) -> None:
        self._runs.clear()
        self.typesetter.clear()
        for texture in (*(mask[0] for mask in self._masks.values() if mask), *self._pictures.values()):
            texture.delete()
        self._masks.clear()
        self._pictures.clear()
        self._mask_texels = 0

    def _make(self, item: Item, raster: Raster) -> list[Run]:
        match item:
            case Text():
                return self.typesetter.runs(item, raster)
            case Box():
                return _box(item, raster)
            case Bitmap():
                return self._picture(item, raster)
            case Line() if item.asset or (len(item.points) > 2 and item.color[3] < 1):
                return self._masked_line(item, raster)
            case _:
                return _strokes(item, raster)

    def _masked_line(self, line: Line, raster: Raster) -> list[Run]:
        key = (raster, line.asset, line.points, line.rect, line.width)
        if key not in self._masks:
            made = self._masks[key] = line_mask(line, raster, self._assets, self._programs, self._vertices)
            self._mask_texels += max(math.prod(made[0].size) if made else 0, _MOST_TEXELS // _MOST_ITEMS)
        mask = self._masks[key]
        return [(mask[0], quad(MASK, mask[1], line.color))] if mask else []

    def _picture(self, picture: Bitmap, raster: Raster) -> list[Run]:
        bounds = raster.bounds(picture.rect)
        if not raster.meets(bounds) or min(picture.rect[2:]) <= 0:
            return []
        key = (picture.asset, picture.smooth)
        if key not in self._pictures:
            image = Image.fromarray(self._assets[picture.asset]["rgba"]).convert("RGBa")
            image = image.reduce(
                (math.ceil(image.width / largest_texture()), math.ceil(image.height / largest_texture()))
            )
            pixels = np.frombuffer(image.tobytes(), np.uint8).reshape(image.height, image.width, 4)
            self._pictures[key] = Texture(
                image.size, "rgba8", pixels, smooth=picture.smooth, mipmaps=picture.smooth
            )
        return [(self._pictures[key], quad(PICTURE, bounds, (1.0, 1.0, 1.0, picture.opacity)))]


def _box(box: Box, raster: Raster) -> list[Run]:
    bounds, scale = raster.bounds(box.rect), raster.scale[1]
    if not raster.meets(bounds, box.blur * scale) or min(box.rect[2:]) <= 0:
        return []
    return [(None, quad(BOX, bounds, box.color, box.corner * scale, box.blur * scale))]


def _strokes(line: Line, raster: Raster) -> list[Run]:
    radius = line.width * raster.scale[1] / 2
    points = [raster.pixel(point) for point in line.points]
    quads = [
        quad(STROKE, (x0, y0, x1, y1), line.color, radius)
        for (x0, y0), (x1, y1) in pairwise(points * 2 if len(points) == 1 else points)
        if math.isfinite(x0 + y0 + x1 + y1)
        and raster.meets((min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)), radius + 1)
    ]
    return [(None, b"".join(quads))] if quads else []
