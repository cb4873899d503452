"""The camera as functions of arrays. Rotations are quaternions x, y, z, w.

They are written out because importing SciPy's would add a third of a second to the first picture.
"""

import math
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from molwall.scene.commands import Move
from molwall.scene.model import SPAN_RANGE, Camera

Quaternion = tuple[float, float, float, float]
Vector = tuple[float, float, float]

FILL = 0.88
"""The share of a pane's height or width that a framed subject takes."""
SIDES: dict[str, Vector] = {
    "front": (0, 0, 0),
    "back": (0, 180, 0),
    "left": (0, 90, 0),
    "right": (0, -90, 0),
    "top": (90, 0, 0),
    "bottom": (-90, 0, 0),
}


class Pose(NamedTuple):
    """A camera with nothing left to `auto`."""

    target: Vector
    rotation: Quaternion
    span: float

    @classmethod
    def of(cls, camera: Camera) -> "Pose":
        assert camera.target != "auto" and camera.rotation != "auto" and camera.span != "auto"
        return cls(camera.target, camera.rotation, camera.span)

    def onto(self, camera: Camera) -> Camera:
        return replace(camera, target=self.target, rotation=self.rotation, span=self.span)


def turned(rotation: Quaternion, degrees: Vector) -> Quaternion:
    """The rotation after a further turn in the room, given as an axis whose length is the angle."""
    angle = math.hypot(*degrees)
    if angle == 0:
        return rotation
    half = math.radians(angle) / 2
    a, b, c = (part / angle * math.sin(half) for part in degrees)
    d, (x, y, z, w) = math.cos(half), rotation
    x, y, z, w = (
        d * x + a * w + b * z - c * y,
        d * y - a * z + b * w + c * x,
        d * z + a * y - b * x + c * w,
        d * w - a * x - b * y - c * z,
    )
    norm = math.hypot(x, y, z, w)
    return (x / norm, y / norm, z / norm, w / norm)


def matrix_of(rotation: Quaternion) -> NDArray[np.float64]:
    norm = math.hypot(*rotation)
    x, y, z, w = (part / norm for part in rotation)
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
        ]
    )


def as_vector(array: NDArray[np.floating]) -> Vector:
    x, y, z = array.tolist()
    return (x, y, z)


def moved(pose: Pose, move: Move) -> Pose:
    """The molecule follows the hand: a pan to the right carries it to the right."""
    target = pose.target
    if move.pan != (0, 0):
        shifted = target - matrix_of(pose.rotation).T @ (*move.pan, 0.0) * pose.span
        target = as_vector(np.clip(shifted, -1e9, 1e9))
    span = min(max(pose.span / move.zoom, SPAN_RANGE[0]), SPAN_RANGE[1])
    return Pose(target, turned(pose.rotation, move.turn), span)


def centre_seen(
    points: NDArray[np.float32], rotation: Quaternion, aspect: float, eye_distance: float
) -> Vector:
    """The target that puts the points in the middle of the picture when they fill it."""
    matrix = matrix_of(rotation)
    turned_points = points @ matrix.T
    centre = (turned_points.min(axis=0) + turned_points.max(axis=0)) / 2
    # Near points look larger, which moves the middle, which changes the span: it settles quickly.
    for _ in range(3):
        distance = eye_distance * span_to_fit(
            points, as_vector(matrix.T @ centre), rotation, aspect, eye_distance
        )
        offsets = turned_points - centre
        seen = offsets[:, :2] / np.maximum(1 - offsets[:, 2:] / distance, 0.2)
        centre[:2] += (seen.min(axis=0) + seen.max(axis=0)) / 2
    return as_vector(matrix.T @ centre)


def span_to_fit(
    points: NDArray[np.float32], target: Vector, rotation: Quaternion, aspect: float, eye_distance: float
) -> float:
    """The least span at which all points are in sight, in perspective. The eye's distance is in heights."""
    x, y, z = matrix_of(rotation) @ (points - target).T
    needed = np.maximum(np.abs(x) / aspect, np.abs(y)) * 2 / FILL + z / eye_distance
    return float(np.clip(needed.max(), *SPAN_RANGE))


def room_from_scene(pose: Pose, centre_mm: Vector, height_mm: float) -> NDArray[np.float64]:
    matrix = np.eye(4)
    matrix[:3, :3] = matrix_of(pose.rotation) * (height_mm / pose.span)
    matrix[:3, 3] = centre_mm - matrix[:3, :3] @ pose.target
    return matrix
