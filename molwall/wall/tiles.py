"""The tiles of a wall file, from `grid` and `panel` or from `tiles`."""

from itertools import product
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from molwall.errors import InputError, suggest
from molwall.wall.checks import rectangle_fault
from molwall.wall.entry import Entry
from molwall.wall.geometry import face_of, with_face
from molwall.wall.model import Eye, Point, Tile
from molwall.wall.unfold import Unfolded, unfold

MOST_TILES = 1024
_EYES: tuple[Eye | None, ...] = ("left", "right")
_CORNERS = ("lower_left_mm", "lower_right_mm", "upper_left_mm")
_TRIM = ("brightness", "color", "swap_eyes")


class Tiling(NamedTuple):
    laid: list[Unfolded]
    entries: dict[str, Entry]
    """Where the file speaks of each tile."""
    gap_mm: tuple[float, float] | None


def read_tiles(root: Entry) -> Tiling:
    if root["tiles"] and (root["grid"] or root["panel"]):
        raise root["tiles"].error(
            "give either tiles, or grid and panel. Single panels of a grid take `trim`."
        )
    if not (root["tiles"] or root["grid"] or root["panel"]):
        raise root.error("the wall has no tiles. Give grid and panel, or tiles.")
    tiling = _listed(root["tiles"]) if root["tiles"] else _grid(root)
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
    tile: Tile, cell: tuple[int, int], counts: tuple[int, int], gap_mm: tuple[float, float]
) -> Tile:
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


def read_point(entry: Entry) -> Point:
    x, y, z = entry.numbers("x, y, z")
    return x, y, z


def _grid(root: Entry) -> Tiling:
    grid = root["grid"].section("columns", "rows")
    panel = root["panel"].section("pixels", "size_mm", "gap_mm")
    columns, rows = (grid[key].whole(1, MOST_TILES) for key in ("columns", "rows"))
    if columns * rows > MOST_TILES:
        raise grid.error(f"that is {columns * rows} tiles, and the limit is {MOST_TILES}.")
    pixels = panel["pixels"].pixels()
    width, height = panel["size_mm"].numbers("width, height", low=1)
    gap = _gap(panel["gap_mm"], width, height)
    nowhere = (0.0, 0.0, 0.0)
    blank = Tile(
        name="",
        pixels=pixels,
        lower_left_mm=nowhere,
        lower_right_mm=nowhere,
        upper_left_mm=nowhere,
        canvas_rect_mm=(0.0, 0.0, width, height),
    )
    laid = []
    eyes = _EYES if root["stereo"].value == "per_tile" else (None,)
    for eye, row, column in product(eyes, range(rows), range(columns)):
        tile = replace(blank, name=f"r{row}c{column}" + (f"-{eye}" if eye else ""), eye=eye)
        laid.append(Unfolded(grid_tile(tile, (column, row), (columns, rows), gap), 0, 0.0))
    return Tiling(laid, {item.tile.name: panel for item in laid}, gap)


def _gap(entry: Entry, width: float, height: float) -> tuple[float, float]:
    if isinstance(entry.value, list):
        across, down = entry.numbers("between columns, between rows")
    else:
        across = down = entry.number(-1e5, 1e5, default=0.0)
    if across < -width / 2 or down < -height / 2:
        raise entry.error("panels may overlap by half their size at most. For more, list them under tiles.")
    return across, down


def _listed(entry: Entry) -> Tiling:
    entries = dict(entry.named("tiles"))
    if len(entries) > MOST_TILES:
        raise entry.error(f"that is {len(entries)} tiles, and the limit is {MOST_TILES}.")
    tiles, fixed, faults = [], {}, []
    for name, item in entries.items():
        item.section("pixels", *_CORNERS, "canvas_mm", "eye")
        lower_left, lower_right, upper_left = (read_point(item[corner]) for corner in _CORNERS)
        tile = Tile(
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
    return Tiling(unfold(tiles, fixed), entries, None)


def _squared(tile: Tile) -> Tile:
    """Takes out the slight skew of measured corners; the lower edge stays."""
    face = face_of(tile)
    skew = face.across * (face.down @ face.across) / (face.across @ face.across)
    if np.abs(skew).max() < 1e-9:
        return tile
    return with_face(tile, face._replace(origin=face.origin + skew, down=face.down - skew))


def _trimmed(tile: Tile, entry: Entry) -> Tile:
    entry.section(*_TRIM)
    brightness = entry["brightness"].number(0, 1, default=1.0)
    red, green, blue = entry["color"].numbers("red, green, blue", 0, 1) if entry["color"] else (1, 1, 1)
    gain = (brightness * red, brightness * green, brightness * blue)
    return replace(tile, gain=gain, swap_eyes=entry["swap_eyes"].flag())
