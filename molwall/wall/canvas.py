"""The flat canvas: from points to tiles and to the room, and where its gaps are."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from molwall.wall.cylinder import curved_screen
from molwall.wall.geometry import as_point, face_of
from molwall.wall.model import POINTS_HIGH, Place, Point, Rect, Wall, WallTile

_NO_GAP_POINTS = 0.05
"""Tiles closer than this touch."""


def points_per_mm(wall: Wall) -> float:
    return POINTS_HIGH / wall.canvas_mm[1]


def canvas_points(wall: Wall) -> tuple[float, float]:
    return wall.canvas_mm[0] * points_per_mm(wall), float(POINTS_HIGH)


def tile_rect(wall: Wall, tile: WallTile) -> Rect:
    """A tile's place in points."""
    scale = points_per_mm(wall)
    left, top, width, height = tile.canvas_rect_mm
    return left * scale, top * scale, width * scale, height * scale


def seen_tiles(wall: Wall) -> list[WallTile]:
    """The tiles that make up one picture of the wall: with a tile for each eye, the left eye's."""
    return [tile for tile in wall.tiles if tile.eye != "right"] or list(wall.tiles)


def locate(wall: Wall, x: float, y: float) -> tuple[WallTile, tuple[int, int]] | None:
    """The tile, and its column and row from the top left, at shares of the canvas; None in a gap."""
    for tile in seen_tiles(wall):
        across, down = _shares(tile, x * wall.canvas_mm[0], y * wall.canvas_mm[1])
        if -1e-9 <= across <= 1 + 1e-9 and -1e-9 <= down <= 1 + 1e-9:
            columns, rows = tile.pixels
            return tile, (min(int(across * columns), columns - 1), min(int(down * rows), rows - 1))
    return None


def room_point(wall: Wall, place: Place) -> Point:
    """Where a place in points is in the room. In a gap, it lies in the nearest tile's plane."""
    x, y = (value / points_per_mm(wall) for value in place)
    if screen := curved_screen(wall):
        return as_point(screen.points(x, y))

    def distance(tile: WallTile) -> float:
        left, top, width, height = tile.canvas_rect_mm
        return max(left - x, 0, x - left - width) ** 2 + max(top - y, 0, y - top - height) ** 2

    tile = min(wall.tiles, key=distance)
    return as_point(face_of(tile).at(*_shares(tile, x, y)))


def canvas_places(wall: Wall, eye_mm: Point, points_mm: NDArray[np.float64]) -> NDArray[np.float64]:
    """Where on the canvas an eye sees (n, 3) points of the room, in points; NaN if no tile is that way."""
    if screen := curved_screen(wall):
        return screen.places(eye_mm, points_mm - eye_mm) * points_per_mm(wall)
    origins, axes, rects = _planes(wall)
    # In each tile's own terms: shares of its width and height, and the height above it.
    eye = np.einsum("tij,tj->ti", axes, eye_mm - origins)[:, :, None]
    rays = axes @ (points_mm - eye_mm).T
    facing = rays[:, 2] < -1e-9
    shares = eye[:, :2] - rays[:, :2] * eye[:, 2:] / np.where(facing, rays[:, 2], -1.0)[:, None]
    outside = (np.maximum(np.abs(shares - 0.5) - 0.5, 0) * rects[:, 2:, None]).sum(axis=1)
    best = np.where(facing, outside, np.inf).argmin(axis=0)
    places = rects[best, :2] + shares[best, :, np.arange(len(best))] * rects[best, 2:]
    return np.where(facing.T.any(axis=1, keepdims=True), places, np.nan)


@lru_cache(maxsize=1024)
def clear_of_gaps(wall: Wall, rect: Rect, within: Rect | None = None) -> Rect:
    """The nearest place inside `within` where a rectangle crosses no gap, or as little as it can."""
    xs, ys, dark = _cells(wall)
    if not dark.any():
        xs, ys, dark = xs[[0, -1]], ys[[0, -1]], dark[:1, :1]
    left, top, width, height = within or (0.0, 0.0, *canvas_points(wall))
    lefts, in_columns = _starts(xs, rect[0], rect[2], left, left + width)
    tops, in_rows = _starts(ys, rect[1], rect[3], top, top + height)
    hidden = in_rows @ dark @ in_columns.T
    distance = np.hypot(lefts - rect[0], tops[:, None] - rect[1])
    best = np.where(hidden <= hidden.min() + 1e-6, distance, np.inf).argmin()
    row, column = divmod(int(best), len(lefts))
    return float(lefts[column]), float(tops[row]), rect[2], rect[3]


@lru_cache(maxsize=64)
def clear_width(wall: Wall, within: Rect | None = None) -> float:
    """The longest stretch inside `within` that crosses no gap, in points: the width to wrap text to."""
    xs, ys, dark = _cells(wall)
    left, top, width, height = within or (0.0, 0.0, *canvas_points(wall))
    widths = np.diff(np.clip(xs, left, left + width))
    longest = 0.0
    for row in dark[np.diff(np.clip(ys, top, top + height)) > 0]:
        run = 0.0
        for is_dark, cell_width in zip(row, widths.tolist(), strict=True):
            run = 0.0 if is_dark else run + cell_width
            longest = max(longest, run)
    return longest or width


@lru_cache(maxsize=4)
def gap_rects(wall: Wall) -> tuple[Rect, ...]:
    """The parts of the canvas that no tile lights."""
    xs, ys, dark = _cells(wall)
    return tuple(
        (xs[column], ys[row], xs[column + 1] - xs[column], ys[row + 1] - ys[row])
        for row, column in np.argwhere(dark > 0)
    )


def _shares(tile: WallTile, x_mm: float, y_mm: float) -> tuple[float, float]:
    left, top, width, height = tile.canvas_rect_mm
    return (x_mm - left) / width, (y_mm - top) / height


@lru_cache(maxsize=4)
def _planes(wall: Wall) -> tuple[NDArray[np.float64], ...]:
    faces = [face_of(tile) for tile in wall.tiles]
    return (
        np.array([face.origin for face in faces]),
        np.array(
            [[edge / (edge @ edge) for edge in (face.across, face.down, face.normal)] for face in faces]
        ),
        np.array([tile_rect(wall, tile) for tile in wall.tiles]),
    )


@lru_cache(maxsize=4)
def _cells(wall: Wall) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """The canvas cut along every tile's edges: those edges, and 1 for each cell that no tile lights."""
    rects = np.array([tile_rect(wall, tile) for tile in wall.tiles])
    edges, covers = [], []
    for axis in (0, 1):
        starts, ends = rects[:, axis], rects[:, axis] + rects[:, axis + 2]
        cuts = np.sort([*starts, *ends])
        cuts = cuts[np.diff(cuts, prepend=-np.inf) > _NO_GAP_POINTS]
        middles = (cuts[1:] + cuts[:-1])[:, None] / 2
        edges.append(cuts)
        covers.append((starts <= middles) & (middles <= ends))
    return edges[0], edges[1], 1.0 - covers[1] @ covers[0].T


def _starts(
    edges: NDArray[np.float64], start: float, length: float, low: float, high: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The places worth trying along one axis, and how much of each cell the rectangle covers from each."""
    starts = np.clip([start, *edges, *(edges - length)], low, max(low, high - length))
    covered = np.minimum(starts[:, None] + length, edges[1:]) - np.maximum(starts[:, None], edges[:-1])
    return starts, np.maximum(covered, 0)
