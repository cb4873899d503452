"""A warp mesh, whatever file it came from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.errors import InputError

MOST_VERTICES = 300_000
_FARTHEST = 100.0


class WarpMesh(NamedTuple):
    """Places are shares of the width and the height, from the bottom left."""

    on_projector: NDArray[np.float64]
    """(vertices, 2)"""
    in_picture: NDArray[np.float64]
    """(vertices, 2): the place in the unwarped picture that is shown there."""
    intensity: NDArray[np.float64]
    """(vertices,): scales the signal."""
    triangles: NDArray[np.int64]
    """(triangles, 3)"""


def lattice(columns: int, rows: int) -> NDArray[np.float64]:
    """(rows × columns, 2): even places from 0 to 1, x fastest and from the bottom."""
    return np.stack(np.meshgrid(np.linspace(0, 1, columns), np.linspace(0, 1, rows)), -1).reshape(-1, 2)


def lattice_triangles(numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    """Two for each cell of a (rows, columns) table of vertex numbers."""
    a, b, c, d = numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]
    return np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)


def flat_mesh(columns: int = 2, rows: int = 2) -> WarpMesh:
    """It changes nothing."""
    places, numbers = lattice(columns, rows), np.arange(columns * rows).reshape(rows, columns)
    return WarpMesh(places, places, np.ones(len(places)), lattice_triangles(numbers))


def drawable(mesh: WarpMesh, name: str) -> WarpMesh:
    """Without the triangles that have a corner marked as unused: by NaN, or by a negative intensity."""
    places = np.hstack([mesh.on_projector, mesh.in_picture])
    used = ~np.isnan(places).any(axis=1) & (mesh.intensity >= 0)
    if (np.abs(places[used]) > _FARTHEST).any() or (mesh.intensity[used] > _FARTHEST).any():
        raise InputError(f"{name}: it holds numbers far beyond the picture. Are they pixels, and not shares?")
    triangles = mesh.triangles[used[mesh.triangles].all(axis=1)]
    places = np.where(used[:, None], places, 0.0)
    mesh = WarpMesh(places[:, :2], places[:, 2:], np.where(used, mesh.intensity, 0.0), triangles)
    if not coverage(mesh.on_projector, triangles) or not coverage(mesh.in_picture, triangles):
        raise InputError(f"{name}: none of its triangles puts any of the picture on the projector.")
    return mesh


def coverage(places: NDArray[np.float64], triangles: NDArray[np.int64]) -> float:
    """About the share of the unit square that the triangles cover."""
    a, b, c = np.clip(places, 0, 1)[triangles.T]
    (x, y), (other_x, other_y) = (b - a).T, (c - a).T
    return float(np.abs(x * other_y - y * other_x).sum() / 2)


def subdivided(mesh: WarpMesh, longest: float) -> WarpMesh:
    """The same warp, with no edge longer than this in the picture, as far as the vertex limit allows."""
    values, triangles = np.column_stack(mesh[:3]), mesh.triangles
    while len(values) + 2 * len(triangles) < MOST_VERTICES:
        pairs = np.sort(np.stack([triangles, np.roll(triangles, -1, axis=1)], -1), -1).reshape(-1, 2)
        if np.abs(values[pairs[:, 0], 2:4] - values[pairs[:, 1], 2:4]).max() <= longest:
            break
        edges, numbers = np.unique(pairs, axis=0, return_inverse=True)
        (a, b, c), (ab, bc, ca) = triangles.T, (len(values) + numbers.reshape(-1, 3)).T
        values = np.vstack([values, values[edges].mean(axis=1)])
        triangles = np.column_stack([a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca]).reshape(-1, 3)
    return WarpMesh(values[:, :2], values[:, 2:4], values[:, 4], triangles)
