"""The test pattern: straight lines and circles that cross every gap, and bars that move with each frame."""

import math
from collections.abc import Iterator
from functools import lru_cache

from msgspec.structs import replace

from master.assets.text import Typeface
from molwall.protocol.canvas import Box, Item, Line
from molwall.scene.colors import Color
from molwall.wall.canvas import canvas_points, seen_tiles, tile_rect
from molwall.wall.model import POINTS_HIGH, Eye, Wall, WallTile

BAR_STEP_POINTS = 9.0
"""How far the bars move from one frame to the next: their own width, so that a lag of one is plain."""
_CELL_POINTS = POINTS_HIGH / 12
_GROUND: Color = (0.16, 0.17, 0.19, 1.0)
_GRID: Color = (0.42, 0.44, 0.47, 1.0)
_DIAGONAL: Color = (0.25, 0.7, 0.9, 1.0)
_BAR: Color = (1.0, 0.82, 0.2, 1.0)
_EDGE: Color = (1.0, 0.35, 0.3, 1.0)
_WHITE: Color = (1.0, 1.0, 1.0, 1.0)
_CARD: Color = (0.04, 0.045, 0.05, 1.0)
_SWATCHES = (*((step / 4,) * 3 for step in range(5)), (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


def pattern_items(wall: Wall, number: int, typeface: Typeface) -> list[Item]:
    """Covers the whole canvas. `number` should rise by one with every frame."""
    width, height = canvas_points(wall)
    travel = number * BAR_STEP_POINTS
    items = [
        *_figures(wall),
        Box((travel % width, 0.0, BAR_STEP_POINTS, height), _BAR),
        Box((0.0, travel % height, width, BAR_STEP_POINTS), _BAR),
    ]
    for tile in seen_tiles(wall):
        items += _card(wall, tile, number, typeface)
    return items


@lru_cache(maxsize=2)
def _figures(wall: Wall) -> tuple[Item, ...]:
    width, height = canvas_points(wall)
    x, y = width / 2, height / 2
    pixel = max(tile_rect(wall, tile)[3] / tile.pixels[1] for tile in wall.tiles)
    thin = max(0.5, 1.2 * pixel)
    items: list[Item] = [Box((0.0, 0.0, width, height), _GROUND)]
    items += [Box((x + at - thin / 2, 0.0, thin, height), _GRID) for at in _steps(x, _CELL_POINTS)]
    items += [Box((0.0, y + at - thin / 2, width, thin), _GRID) for at in _steps(y, _CELL_POINTS)]
    for at in _steps(x + y, 2 * _CELL_POINTS):
        items += [Line(thin, _DIAGONAL, ((x + at - lean, 0.0), (x + at + lean, height))) for lean in (y, -y)]
    for radius in _steps(math.hypot(x, y), 2.5 * _CELL_POINTS):
        if radius > 0:
            # Enough corners that no side strays a tenth of a pixel from the circle.
            corners = math.ceil(math.pi * math.sqrt(5 * radius / pixel))
            angles = [math.tau * corner / corners for corner in range(corners + 1)]
            ring = tuple((x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles)
            items.append(Line(1.5 * thin, _WHITE, ring))
    for tile in seen_tiles(wall):
        items += _corner_marks(wall, tile)
    return tuple(items)


def _steps(reach: float, step: float) -> list[float]:
    count = int(reach / step)
    return [index * step for index in range(-count, count + 1)]


def _corner_marks(wall: Wall, tile: WallTile) -> Iterator[Item]:
    """On a tile's outermost pixels: a display that crops its picture hides them."""
    left, top, width, height = tile_rect(wall, tile)
    thick, long = 3 * height / tile.pixels[1], min(width, height) / 12
    for across, down in ((long, thick), (thick, long)):
        for x in (left, left + width - across):
            for y in (top, top + height - down):
                yield Box((x, y, across, down), _EDGE)


def _card(wall: Wall, tile: WallTile, number: int, typeface: Typeface) -> Iterator[Item]:
    """The tile's name, its node, the frame's number, and greys and primaries to match the displays by."""
    left, top, width, height = tile_rect(wall, tile)
    unit = min(width * 0.75, height) / 100
    x, y = left + width / 2, top + height / 2
    yield Box((x - 32 * unit, y - 24 * unit, 64 * unit, 48 * unit), _CARD, corner=2 * unit)

    def line(text: str, down: float, size: float, color: Color, eye: Eye | None = None) -> Item:
        size = min(size * unit, 58 * unit / typeface.width(text, 1.0))
        made = typeface.text(text, (x, y + down * unit), size, color, align="center")
        return replace(made, eye=eye)

    for shown in [other for other in wall.tiles if other is tile or _is_partner(other, tile)]:
        node = next(node for node in wall.nodes if shown.name in node.tiles)
        facts = [node.name, node.host, "{} × {}".format(*shown.pixels)]
        yield line(shown.name, -11, 12, _WHITE, shown.eye)
        yield line(
            "  ·  ".join(fact for fact in facts if fact and fact != shown.name), -4, 4, _WHITE, shown.eye
        )
    yield line(f"{number % 1_000_000:06d}", 10, 11, _BAR)
    for index, (red, green, blue) in enumerate(_SWATCHES):
        yield Box((x + (7 * index - 28) * unit, y + 14 * unit, 7 * unit, 6 * unit), (red, green, blue, 1.0))
    if wall.stereo != "mono":
        for eye, side in (("left", -1), ("right", 1)):
            at = (x + side * 16 * unit, y + 32 * unit)
            made = typeface.text(f"{eye} eye", at, 6 * unit, _WHITE, align="center", halo=_CARD)
            yield replace(made, eye=eye)


def _is_partner(other: WallTile, tile: WallTile) -> bool:
    """Whether `other` shows the right eye where `tile` shows the left."""
    near = math.dist(other.canvas_rect_mm, tile.canvas_rect_mm) < tile.canvas_rect_mm[3] / 4
    return other.eye == "right" and near
