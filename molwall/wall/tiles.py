"""The tiles of a wall file, from `grid` and `panel`, from `tiles` or from `cylinder`."""

from itertools import product
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from molwall.errors import InputError, suggest
from molwall.wall.checks import rectangle_fault
from molwall.wall.cylinder import CurvedScreen
from molwall.wall.entry import WallEntry
from molwall.wall.geometry import face_of, viewing_distance, with_face
from molwall.wall.model import Eye, Point, WallTile, Warp
from molwall.wall.projectors import onto_screen, projector_row, read_screen
from molwall.wall.unfold import Unfolded, unfold

MOST_TILES = 1024
_EYES: tuple[Eye | None, ...] = ("left", "right")
_CORNERS = ("lower_left_mm", "lower_right_mm", "upper_left_mm")
_TRIM = ("brightness", "color", "swap_eyes")


class Tiling(NamedTuple):
    laid: list[Unfolded]
    entries: dict[str, WallEntry]
    """Where the file speaks of each tile."""
    gap_mm: tuple[float, float] | None
    screen: CurvedScreen | None = None


def read_tiles(root: WallEntry, notes: list[str]) -> Tiling:
    if root["cylinder"] and (root["grid"] or root["panel"]):
        raise root["cylinder"].error("give either cylinder, or grid and panel.")
    if root["tiles"] and (root["grid"] or root["panel"]):
        raise root["tiles"].error(
            "give either tiles, or grid and panel. Single panels of a grid take `trim`."
        )
    if not (root["tiles"] or root["grid"] or root["panel"] or root["cylinder"]):
        raise root.error("the wall has no tiles. Give grid and panel, tiles, or cylinder.")
    if root["cylinder"]:
        tiling = _curved(root, notes)
    elif root["tiles"]:
        tiles, entries, fixed = _listed(root["tiles"])
        tiling = Tiling(unfold(tiles, fixed), entries, None)
    else:
        tiling = _grid(root)
    trims = dict(root["trim"].named("tiles")) if root["trim"] else {}
    for name, trim in trims.items():
        if name not in tiling.entries:
            raise trim.error(f"the wall has no tile '{name}'. {suggest(name, tiling.entries)}")
    laid = [
        item._replace(tile=_trimmed(item.tile, trims[item.tile.name])) if item.tile.name in trims else item
        for item in tiling.laid
    ]
    return tiling._replace(laid=laid)


def grid_tile(
    tile: WallTile, cell: tuple[int, int], counts: tuple[int, int], gap_mm: tuple[float, float]
) -> WallTile:
    """The tile moved to its column and row of a flat grid whose centre is the origin."""
    size = width, height = tile.canvas_rect_mm[2:]
    left, top = (cell[axis] * (size[axis] + gap_mm[axis]) for axis in (0, 1))
    whole = [counts[axis] * (size[axis] + gap_mm[axis]) - gap_mm[axis] for axis in (0, 1)]
    x, y = left - whole[0] / 2, whole[1] / 2 - top
    return replace(
        tile,
        upper_left_mm=(x, y, 0.0),
        lower_left_mm=(x, y - height, 0.0),
        lower_right_mm=(x + width, y - height, 0.0),
        canvas_rect_mm=(left, top, width, height),
    )


def read_point(entry: WallEntry) -> Point:
    x, y, z = entry.numbers("x, y, z")
    return x, y, z


def _grid(root: WallEntry) -> Tiling:
    grid = root["grid"].section("columns", "rows")
    panel = root["panel"].section("pixels", "size_mm", "gap_mm")
    columns, rows = (grid[key].whole(1, MOST_TILES) for key in ("columns", "rows"))
    if columns * rows > MOST_TILES:
        raise grid.error(f"that is {columns * rows} tiles, and the limit is {MOST_TILES}.")
    pixels = panel["pixels"].pixels()
    width, height = panel["size_mm"].numbers("width, height", low=1)
    gap = _gap(panel["gap_mm"], width, height)
    nowhere = (0.0, 0.0, 0.0)
    blank = WallTile(
        name="",
        pixels=pixels,
        lower_left_mm=nowhere,
        lower_right_mm=nowhere,
        upper_left_mm=nowhere,
        canvas_rect_mm=(0.0, 0.0, width, height),
    )
    laid = []
    for eye, row, column in product(_eyes(root), range(rows), range(columns)):
        tile = replace(blank, name=f"r{row}c{column}" + (f"-{eye}" if eye else ""), eye=eye)
        laid.append(Unfolded(grid_tile(tile, (column, row), (columns, rows), gap), 0, 0.0))
    return Tiling(laid, {item.tile.name: panel for item in laid}, gap)


def _eyes(root: WallEntry) -> tuple[Eye | None, ...]:
    return _EYES if root["stereo"].value == "per_tile" else (None,)


def _curved(root: WallEntry, notes: list[str]) -> Tiling:
    screen = read_screen(root["cylinder"], has_tiles=bool(root["tiles"]))
    eye = curved_viewer(root, screen)
    if not screen.faces(np.array(eye)):
        raise root["viewer_mm"].error("from there, some of the cylinder is seen from behind. Move it inside.")
    if not root["tiles"]:
        tiles = list(projector_row(root["cylinder"], screen, _eyes(root), notes))
        entries = {tile.name: root["cylinder"] for tile in tiles}
    else:
        tiles, entries, fixed = _listed(root["tiles"])
        for name in fixed:
            raise entries[name]["canvas_mm"].error("on a cylinder the canvas is the screen. Remove this.")
        tiles = [
            replace(tile, canvas_rect_mm=rect, warp=Warp(pixels=pixels, vertices=b"", triangles=b""))
            for tile, (rect, pixels) in zip(tiles, onto_screen(tiles, entries, screen, eye), strict=True)
        ]
    return Tiling([Unfolded(tile, 0, 0.0) for tile in tiles], entries, None, screen)


def curved_viewer(root: WallEntry, screen: CurvedScreen) -> Point:
    """By default on the axis, unless that is farther off than one would stand from a flat wall."""
    if root["viewer_mm"]:
        return read_point(root["viewer_mm"])
    return 0.0, 0.0, screen.radius if root["tiles"] else min(screen.radius, _farthest(screen))


def _farthest(screen: CurvedScreen) -> float:
    """But outside the arc's own depth."""
    return max(viewing_distance(screen.size[1]), 2 * float(screen.points(0, 0)[2]))


def _gap(entry: WallEntry, width: float, height: float) -> tuple[float, float]:
    if isinstance(entry.value, list):
        across, down = entry.numbers("between columns, between rows")
    else:
        across = down = entry.number(-1e5, 1e5, default=0.0)
    if across < -width / 2 or down < -height / 2:
        raise entry.error("panels may overlap by half their size at most. For more, list them under tiles.")
    return across, down


def _listed(entry: WallEntry) -> tuple[list[WallTile], dict[str, WallEntry], dict[str, tuple[float, ...]]]:
    """The tiles, where the file gives each, and the places on the canvas that it fixes."""
    entries = dict(entry.named("tiles"))
    if len(entries) > MOST_TILES:
        raise entry.error(f"that is {len(entries)} tiles, and the limit is {MOST_TILES}.")
    tiles, fixed, faults = [], {}, []
    for name, item in entries.items():
        item.section("pixels", *_CORNERS, "canvas_mm", "eye")
        lower_left, lower_right, upper_left = (read_point(item[corner]) for corner in _CORNERS)
        tile = WallTile(
            name=name,
            pixels=item["pixels"].pixels(),
            lower_left_mm=lower_left,
            lower_right_mm=lower_right,
            upper_left_mm=upper_left,
            canvas_rect_mm=(0.0, 0.0, 0.0, 0.0),
            eye=item["eye"].choice(_EYES, None),
        )
        if fault := rectangle_fault(face_of(tile)):
            faults.append(item.describe(f"{fault} Check its three corners, which are in mm."))
            continue
        tiles.append(_squared(tile))
        if item["canvas_mm"]:
            fixed[name] = item["canvas_mm"].numbers("left, top")
    if faults:
        raise InputError("\n".join(faults))
    return tiles, entries, fixed


def _squared(tile: WallTile) -> WallTile:
    """Takes out the slight skew of measured corners; the lower edge stays."""
    face = face_of(tile)
    skew = face.across * (face.down @ face.across) / (face.across @ face.across)
    if np.abs(skew).max() < 1e-9:
        return tile
    return with_face(tile, face._replace(origin=face.origin + skew, down=face.down - skew))


def _trimmed(tile: WallTile, entry: WallEntry) -> WallTile:
    entry.section(*_TRIM)
    brightness = entry["brightness"].number(0, 1, default=1.0)
    red, green, blue = entry["color"].numbers("red, green, blue", 0, 1) if entry["color"] else (1, 1, 1)
    gain = (brightness * red, brightness * green, brightness * blue)
    return replace(tile, gain=gain, swap_eyes=entry["swap_eyes"].flag())
