"""Walls that no file describes: a desktop window, and stand-ins for a real wall."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np
from msgspec.structs import replace

from molwall.wall.canvas import seen_tiles
from molwall.wall.geometry import face_of, part_of, viewing_distance
from molwall.wall.model import Node, Viewport, Wall, WallTile, Window
from molwall.wall.picture import PixelRect, nearest_pixel
from molwall.wall.warping import without_warps

SINGLE_TILE_HEIGHT_MM = 1000.0
_UNTRIMMED = (1.0, 1.0, 1.0)
_SCREEN_SHARE = 0.9
"""Of the screen that a rehearsal may fill."""


def single_tile(pixels: tuple[int, int], *, resizable: bool = False) -> Wall:
    """One tile of square pixels, of the same physical height at any size."""
    height = SINGLE_TILE_HEIGHT_MM
    width = height * pixels[0] / pixels[1]
    tile = WallTile(
        name="main",
        pixels=pixels,
        lower_left_mm=(-width / 2, -height / 2, 0.0),
        lower_right_mm=(width / 2, -height / 2, 0.0),
        upper_left_mm=(-width / 2, height / 2, 0.0),
        canvas_rect_mm=(0.0, 0.0, width, height),
    )
    return Wall(
        tiles=(tile,),
        nodes=(Node(name="main", tiles=("main",), windows=(replace(own_window(tile), border=True),)),),
        canvas_mm=(width, height),
        height_mm=height,
        viewer_mm=(0.0, 0.0, viewing_distance(height)),
        interactive=resizable,
        resizable=resizable,
    )


def resized(wall: Wall, pixels: tuple[int, int]) -> Wall:
    """A resizable wall after its window took a new size. Its height, eye, stereo and names stay."""
    (tile,), (node,) = wall.tiles, wall.nodes
    width = wall.canvas_mm[1] * pixels[0] / pixels[1]
    half = width / wall.canvas_mm[0] / 2
    tile = part_of(tile, 0.5 - half, 0, 0.5 + half, 1)
    tile = replace(tile, pixels=pixels, canvas_rect_mm=(0.0, 0.0, width, wall.canvas_mm[1]))
    window = replace(node.windows[0], pixels=pixels, viewports=own_window(tile).viewports)
    node = replace(node, windows=(window,))
    return replace(wall, tiles=(tile,), nodes=(node,), canvas_mm=(width, wall.canvas_mm[1]))


def own_window(tile: WallTile, position_px: tuple[int, int] | None = None) -> Window:
    viewport = Viewport(tile=tile.name, rect_px=(0, 0, *tile.pixels))
    return Window(name=tile.name, pixels=tile.pixels, viewports=(viewport,), position_px=position_px)


def rehearsal(
    wall: Wall, screen_px: tuple[int, int] = (1440, 900), corner_px: tuple[int, int] = (0, 0)
) -> Wall:
    """The same room and nodes on this machine: small windows, laid out like the canvas."""
    if wall.resizable:
        return wall
    wall = without_warps(wall)
    # The right eye's tiles go below the left eye's.
    eyes = 2 if wall.stereo == "per_tile" else 1
    size_mm = np.array(wall.canvas_mm) * (1, eyes)
    native = min(tile.pixels[1] / tile.canvas_rect_mm[3] for tile in wall.tiles)
    # A whole number of pixels for the first tile, so that equal panels get equal windows.
    first_mm = np.array(wall.tiles[0].canvas_rect_mm[2:])
    fitting = min(native, *(_SCREEN_SHARE * np.array(screen_px) / size_mm))
    density = np.maximum(np.floor(first_mm * fitting + 1e-6), 1) / first_mm
    left, top = (corner_px + (screen_px - size_mm * density) / 2).astype(int).tolist()
    tiles, windows = [], {}
    for tile in wall.tiles:
        x, y, width, height = _scaled(tile, *density)
        y += nearest_pixel(wall.canvas_mm[1] * density[1]) if tile.eye == "right" else 0
        tiles.append(replace(tile, pixels=(width, height), gain=_UNTRIMMED))
        windows[tile.name] = own_window(tiles[-1], (left + x, top + y))
    nodes = tuple(
        Node(name=node.name, tiles=node.tiles, windows=tuple(windows[name] for name in node.tiles))
        for node in wall.nodes
    )
    stereo = "anaglyph" if wall.stereo == "quad_buffer" else wall.stereo
    return replace(wall, tiles=tuple(tiles), nodes=nodes, stereo=stereo, blend=False, interactive=True)


def preview_wall(wall: Wall, width_px: int) -> Wall:
    """A small mono picture of the wall that is cheap to draw: one tile for each plane, gaps and all."""
    density = width_px / wall.canvas_mm[0]
    tiles = []
    seen = seen_tiles(without_warps(wall))
    # On a curved wall, a tile is any part of the canvas.
    for tile in [_covering(seen[0], 0, 0, *wall.canvas_mm)] if wall.radius_mm else _merged(seen):
        x, y, width, height = _scaled(tile, density, density)
        # On whole pixels, so that pasting resamples nothing.
        snapped = _covering(tile, x / density, y / density, (x + width) / density, (y + height) / density)
        tiles.append(replace(snapped, pixels=(width, height), gain=_UNTRIMMED, eye=None))
    node = Node(name="preview", tiles=tuple(tile.name for tile in tiles))
    plain = replace(wall, stereo="mono", blend=False, interactive=False, resizable=False)
    return replace(plain, tiles=tuple(tiles), nodes=(node,))


def split(wall: Wall, largest_px: int) -> Wall:
    """The same picture in tiles no larger than this, with no windows. Warped tiles, and those of two
    halves, stay whole."""
    if wall.stereo in ("side_by_side", "top_bottom"):
        return wall
    parts = {tile.name: list(_parts(tile, largest_px)) for tile in wall.tiles}
    nodes = tuple(
        replace(node, tiles=tuple(part.name for name in node.tiles for part in parts[name]), windows=())
        for node in wall.nodes
    )
    return replace(wall, tiles=tuple(part for group in parts.values() for part in group), nodes=nodes)


def _parts(tile: WallTile, largest_px: int) -> Iterator[WallTile]:
    if max(tile.pixels) <= largest_px or tile.warp:
        yield tile
        return
    step = max(2, largest_px - largest_px % 2)  # Interlaced rows keep their eyes.
    width, height = tile.pixels
    rows, columns = (list(pairwise([*range(0, length, step), length])) for length in (height, width))
    for (top, bottom), (left, right) in product(rows, columns):
        part = part_of(tile, left / width, top / height, right / width, bottom / height)
        yield replace(part, name=f"{tile.name}+{left}+{top}", pixels=(right - left, bottom - top))


def _scaled(tile: WallTile, across: float, down: float) -> PixelRect:
    """At these pixels a mm."""
    left, top, width, height = np.multiply(tile.canvas_rect_mm, (across, down, across, down))
    x, y = nearest_pixel(left), nearest_pixel(top)
    return x, y, max(1, nearest_pixel(left + width) - x), max(1, nearest_pixel(top + height) - y)


def _bounds(tile: WallTile) -> tuple[float, float, float, float]:
    left, top, width, height = tile.canvas_rect_mm
    return left, top, left + width, top + height


def _covering(tile: WallTile, left: float, top: float, right: float, bottom: float) -> WallTile:
    """The tile grown, in its plane, over this part of the canvas."""
    x, y, width, height = tile.canvas_rect_mm
    return part_of(tile, (left - x) / width, (top - y) / height, (right - x) / width, (bottom - y) / height)


def _merged(tiles: Sequence[WallTile]) -> list[WallTile]:
    """Joins the tiles that continue each other both in the room and on the canvas, the largest first."""
    merged: list[WallTile] = []
    for tile in tiles:
        for index, other in enumerate(merged):
            continued = face_of(_covering(other, *_bounds(tile))).corners
            if np.abs(continued - face_of(tile).corners).max() < 1.0:
                both = np.array([_bounds(tile), _bounds(other)])
                merged[index] = _covering(other, *both.min(0)[:2].tolist(), *both.max(0)[2:].tolist())
                break
        else:
            merged.append(tile)
    return sorted(merged, key=lambda tile: -tile.canvas_rect_mm[2] * tile.canvas_rect_mm[3])
