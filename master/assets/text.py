"""Measures, wraps and sets text.

Nodes set plain text themselves, from the same font file, which travels as an asset. Any other line is shaped
here and travels as outlines.
"""

import math
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import Literal

import numpy as np
from PIL import ImageFont

from master.assets.lettering import shaping
from master.assets.lettering.fonts import font_file
from master.assets.lettering.outlines import line_asset
from master.assets.recipes import Recipes
from molwall.protocol.canvas import Place, Text
from molwall.scene.colors import Color

_MEASURED_AT = 200
_MOST_NAMED = 5
_DIRECTION_MARKS = {False: "\u200e", True: "\u200f"}


@cache
def _font(bold: bool) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(font_file(bold), _MEASURED_AT, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=16384)
def _advance(pair: str, bold: bool) -> float:
    """Of the first character, with the kerning before the second."""
    return (_font(bold).getlength(pair) - _font(bold).getlength(pair[1:])) / _MEASURED_AT


@lru_cache(maxsize=32768)
def _width_in_ems(text: str, bold: bool) -> float:
    if not shaping.is_plain(text, bold):
        return shaping.shaped(text, bold).width
    text = unicodedata.normalize("NFC", text)
    return sum(_advance(text[index : index + 2], bold) for index in range(len(text)))


def load_fonts(texts: Iterable[str]) -> None:
    """For a thread: finds and reads what these texts need, so that setting them waits for no disk."""
    for text in texts:
        for bold in (False, True):
            if not shaping.is_plain(text, bold):
                line_asset(text, bold)
                Typeface.wrap(text, 1, math.inf, bold=bold)


def font_notices(texts: Iterable[str]) -> list[str]:
    """Names the characters that no font has."""
    missing = list(dict.fromkeys("".join(shaping.missing_characters(text) for text in texts)))
    if not missing:
        return []
    names = [f"U+{ord(each):04X} {unicodedata.name(each, '')}".strip() for each in missing[:_MOST_NAMED]]
    more = f" and {len(missing) - _MOST_NAMED} more" if len(missing) > _MOST_NAMED else ""
    return [
        f"No font on the master has {', '.join(names)}{more}, so boxes show instead. "
        "Install one that has, such as Noto, and start molwall again."
    ]


class Typeface:
    """Sizes and widths are in points."""

    def __init__(self, recipes: Recipes) -> None:
        self._recipes = recipes

    def text(
        self,
        text: str,
        at: Place,
        size: float,
        color: Color,
        *,
        align: Literal["left", "center", "right"] = "left",
        halo: Color | None = None,
        upright: bool = False,
        bold: bool = False,
    ) -> Text:
        if shaping.is_plain(text, bold):
            font = self._recipes.inline(
                ("font", bold), lambda: {"file": np.fromfile(font_file(bold), np.uint8)}
            )
        else:
            font = self._recipes.inline(("line", text, bold), lambda: line_asset(text, bold))
        return Text(text, at, size, color, font, align, halo, upright)

    @staticmethod
    def width(text: str, size: float, *, bold: bool = False) -> float:
        return _width_in_ems(text, bold) * size

    @classmethod
    def wrap(cls, text: str, size: float, width: float, *, bold: bool = False) -> list[str]:
        """Lines no wider than `width`, unless one word of plain text is. A no-break space holds."""
        lines: list[str] = []
        for paragraph in text.expandtabs(1).splitlines():
            broken = _plain_lines if shaping.is_plain(paragraph, bold) else _shaped_lines
            lines += broken(paragraph, width / size, bold)
        return lines

    @classmethod
    def indents(cls, lines: list[str], size: float, *, bold: bool = False) -> list[float]:
        """Lines that run from right to left end where the longest one does."""
        widths = [cls.width(line, size, bold=bold) for line in lines]
        longest = max(widths, default=0.0)
        return [
            longest - width if shaping.is_right_to_left(line) else 0.0
            for line, width in zip(lines, widths, strict=True)
        ]


@lru_cache(maxsize=1024)
def _plain_lines(paragraph: str, ems: float, bold: bool) -> tuple[str, ...]:
    lines: list[list[str]] = [[]]
    space, filled = _width_in_ems(" ", bold), 0.0
    for word in filter(None, paragraph.split(" ")):
        width = _width_in_ems(word, bold)
        if lines[-1] and filled + width > ems:
            lines.append([])
            filled = 0.0
        lines[-1].append(word)
        filled += width + space
    return tuple(map(" ".join, lines))


@lru_cache(maxsize=1024)
def _shaped_lines(paragraph: str, ems: float, bold: bool) -> tuple[str, ...]:
    def pieces() -> Iterator[str]:
        for piece in shaping.pieces(paragraph.strip(" ")):
            yield from shaping.characters(piece) if _width_in_ems(piece.rstrip(" "), bold) > ems else [piece]

    lines, filled = [""], 0.0
    for piece in pieces():
        if lines[-1] and piece.strip(" ") and filled + _width_in_ems(piece.rstrip(" "), bold) > ems:
            lines.append("")
            filled = 0.0
        lines[-1] += piece
        filled += _width_in_ems(piece, bold)
    # A line that begins with a word of the other direction still runs as its paragraph does.
    way = shaping.is_right_to_left(paragraph)
    return tuple(
        ("" if shaping.is_right_to_left(line) == way else _DIRECTION_MARKS[way]) + line.rstrip(" ")
        for line in lines
    )
