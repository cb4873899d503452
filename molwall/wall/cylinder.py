"""A curved screen: an upright cylinder through the origin, whose axis is towards the audience.

The canvas is the screen unrolled, with its centre at the origin. Places on it are mm from its top left.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from molwall.wall.geometry import Face, Vector
from molwall.wall.model import Point, Rect, Wall


class CurvedScreen(NamedTuple):
    radius: float
    size: tuple[float, float]
    """Along the arc, and upright."""

    def angles(self, xs: ArrayLike) -> NDArray[np.float64]:
        """In radians about the axis, rising to the right."""
        return (np.asarray(xs) - self.size[0] / 2) / self.radius

    def points(self, xs: ArrayLike, ys: ArrayLike) -> NDArray[np.float64]:
        """(..., 3), in the room."""
        angles, heights = np.broadcast_arrays(self.angles(xs), self.size[1] / 2 - np.asarray(ys))
        return np.stack([self.radius * np.sin(angles), heights, self.radius * (1 - np.cos(angles))], -1)

    def inwards(self, xs: ArrayLike) -> NDArray[np.float64]:
        """(..., 3): the screen's unit normals."""
        angles = self.angles(xs)
        return np.stack([-np.sin(angles), np.zeros_like(angles), np.cos(angles)], -1)

    def places(
        self, eye: ArrayLike, rays: NDArray[np.float64], near_x: float | None = None
    ) -> NDArray[np.float64]:
        """(..., 2): where rays meet the cylinder's inner side, or NaN; within half a turn of `near_x`."""
        x, y, z = np.subtract(eye, (0, 0, self.radius))
        squared, along = rays[..., 0] ** 2 + rays[..., 2] ** 2, x * rays[..., 0] + z * rays[..., 2]
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = (np.sqrt(along**2 - squared * (x * x + z * z - self.radius**2)) - along) / squared
        reach = np.where(np.isfinite(reach) & (reach > 0), reach, np.nan)
        middle = 0.0 if near_x is None else self.angles(near_x)
        angles = np.arctan2(x + reach * rays[..., 0], -z - reach * rays[..., 2])
        angles = (angles - middle + np.pi) % (2 * np.pi) - np.pi + middle
        return np.stack(
            [angles * self.radius + self.size[0] / 2, self.size[1] / 2 - y - reach * rays[..., 1]], -1
        )

    def chord(self, rect: Rect) -> Face:
        """The flat rectangle between the corners of a part of the canvas."""
        left, top, width, height = rect
        origin = self.points(left, top)
        return Face(origin, self.points(left + width, top) - origin, np.array([0.0, -height, 0.0]))

    def faces(self, eye: Vector) -> bool:
        """Whether an eye sees all of its inner side."""
        xs = np.linspace(0, self.size[0], 65)
        return bool((((eye - self.points(xs, 0)) * self.inwards(xs)).sum(axis=1) >= 1).all())


def curved_screen(wall: Wall) -> CurvedScreen | None:
    return CurvedScreen(wall.radius_mm, wall.canvas_mm) if wall.radius_mm else None


def seen_through(face: Face, eye: Point, points: NDArray[np.float64]) -> NDArray[np.float64]:
    """(..., 2): where an eye sees points on a face's plane, in shares from its top left; NaN behind it."""
    rays, normal = points - eye, face.normal
    closing = -(rays @ normal)
    reach = ((eye - face.origin) @ normal) / np.where(closing > 1e-9, closing, np.nan)
    hits = eye - face.origin + rays * reach[..., None]
    return np.stack([hits @ edge / (edge @ edge) for edge in (face.across, face.down)], -1)
