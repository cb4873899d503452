"""What a quantity draws on the molecule in a frame: lines, arrows or a surface. This runs in workers."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.analysis.column import Column
from master.analysis.passes import prepared
from master.analysis.quantity import Calculation, Method, Quiver
from master.analysis.values import Cells
from master.assets.arrows import ArrowEnds
from master.assets.atoms import FrameRef, shown_positions
from master.assets.isosurface import Grid, contour
from master.assets.patches import mesh_asset
from master.sources import source
from master.sources.structure import Floats, Indices
from molwall.protocol import coordinates
from molwall.protocol.assets import Asset

_SMOOTHING = 0.8
"""In cells. Counts of single frames would make a surface of cubes."""


def _measuring(frame_ref: FrameRef, calculation: Calculation) -> tuple[Method, Floats]:
    """What is drawn is that of the stored frame, whatever smoothing does to the picture."""
    method = prepared(source.frames_of(frame_ref.spec, frame_ref.analysis), calculation)
    return method, shown_positions(FrameRef(frame_ref.spec, frame_ref.analysis, frame_ref.frame))[
        method.atoms
    ]


@lru_cache(maxsize=8)
def _lines(frame_ref: FrameRef, calculation: Calculation) -> Indices:
    method, positions = _measuring(frame_ref, calculation)
    return method.lines(positions)


def line_ends(at: FrameRef, found_in: FrameRef, calculation: Calculation) -> Asset:
    return coordinates.encode(shown_positions(at)[_lines(found_in, calculation).ravel()])


@lru_cache(maxsize=8)
def _quiver(frame_ref: FrameRef, calculation: Calculation, column: Column, scale: float) -> Quiver:
    method, positions = _measuring(frame_ref, calculation)
    return method.arrows(positions, column.values(), scale)


def arrow_ends(frame_ref: FrameRef, calculation: Calculation, column: Column, scale: float) -> ArrowEnds:
    quiver = _quiver(frame_ref, calculation, column, scale)
    tails = shown_positions(frame_ref)[quiver.atoms]
    return ArrowEnds(tails, tails + quiver.vectors)


def arrow_facts(
    frame_ref: FrameRef, calculation: Calculation, column: Column, scale: float
) -> tuple[str, float]:
    """What a length means, and the least that is drawn."""
    return _quiver(frame_ref, calculation, column, scale)[2:]


class Enclosed(NamedTuple):
    corners: NDArray[np.float64] | None
    """Of a box round the surface, if there is one."""
    per_cubic_nm: float


@lru_cache(maxsize=2)
def _smoothed(column: Column, level: float) -> tuple[Grid, float]:
    from scipy.ndimage import gaussian_filter

    cells = column.values()
    assert isinstance(cells, Cells)
    values = gaussian_filter(cells.array, _SMOOTHING, mode="constant")
    grid = Grid(values, np.add(cells.corner, cells.spacing / 2, dtype=float), cells.spacing * np.eye(3))
    return grid, float(values.mean() + level * values.std())


def enclosed(column: Column, level: float) -> Enclosed:
    grid, height = _smoothed(column, level)
    inside = grid.around(height)
    return Enclosed(inside.corners() if inside else None, 1000 * height / grid.steps[0, 0] ** 3)


def density_surface(column: Column, level: float) -> Asset:
    grid, height = _smoothed(column, level)
    return mesh_asset(contour(grid.around(height) or grid, height))
