"""The demo's atoms and metrics by MDAnalysis, and which atom a ray meets first. No code of molwall's."""

from functools import cache

import MDAnalysis
import numpy as np
from MDAnalysis.analysis import align
from scipy.spatial.transform import Rotation

from tests.support.running import DEMO

RADII = {"H": 1.2, "C": 1.7, "N": 1.55, "O": 1.52, "S": 1.8}
EYE_HEIGHTS = 0.5 / np.tan(np.radians(15))


@cache
def universe():
    fitted, reference = (MDAnalysis.Universe(*map(str, DEMO), in_memory=True) for _ in range(2))
    align.AlignTraj(fitted, reference, select="protein and name CA", in_memory=True).run()
    return fitted


def positions():
    return universe().trajectory.coordinate_array.astype(float)


@cache
def metric(name, frame):
    """One value an atom: its own, or its residue's."""
    atoms, path = universe().atoms, positions()
    offsets = path - path.mean(axis=0) if name.endswith("rmsf") else path[frame : frame + 1] - path[0]
    squares = (offsets**2).sum(axis=2).mean(axis=0)
    if name.startswith("atom"):
        return np.sqrt(squares)
    heavy = atoms.elements != "H"
    return np.sqrt(np.bincount(atoms.resindices, squares * heavy) / np.bincount(atoms.resindices, heavy))[
        atoms.resindices
    ]


def camera(span=70):
    rotation = Rotation.from_euler("xyz", [25, 70, -15], degrees=True)
    return {
        "target": positions()[0].mean(axis=0).tolist(),
        "rotation": rotation.as_quat().tolist(),
        "span": span,
    }


def in_heights(points, view):
    return Rotation.from_quat(view["rotation"]).apply(points - view["target"]) / view["span"]


def pixel_of(point, view, size):
    x, y, z = in_heights(np.asarray(point), view)
    nearness = EYE_HEIGHTS / (EYE_HEIGHTS - z) * size[1]
    return int(size[0] / 2 + x * nearness), int(size[1] / 2 - y * nearness)


def atom_at(points, view, size, column, row):
    """The index of the atom under a pixel's centre, or -1."""
    ray = np.array(
        [(column + 0.5 - size[0] / 2) / size[1], (size[1] / 2 - row - 0.5) / size[1], -EYE_HEIGHTS]
    )
    ray /= np.linalg.norm(ray)
    centres = in_heights(points, view) - [0, 0, EYE_HEIGHTS]
    along = centres @ ray
    radii = np.array([RADII[element] for element in universe().atoms.elements]) / view["span"]
    inside = radii**2 - ((centres**2).sum(axis=1) - along**2)
    depths = np.where(inside > 0, along - np.sqrt(np.abs(inside)), np.inf)
    return int(depths.argmin()) if np.isfinite(depths.min()) else -1


def clear_pixels(points, view, size, count):
    """Pixels and their atoms, away from every edge."""
    generator, found = np.random.default_rng(5), []
    while len(found) < count:
        column, row = generator.integers(1, size[0] - 1), generator.integers(1, size[1] - 1)
        atom = atom_at(points, view, size, column, row)
        nearby = ((column + x, row + y) for x in (-0.6, 0.6) for y in (-0.6, 0.6))
        if atom >= 0 and all(atom_at(points, view, size, *pixel) == atom for pixel in nearby):
            found.append((int(column), int(row), atom))
    return found
