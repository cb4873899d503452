"""Views along the axes and along the box's edges. An orientation has right, up and back as its rows."""

from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

Orientation = NDArray[np.float64]

_LONGER = 1.1
"""An extent must exceed another by this factor before the picture is turned for it."""


def along_edges(edges: NDArray[np.float64]) -> list[Orientation]:
    """Along each edge in turn. The third stands upright, or else the first lies level."""
    a, b, c = edges
    return [_upright(a, c), _upright(-b, c), _upright(c, np.cross(c, a))]


def square_axes(edges: NDArray[np.float64]) -> Orientation:
    """Along the first edge, and across the face of the first two."""
    normal = np.cross(edges[0], edges[1])
    return _upright(normal, np.cross(normal, edges[0]))


def broadside(axes: Orientation, points: NDArray[np.float64]) -> Orientation:
    """The axes in the order that lays the points' longest side along the wall, and the shortest across it."""
    extents, order = np.ptp(points @ axes.T, axis=0), [0, 1, 2]
    for place in (1, 0, 1):
        if extents[order[place + 1]] > _LONGER * extents[order[place]]:
            order[place : place + 2] = order[place + 1], order[place]
    right, up = axes[order[:2]]
    return np.array([right, up, np.cross(right, up)])


def nearest_square(axes: Orientation, wanted: Orientation) -> Orientation:
    """Of the 24 ways to stand on these axes, the nearest to an orientation."""
    ways = [
        axes[list(order)] * np.array(signs)[:, None]
        for order in permutations(range(3))
        for signs in product((1, -1), repeat=3)
    ]
    return max((way for way in ways if np.linalg.det(way) > 0), key=lambda way: float((way * wanted).sum()))


def _upright(back: NDArray[np.float64], up: NDArray[np.float64]) -> Orientation:
    right = np.cross(up, back)
    rows = np.array([right, np.cross(back, right), back])
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)
