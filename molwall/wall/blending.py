"""How projectors that overlap share the light."""

from functools import lru_cache

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from molwall.wall.calibration.mesh import flat_mesh, subdivided
from molwall.wall.checks import overlaps
from molwall.wall.model import Wall, WallTile, Warp
from molwall.wall.warping import light_map, mesh_of, warp_of

_CELLS = 384
"""Along each side of a warped tile's picture."""


def light_shares(wall: Wall, tile: WallTile) -> NDArray[np.float32] | None:
    """The share of the light that each of a tile's pixels gives, top row first; None if it has all.

    Every tile claims a point by the square of its distances to the tile's edges. So shares add up to 1
    however many tiles meet, and fall to 0 with no slope at each edge that lies in another tile.
    """
    xs, ys = (
        start + (np.arange(count) + 0.5) * length / count
        for count, start, length in zip(
            tile.pixels, tile.canvas_rect_mm[:2], tile.canvas_rect_mm[2:], strict=True
        )
    )

    def claims(other: WallTile) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        left, top, width, height = other.canvas_rect_mm
        down, across = np.minimum(ys - top, top + height - ys), np.minimum(xs - left, left + width - xs)
        return np.maximum(down, 0, dtype=np.float32) ** 2, np.maximum(across, 0, dtype=np.float32) ** 2

    others = (claims(other) for other in wall.tiles if other.name != tile.name and other.eye == tile.eye)
    rivals = [(down, across) for down, across in others if down.any() and across.any()]
    if not (wall.blend and rivals):
        return None
    own = np.outer(*claims(tile))
    return own / sum((np.outer(*rival) for rival in rivals), own)


def with_shares(wall: Wall) -> Wall:
    """Works out the same for a wall with warps, where a projector may light only part of its picture."""
    if not (wall.blend and any(tile.warp and not tile.warp.blend for tile in wall.tiles)):
        return wall
    warps = [replace(tile.warp or warp_of(flat_mesh(), tile.pixels), shares=None) for tile in wall.tiles]
    tiles = []
    for tile, warp in zip(wall.tiles, warps, strict=True):
        claims = [
            _claim(other_warp, _lerp(tile, other, 0), _lerp(tile, other, 1))
            for other, other_warp in zip(wall.tiles, warps, strict=True)
            if not warp.blend and other is not tile and any(overlaps((tile, other)))
        ]
        if claims:
            own = _claim(warp, _lerp(tile, tile, 0), _lerp(tile, tile, 1)) + 1e-30
            # As square roots they fall to 0 in a straight line, which survives interpolation.
            roots = np.round(np.sqrt(own / sum(claims, own)) * 0xFFFF).astype(np.uint16)
            warp = replace(warp, shares=light_map(roots[..., None], 2.0))
        tiles.append(replace(tile, warp=warp))
    return replace(wall, tiles=tuple(tiles))


def _lerp(tile: WallTile, other: WallTile, axis: int) -> NDArray[np.float64]:
    """(the tile's cells, the other's cells): linear interpolation along an axis of the canvas."""
    (start, length), (other_start, other_length) = (each.canvas_rect_mm[axis::2] for each in (tile, other))
    places = (start + (np.arange(_CELLS) + 0.5) * length / _CELLS - other_start) / other_length * _CELLS - 0.5
    return np.maximum(1 - np.abs(places[:, None] - np.arange(_CELLS)), 0)


def _claim(warp: Warp, across: NDArray[np.float64], down: NDArray[np.float64]) -> NDArray[np.float64]:
    return (down @ _depths(warp.vertices, warp.triangles) @ across.T) ** 2


@lru_cache(maxsize=16)
def _depths(vertices: bytes, triangles: bytes) -> NDArray[np.float64]:
    """For each cell, from the top: its distance to the lit part's edge across, times that downwards."""
    from PIL import Image, ImageDraw

    mesh = subdivided(mesh_of(Warp(pixels=(1, 1), vertices=vertices, triangles=triangles)), 1 / 64)
    shown = mesh.triangles[(np.abs(mesh.on_projector[mesh.triangles].mean(axis=1) - 0.5) <= 0.5).all(axis=1)]
    image = Image.new("1", (_CELLS, _CELLS))
    pen, corners = ImageDraw.Draw(image), np.clip(mesh.in_picture, -1, 2) * (_CELLS, -_CELLS) + (0, _CELLS)
    for triangle in corners[shown].reshape(-1, 6).tolist():
        pen.polygon(triangle, fill=1)

    def run(lit: NDArray[np.bool_]) -> NDArray[np.int64]:
        """The lit cells up to each, since the last dark one of its row."""
        numbers = np.arange(1, _CELLS + 1)
        return np.asarray(numbers - np.maximum.accumulate(np.where(lit, 0, numbers), axis=1))

    lit = np.asarray(image)
    across, down = (np.minimum(run(rows), run(rows[:, ::-1])[:, ::-1]) for rows in (lit, lit.T))
    return np.asarray(np.maximum(across - 0.5, 0) * np.maximum(down.T - 0.5, 0))
