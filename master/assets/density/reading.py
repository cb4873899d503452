"""MRC and CCP4 files, as values on a grid that is placed in the model's space."""

import math
import warnings
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.assets.isosurface import Grid, coarsened
from molwall.errors import InputError

MOST_VOXELS = 256**3
_HEADER_BYTES = 1024
_EXTENSION_SIZE = slice(92, 96)


@dataclass(frozen=True)
class Density:
    """`grid` is in σ above the mean of the file's own values."""

    grid: Grid
    notices: tuple[str, ...]


def read_density(path: Path) -> Density:
    try:
        with warnings.catch_warnings():
            # Old files lack the stamp and the "MAP " mark, and are sound otherwise.
            warnings.simplefilter("ignore", RuntimeWarning)
            with _open(path) as file:
                return _density(path, file.header, file.data)
    except FileNotFoundError:
        raise InputError(f"{path}: no such map. Check its name and folder.") from None
    except (OSError, EOFError, ValueError, OverflowError, MemoryError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read as a map ({error}). Give an MRC or CCP4 file.") from None


def _open(path: Path) -> Any:
    import mrcfile

    with path.open("rb") as file:
        start = file.read(_HEADER_BYTES)
    if start[:2] in (b"\x1f\x8b", b"BZ"):
        return mrcfile.open(path, permissive=True)
    # mrcfile would set aside whatever memory these four bytes of some other kind of file ask for.
    if (
        min(int.from_bytes(start[_EXTENSION_SIZE], order) for order in ("little", "big"))
        > path.stat().st_size
    ):
        raise ValueError("it has no map's header")
    return mrcfile.mmap(path, permissive=True)


def _density(path: Path, header: Any, data: NDArray[Any] | None) -> Density:
    if data is None:
        raise ValueError("its header does not describe its data; it may be cut short")
    if data.ndim != 3 or min(data.shape) < 2 or np.iscomplexobj(data):
        raise ValueError("it holds images or a transform, not one volume")
    axes = [int(header.maps) - 1, int(header.mapr) - 1, int(header.mapc) - 1]
    if sorted(axes) != [0, 1, 2]:
        raise ValueError("MAPC, MAPR and MAPS are not 1, 2 and 3 in some order")
    notices = []
    steps = _voxel_edges(header)
    if steps is None:
        steps = np.eye(3)
        notices.append(f"{path.name} gives no voxel size; 1 Å is assumed.")
    steps = steps[axes]
    origin = np.array(header.origin.tolist(), float)
    if not (np.isfinite(origin).all() and origin.any()):
        origin = np.array([header.nzstart, header.nystart, header.nxstart], float) @ steps

    mean, sigma, unknown = _statistics(data)
    if not sigma > 0:
        raise ValueError("all of its values are the same")
    if unknown:
        notices.append(f"{path.name} has {unknown:,} voxels without a value; they count as the mean.")
    factor = math.ceil((data.size / MOST_VOXELS) ** (1 / 3))
    if factor > 1:
        notices.append(f"{path.name} is large: it is shown with {factor} voxels averaged along each axis.")
    grid = coarsened(Grid(data, origin, steps), factor)
    values = np.nan_to_num(
        (grid.values - np.float32(mean)) / np.float32(sigma), copy=False, posinf=0, neginf=0
    )
    return Density(Grid(values, grid.origin, grid.steps), tuple(notices))


def _voxel_edges(header: Any) -> NDArray[np.float64] | None:
    """One voxel along a, b and c, as rows, with a on x and b in the xy plane as in PDB files."""
    lengths = np.array(header.cella.tolist(), float)
    intervals = np.array([header.mx, header.my, header.mz], float)
    if not (np.isfinite(lengths).all() and (lengths > 0).all() and (intervals > 0).all()):
        return None
    angles = np.radians([angle or 90.0 for angle in header.cellb.tolist()])
    cos_alpha, cos_beta, cos_gamma = np.cos(angles)
    products = np.array([[1, cos_gamma, cos_beta], [cos_gamma, 1, cos_alpha], [cos_beta, cos_alpha, 1]])
    if not np.linalg.det(products) > 1e-6:
        raise ValueError("its cell's angles enclose no volume")
    return np.linalg.cholesky(products) * (lengths / intervals)[:, None]


def _statistics(data: NDArray[Any]) -> tuple[float, float, int]:
    """Mean, deviation and the count of NaNs and infinities. Headers often hold stale figures."""
    count, total, squares = 0, 0.0, 0.0
    for section in data:
        known = section[np.isfinite(section)].astype(np.float64)
        count, total, squares = count + known.size, total + known.sum(), squares + np.square(known).sum()
    mean = total / max(count, 1)
    variance = squares / max(count, 1) - mean**2
    return mean, math.sqrt(variance) if variance > 1e-12 * mean**2 else 0.0, data.size - count
