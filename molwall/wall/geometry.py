"""Tiles as rectangles in the room."""

import math
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from molwall.wall.model import Point, WallTile

Vector = NDArray[np.float64]

VIEW_ANGLE_DEGREES = 30.0
"""Under which the default eye sees the wall's height."""


class Face(NamedTuple):
    """A tile's upper left corner, and its edges from there."""

    origin: Vector
    across: Vector
    down: Vector

    @property
    def size(self) -> tuple[float, float]:
        return math.hypot(*self.across), math.hypot(*self.down)

    @property
    def normal(self) -> Vector:
        """Of unit length, towards those who see the picture."""
        return unit(np.cross(self.down, self.across))

    @property
    def center(self) -> Vector:
        return self.at(0.5, 0.5)

    @property
    def corners(self) -> Vector:
        """Clockwise from the upper left."""
        return np.array([self.at(x, y) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])

    @property
    def is_level(self) -> bool:
        """Whether it is a floor or a ceiling, rather than a wall."""
        return abs(self.normal[1]) > math.sqrt(0.5)

    def at(self, x: float, y: float) -> Vector:
        """The point at these shares of the width and height."""
        return self.origin + x * self.across + y * self.down

    def shares(self, point: Vector) -> tuple[float, float]:
        """The inverse of `at`, for the nearest point of the plane."""
        x, y = ((point - self.origin) @ edge / (edge @ edge) for edge in (self.across, self.down))
        return float(x), float(y)

    def distance(self, point: Vector) -> float:
        return math.hypot(*(point - self.at(*np.clip(self.shares(point), 0, 1))))

    def is_behind(self, eye: Vector, point: Vector) -> bool:
        """Whether the ray from `eye` through `point` meets the rectangle."""
        closing = (eye - point) @ self.normal
        if closing <= 0:
            return False
        hit = eye + (point - eye) * ((eye - self.origin) @ self.normal) / closing
        return all(0 <= share <= 1 for share in self.shares(hit))


def face_of(tile: WallTile) -> Face:
    upper_left, lower_left = np.array(tile.upper_left_mm, float), np.array(tile.lower_left_mm, float)
    return Face(upper_left, tile.lower_right_mm - lower_left, lower_left - upper_left)


def with_face(tile: WallTile, face: Face) -> WallTile:
    return replace(
        tile,
        upper_left_mm=as_point(face.origin),
        lower_left_mm=as_point(face.at(0, 1)),
        lower_right_mm=as_point(face.at(1, 1)),
    )


def part_of(tile: WallTile, left: float, top: float, right: float, bottom: float) -> WallTile:
    """The tile cut, or grown, to these shares of its width and height. Its `pixels` are left as they are."""
    face = face_of(tile)
    x, y, width, height = tile.canvas_rect_mm
    part = Face(face.at(left, top), face.across * (right - left), face.down * (bottom - top))
    rect = (x + left * width, y + top * height, (right - left) * width, (bottom - top) * height)
    return replace(with_face(tile, part), canvas_rect_mm=rect)


def viewing_distance(height_mm: float) -> float:
    return height_mm / 2 / math.tan(math.radians(VIEW_ANGLE_DEGREES / 2))


def unit(vector: Vector) -> Vector:
    return vector / math.hypot(*vector)


def as_point(vector: Vector) -> Point:
    return float(vector[0]), float(vector[1]), float(vector[2])
