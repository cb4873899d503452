"""Measures and sets text. Nodes rasterise it from the same font file, which travels as an asset."""

from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import ImageFont

from master.assets.recipes import Recipes
from molwall.protocol.canvas import Place, Text
from molwall.scene.colors import Color

_MEASURED_AT = 200


@cache
def font_file(bold: bool) -> Path:
    """DejaVu Sans, which has Greek and Å, from matplotlib's data. Importing matplotlib would be slow."""
    package = find_spec("matplotlib")
    assert package and package.origin
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / name


@cache
def _font(bold: bool) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(font_file(bold), _MEASURED_AT, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=4096)
def _width_in_ems(text: str, bold: bool) -> float:
    return _font(bold).getlength(text) / _MEASURED_AT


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
        font = self._recipes.inline(("font", bold), lambda: {"file": np.fromfile(font_file(bold), np.uint8)})
        return Text(text, at, size, color, font, align, halo, upright)

    @staticmethod
    def width(text: str, size: float, *, bold: bool = False) -> float:
        return _width_in_ems(text, bold) * size

    @classmethod
    def wrap(cls, text: str, size: float, width: float, *, bold: bool = False) -> list[str]:
        """Lines no wider than `width`, unless one word is. A no-break space holds."""
        lines = []
        for paragraph in text.splitlines():
            line = ""
            for word in filter(None, paragraph.expandtabs(1).split(" ")):
                if line and cls.width(f"{line} {word}", size, bold=bold) > width:
                    lines.append(line)
                    line = word
                else:
                    line = f"{line} {word}" if line else word
            lines.append(line)
        return lines
