"""Geometry in a periodic box of any shape."""

from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from master.sources.structure import Floats

_NEIGHBOURS = np.array(sorted(product((0, 1, -1), repeat=3), key=np.count_nonzero), np.float32)
_HALF_OF_NEIGHBOURS = np.array(
    [step for step in product((0, 1, -1), repeat=3) if step > (0, 0, 0)], np.float32
)
_NUMBERED_STEPS = np.array(
    [(0, 0, 0), *(sign * step for step in _HALF_OF_NEIGHBOURS for sign in (1, -1))], np.float32
)
_STEP_NUMBERS = np.arange(1, len(_NUMBERED_STEPS), 2, dtype=np.uint8)[:, None]
_LEAST_GAIN = 1e-6
# Entries of cryo-EM and NMR structures carry a cell of 1 Å in place of none.
_PLACEHOLDER_WIDTH = 2.0


class Box:
    """`vectors` has the three edges as rows, in Å."""

    def __init__(self, vectors: NDArray[np.floating]) -> None:
        self.vectors = vectors.astype(np.float32)
        self.inverse = np.linalg.inv(vectors.astype(np.float64)).astype(np.float32)
        self.widths = 1 / np.sqrt((self.inverse**2).sum(axis=0))
        self.width = float(self.widths.min())

    @property
    def volume(self) -> float:
        return abs(float(np.linalg.det(self.vectors)))

    @property
    def neighbours(self) -> Floats:
        """The 27 shortest steps of the lattice, no step first."""
        return _NEIGHBOURS @ self.vectors

    def cells(self, offsets: NDArray[np.floating]) -> NDArray[np.floating]:
        """Whole edges in each offset. Exact for an offset whose nearest image is under half the width."""
        fractions = offsets @ self.inverse
        return np.rint(fractions, out=fractions)

    def excess(self, offsets: NDArray[np.floating]) -> NDArray[np.floating]:
        """The lattice step to subtract from each offset to make it as short as it can be."""
        steps = self.cells(offsets) @ self.vectors
        if np.count_nonzero(self.vectors) > 3:
            # In a skewed cell a neighbouring image may be nearer still. Opposite ones are tried at once.
            around = _HALF_OF_NEIGHBOURS @ self.vectors
            along = around @ (offsets - steps).T
            gains = np.abs(along)
            gains -= np.square(around).sum(axis=1, keepdims=True) / 2
            is_best = gains == np.maximum(gains.max(axis=0), _LEAST_GAIN)
            # Numbering the steps and taking the maximum is several times as fast as argmax down a column.
            best = ((_STEP_NUMBERS + (along < 0)) * is_best).max(axis=0)
            steps += (_NUMBERED_STEPS @ self.vectors).take(best, axis=0)
        return steps


def box_from_vectors(vectors: NDArray[np.floating]) -> Box | None:
    """None for a box that is missing, flat or a placeholder."""
    try:
        box = Box(vectors) if np.isfinite(vectors).all() else None
    except np.linalg.LinAlgError:
        return None
    return box if box is not None and box.width > _PLACEHOLDER_WIDTH else None


def box_from_cell(cell: NDArray[np.floating] | None) -> Box | None:
    """From three lengths and three angles in degrees, with the first edge along x and the second in xy."""
    if cell is None:
        return None
    a, b, c = np.asarray(cell[:3], np.float64)
    cos_alpha, cos_beta, cos_gamma = np.cos(np.radians(np.asarray(cell[3:], np.float64))).round(12)
    with np.errstate(all="ignore"):
        sin_gamma = np.sqrt(1 - cos_gamma**2)
        y = (cos_alpha - cos_beta * cos_gamma) / sin_gamma
        z = np.sqrt(1 - cos_beta**2 - y**2)
        vectors = np.array([[a, 0, 0], [b * cos_gamma, b * sin_gamma, 0], [c * cos_beta, c * y, c * z]])
    return box_from_vectors(vectors)


def nearest_lengths(offsets: NDArray[np.floating], box: Box | None) -> NDArray[np.floating]:
    """The length of each offset's nearest image."""
    found = lengths(offsets)
    if box is not None:
        far = np.flatnonzero(found > box.width / 2)
        found[far] = lengths(offsets[far] - box.excess(offsets[far]))
    return found


def lengths(offsets: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.sqrt(np.einsum("...i,...i->...", offsets, offsets))


def spans(points: Floats, pairs: NDArray[np.integer], box: Box | None) -> NDArray[np.floating]:
    """The distance within each pair, by the nearest image."""
    return nearest_lengths(points.take(pairs[:, 0], axis=0) - points.take(pairs[:, 1], axis=0), box)


def with_images(points: Floats, box: Box | None, reach: float) -> tuple[Floats, NDArray[np.int32]]:
    """The points wrapped into the box, then their images within `reach` of it; and whose each one is."""
    owners = np.arange(len(points), dtype=np.int32)
    if box is None:
        return points, owners
    fractions = points @ box.inverse
    fractions -= np.floor(fractions)
    for axis, margin in enumerate(reach / box.widths):
        low, high = fractions[:, axis] < margin, fractions[:, axis] > 1 - margin
        step = np.eye(3, dtype=np.float32)[axis]
        fractions = np.concatenate([fractions, fractions[low] + step, fractions[high] - step])
        owners = np.concatenate([owners, owners[low], owners[high]])
    return fractions @ box.vectors, owners


def close_pairs(points: Floats, box: Box | None, reach: float) -> NDArray[np.int32]:
    """Every pair within `reach`, by the nearest image, the lower index first."""
    images, owners = with_images(points, box, reach)
    pairs = quick_tree(images).query_pairs(reach, output_type="ndarray")
    pairs = owners[pairs[pairs[:, 0] < len(points)]]
    return pairs[pairs[:, 0] < pairs[:, 1]]


def distances_to(targets: Floats, points: Floats, reach: float = np.inf) -> NDArray[np.float64]:
    """From each point to the nearest target; infinite beyond `reach`."""
    if not len(targets):
        return np.full(len(points), np.inf)
    return quick_tree(targets).query(points, distance_upper_bound=np.nextafter(reach, np.inf))[0]


def quick_tree(points: NDArray[np.floating]) -> cKDTree:
    """A k-d tree that is cheap to build, as it serves one search."""
    return cKDTree(points, balanced_tree=False, compact_nodes=False)
