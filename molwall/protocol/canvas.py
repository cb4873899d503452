"""Flat things on the canvas. Places are in points from its top left; it is 1080 points high."""

from typing import Literal

import msgspec

from molwall.scene.colors import Color

Rect = tuple[float, float, float, float]
"""Left, top, width, height."""
Place = tuple[float, float]


class _Item(msgspec.Struct, frozen=True, tag=True, omit_defaults=True):
    pass


class Text(_Item, frozen=True):
    """One line of text. `at` is on its baseline; `font` is an asset with the font file's bytes as `file`."""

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


class Picture(_Item, frozen=True):
    """An asset's uint8 `rgba`, (rows from the top, columns, 4), stretched over a rectangle."""

    asset: str
    rect: Rect
    smooth: bool = True
    opacity: float = 1.0


Item = Text | Box | Line | Picture
