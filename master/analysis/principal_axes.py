"""The leading eigenvectors of a covariance that is never formed: it is only applied to a few vectors."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
_BLOCK, _MOST_VECTORS, _MOST_ROUNDS = 10, 60, 100
_TOLERANCE = 1e-7
"""Of a residual, in the greatest eigenvalue."""


def leading_eigenvectors(apply: Callable[[Matrix], Matrix], size: int, count: int) -> tuple[Matrix, Matrix]:
    """Values, falling, and vectors as columns. Each call of `apply` may read a whole run, so they are few.

    It is Davidson's method on a block: the residuals of the best vectors so far widen the space.
    """
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(size, min(_BLOCK, size))))[0]
    images = apply(basis)
    for _ in range(_MOST_ROUNDS):
        values, mixes = np.linalg.eigh(basis.T @ images)
        values, mixes = values[::-1], mixes[:, ::-1]
        vectors = basis @ mixes[:, :_BLOCK]
        residuals = images @ mixes[:, :_BLOCK] - vectors * values[:_BLOCK]
        is_open = np.linalg.norm(residuals, axis=0) > _TOLERANCE * values[0]
        if not is_open[:count].any() or basis.shape[1] == size:
            break
        if basis.shape[1] >= _MOST_VECTORS:
            basis, images = (each @ mixes[:, : 2 * _BLOCK] for each in (basis, images))
        further = np.linalg.qr(np.hstack([basis, residuals[:, is_open]]))[0][:, basis.shape[1] :]
        basis, images = np.hstack([basis, further]), np.hstack([images, apply(further)])
    return np.maximum(values[:count], 0), vectors[:, :count]
