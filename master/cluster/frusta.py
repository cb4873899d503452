"""Which boxes can change a pixel of each node's tiles. It errs towards too many."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.frame import DrawnPane, Frame, Matrix, View
from molwall.protocol.reach import CELL_POINTS, GLOW_CELLS, LONGEST_OCCLUSION
from molwall.wall.canvas import points_per_mm, tile_rect
from molwall.wall.model import POINTS_HIGH, Wall

Reals = NDArray[np.floating]
_SPARE_CELLS = 3
"""For the rounding of a ring to cells, the edge filter and jitter."""


class Boxes(NamedTuple):
    """(3, boxes) each, in a layer's Å."""

    low: Reals
    high: Reals

    def join(self, other: "Boxes") -> "Boxes":
        return Boxes(np.minimum(self.low, other.low), np.maximum(self.high, other.high))

    def grown(self, angstroms: float) -> "Boxes":
        return Boxes(self.low - angstroms, self.high + angstroms)


class _Tiles(NamedTuple):
    """Node after node. Lengths are in mm."""

    origins: Reals
    axes: Reals
    """Tiles × right, up and towards the viewer × 3."""
    sizes: Reals
    pixel: Reals
    rects: Reals
    """On the canvas, in points."""
    node_starts: NDArray[np.intp]


@lru_cache(maxsize=2)
def _tiles_of(wall: Wall) -> _Tiles:
    tiles = [wall.tile(name) for node in wall.nodes for name in node.tiles]
    corners = np.array([(tile.lower_left_mm, tile.lower_right_mm, tile.upper_left_mm) for tile in tiles])
    edges = corners[:, 1:] - corners[:, :1]
    sizes = np.linalg.norm(edges, axis=2)
    right, up = np.moveaxis(edges / sizes[..., None], 1, 0)
    return _Tiles(
        corners[:, 0],
        np.stack([right, up, np.cross(right, up)], axis=1),
        sizes,
        (sizes / [tile.pixels for tile in tiles]).max(axis=1),
        np.array([tile_rect(wall, tile) for tile in tiles]),
        np.cumsum([0, *(len(node.tiles) for node in wall.nodes[:-1])]),
    )


class TileFrusta:
    """Of one view in one pane."""

    def __init__(self, wall: Wall, frame: Frame, pane: DrawnPane, view: View) -> None:
        self._wall, self._frame, self._pane, self._view, self._tiles = (
            wall,
            frame,
            pane,
            view,
            _tiles_of(wall),
        )
        half = np.array(frame.half_eyes_mm)
        self._eyes = [pane.eye_mm + half, pane.eye_mm - half] if half.any() else [np.array(pane.eye_mm)]
        self._room_from_scene = np.reshape(view.room_from_scene, (4, 4))

    @staticmethod
    def is_possible(wall: Wall, view: View) -> bool:
        """A light's depth map holds all atoms, and the other cases have no plain frustum."""
        shading = view.shading
        has_maps = shading.shadows.enabled or (shading.ao.enabled and shading.ao.method == "directions")
        return not (has_maps or view.parallel or wall.radius_mm or any(tile.warp for tile in wall.tiles))

    def nearest(self, layers: list[tuple[Matrix, Boxes]] | None) -> Reals:
        """For each tile, the least depth in mm of these layers; without any, of the view's bounds."""
        ahead, depths = -self._tiles.axes[:, 2], []
        for eye in self._eyes:
            if layers is None:
                depths.append(ahead @ (self._view.bounds.center_mm - eye) - self._view.bounds.radius_mm)
            depths += [-self._furthest(-ahead, eye, *layer).max(axis=1) for layer in layers or ()]
        return np.min(depths, axis=0)

    def seen(self, transform: Matrix, boxes: Boxes, nearest: Reals, spare: float = 0.0) -> NDArray[np.bool_]:
        """Nodes × boxes. `spare` widens each tile by that share of its size on every side."""
        tiles, (left, top, width, height) = self._tiles, self._pane.rect
        seen = np.zeros((len(tiles.sizes), boxes.low.shape[1]), bool)
        for eye in self._eyes:
            corner = np.einsum("tij,tj->ti", tiles.axes, tiles.origins - eye)
            distance = np.maximum(-corner[:, 2:], 1e-6 * tiles.sizes[:, 1:])
            low, high = corner[:, :2], corner[:, :2] + tiles.sizes
            margin = self._margin(distance, nearest[:, None], np.maximum(-low, high)) + spare * tiles.sizes
            across, normal = tiles.axes[:, :2], tiles.axes[:, 2:]
            inwards = np.concatenate(
                [
                    across + ((low - margin) / distance)[..., None] * normal,
                    -across - ((high + margin) / distance)[..., None] * normal,
                ],
                axis=1,
            )
            inside = self._furthest(inwards.reshape(-1, 3), eye, transform, boxes) >= 0
            seen |= inside.reshape(len(seen), 4, -1).all(axis=1)
        starts, ends = tiles.rects[:, :2], tiles.rects[:, :2] + tiles.rects[:, 2:]
        seen[~((starts < (left + width, top + height)) & (ends > (left, top))).all(axis=1)] = False
        return (
            seen if len(seen) == len(tiles.node_starts) else np.logical_or.reduceat(seen, tiles.node_starts)
        )

    def _furthest(self, directions: Reals, eye: Reals, transform: Matrix, boxes: Boxes) -> Reals:
        """Directions × boxes: how far from the eye each box reaches along each."""
        matrix = self._room_from_scene @ np.reshape(transform, (4, 4))
        turned = directions @ matrix[:3, :3]
        rows = np.column_stack(
            [np.maximum(turned, 0), np.minimum(turned, 0), directions @ (matrix[:3, 3] - eye)]
        )
        columns = np.vstack([boxes.high, boxes.low, np.ones_like(boxes.low[0])])
        return rows.astype(columns.dtype) @ columns

    def _margin(self, distance: Reals, nearest: Reals, aside: Reals) -> Reals:
        """In mm at each tile: its guard band, and the ring that occlusion reads."""
        view, point, detail = self._view, 1 / points_per_mm(self._wall), self._frame.detail
        shading, pixel = view.shading, self._tiles.pixel[:, None]
        cell = np.maximum(2 * pixel, CELL_POINTS * point + pixel) / detail**2
        cells = GLOW_CELLS if any(layer.glow for layer in view.layers) else 2
        lines = max(shading.outline.thickness, shading.contour.width * shading.contour.enabled) * point
        ring = (
            shading.ao.enabled
            * shading.ao.radius
            * view.mm_per_angstrom
            * distance
            / np.maximum(nearest, 1e-3)
        )
        if shading.ao.method == "hemisphere":
            ring = ring * (1.2 + aside.max(axis=1, keepdims=True) / distance)
        ring = np.minimum(ring, LONGEST_OCCLUSION * POINTS_HIGH * point)
        return np.maximum(cells * cell, lines) + _SPARE_CELLS * cell + ring
