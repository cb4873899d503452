"""Sets a line of text as quads."""

import math
from collections.abc import Collection, Mapping
from itertools import groupby

import numpy as np

from molwall.protocol.assets import Asset
from molwall.protocol.canvas import Text
from molwall.scene.colors import premultiplied
from molwall.wall.picture import nearest_pixel
from render_node.gl.texture import Texture
from render_node.overlay.glyphs import PHASES, SMALL_PX, Atlas, Font
from render_node.overlay.outlines import OutlinedLine
from render_node.overlay.quads import MASK, PICTURE, QUAD, UPRIGHT_MASK, Raster, Run, quad

_HALO_EMS = 0.11
_LARGEST_PX = 1500
"""Larger glyphs are stretched."""
_SQUARE = 0.02
"""Pixels this close to square get glyphs that are not resampled."""
_ALIGNMENTS = {"left": 0.0, "center": 0.5, "right": 1.0}


class Typesetter:
    def __init__(self, assets: Mapping[str, Asset]) -> None:
        self._assets = assets
        self._fonts: dict[str, Font | OutlinedLine] = {}
        self._pictures: dict[tuple[str, int, bool], Texture] = {}
        self.atlas = Atlas()

    @property
    def texels(self) -> int:
        return self.atlas.texels + 4 * sum(math.prod(each.size) for each in self._pictures.values())

    def runs(self, item: Text, raster: Raster, *, cull: bool = True) -> list[Run]:
        """The baseline lies between two rows of pixels, and letters start on quarters of a pixel."""
        if item.font not in self._fonts:
            asset = self._assets[item.font]
            self._fonts[item.font] = Font(asset["file"].tobytes()) if "file" in asset else OutlinedLine(asset)
        font = self._fonts[item.font]
        along, across = raster.scale[::-1] if item.upright else raster.scale
        size_px = round(min(item.size * across, _LARGEST_PX) * 4 + 1e-4) / 4
        if size_px < 1 or item.eye not in (None, raster.eye):
            return []
        tall = item.size * across / size_px if size_px == _LARGEST_PX else 1.0
        wide = tall * (along / across if abs(along / across - 1) > _SQUARE else 1.0)
        phases = PHASES if size_px < SMALL_PX else 1

        # Upright text is set as if the tile were turned a quarter clockwise, then turned back.
        x, y = raster.pixel(item.at)
        origin, baseline = (-y, nearest_pixel(x)) if item.upright else (x, nearest_pixel(y))
        inked, width = font.letters(item.text)
        shift = width * _ALIGNMENTS[item.align]
        reach = font.reach_ems * item.size * max(along, across)
        letters = []
        for character, start in inked:
            pen, phase = divmod(
                nearest_pixel((origin + (start - shift) * item.size * along) * phases), phases
            )
            place = (baseline, -pen) if item.upright else (pen, baseline)
            if not cull or raster.meets((*place, *place), reach):
                letters.append((character, pen, phase))

        layers = [(item.halo, max(1.0, size_px * _HALO_EMS))] if item.halo else []
        kind = UPRIGHT_MASK if item.upright else MASK
        quads: list[tuple[Texture, bytes]] = []
        for color, halo_px in (*layers, (item.color, 0.0)):
            ink = (*premultiplied(color), kind, 0.0, 0.0, 0.0)
            for character, pen, phase in letters:
                page, (x0, y0, x1, y1), source = self.atlas.glyph(font, character, size_px, phase, halo_px)
                left, right = pen + x0 * wide, pen + x1 * wide
                top, bottom = baseline + y0 * tall, baseline + y1 * tall
                bounds = (top, -right, bottom, -left) if item.upright else (left, top, right, bottom)
                quads.append((page, QUAD.pack(*bounds, *ink, *source)))
        if isinstance(font, OutlinedLine):
            boxes = (font.asset["picture_boxes"] - (shift, 0) * 2) * item.size * ((along, across) * 2)
            for number, box in zip(font.asset["picture_numbers"].tolist(), boxes, strict=True):
                left, top, right, bottom = (nearest_pixel(edge) for edge in box + (origin, baseline) * 2)
                bounds = (top, -right, bottom, -left) if item.upright else (left, top, right, bottom)
                if left < right and top < bottom and (not cull or raster.meets(bounds)):
                    paint = (1.0, 1.0, 1.0, item.color[3])
                    quads.append((self._picture(font, item, number), quad(PICTURE, bounds, paint)))
        return [
            (page, b"".join(data for _, data in run)) for page, run in groupby(quads, lambda pair: pair[0])
        ]

    def forget(self, keys: Collection[str]) -> None:
        for key in keys:
            self._fonts.pop(key, None)

    def clear(self) -> None:
        self._fonts.clear()
        self.atlas.clear()
        while self._pictures:
            self._pictures.popitem()[1].delete()

    def _picture(self, line: OutlinedLine, item: Text, number: int) -> Texture:
        if (key := (item.font, number, item.upright)) not in self._pictures:
            pixels = np.ascontiguousarray(np.rot90(line.asset["pictures"][number], int(item.upright)))
            size = (pixels.shape[1], pixels.shape[0])
            self._pictures[key] = Texture(size, "rgba8", pixels, smooth=True, mipmaps=True)
        return self._pictures[key]
