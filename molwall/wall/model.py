"""A wall as plain data, with every default filled in. Lengths are mm."""

import hashlib
from typing import Literal

import msgspec

Point = tuple[float, float, float]
Stereo = Literal["mono", "side_by_side", "top_bottom", "interlaced", "anaglyph", "per_tile", "quad_buffer"]
Eye = Literal["left", "right"]

POINTS_HIGH = 1080
"""The canvas is this many points high, whatever its pixels."""


class Tile(msgspec.Struct, frozen=True, kw_only=True):
    """A flat rectangle of pixels in the room. Its corners are named as they lie on the canvas."""

    name: str
    pixels: tuple[int, int]
    lower_left_mm: Point
    lower_right_mm: Point
    upper_left_mm: Point
    canvas_rect_mm: tuple[float, float, float, float]
    """Left, top, width and height, from the canvas's top left."""
    gain: tuple[float, float, float] = (1.0, 1.0, 1.0)
    """The share of its red, green and blue light that the tile gives."""
    eye: Eye | None = None
    """With `per_tile` stereo, the eye that sees it."""
    swap_eyes: bool = False


class Viewport(msgspec.Struct, frozen=True, kw_only=True):
    """Where a tile lies in a window."""

    tile: str
    rect_px: tuple[int, int, int, int]
    """Left, top, width and height."""
    turns: int = 0
    """Quarter turns clockwise that the tile's picture is given, for a panel that is mounted turned."""


class Window(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    pixels: tuple[int, int]
    viewports: tuple[Viewport, ...]
    position_px: tuple[int, int] | None = None
    """On the desktop."""
    monitor: str | None = None
    """The name or number of a monitor to fill."""
    border: bool = False


class Node(msgspec.Struct, frozen=True, kw_only=True):
    """One render process."""

    name: str
    tiles: tuple[str, ...]
    host: str | None = None
    display: str | None = None
    windows: tuple[Window, ...] = ()


class Launch(msgspec.Struct, frozen=True, kw_only=True):
    """How nodes on other hosts are started, and kept."""

    command: tuple[str, ...] = ()
    """A template with {command}, and perhaps {host} and {name}; empty for ssh."""
    node_command: tuple[str, ...] = ()
    """What starts `molwall-node` on the hosts."""
    master: str | None = None
    """The address at which nodes reach the master."""
    silence: float = 0.7
    """Seconds after which a silent node leaves the lock."""
    cache_mb: int = 384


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
    blend: bool = False
    """Tiles that overlap share the light between them."""
    gamma: float = 2.2
    """Of the displays: light is the pixel's value to this power."""
    gap_mm: tuple[float, float] | None = None
    """Between columns and between rows, if the wall is a grid."""
    interactive: bool = False
    """Its windows show the cursor, and take the mouse and keys."""
    resizable: bool = False
    """Desktop mode: one ordinary window, whose size sets the tile's."""
    launch: Launch = Launch()

    def tile(self, name: str) -> Tile:
        return next(tile for tile in self.tiles if tile.name == name)


def wall_key(wall: Wall) -> str:
    """A short name that changes whenever the wall does."""
    return hashlib.blake2b(msgspec.msgpack.encode(wall), digest_size=8).hexdigest()
