"""Cameras that see their subject. Functions of arrays, in Å."""

import numpy as np
from numpy.typing import NDArray

from master.assets.framing import spread_directions
from master.compose.camera import as_vector, centre_seen, span_to_fit
from molwall.scene.model import Camera

Points = NDArray[np.floating]

EYE_DISTANCE = 0.5 / np.tan(np.radians(15))
"""In heights: the default viewer's."""
_SIGHT_LINE = 1.7
_MOST_POINTS = 120
_LEVEL_SIDES = 36
_MOST_OBSTACLES = 20_000


def best_side(
    subject: Points, obstacles: Points, *spreads: Points, backdrop: float = 0.0, up: Points | None = None
) -> Points:
    """The direction from which the least stands before the subject, and the most of its extent is seen.

    `spreads` are sets of vectors that should lie in the wall's plane. `backdrop` is how much it counts that
    nothing stands behind the subject either. With an `up`, it is one of the level directions.
    """
    centre = subject.mean(axis=0)
    directions = spread_directions().astype(float)
    if up is not None:
        angles = np.linspace(0, 2 * np.pi, _LEVEL_SIDES, endpoint=False)
        directions = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.svd(up[None])[2][1:]
    shown = [
        1 - ((vectors @ directions.T) ** 2).sum(axis=0) / max(float((vectors**2).sum()), 1e-9)
        for vectors in spreads or [offsets(subject)]
    ]
    subject = subject[:: 1 + len(subject) // _MOST_POINTS]
    obstacles = obstacles[np.argsort(np.linalg.norm(obstacles - centre, axis=1))[:_MOST_OBSTACLES]]
    before, behind = np.stack([_in_line(subject, obstacles, direction) for direction in directions], axis=1)
    clear = (before == 0).mean(axis=1) - 0.02 * before.mean(axis=1) + backdrop * (behind == 0).mean(axis=1)
    return directions[np.argmax(clear + 1.5 * np.sum(shown, axis=0))]


def _in_line(subject: Points, obstacles: Points, towards: Points) -> NDArray[np.int64]:
    """For each point of the subject, how many obstacles its line of sight meets before it, and behind."""
    from scipy.spatial import cKDTree

    flat = np.linalg.svd(towards[None])[2][1:].T
    pairs = cKDTree(subject @ flat).sparse_distance_matrix(
        cKDTree(obstacles @ flat), _SIGHT_LINE, output_type="ndarray"
    )
    nearer = (obstacles[pairs["j"]] - subject[pairs["i"]]) @ towards > 0
    return np.array([np.bincount(pairs["i"][side], minlength=len(subject)) for side in (nearer, ~nearer)])


def offsets(points: Points) -> Points:
    return points - points.mean(axis=0)


def facing(towards: Points, along: Points, up: Points | None = None) -> tuple[float, float, float, float]:
    """Turns a direction to the audience: `up` upwards, or else the points' longest extent along the wall."""
    from scipy.spatial.transform import Rotation

    plane = np.linalg.svd(towards[None])[2][1:]
    flat = offsets(along) @ plane.T
    right = np.linalg.eigh(flat.T @ flat)[1][:, -1] @ plane
    right = right if along[-1] @ right >= along[0] @ right else -right
    right = right if up is None else np.cross(up, towards)
    x, y, z, w = Rotation.from_matrix([right, np.cross(towards, right), towards]).as_quat().tolist()
    return (x, y, z, w)


def framing(
    points: Points,
    rotation: tuple[float, float, float, float],
    aspect: float,
    *,
    margin: float = 0.0,
) -> Camera:
    """Holds the points, and `margin` round each, in a pane at least `aspect` times as wide as high."""
    points = points.astype(np.float32)
    target = centre_seen(points, rotation, aspect, EYE_DISTANCE)
    span = span_to_fit(points, target, rotation, aspect, EYE_DISTANCE) + 2 * margin / min(aspect, 1)
    x, y, z, w = (round(part, 5) for part in rotation)
    return Camera(as_vector(np.round(target, 2)), (x, y, z, w), round(span, 1))
