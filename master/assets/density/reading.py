"""MRC, CCP4, cube and OpenDX files, as values on a grid that is placed in the model's space."""

import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.assets.isosurface import Grid, coarsened
from master.sources.formats import format_of
from master.sources.spec import opened
from master.sources.table import Damage
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.sources.files.content import Content

MOST_VOXELS = 256**3
_FARTHEST = 1e7
_SKEW_FLAG = 96
_EXTENSION_SIZE = slice(92, 96)


@dataclass(frozen=True)
class Density:
    """`grid` is in σ above `zero`. Both are in the file's own unit."""

    grid: Grid
    zero: float
    sigma: float
    is_signed: bool
    """An orbital or a potential. Its zero is 0, where a density's is its mean."""
    notices: tuple[str, ...]


def read_density(path: Path) -> Density:
    from master.sources.files.content import Content

    content, notices = Content(opened(path)), list[str]()
    try:
        if content.is_cut:
            raise Damage("the archive is cut short")
        with warnings.catch_warnings():
            # Old files lack the stamp and the "MAP " mark, and are sound otherwise.
            warnings.simplefilter("ignore", RuntimeWarning)
            if read := _TEXT_GRIDS.get(format_of(path.name)):
                grid = read(content, notices)
                return _scaled(path, grid, bool((grid.values < 0).any()), notices)
            with _open(content) as file:
                return _scaled(path, _mrc_grid(path, file.header, file.data, notices), False, notices)
    except (OSError, EOFError, ValueError, OverflowError, MemoryError) as error:
        reason = error if isinstance(error, Damage) else "it is damaged, or of another kind"
        raise InputError(
            f"{path}: cannot be read as a map ({reason}). Give an MRC, CCP4, cube or OpenDX file."
        ) from None


def _cube_grid(content: "Content", notices: list[str]) -> Grid:
    from master.sources.files.cube import Cube

    values = (cube := Cube(content)).values()
    if (sets := values.shape[3]) > 1:
        notices.append(f"{content.name} holds {sets} sets of values, and only the first is shown.")
    return Grid(values[..., 0], cube.origin, cube.steps)


def _opendx_grid(content: "Content", notices: list[str]) -> Grid:
    from master.sources.files.opendx import read_opendx

    return Grid(*read_opendx(content))


_TEXT_GRIDS = {"CUBE": _cube_grid, "DX": _opendx_grid}


def _open(content: "Content") -> Any:
    import mrcfile

    # mrcfile would set aside whatever memory these four bytes of some other kind of file ask for.
    if (
        min(int.from_bytes(content.head[_EXTENSION_SIZE], order) for order in ("little", "big"))
        > content.size
    ):
        raise Damage("it has no map's header")
    return mrcfile.mmap(content.path, permissive=True)


def _mrc_grid(path: Path, header: Any, data: NDArray[Any] | None, notices: list[str]) -> Grid:
    if data is None:
        raise Damage("its header does not describe its data; it may be cut short")
    if data.ndim != 3 or np.iscomplexobj(data):
        raise Damage("it holds images or a transform, not one volume")
    axes = [int(header.maps) - 1, int(header.mapr) - 1, int(header.mapc) - 1]
    if sorted(axes) != [0, 1, 2]:
        raise Damage("MAPC, MAPR and MAPS are not 1, 2 and 3 in some order")
    steps = _voxel_edges(header)
    if steps is None:
        steps = np.eye(3)
        notices.append(f"{path.name} gives no voxel size; 1 Å is assumed.")
    steps = steps[axes]
    origin = np.array(header.origin.tolist(), float)
    if not (np.isfinite(origin).all() and origin.any()):
        origin = np.array([header.nzstart, header.nystart, header.nxstart], float) @ steps
    return _unskewed(path, header, Grid(data, origin, steps), notices)


def _unskewed(path: Path, header: Any, grid: Grid, notices: list[str]) -> Grid:
    """CCP4 may state that an atom at x lies at S (x − t) in the map. MRC has other uses for those words."""
    flag = np.frombuffer(header.tobytes(), header.dtype["nx"], 1, _SKEW_FLAG)[0]
    if flag != 1:
        return grid
    numbers = np.frombuffer(header.tobytes(), header.dtype["dmin"], 12, _SKEW_FLAG + 4).astype(float)
    skew, shift = numbers[:9].reshape(3, 3), numbers[9:]
    if not (np.isfinite(numbers).all() and 1e-3 < abs(np.linalg.det(skew)) < 1e3):
        notices.append(f"{path.name} announces a skew transformation but holds none; it is shown without.")
        return grid
    notices.append(f"{path.name} has a skew transformation, which is applied.")
    back = np.linalg.inv(skew).T
    return Grid(grid.values, grid.origin @ back + shift, grid.steps @ back)


def _scaled(path: Path, grid: Grid, is_signed: bool, notices: list[str]) -> Density:
    data = grid.values
    if min(data.shape) < 2:
        raise Damage("it holds a plane or a line, not a volume")
    if not (np.abs(grid.corners()) < _FARTHEST).all() or not abs(np.linalg.det(grid.steps)) > 0:
        raise Damage("its origin and axes make no grid")
    zero, sigma, unknown = _statistics(data)
    if not sigma > 0:
        raise Damage("all of its values are the same")
    if is_signed:
        zero, sigma = 0.0, math.hypot(zero, sigma)
    if unknown:
        filler = "0" if is_signed else "the mean"
        notices.append(f"{path.name} has {unknown:,} voxels without a value; they count as {filler}.")
    factor = math.ceil((data.size / MOST_VOXELS) ** (1 / 3))
    if factor > 1:
        notices.append(f"{path.name} is large: it is shown with {factor} voxels averaged along each axis.")
    grid = coarsened(grid, factor)
    values = np.nan_to_num(
        (grid.values - np.float32(zero)) / np.float32(sigma), copy=False, posinf=0, neginf=0
    )
    return Density(Grid(values, grid.origin, grid.steps), zero, sigma, is_signed, tuple(notices))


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
        raise Damage("its cell's angles enclose no volume")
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
