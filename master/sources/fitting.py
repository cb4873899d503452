"""Least-squares superposition: unweighted, proper rotations only."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.sources.structure import Floats


class Motion(NamedTuple):
    """Takes a row vector p to p @ rotation + shift."""

    rotation: NDArray[np.float64]
    shift: NDArray[np.float64]

    def apply(self, points: NDArray[np.floating]) -> Floats:
        moved = points.astype(np.float32, copy=False) @ self.rotation.astype(np.float32)
        moved += self.shift.astype(np.float32)
        return moved

    @property
    def matrix(self) -> NDArray[np.float64]:
        """4 × 4, for column vectors."""
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = self.rotation.T, self.shift
        return matrix


def best_rotations(covariances: NDArray[np.float64]) -> NDArray[np.float64]:
    """Kabsch's rotation for each 3 × 3 sum of (moving − its centre)ᵀ (fixed − its centre)."""
    left, _, right = np.linalg.svd(covariances)
    # Turning the weakest axis round makes the best rotation out of what would be a reflection.
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def superpose(moving: NDArray[np.floating], fixed: NDArray[np.floating]) -> Motion:
    """The motion that lays `moving` on `fixed`. Under three points fix no rotation, and are only moved."""
    weights = np.full(len(moving), 1 / len(moving))
    moving_centre, fixed_centre = weights @ moving, weights @ fixed
    rotation = np.eye(3)
    if len(moving) >= 3:
        rotation = best_rotations((moving - moving_centre).T @ (fixed - fixed_centre))
    return Motion(rotation, fixed_centre - moving_centre @ rotation)


def root_mean_square(offsets: NDArray[np.floating]) -> float:
    """Of the offsets' lengths; NaN if there are none."""
    return (
        float(np.sqrt(np.square(offsets, dtype=np.float64).sum() / len(offsets))) if len(offsets) else np.nan
    )
