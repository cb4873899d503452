"""A wall as plain data, with every default filled in. Lengths are mm."""

from typing import Literal

import msgspec

Point = tuple[float, float, float]
Stereo = Literal["mono", "side_by_side", "top_bottom", "interlaced", "anaglyph", "per_tile", "quad_buffer"]

POINTS_HIGH = 1080
"""The canvas is this many points high, whatever its pixels."""


class Tile(msgspec.Struct, frozen=True, kw_only=True):
    """A flat rectangle of pixels in the room."""

    name: str
    pixels: tuple[int, int]
    lower_left_mm: Point
    lower_right_mm: Point
    upper_left_mm: Point
    canvas_rect_mm: tuple[float, float, float, float]
    """Left, top, width and height, from the canvas's top left."""


class Node(msgspec.Struct, frozen=True, kw_only=True):
    """One render process."""

    name: str
    tiles: tuple[str, ...]
    host: str | None = None
    display: str | None = None


class Wall(msgspec.Struct, frozen=True, kw_only=True):
    tiles: tuple[Tile, ...]
    nodes: tuple[Node, ...]
    canvas_mm: tuple[float, float]
    """Width and height of the flat canvas that the tiles unfold to."""
    height_mm: float
    """The height that `camera.span` covers: the canvas's, unless a floor or ceiling adds to that."""
    viewer_mm: Point
    stereo: Stereo = "mono"
    eye_separation_mm: float = 63.0
    resizable: bool = False
    """Desktop mode: one ordinary window that takes input."""
