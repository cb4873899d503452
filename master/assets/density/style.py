"""Density maps as isosurfaces."""

import math
from dataclasses import replace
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


class Side(NamedTuple):
    """One surface of a map. A level below zero encloses what is lower still."""

    level: float
    is_absolute: bool = False
    """In the file's own unit, and not in σ."""


class MapFacts(NamedTuple):
    corners: NDArray[np.float64]
    """Of a convex solid, (n, 3) in Å, that holds the surface; of the map's box if there is none."""
    notices: tuple[str, ...]
    sides: tuple[tuple[Side, bool], ...]
    """Those that enclose something, and whether each is the negative one of two."""


def density_shapes(file: File, settings: DensityMap, recipes: Recipes) -> list[tuple[Mesh, str]]:
    """Each surface with its colour. It belongs to slot 0 of its layer."""
    as_net, sides = settings.style == "mesh", facts_of(file, settings, recipes).sides
    return [
        (
            Mesh(
                recipes.asset(density_geometry, file, side.level, as_net, side.is_absolute),
                line_width=settings.line_width if as_net else None,
            ),
            settings.negative_color if is_opposite else settings.color,
        )
        for side, is_opposite in sides
    ]


def facts_of(file: File, settings: DensityMap, recipes: Recipes) -> MapFacts:
    return recipes.value(map_facts, file, settings.level, settings.isovalue, settings.signs)


def map_facts(file: File, level: float, isovalue: float | str = "auto", signs: str = "auto") -> MapFacts:
    """Runs in a worker."""
    density, is_absolute = _density(file), not isinstance(isovalue, str)
    level, notices = level if isinstance(isovalue, str) else isovalue, list(density.notices)
    has_both = signs == "both" or (signs == "auto" and density.is_signed)
    said = f"±{abs(level):g}" if has_both else f"{level:g}"
    said += "" if is_absolute else " σ"
    sides, corners = [], []
    for each in (abs(level), -abs(level)) if has_both else (level,):
        grid, threshold, factor = _enclosing(file, Side(each, is_absolute))
        if factor > 1:
            notices.append(f"{file.name} is mostly noise at {said}, so it is smoothed. Raise its level.")
        if inside := grid.around(threshold):
            sides.append((Side(each, is_absolute), has_both and math.copysign(1, each) < 0))
            corners.append(_hull(inside, threshold))
    if not sides:
        ends = np.array([density.grid.values.min(), density.grid.values.max()], float)
        low, high = ends * density.sigma + density.zero if is_absolute else ends
        span = f"{low:.3g} to {high:.3g}" if is_absolute else f"{low:.1f} to {high:.1f} σ"
        notices.append(f"{file.name} has nothing at {said}. Its values run from {span}.")
    elif density.is_signed and not is_absolute:
        own = f"{'±' * has_both}{(abs(level) if has_both else level) * density.sigma:.3g}"
        notices.append(
            f"{file.name} is drawn at {said}, which is {own} in its own unit. Its isovalue sets that."
        )
    hull = np.concatenate(corners) if corners else density.grid.corners()
    return MapFacts(hull, tuple(dict.fromkeys(notices)), tuple(sides))


def density_geometry(file: File, level: float, as_net: bool, is_absolute: bool = False) -> Asset:
    grid, level, _ = _enclosing(file, Side(level, is_absolute))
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
def _enclosing(file: File, side: Side) -> tuple[Grid, float, int]:
    """A grid, the threshold above which its values are enclosed, and by what factor it was coarsened."""
    density, sign = _density(file), math.copysign(1, side.level)
    whole = density.grid if sign > 0 else replace(density.grid, values=-density.grid.values)
    threshold = sign * ((side.level - density.zero) / density.sigma if side.is_absolute else side.level)
    grid, factor = whole, 1
    while crossings(grid.values, threshold) > MOST_VERTICES:
        factor += 1
        grid = coarsened(whole, factor)
    return grid, threshold, factor
