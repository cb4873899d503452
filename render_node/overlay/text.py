"""Sets a line of text as quads."""

import unicodedata
from collections.abc import Mapping
from itertools import groupby

from molwall.protocol.assets import Asset
from molwall.protocol.canvas import Text
from molwall.scene.colors import premultiplied
from molwall.wall.picture import nearest_pixel
from render_node.gl.texture import Texture
from render_node.overlay.glyphs import PHASES, SMALL_PX, Atlas, Font
from render_node.overlay.quads import MASK, QUAD, UPRIGHT_MASK, Raster, Run

_HALO_EMS = 0.11
_REACH_EMS = 1.5
"""No glyph strays further from its start."""
_LARGEST_PX = 1500
"""Larger glyphs are stretched."""
_SQUARE = 0.02
"""Pixels this close to square get glyphs that are not resampled."""
_ALIGNMENTS = {"left": 0.0, "center": 0.5, "right": 1.0}


class Typesetter:
    def __init__(self, assets: Mapping[str, Asset]) -> None:
        self._assets = assets
        self._fonts: dict[str, Font] = {}
        self.atlas = Atlas()

    def runs(self, item: Text, raster: Raster, *, cull: bool = True) -> list[Run]:
        """The baseline lies between two rows of pixels, and letters start on quarters of a pixel."""
        if item.font not in self._fonts:
            self._fonts[item.font] = Font(self._assets[item.font]["file"].tobytes())
        font = self._fonts[item.font]
        text = unicodedata.normalize("NFC", item.text)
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
        starts = font.starts(text)
        shift = starts[-1] * _ALIGNMENTS[item.align]
        reach = _REACH_EMS * item.size * max(along, across)
        letters = []
        for character, start in zip(text, starts, strict=False):
            pen, phase = divmod(
                nearest_pixel((origin + (start - shift) * item.size * along) * phases), phases
            )
            place = (baseline, -pen) if item.upright else (pen, baseline)
            if not character.isspace() and (not cull or raster.meets((*place, *place), reach)):
                letters.append((character, pen, phase))

        layers = [(item.halo, max(1.0, size_px * _HALO_EMS))] if item.halo else []
        kind = UPRIGHT_MASK if item.upright else MASK
        quads: list[tuple[Texture, bytes]] = []
        for color, halo_px in (*layers, (item.color, 0.0)):
            paint = (*premultiplied(color), kind, 0.0, 0.0, 0.0)
            for character, pen, phase in letters:
                page, (x0, y0, x1, y1), source = self.atlas.glyph(font, character, size_px, phase, halo_px)
                left, right = pen + x0 * wide, pen + x1 * wide
                top, bottom = baseline + y0 * tall, baseline + y1 * tall
                bounds = (top, -right, bottom, -left) if item.upright else (left, top, right, bottom)
                quads.append((page, QUAD.pack(*bounds, *paint, *source)))
        return [
            (page, b"".join(data for _, data in run)) for page, run in groupby(quads, lambda pair: pair[0])
        ]

    def clear(self) -> None:
        self._fonts.clear()
        self.atlas.clear()
