"""Density maps as isosurfaces."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.assets.density.reading import Density, read_density
from master.assets.isosurface import Grid, coarsened, contour, crossings, net, refined
from master.assets.patches import mesh_asset
from master.assets.recipes import Recipes
from master.sources.spec import File
from molwall.protocol.assets import Asset
from molwall.protocol.meshes import Mesh
from molwall.scene.shapes import DensityMap

MOST_VERTICES = 1_000_000
# A small surface is made on a grid twice as fine, which rounds off its facets.
_MOST_VERTICES_TO_REFINE = 60_000
_MOST_VOXELS_TO_REFINE = 1_000_000


class MapFacts(NamedTuple):
    corners: NDArray[np.float64]
    """Of a convex solid, (n, 3) in Å, that holds the surface; of the map's box if there is none."""
    notices: tuple[str, ...]


def density_shape(file: File, settings: DensityMap, recipes: Recipes) -> Mesh:
    """It belongs to slot 0 of its layer."""
    as_net = settings.style == "mesh"
    geometry = recipes.asset(density_geometry, file, settings.level, as_net)
    return Mesh(geometry, line_width=settings.line_width if as_net else None)


def map_facts(file: File, level: float) -> MapFacts:
    """Runs in a worker."""
    density = _density(file)
    grid, factor = _enclosing(file, level)
    notices = list(density.notices)
    if factor > 1:
        notices.append(f"{file.name} is mostly noise at {level:g} σ, so it is smoothed. Raise its level.")
    inside = grid.around(abs(level))
    if inside is None:
        values = density.grid.values
        notices.append(
            f"{file.name} has nothing at {level:g} σ. "
            f"Its values run from {values.min():.1f} to {values.max():.1f} σ."
        )
    return MapFacts(_hull(inside, abs(level)) if inside else grid.corners(), tuple(notices))


def density_geometry(file: File, level: float, as_net: bool) -> Asset:
    grid, level = _enclosing(file, level)[0], abs(level)
    grid = grid.around(level) or grid
    if as_net:
        return mesh_asset(net(contour(grid, level), grid))
    if (
        grid.values.size <= _MOST_VOXELS_TO_REFINE
        and crossings(grid.values, level) <= _MOST_VERTICES_TO_REFINE
    ):
        grid = refined(grid)
    return mesh_asset(contour(grid, level))


def _hull(grid: Grid, level: float) -> NDArray[np.float64]:
    from scipy.spatial import ConvexHull

    above = grid.values > level
    rows = np.argwhere(above.any(axis=2))
    filled = above[rows[:, 0], rows[:, 1]]
    ends = (filled.argmax(axis=1) - 1, filled.shape[1] - filled[:, ::-1].argmax(axis=1))
    # The surface lies within a voxel of those inside it.
    beside = [(-1, -1), (-1, 1), (1, -1), (1, 1)]
    voxels = np.concatenate([np.column_stack([rows + step, end]) for step in beside for end in ends])
    return grid.origin + voxels[ConvexHull(voxels).vertices] @ grid.steps


@lru_cache(maxsize=4)
def _density(file: File) -> Density:
    return read_density(Path(file.path))


@lru_cache(maxsize=2)
def _enclosing(file: File, level: float) -> tuple[Grid, int]:
    """A grid whose values above |level| are to be enclosed, and by what factor it had to be coarsened.

    A level below zero encloses what is lower still, as the negative peaks of a difference map need.
    """
    whole = _density(file).grid
    if level < 0:
        whole = Grid(-whole.values, whole.origin, whole.steps)
    grid, factor = whole, 1
    while crossings(grid.values, abs(level)) > MOST_VERTICES:
        factor += 1
        grid = coarsened(whole, factor)
    return grid, factor
