"""A wall as plain data, with every default filled in. Lengths are mm."""

import hashlib
from typing import Literal

import msgspec

Point = tuple[float, float, float]
Stereo = Literal["mono", "side_by_side", "top_bottom", "interlaced", "anaglyph", "per_tile", "quad_buffer"]
Eye = Literal["left", "right"]
TrackerKind = Literal["dtrack", "vrpn", "opentrack"]

POINTS_HIGH = 1080
"""The canvas is this many points high, whatever its pixels."""
Place = tuple[float, float]
"""On the canvas, in points from its top left."""
Rect = tuple[float, float, float, float]
"""Left, top, width and height on the canvas, in points."""


class LightMap(msgspec.Struct, frozen=True):
    """A share of light for each place of a rectangle."""

    pixels: tuple[int, int]
    values: bytes
    """uint16 (rows from the bottom, columns, 1 or 3), packed by zlib."""
    gamma: float
    """The share is the value, from 0 to 1, to this power."""


class Warp(msgspec.Struct, frozen=True, kw_only=True):
    """From a tile's picture to the signal for its projector."""

    pixels: tuple[int, int]
    """Of the picture."""
    vertices: bytes
    """float32 (n, 5): a place on the projector and one in the picture, as shares from the bottom left, and a
    factor for the signal."""
    triangles: bytes
    """uint32 (m, 3)"""
    shares: LightMap | None = None
    """The blend that molwall worked out. It lies over the picture; the next two lie over the projector."""
    blend: LightMap | None = None
    black: LightMap | None = None


class WallTile(msgspec.Struct, frozen=True, kw_only=True):
    """A flat rectangle of pixels in the room. Its corners are named as they lie on the canvas.

    On a curved wall, it is its part of the canvas that says where it is.
    """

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
    warp: Warp | None = None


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


class Tracking(msgspec.Struct, frozen=True, kw_only=True):
    """Where a head and a wand come from, and how the tracker's coordinates lie in the room."""

    protocol: TrackerKind
    port: int
    host: str | None = None
    """The tracker's machine; None is this one."""
    listen: str | None = None
    head: int | None = None
    wand: int | None = None
    """Numbers of a body, Flystick or sensor."""
    device: str = ""
    wand_device: str = ""
    button_device: str = ""
    """Names on a VRPN server."""
    origin_mm: Point = (0.0, 0.0, 0.0)
    axes: tuple[Point, Point, Point] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    """The room's x, y and z, in the tracker's coordinates."""
    eyes_mm: Point = (0.0, 0.0, 0.0)
    """From the head's marker to the point between the eyes: right, up and back."""


class Wall(msgspec.Struct, frozen=True, kw_only=True):
    tiles: tuple[WallTile, ...]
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
    radius_mm: float | None = None
    """Of a curved wall: the canvas is bent round an upright axis, this far in front of the origin."""
    tracking: Tracking | None = None

    def tile(self, name: str) -> WallTile:
        return next(tile for tile in self.tiles if tile.name == name)


def wall_key(wall: Wall) -> str:
    """A short name that changes whenever the wall does."""
    return hashlib.blake2b(msgspec.msgpack.encode(wall), digest_size=8).hexdigest()
