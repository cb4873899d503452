"""Unfolds the room's tiles onto one flat canvas, as one opens a cardboard box."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from molwall.wall.geometry import Face, Vector, face_of, unit, with_face
from molwall.wall.model import WallTile

_SAME_PLANE_MM = 1.0
_PARALLEL = math.sin(math.radians(0.05))
_TOUCHING = 0.1
"""Tiles closer than this share of their size are neighbours."""


class Unfolded(NamedTuple):
    tile: WallTile
    turns: int
    """Quarter turns clockwise from `tile`'s picture to that of the tile as it was given."""
    askew_degrees: float
    """What is left of its roll against the canvas, which its rectangle there ignores."""


class _Sheet(NamedTuple):
    """Maps the points of one plane to the canvas."""

    axes: Vector
    """The canvas's right and down in the room, as rows."""
    shift: Vector
    folds: int

    def place(self, point: Vector) -> Vector:
        return self.axes @ point + self.shift


def unfold(tiles: Sequence[WallTile], fixed: Mapping[str, Sequence[float]]) -> list[Unfolded]:
    """Gives every tile its rectangle. `fixed` holds the left and top of those that the user placed."""
    faces = [face_of(tile) for tile in tiles]
    sheets = _sheets(faces)
    laid = [_lay(tile, face, sheet) for tile, face, sheet in zip(tiles, faces, sheets, strict=True)]
    laid = _from_top_left(laid)
    for index, tile in enumerate(tiles):
        if tile.name in fixed:
            left, top = fixed[tile.name]
            laid[index] = Unfolded(replace(tile, canvas_rect_mm=(left, top, *faces[index].size)), 0, 0.0)
    return _from_top_left(laid)


def front_face(faces: Sequence[Face]) -> Face:
    """The tile that the audience looks at: of those that face it best, the nearest to the origin."""
    return min(faces, key=lambda face: (-round(face.normal[2], 2), face.distance(np.zeros(3))))


def _sheets(faces: Sequence[Face]) -> list[_Sheet]:
    """Starts from the front, and folds out one plane after another, the nearest first."""
    front = front_face(faces)
    planes: list[list[Face]] = [[front]]
    plane_of = []
    for face in faces:
        index = next((i for i, plane in enumerate(planes) if _coplanar(plane[0], face)), len(planes))
        if index == len(planes):
            planes.append([])
        planes[index].append(face)
        plane_of.append(index)

    sheets = {0: _front_sheet(front)}
    hinges: dict[int, tuple[float, bool, int, int]] = {}
    newest = 0
    while len(sheets) < len(planes):
        for index in set(range(len(planes))) - set(sheets):
            # A wall folded out from the floor or the ceiling would lie on its side or its head.
            apart = _separation(planes[newest], planes[index])
            offer = (apart, planes[newest][0].is_level, sheets[newest].folds, newest)
            hinges[index] = min(hinges.get(index, offer), offer)
        newest = min(hinges, key=lambda index: (hinges[index], index))
        parent = hinges.pop(newest)[-1]
        sheets[newest] = _fold_out(planes[newest][0], planes[parent][0], sheets[parent])
    return [sheets[index] for index in plane_of]


def _coplanar(first: Face, second: Face) -> bool:
    heights = (second.corners - first.origin) @ first.normal
    return bool(np.abs(heights).max() < _SAME_PLANE_MM and first.normal @ second.normal > 0)


def _separation(first: Sequence[Face], second: Sequence[Face]) -> float:
    """0 for planes whose tiles share an edge, little for a shared corner, else their distance."""
    reach = _TOUCHING * min(*first[0].size, *second[0].size)
    distances = sorted(
        min(face.distance(corner) for face in faces)
        for faces, others in ((first, second), (second, first))
        for corner in np.concatenate([other.corners for other in others])
    )
    if distances[0] > reach:
        return distances[0]
    return 0.0 if distances[2] <= reach else reach


def _front_sheet(face: Face) -> _Sheet:
    edges = [unit(edge) for edge in (face.down, -face.down, face.across, -face.across)]
    down = edges[0] if face.is_level else min(edges, key=lambda edge: round(edge[1], 6))
    return _Sheet(np.array([np.cross(face.normal, down), down]), np.zeros(2), 0)


def _fold_out(face: Face, parent: Face, sheet: _Sheet) -> _Sheet:
    """Turns a plane about the line where it meets its parent's, until the two are one."""
    hinge = np.cross(parent.normal, face.normal)
    if math.hypot(*hinge) > _PARALLEL:
        hinge = unit(hinge)
        pivot = np.linalg.solve(
            np.array([parent.normal, face.normal, hinge]),
            np.array([parent.normal @ parent.origin, face.normal @ face.origin, 0.0]),
        )
        before, after = (np.array([hinge, np.cross(n, hinge), n]) for n in (parent.normal, face.normal))
        axes = sheet.axes @ before.T @ after
        return _Sheet(axes, sheet.place(pivot) - axes @ pivot, sheet.folds + 1)
    if parent.normal @ face.normal > 0:
        return sheet._replace(folds=sheet.folds + 1)
    # Face to face, with nothing between them to fold along: they go side by side.
    axes = sheet.axes * [[-1], [1]]
    beside = sheet.place(parent.center) + np.array([(parent.size[0] + face.size[0]) / 2, 0])
    return _Sheet(axes, beside - axes @ face.center, sheet.folds + 1)


def _lay(tile: WallTile, face: Face, sheet: _Sheet) -> Unfolded:
    right, down = sheet.axes @ face.across
    roll = math.degrees(math.atan2(down, right))
    quarters = round(roll / 90)
    pixels = tile.pixels
    for _ in range(quarters % 4):
        face, pixels = Face(face.at(0, 1), -face.down, face.across), pixels[::-1]
    if quarters % 4:
        tile = replace(with_face(tile, face), pixels=pixels)
    (x, y), (width, height) = sheet.place(face.center).tolist(), face.size
    rect = (x - width / 2, y - height / 2, width, height)
    return Unfolded(replace(tile, canvas_rect_mm=rect), -quarters % 4, roll - 90 * quarters)


def _from_top_left(laid: list[Unfolded]) -> list[Unfolded]:
    left, top = (min(item.tile.canvas_rect_mm[axis] for item in laid) for axis in (0, 1))

    def moved(tile: WallTile) -> WallTile:
        x, y, width, height = tile.canvas_rect_mm
        return replace(tile, canvas_rect_mm=(x - left, y - top, width, height))

    return [item._replace(tile=moved(item.tile)) for item in laid]
