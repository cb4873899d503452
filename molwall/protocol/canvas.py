"""Flat things on the canvas. Places are in points from its top left; it is 1080 points high."""

from typing import Literal

import msgspec

from molwall.scene.colors import Color
from molwall.wall.model import Place, Rect


class _Item(msgspec.Struct, frozen=True, tag=True, omit_defaults=True):
    pass


class Text(_Item, frozen=True):
    """One line of text. `at` is on its baseline.

    `font` is an asset with a font file's bytes as `file`, which sets the text letter by letter. Or it is
    this line as the master has shaped it, in ems to the right and down: each glyph's `starts` and, last,
    the width; `points` about those starts, cut into polygons by `contour_ends`, and those into glyphs by
    `glyph_ends`; and the premultiplied `pictures` of colour glyphs, of which `picture_numbers` stand in
    `picture_boxes` (left, top, right, bottom).
    """

    text: str
    at: Place
    size: float
    color: Color
    font: str
    align: Literal["left", "center", "right"] = "left"
    halo: Color | None = None
    upright: bool = False
    """Reads from the bottom up, as on a chart's vertical axis."""
    eye: Literal["left", "right"] | None = None
    """In stereo, the only eye that sees it."""


class Box(_Item, frozen=True):
    """A filled rectangle. Round corners make a disc; `blur` widens its edge into a glow."""

    rect: Rect
    color: Color
    corner: float = 0.0
    blur: float = 0.0


class Line(_Item, frozen=True):
    """A line through `points`, or through those of an asset: float32 `points`, (n, 2), in 0..1 of `rect`."""

    width: float
    color: Color
    points: tuple[Place, ...] = ()
    asset: str | None = None
    rect: Rect = (0.0, 0.0, 1.0, 1.0)


class Bitmap(_Item, frozen=True):
    """An asset's uint8 `rgba`, (rows from the top, columns, 4), stretched over a rectangle."""

    asset: str
    rect: Rect
    smooth: bool = True
    opacity: float = 1.0


Item = Text | Box | Line | Bitmap
