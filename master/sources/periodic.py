"""Geometry in a periodic box of any shape."""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from master.sources.structure import Floats, Mask

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

Axes = tuple[bool, ...]
ALL_AXES: Axes = (True, True, True)
FARTHEST = 1e7
"""No coordinate or edge of a molecular system is this large, in Å."""
MOST_CROWDED = 40
"""Points that a cube as wide as a search's reach may hold, or one for each Å³ if that is more."""
_NEIGHBOURS = np.array(sorted(product((0, 1, -1), repeat=3), key=np.count_nonzero), np.float32)
_HALF_OF_NEIGHBOURS = np.array(
    [step for step in product((0, 1, -1), repeat=3) if step > (0, 0, 0)], np.float32
)
_NUMBERED_STEPS = np.array(
    [(0, 0, 0), *(sign * step for step in _HALF_OF_NEIGHBOURS for sign in (1, -1))], np.float32
)
_STEP_NUMBERS = np.arange(1, len(_NUMBERED_STEPS), 2, dtype=np.uint8)[:, None]
_LEAST_GAIN = 1e-6
_SLAB_POINTS, _MOST_THREADS = 250_000, 8
"""More points are searched in slabs of about so many, which is faster and takes less memory."""
_BLOCK_PAIRS = 65_536
# Entries of cryo-EM and NMR structures carry a cell of 1 Å in place of none.
_PLACEHOLDER_WIDTH = 2.0


class PeriodicBox:
    """`vectors` has the three edges as rows, in Å. A slab or a wire is `periodic` along only some.

    `widths` are those between opposite faces, and are infinite where there is no image.
    """

    def __init__(self, vectors: NDArray[np.floating], periodic: Axes = ALL_AXES) -> None:
        self.periodic = periodic
        if not all(periodic):
            vectors = _squared_off(vectors, np.array(periodic))
        self.vectors = vectors.astype(np.float32)
        self.inverse = np.linalg.inv(vectors.astype(np.float64)).astype(np.float32)
        self.widths = np.where(periodic, 1 / np.sqrt((self.inverse**2).sum(axis=0)), np.inf)
        self.width = float(self.widths.min())
        self._steps = self.vectors * np.array(periodic)[:, None]
        self._to_cells = self.inverse * np.array(periodic)

    @property
    def volume(self) -> float:
        return abs(float(np.linalg.det(self.vectors)))

    @property
    def neighbours(self) -> Floats:
        """The 27 shortest steps of the lattice, no step first."""
        return _NEIGHBOURS @ self._steps

    def cells(self, offsets: NDArray[np.floating]) -> NDArray[np.floating]:
        """Whole edges in each offset. Exact for an offset whose nearest image is under half the width."""
        fractions = offsets @ self._to_cells
        return np.rint(fractions, out=fractions)

    def excess(self, offsets: NDArray[np.floating]) -> NDArray[np.floating]:
        """The lattice step to subtract from each offset to make it as short as it can be."""
        steps = self.cells(offsets) @ self.vectors
        if np.count_nonzero(self.vectors) > 3:
            # In a skewed cell a neighbouring image may be nearer still. Opposite ones are tried at once.
            around = _HALF_OF_NEIGHBOURS @ self._steps
            along = around @ (offsets - steps).T
            gains = np.abs(along)
            gains -= np.square(around).sum(axis=1, keepdims=True) / 2
            is_best = gains == np.maximum(gains.max(axis=0), _LEAST_GAIN)
            # Numbering the steps and taking the maximum is several times as fast as argmax down a column.
            best = ((_STEP_NUMBERS + (along < 0)) * is_best).max(axis=0)
            steps += (_NUMBERED_STEPS @ self._steps).take(best, axis=0)
        return steps


def _squared_off(vectors: NDArray[np.floating], periodic: Mask) -> NDArray[np.float64]:
    """Edges without images stand at right angles to the others, and have a length even if none is given."""
    order = np.argsort(~periodic, kind="stable")
    axes, extents = np.linalg.qr(np.array(vectors[order], np.float64).T)
    heights = np.where(np.abs(extents.diagonal()) < 1, 1, extents.diagonal())
    return np.where(periodic[:, None], vectors, (axes * heights).T[np.argsort(order)])


def box_from_vectors(vectors: NDArray[np.floating], periodic: Axes = ALL_AXES) -> PeriodicBox | None:
    """None for a box that is missing, flat, absurd or a placeholder."""
    if not any(periodic) or not (np.abs(vectors) < FARTHEST).all():
        return None
    try:
        with np.errstate(all="ignore"):
            box = PeriodicBox(vectors, periodic)
    except np.linalg.LinAlgError:
        return None
    return box if box.width > _PLACEHOLDER_WIDTH else None


def box_from_cell(cell: NDArray[np.floating] | None) -> PeriodicBox | None:
    """From three lengths and three angles in degrees, with the first edge along x and the second in xy.

    An edge of length 0 has no images.
    """
    if cell is None:
        return None
    a, b, c = np.asarray(cell[:3], np.float64)
    angles = np.where([b and c, a and c, a and b], np.asarray(cell[3:], np.float64), 90)
    with np.errstate(all="ignore"):
        cos_alpha, cos_beta, cos_gamma = np.cos(np.radians(angles)).round(12)
        sin_gamma = np.sqrt(1 - cos_gamma**2)
        y = (cos_alpha - cos_beta * cos_gamma) / sin_gamma
        z = np.sqrt(1 - cos_beta**2 - y**2)
        vectors = np.array([[a, 0, 0], [b * cos_gamma, b * sin_gamma, 0], [c * cos_beta, c * y, c * z]])
    return box_from_vectors(vectors, (bool(a), bool(b), bool(c)))


def nearest_lengths(offsets: NDArray[np.floating], box: PeriodicBox | None) -> NDArray[np.floating]:
    """The length of each offset's nearest image."""
    found = lengths(offsets)
    if box is not None:
        far = np.flatnonzero(found > box.width / 2)
        found[far] = lengths(offsets[far] - box.excess(offsets[far]))
    return found


def lengths(offsets: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.sqrt(np.einsum("...i,...i->...", offsets, offsets))


def spans(points: Floats, pairs: NDArray[np.integer], box: PeriodicBox | None) -> NDArray[np.floating]:
    """The distance within each pair, by the nearest image."""
    if len(pairs) > _BLOCK_PAIRS:
        starts = range(0, len(pairs), _BLOCK_PAIRS)
        return np.concatenate([spans(points, pairs[at : at + _BLOCK_PAIRS], box) for at in starts])
    return nearest_lengths(points.take(pairs[:, 0], axis=0) - points.take(pairs[:, 1], axis=0), box)


def with_images(points: Floats, box: PeriodicBox | None, reach: float) -> tuple[Floats, NDArray[np.int32]]:
    """The points wrapped into the box, then their images within `reach` of it; and whose each one is."""
    owners = np.arange(len(points), dtype=np.int32)
    if box is None:
        return points, owners
    fractions = points @ box.inverse
    fractions -= np.floor(fractions) * np.array(box.periodic)
    for axis in np.flatnonzero(box.periodic):
        margin = float(reach / box.widths[axis])
        low, high = fractions[:, axis] < margin, fractions[:, axis] > 1 - margin
        step = np.eye(3, dtype=np.float32)[axis]
        fractions = np.concatenate([fractions, fractions[low] + step, fractions[high] - step])
        owners = np.concatenate([owners, owners[low], owners[high]])
    return fractions @ box.vectors, owners


def close_pairs(
    points: Floats, box: PeriodicBox | None, reach: float, notices: list[str] | None = None
) -> NDArray[np.int32]:
    """Every pair within `reach`, by the nearest image, the lower index first.

    Points in a pile are left out, as their pairs grow with the square of their number.
    """
    images, owners = with_images(points, box, reach)
    count = len(points)
    if (is_piled := piled(images, reach)).any():
        if notices is not None:
            notices.append(
                f"{is_piled[:count].sum():,} atoms lie on top of one another, as unplaced ones do. "
                "They get no bonds by distance."
            )
        images, owners, count = images[~is_piled], owners[~is_piled], int((~is_piled[:count]).sum())

    def owned(pairs: NDArray[np.intp]) -> NDArray[np.int32]:
        found = owners[pairs[pairs[:, 0] < count]]
        return found[found[:, 0] < found[:, 1]]

    if len(images) < 2 * _SLAB_POINTS:
        return owned(quick_tree(images).query_pairs(reach, output_type="ndarray"))
    along = images[:, np.ptp(images[::100], axis=0).argmax()].astype(np.float64)
    cuts = np.quantile(along[::100], np.linspace(0, 1, len(images) // _SLAB_POINTS + 1)[1:-1])

    def in_slab(ends: tuple[float, float]) -> NDArray[np.int32]:
        """A pair belongs to the slab of its lower point."""
        members = np.flatnonzero((along >= ends[0]) & (along <= ends[1] + reach))
        pairs = quick_tree(images[members]).query_pairs(reach, output_type="ndarray")
        is_inside = along[members] < ends[1]
        return owned(members[pairs[is_inside[pairs[:, 0]] | is_inside[pairs[:, 1]]]])

    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as threads:
        return np.concatenate(list(threads.map(in_slab, pairwise([-np.inf, *cuts, np.inf]))))


def pairs_between(
    first: Floats, second: Floats, box: PeriodicBox | None, reach: float
) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """The places in each of every pair within `reach`, by the nearest image. Piles are left out here too."""
    images, owners = with_images(second, box, reach)
    kept = ~piled(images, reach)
    ours = quick_tree(with_images(first, box, 0)[0][: len(first)])
    near = ours.sparse_distance_matrix(quick_tree(images[kept]), reach, output_type="ndarray")
    return near["i"], owners[kept][near["j"]]


def piled(points: NDArray[np.floating], reach: float) -> Mask:
    """Of each point: whether its cube of a grid, `reach` wide, holds several times what matter can."""
    most = int(max(MOST_CROWDED, reach**3))
    cubes = np.floor(points / reach).astype(np.int64) @ np.array([1 << 42, 1 << 21, 1])
    ordered = np.sort(cubes)
    crowded = ordered[most:][ordered[most:] == ordered[:-most]]
    return np.isin(cubes, np.unique(crowded)) if len(crowded) else np.zeros(len(points), bool)


def distances_to(targets: Floats, points: Floats, reach: float = np.inf) -> NDArray[np.float64]:
    """From each point to the nearest target; infinite beyond `reach`."""
    if not len(targets):
        return np.full(len(points), np.inf)
    return quick_tree(targets).query(points, distance_upper_bound=np.nextafter(reach, np.inf))[0]


def quick_tree(points: NDArray[np.floating]) -> "cKDTree":
    """A k-d tree that is cheap to build, as it serves one search."""
    from scipy.spatial import cKDTree

    return cKDTree(points, balanced_tree=False, compact_nodes=False)
