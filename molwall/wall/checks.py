"""Faults of geometry that a well-formed wall file can still have."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from molwall.wall.geometry import Face, face_of, unit
from molwall.wall.model import Point, WallTile

_SKEW_DEGREES = 0.5
_STRETCH = 0.03
_OVERLAP_SHARE = 0.001
"""Of a tile's size: corners are not measured more exactly."""


def rectangle_fault(face: Face) -> str | None:
    if min(face.size) < 1:
        return f"it is only {face.size[0]:g} × {face.size[1]:g} mm."
    angle = math.degrees(math.acos(np.clip(-unit(face.across) @ unit(face.down), -1, 1)))
    if abs(angle - 90) > _SKEW_DEGREES:
        return f"it is not a rectangle: the angle at its lower left corner is {angle:.1f}°."
    return None


def facing_fault(tile: WallTile, eye_mm: Point) -> str | None:
    face = face_of(tile)
    if (eye_mm - face.origin) @ face.normal >= 1:
        return None
    eye = ", ".join(f"{value:g}" for value in eye_mm)
    return (
        f"it faces away from the viewer at [{eye}]. Name its corners as the viewer sees them, "
        "or move viewer_mm in front of it."
    )


def stretch_fault(tile: WallTile, *, curved: bool = False) -> str | None:
    (width, height), (columns, rows) = tile.canvas_rect_mm[2:] if curved else face_of(tile).size, tile.pixels
    if abs(math.log(width * rows / (height * columns))) < _STRETCH:
        return None
    return f"{columns} × {rows} pixels on {width:g} × {height:g} mm are not square. Check both sizes."


def overlaps(tiles: Sequence[WallTile]) -> Iterator[tuple[WallTile, WallTile]]:
    """The pairs of tiles, for the same eye, that share part of the canvas."""
    rects = np.array([tile.canvas_rect_mm for tile in tiles])
    starts, ends = rects[:, :2], rects[:, :2] + rects[:, 2:]
    shared = np.minimum(ends[:, None], ends) - np.maximum(starts[:, None], starts)
    overlapping = (shared > _OVERLAP_SHARE * np.minimum(rects[:, None, 2:], rects[:, 2:])).all(axis=2)
    for first, second in np.argwhere(np.triu(overlapping, 1)):
        if tiles[first].eye == tiles[second].eye:
            yield tiles[first], tiles[second]


def hides(first: WallTile, second: WallTile, eye_mm: Point) -> bool:
    """Whether two tiles that overlap on the canvas do so in the viewer's sight, too."""
    shares = []
    for axis in (0, 1):
        (start, length), (other_start, other_length) = (t.canvas_rect_mm[axis::2] for t in (first, second))
        middle = (max(start, other_start) + min(start + length, other_start + other_length)) / 2
        shares.append((middle - start) / length)
    return face_of(second).is_behind(np.array(eye_mm), face_of(first).at(*shares))
