"""A surface in the colours of a map, such as an electrostatic potential. The functions run in workers."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import FrameRef, Selection, selected_atoms, shown_positions, structure_of
from master.assets.colors.table import Colors, ramp, rgb_rows
from master.assets.density.reading import Density, read_density
from master.assets.surface.excluded import excluded_surface, grid_spacing
from master.sources.spec import File
from molwall.scene.shapes import SurfaceOptions

_SIGNED = ("#c4282f", "#ee8f7c", "#f4f4f2", "#86aee8", "#2b55c0")
"""Red below zero and blue above, as potentials are shown."""
_RISING = ("#3b2a7a", "#2f6f9c", "#2aa187", "#86cf57", "#f8e542")
_OUTSIDE = "#808080"


class MapScale(NamedTuple):
    low: float
    high: float
    colors: tuple[str, ...]
    notices: tuple[str, ...]


@lru_cache(maxsize=2)
def _density(file: File) -> Density:
    return read_density(Path(file.path))


def check_map(file: File) -> None:
    _density(file)


def _values(file: File, points: NDArray[np.floating]) -> NDArray[np.floating]:
    """In the file's unit; NaN outside its grid."""
    from scipy.ndimage import map_coordinates

    density = _density(file)
    voxels = (points - density.grid.origin) @ np.linalg.inv(density.grid.steps)
    return map_coordinates(density.grid.values, voxels.T, order=1, cval=np.nan) * density.sigma + density.zero


@lru_cache(maxsize=8)
def map_scale(selection: Selection, file: File, options: SurfaceOptions) -> MapScale:
    """`auto` goes by the surface in the reference, so that a colour means the same in every frame."""
    atoms = selected_atoms(selection)
    centers = shown_positions(FrameRef(selection.spec, selection.analysis, None))[atoms]
    radii = structure_of(selection.spec).radii[atoms]
    mesh = excluded_surface(centers, radii, options.probe, 2 * grid_spacing(centers, radii))
    values = _values(file, mesh.vertices + options.map_offset * mesh.normals)
    notices, known = list(_density(file).notices), values[np.isfinite(values)]
    if (outside := 1 - len(known) / max(len(values), 1)) > 0.01:
        notices.append(f"{outside:.0%} of the surface lies outside {file.name}, and is grey.")
    if options.map_bounds != "auto":
        low, high = sorted(options.map_bounds)
    elif _density(file).is_signed or not len(known):
        high = float(f"{np.percentile(np.abs(known), 95):.2g}") if len(known) else 1.0
        low = -high
    else:
        low, high = np.percentile(known, (2, 98)).tolist()
    high = high if high > low else low + 1
    return MapScale(low, high, _SIGNED if low < 0 < high else _RISING, tuple(notices))


def scale_colors(scale: MapScale, values: NDArray[np.floating]) -> Colors:
    """Zero is in the middle of a signed scale, even where its ends are unlike."""
    middle = 0 if scale.low < 0 < scale.high else (scale.low + scale.high) / 2
    shares = np.interp(np.nan_to_num(values), (scale.low, middle, scale.high), (0, 0.5, 1))
    return np.where(np.isnan(values)[:, None], rgb_rows([_OUTSIDE]), ramp(np.asarray(shares), scale.colors))


def map_colors(file: File, scale: MapScale, points: NDArray[np.floating]) -> Colors:
    return scale_colors(scale, _values(file, points))
