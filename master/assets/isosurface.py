"""From values on a grid to closed, smoothly shaded triangles."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Grid:
    """`values[i, j, k]` lies at `origin + (i, j, k) @ steps`, in Å."""

    values: NDArray[Any]
    origin: NDArray[np.float64]
    steps: NDArray[np.float64]

    def corners(self) -> NDArray[np.float64]:
        return (
            self.origin
            + (np.indices((2, 2, 2)).reshape(3, -1).T * np.subtract(self.values.shape, 1)) @ self.steps
        )

    def around(self, level: float) -> "Grid | None":
        """The part that holds all that is above the level, with two voxels to spare."""
        above = self.values > level
        filled = [np.flatnonzero(above.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
        if not len(filled[0]):
            return None
        box = tuple(slice(max(indices[0] - 2, 0), indices[-1] + 3) for indices in filled)
        return Grid(self.values[box], self.origin + [part.start for part in box] @ self.steps, self.steps)


@dataclass(frozen=True)
class Triangles:
    """Normals point outwards, and `corners` run anticlockwise seen from outside. A net has two a line."""

    vertices: NDArray[np.float32]
    normals: NDArray[np.float32]
    corners: NDArray[np.uint32]


NO_TRIANGLES = Triangles(
    np.zeros((0, 3), np.float32), np.zeros((0, 3), np.float32), np.zeros((0, 3), np.uint32)
)


def coarsened(grid: Grid, factor: int) -> Grid:
    """Means of `factor` voxels along each axis. A mapped file is read a few sections at a time."""
    factors = np.clip(np.array(grid.values.shape) // 2, 1, factor)
    (a, b, c), (depth, rows, columns) = factors, grid.values.shape // factors
    values = np.empty((depth, rows, columns), np.float32)
    for index in range(depth):
        block = grid.values[index * a : (index + 1) * a, : rows * b, : columns * c]
        values[index] = block.reshape(a, rows, b, columns, c).mean(axis=(0, 2, 4), dtype=np.float32)
    return Grid(values, grid.origin + (factors - 1) / 2 @ grid.steps, grid.steps * factors[:, None])


def refined(grid: Grid) -> Grid:
    """Twice as fine, by cubic interpolation; the voxels that were there keep their values."""
    values = grid.values
    for _ in range(3):
        wide = np.pad(values, ((1, 1), (0, 0), (0, 0)), mode="edge")
        between = (9 * (wide[1:-2] + wide[2:-1]) - wide[:-3] - wide[3:]) / 16
        values = np.moveaxis(np.insert(values, np.arange(1, len(values)), between, axis=0), 0, 2)
    return Grid(values, grid.origin, grid.steps / 2)


def crossings(values: NDArray[np.floating], level: float) -> int:
    """The edges of the grid that the level crosses: each gives a vertex, and two triangles."""
    above = values > level
    return sum(int(np.count_nonzero(np.diff(above, axis=axis))) for axis in range(3))


def contour(grid: Grid, level: float) -> Triangles:
    """The boundary of what lies above the level, closed flat where it meets the grid's faces."""
    from skimage.measure import marching_cubes

    inside = grid.around(level)
    if inside is None:
        return NO_TRIANGLES
    values = inside.values.astype(np.float32) - np.float32(level)
    values = np.pad(values, 1, constant_values=-20 * np.abs(values).max())
    points, corners, _, _ = marching_cubes(values, 0.0, gradient_direction="ascent")
    normals = -_gradients(values, points) @ np.linalg.inv(grid.steps).T
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    vertices = inside.origin + (points - 1) @ grid.steps
    if np.linalg.det(grid.steps) < 0:
        corners = corners[:, ::-1]
    return Triangles(vertices.astype(np.float32), normals.astype(np.float32), corners.astype(np.uint32))


def net(triangles: Triangles, grid: Grid) -> Triangles:
    """The lines in which a contour of this grid cuts its planes: the triangles' edges, without diagonals."""
    places = (triangles.vertices - grid.origin) @ np.linalg.inv(grid.steps)
    planes = np.where(np.abs(places - np.rint(places)) < 1e-3, np.rint(places), np.nan)
    edges = triangles.corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    edges = edges[edges[:, 0] < edges[:, 1]]
    return replace(triangles, corners=edges[(planes[edges[:, 0]] == planes[edges[:, 1]]).any(axis=1)])


def _gradients(values: NDArray[np.float32], points: NDArray[np.float32]) -> NDArray[np.float32]:
    from scipy import ndimage

    def at(offset: NDArray[np.float64]) -> NDArray[np.float32]:
        return ndimage.map_coordinates(values, (points + offset).T, order=1, mode="nearest")

    return np.stack([at(offset) - at(-offset) for offset in 0.75 * np.eye(3)], axis=1)
