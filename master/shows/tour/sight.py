"""Cameras that see their subject. Functions of arrays, in Å."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from master.assets.framing import spread_directions
from master.session.camera import as_vector, centre_seen, span_to_fit
from molwall.scene.model import Camera

Points = NDArray[np.floating]

EYE_DISTANCE = 0.5 / np.tan(np.radians(15))
"""In heights: the default viewer's."""
_SIGHT_LINE = 1.7
_MOST_POINTS = 120
_MOST_OBSTACLES = 20_000


def best_side(subject: Points, obstacles: Points, *, spread: Points | None = None) -> Points:
    """The direction from which the least stands before the subject.

    Of like directions it takes the one that shows the most of `spread`: vectors, by default the subject's own.
    """
    centre = subject.mean(axis=0)
    spread = subject - centre if spread is None else spread
    subject = subject[:: 1 + len(subject) // _MOST_POINTS]
    obstacles = obstacles[np.argsort(np.linalg.norm(obstacles - centre, axis=1))[:_MOST_OBSTACLES]]
    directions = spread_directions().astype(float)
    shown = 1 - ((spread @ directions.T) ** 2).sum(axis=0) / max(float((spread**2).sum()), 1e-9)
    cover = np.array([_cover(subject, obstacles, direction) for direction in directions])
    return directions[np.argmax((cover == 0).mean(axis=1) - 0.02 * cover.mean(axis=1) + 1.5 * shown)]


def _cover(subject: Points, obstacles: Points, towards: Points) -> NDArray[np.int64]:
    """For each point of the subject, how many obstacles are in its line of sight."""
    flat = np.linalg.svd(towards[None])[2][1:].T
    pairs = cKDTree(subject @ flat).sparse_distance_matrix(
        cKDTree(obstacles @ flat), _SIGHT_LINE, output_type="ndarray"
    )
    before = (obstacles[pairs["j"]] - subject[pairs["i"]]) @ towards > 0
    return np.bincount(pairs["i"][before], minlength=len(subject))


def facing(towards: Points, along: Points) -> tuple[float, float, float, float]:
    """The rotation that turns a direction to the audience, and lays the longest extent of points along the wall."""
    offsets = along - along.mean(axis=0)
    plane = np.linalg.svd(towards[None])[2][1:]
    flat = offsets @ plane.T
    right = np.linalg.eigh(flat.T @ flat)[1][:, -1] @ plane
    right = right if offsets[-1] @ right >= offsets[0] @ right else -right
    x, y, z, w = Rotation.from_matrix([right, np.cross(towards, right), towards]).as_quat().tolist()
    return (x, y, z, w)


def framing(
    points: Points,
    rotation: tuple[float, float, float, float],
    aspect: float,
    *,
    margin: float = 2.0,
    least: float = 0.0,
) -> Camera:
    """A camera that holds the points, and `margin` round each, in a pane at least `aspect` times as wide as high."""
    points = points.astype(np.float32)
    target = centre_seen(points, rotation)
    span = span_to_fit(points, target, rotation, aspect, EYE_DISTANCE) + 2 * margin / min(aspect, 1)
    x, y, z, w = (round(part, 5) for part in rotation)
    return Camera(as_vector(np.round(target, 2)), (x, y, z, w), round(max(span, least), 1))
