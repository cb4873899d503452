"""The solvent-excluded surface: the boundary of the space that a rolling probe cannot reach."""

import numpy as np
from numpy.typing import NDArray

from master.assets.isosurface import Grid, Triangles, contour

FINEST_SPACING = 0.4
MOST_VOXELS = 12_000_000
_VOXELS_AT_ONCE = 1_000_000
_SMOOTHING = 0.6  # in voxels
NEAREST_ATOMS = 4


def grid_spacing(centers: NDArray[np.floating], radii: NDArray[np.floating]) -> float:
    """In Å: coarser for more atoms, in steps, so that it stays the same from frame to frame."""
    by_count = FINEST_SPACING * (np.sum((radii / 1.7) ** 3) / 1500) ** 0.2
    by_box = (np.prod(np.ptp(centers, axis=0) + 10.0) / MOST_VOXELS) ** (1 / 3)
    return float(np.ceil(max(FINEST_SPACING, by_count, by_box) * 10 - 1e-6) / 10)


def excluded_surface(
    centers: NDArray[np.floating], radii: NDArray[np.floating], probe: float, spacing: float
) -> Triangles:
    from scipy import ndimage

    # On a coarse grid a smaller atom could fall between the voxels.
    radii = np.maximum(radii, 1.4 * spacing)
    margin = radii.max() + probe + 3 * spacing
    # Whole multiples of the spacing, so that atoms at rest are sampled alike in every frame.
    origin = np.floor((centers.min(axis=0) - margin) / spacing) * spacing
    shape = np.ceil((centers.max(axis=0) + margin - origin) / spacing).astype(int) + 2
    clearance = _clearance((centers - origin) / spacing, (radii + probe) / spacing, shape)
    depth = _depth(clearance, probe / spacing) if probe > spacing else -clearance - probe / spacing
    ndimage.gaussian_filter(depth, _SMOOTHING, output=depth, truncate=2.5)
    return contour(Grid(depth, origin.astype(np.float64), spacing * np.eye(3)), 0.0)


def _clearance(
    centers: NDArray[np.floating], radii: NDArray[np.floating], shape: NDArray[np.integer]
) -> NDArray[np.float32]:
    """The distance from each voxel to the nearest sphere, negative inside, up to a cap. All in voxels."""
    cap = 1.5
    field = np.full(int(np.prod(shape)), cap, np.float32)
    strides = np.array([shape[1] * shape[2], shape[2], 1])
    reaches = np.ceil((radii + cap + 0.5) * 2) / 2
    for reach in np.unique(reaches):
        offsets = np.indices((2 * int(reach) + 1,) * 3).reshape(3, -1).T - int(reach)
        offsets = offsets[np.linalg.norm(offsets, axis=1) <= reach]
        along = offsets.T.astype(np.float32)
        alike = np.flatnonzero(reaches == reach)
        for atoms in np.array_split(alike, len(alike) * len(offsets) // _VOXELS_AT_ONCE + 1):
            voxels = np.rint(centers[atoms]).astype(np.intp)
            rest = (centers[atoms] - voxels).astype(np.float32)
            squares = sum(np.square(along[axis] - rest[:, axis, None]) for axis in range(3))
            distances = np.sqrt(squares) - radii[atoms, None].astype(np.float32)
            np.minimum.at(field, ((voxels @ strides)[:, None] + offsets @ strides).ravel(), distances.ravel())
    return field.reshape(shape)


def _depth(clearance: NDArray[np.float32], probe: float) -> NDArray[np.float32]:
    """How far each voxel is from the solvent, near the surface.

    A voxel with room for the probe's centre is the centre of an empty ball of radius probe + clearance. The
    solvent is the union of these balls, and the least of |x − y|² − radius² over them separates by axis.
    """
    far = np.float32((probe + 2.5) ** 2 - probe**2)
    power = np.where(clearance >= 0, -np.square(clearance + np.float32(probe)), far)
    for axis in range(3):
        before = np.moveaxis(power, axis, 0)
        power = power.copy()
        after = np.moveaxis(power, axis, 0)
        for shift in range(1, int(probe + 3.5)):
            raised = before + np.float32(shift**2)
            np.minimum(after[shift:], raised[:-shift], out=after[shift:])
            np.minimum(after[:-shift], raised[shift:], out=after[:-shift])
    return (np.minimum(power, far) / (2 * probe + 1)).astype(np.float32, copy=False)


def nearest_atoms(
    vertices: NDArray[np.floating], centers: NDArray[np.floating], radii: NDArray[np.floating]
) -> tuple[NDArray[np.intp], NDArray[np.uint8]]:
    """For each vertex the atoms whose spheres are nearest, the nearest first, and weights that sum to 255.

    A weight falls to zero as its atom drops off the list, so what is blended by them is continuous.
    """
    from scipy.spatial import KDTree

    sought = NEAREST_ATOMS + 1
    distances, atoms = KDTree(centers).query(vertices, sought)
    atoms = np.minimum(atoms, len(centers) - 1)
    gaps = distances - radii[atoms]
    order = np.argsort(gaps, axis=1)
    atoms, gaps = np.take_along_axis(atoms, order, 1), np.take_along_axis(gaps, order, 1)
    closeness = np.exp(-2.5 * (gaps - gaps[:, :1]))
    shares = closeness[:, :-1] - closeness[:, -1:] + 1e-9
    weights = np.floor(255 * shares / shares.sum(axis=1, keepdims=True)).astype(np.uint8)
    weights[:, 0] += (255 - weights.sum(axis=1)).astype(np.uint8)
    return atoms[:, :-1], weights
