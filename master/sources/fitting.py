"""Least-squares superposition: unweighted, proper rotations only."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.sources.structure import Floats


class RigidMotion(NamedTuple):
    """Takes a row vector p to p @ rotation + shift. It may hold one motion for each of several frames."""

    rotation: NDArray[np.float64]
    shift: NDArray[np.float64]

    def apply(self, points: NDArray[np.floating]) -> Floats:
        moved = points.astype(np.float32, copy=False) @ self.rotation.astype(np.float32)
        shift = self.shift.astype(np.float32)
        if shift.ndim == 1:
            moved += shift
        else:  # Along rows of three, broadcasting is several times as slow.
            for axis in range(3):
                moved[..., axis] += shift[:, axis, None]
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


def superpose(moving: NDArray[np.floating], fixed: NDArray[np.floating]) -> RigidMotion:
    """Lays `moving`, or each of a stack of them, on `fixed`. Under three points are moved and not turned."""
    weights = np.full(len(fixed), 1 / len(fixed))
    moving = moving.astype(np.float64, copy=False)
    moving_centre, fixed_centre = weights @ moving, weights @ fixed
    rotation = np.tile(np.eye(3), (*moving.shape[:-2], 1, 1))
    if len(fixed) >= 3:
        # With one side centred, the other's centre adds nothing to the sum.
        rotation = best_rotations(np.swapaxes(moving, -1, -2) @ (fixed - fixed_centre))
    return RigidMotion(rotation, fixed_centre - (moving_centre[..., None, :] @ rotation)[..., 0, :])


def root_mean_square(offsets: NDArray[np.floating]) -> float:
    """Of the offsets' lengths; NaN if there are none."""
    return (
        float(np.sqrt(np.square(offsets, dtype=np.float64).sum() / len(offsets))) if len(offsets) else np.nan
    )
