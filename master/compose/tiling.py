"""A grid of equal pictures that follows the wall's tiles, so that as few as may be lie across a gap."""

import math

import numpy as np

from molwall.protocol.canvas import Rect
from molwall.wall.canvas import canvas_points, seen_tiles, tile_rect
from molwall.wall.model import Wall

_WIDEST = 1.3
"""A molecule uses a cell's width up to this many times its height."""
_ACROSS_A_GAP = 0.7
"""What a picture's size is worth if the grid ignores the tiles."""
_SAME_EDGE = 2.0

Span = tuple[float, float]


def tiled_rects(wall: Wall, count: int, headroom: float) -> list[Rect]:
    """In reading order, below `headroom`. A tile is cut into equal cells, or a cell takes whole tiles."""
    width, height = canvas_points(wall)
    rects = np.array([tile_rect(wall, tile) for tile in seen_tiles(wall)])
    columns, rows = (
        _tile_spans(rects[:, axis], rects[:, axis + 2], low, high)
        for axis, low, high in ((0, 0.0, width), (1, headroom, height))
    )

    def merit(cells: tuple[tuple[list[Span], float], tuple[list[Span], float]]) -> float:
        (across, fit_across), (down, fit_down) = cells
        wide, high = (min(size for _, size in spans) for spans in (across, down))
        empty = len(across) * len(down) - count
        return min(wide / _WIDEST, high) * fit_across * fit_down * (1 - 0.3 * empty / (count + empty))

    options = [
        (across, down)
        for number in range(1, count + 1)
        for down in _cuts(rows, number)
        for across in _cuts(columns, math.ceil(count / len(down[0])))
    ]
    (across, _), (down, _) = max(options, key=merit)
    return [(left, top, wide, high) for top, high in down for left, wide in across][:count]


def _tile_spans(starts: np.ndarray, sizes: np.ndarray, low: float, high: float) -> list[Span]:
    """The wall's columns or rows. Tiles that overlap, or stand in no grid, count as one."""
    spans: list[list[float]] = []
    for start, end in sorted(zip(np.maximum(starts, low), np.minimum(starts + sizes, high), strict=True)):
        if spans and start < spans[-1][1] - _SAME_EDGE:
            spans[-1][1] = max(spans[-1][1], end)
        elif end - start > _SAME_EDGE:
            spans.append([start, end])
    return [(float(start), float(end - start)) for start, end in spans] or [(low, high - low)]


def _cuts(tiles: list[Span], least: int) -> list[tuple[list[Span], float]]:
    """Ways to cut one axis into at least so many cells, each with how well it suits the tiles."""
    whole = (tiles[0][0], sum(tiles[-1]) - tiles[0][0])
    ways = [(_equal(whole, least), _ACROSS_A_GAP)]
    if least >= len(tiles):
        return [*ways, ([cell for tile in tiles for cell in _equal(tile, -(-least // len(tiles)))], 1.0)]
    each = len(tiles) // least
    first = (len(tiles) - each * least) // 2
    starts = range(first, first + each * least, each)
    return [*ways, ([(tiles[at][0], sum(tiles[at + each - 1]) - tiles[at][0]) for at in starts], 1.0)]


def _equal(span: Span, count: int) -> list[Span]:
    return [(span[0] + span[1] * at / count, span[1] / count) for at in range(count)]
