"""Glyphs, rasterised at the size they are shown and kept in textures."""

import io
import math
import unicodedata
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from render_node.gl.texture import Texture

PHASES = 4
"""Places within a pixel at which a small glyph can start."""
SMALL_PX = 48
"""Below this, glyphs are drawn larger and reduced: hinting would change their shapes from size to size."""
_MEASURED_AT = 200
_PAGE_PX = 1024


class GlyphSource(Protocol):
    reach_ems: float
    """No glyph strays further from its start."""

    def letters(self, text: str) -> tuple[list[tuple[str, float]], float]:
        """Each that has ink with where it starts, and where the text ends, in ems."""

    def coverage(
        self, letter: str, size_px: float, phase: int, halo_px: float, /
    ) -> tuple[NDArray[np.uint8], int, int]:
        """The glyph's pixels, with a clear border, and their left and top from its start on the baseline."""


class Font:
    """A font file. Widths are measured at one size, as the master does, so that text fits at every size."""

    reach_ems = 1.5

    def __init__(self, file: bytes) -> None:
        self._file = file
        self._widths: dict[str, float] = {}

    def letters(self, text: str) -> tuple[list[tuple[str, float]], float]:
        text, starts = unicodedata.normalize("NFC", text), [0.0]
        for index in range(len(text)):
            # The pair less its second character keeps the kerning between them.
            pair = text[index : index + 2]
            starts.append(starts[-1] + self._width(pair) - self._width(pair[1:]))
        return [pair for pair in zip(text, starts, strict=False) if not pair[0].isspace()], starts[-1]

    def coverage(
        self, character: str, size_px: float, phase: int, halo_px: float
    ) -> tuple[NDArray[np.uint8], int, int]:
        zoom = PHASES if size_px < SMALL_PX else 1
        font, stroke = _sized(self._file, size_px * zoom), halo_px * zoom
        box = font.getbbox(character, anchor="ls", stroke_width=stroke)
        left, top = (math.floor(edge / zoom) - 1 for edge in box[:2])
        right, bottom = (math.ceil(edge / zoom) + 2 for edge in box[2:])
        image = Image.new("L", ((right - left) * zoom, (bottom - top) * zoom))
        start = (phase - left * zoom, -top * zoom)
        ImageDraw.Draw(image).text(start, character, 255, font, "ls", stroke_width=stroke, stroke_fill=255)
        return np.asarray(image.reduce(zoom)), left, top

    def _width(self, text: str) -> float:
        if text not in self._widths:
            self._widths[text] = _sized(self._file, _MEASURED_AT).getlength(text) / _MEASURED_AT
        return self._widths[text]


@lru_cache(maxsize=16)  # Each holds a copy of the file.
def _sized(file: bytes, size: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(io.BytesIO(file), size, layout_engine=ImageFont.Layout.BASIC)


class Glyph(NamedTuple):
    page: Texture
    bounds: tuple[int, int, int, int]
    """Left, top, right and bottom, from its start on the baseline."""
    source: tuple[float, float, float, float]
    """The same in its page, from 0 to 1."""


class Atlas:
    """Pages that fill row by row."""

    def __init__(self) -> None:
        self._pages: list[Texture] = []
        self._glyphs: dict[tuple[GlyphSource, str, float, int, float], Glyph] = {}
        self._x = self._top = self._bottom = 0

    @property
    def texels(self) -> int:
        return sum(math.prod(page.size) for page in self._pages)

    def glyph(self, font: GlyphSource, character: str, size_px: float, phase: int, halo_px: float) -> Glyph:
        key = (font, character, size_px, phase, halo_px)
        if key not in self._glyphs:
            pixels, left, top = font.coverage(character, size_px, phase, halo_px)
            rows, columns = pixels.shape
            page, x, y = self._room(columns, rows)
            page.write(pixels, (x, y))
            side = page.size[0]
            source = (x / side, y / side, (x + columns) / side, (y + rows) / side)
            self._glyphs[key] = Glyph(page, (left, top, left + columns, top + rows), source)
        return self._glyphs[key]

    def clear(self) -> None:
        self._glyphs.clear()
        while self._pages:
            self._pages.pop().delete()

    def _room(self, columns: int, rows: int) -> tuple[Texture, int, int]:
        side = self._pages[-1].size[0] if self._pages else 0
        if self._x + columns > side:
            self._x, self._top = 0, self._bottom
        if columns > side or self._top + rows > side:
            side = max(_PAGE_PX, 1 << max(columns, rows).bit_length())
            self._pages.append(Texture((side, side), "r8", np.zeros((side, side), np.uint8), smooth=True))
            self._x = self._top = self._bottom = 0
        x, self._x = self._x, self._x + columns
        self._bottom = max(self._bottom, self._top + rows)
        return self._pages[-1], x, self._top
