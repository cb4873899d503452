"""A shape that is too large for the scene, as the arrays of an `.npz`. This runs in workers."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.assets.colors.table import Colors
from master.sources.arrays import ArrayFile
from master.sources.spec import File
from molwall.errors import InputError

MOST_POINTS, MOST_TRIANGLES = 600_000, 400_000
_FARTHEST = 1e6


class ShapeArrays(NamedTuple):
    points: NDArray[np.float64]
    triangles: NDArray[np.integer] | None
    colors: Colors | None


@lru_cache(maxsize=4)
def read_shape(file: File, kind: str) -> ShapeArrays:
    arrays = ArrayFile(file.path)
    count, is_paired = arrays.shape("points", "fiub", (None, 3))[0], kind in ("arrow", "cylinder")
    has_triangles = "triangles" in arrays and kind == "mesh"
    faces = arrays.shape("triangles", "iu", (None, 3))[0] if has_triangles else 0
    if not 0 < count <= MOST_POINTS or faces > MOST_TRIANGLES:
        raise InputError(
            f"{file.name} has {count:,} points and {faces:,} triangles. "
            f"A shape has 1 to {MOST_POINTS:,} points, and up to {MOST_TRIANGLES:,} triangles."
        )
    if count % (group := 2 if is_paired else 3 if kind == "mesh" and not has_triangles else 1):
        raise InputError(
            f"{file.name} has {count:,} points, and this {kind} takes them in groups of {group}."
        )
    points = arrays.array("points", "fiub", (count, 3)).astype(float)
    if not np.abs(points).max() < _FARTHEST:
        raise InputError(f"{file.name} has points that are NaN, infinite or absurd.")
    triangles = arrays.array("triangles", "iu", (faces, 3)) if has_triangles else None
    if triangles is not None and faces and not 0 <= triangles.min() <= triangles.max() < count:
        raise InputError(f"{file.name}: triangles name points from 0 to {count - 1} only.")
    colors = None
    if "colors" in arrays:
        colors = arrays.array("colors", "iu", (count // 2 if is_paired else count, 3)).clip(0, 255)
    return ShapeArrays(points, triangles, None if colors is None else colors.astype(np.uint8))


def shape_outline(file: File, kind: str) -> tuple[int, NDArray[np.float64]]:
    """The number of its points, and a few that span about what all do."""
    points = read_shape(file, kind).points
    directions = np.indices((3, 3, 3)).reshape(3, -1).T - 1
    return len(points), points[[int(np.argmax(points @ direction)) for direction in directions]]
