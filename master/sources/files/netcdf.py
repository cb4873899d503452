"""Amber's NetCDF trajectories and restarts. SciPy reads the header; frames are read one at a time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.io import netcdf_file

from master.sources import cache
from master.sources.files import units
from master.sources.files.content import Content
from master.sources.files.lines import cut_short
from master.sources.periodic import box_from_cell
from master.sources.table import Damage, Snapshot, unused

MAGIC = b"CDF"


class _Variable(NamedTuple):
    start: int
    size: int
    dtype: np.dtype[Any]
    scale: float


class _NetcdfHeader(netcdf_file):
    """Maps only the first record. SciPy would refuse a file that is shorter than its header says."""

    def _read_numrecs(self) -> None:
        self.__dict__.update(stated_records=int(self._unpack_int()), _recs=1)

    def layout(self) -> dict[str, _Variable]:
        return {
            name: _Variable(
                variable.data.ctypes.data - self._mm_buf.ctypes.data,
                variable.data.nbytes,
                variable.data.dtype,
                float(getattr(variable, "scale_factor", 1)) * _unit(name, variable),
            )
            for name, variable in self.variables.items()
        }


def _unit(name: str, variable: Any) -> float:
    """Amber's convention has Å and ps, but LAMMPS and ASE state others."""
    known = {"coordinates": units.ANGSTROMS, "cell_lengths": units.ANGSTROMS, "time": units.PICOSECONDS}
    if name not in known or not hasattr(variable, "units"):
        return 1
    return units.named(known[name], variable.units) or (np.nan if name == "time" else 1)


class NetcdfFile:
    def __init__(self, content: Content) -> None:
        self._content, file = content, content.file
        if content.head[3:4] not in (b"\1", b"\2"):
            raise Damage("it is not in the classic or the 64-bit offset format; convert it with nccopy -6")
        with _NetcdfHeader(self._content.path, mmap=True) as header:
            self._variables, self._stride = header.layout(), int(header._recsize)
            self.atom_count, stated = int(header.dimensions["atom"]), header.stated_records
            spare = [name for name, each in header.variables.items() if "atom" in each.dimensions]
        if "coordinates" not in self._variables:
            raise Damage("it holds no coordinates")
        self.frame_count = 1
        if self._stride:
            end = max(variable.start + variable.size for variable in self._variables.values())
            complete = (self._content.size - end) // self._stride + 1
            self.frame_count = complete if stated < 0 else min(stated, complete)
        self.notices: tuple[str, ...] = (cut_short(file.name),) if self.frame_count < stated else ()
        self.notices += unused(file.name, [name for name in spare if name != "coordinates"])
        self.times_ps: NDArray[np.float64] | None = None
        if "time" in self._variables:
            self.times_ps = cache.remembered(cache.key("times", file), self._times)

    def read(self, frame: int) -> Snapshot:
        cell = None
        if "cell_lengths" in self._variables:
            cell = np.concatenate([self._values(name, frame) for name in ("cell_lengths", "cell_angles")])
        return Snapshot(
            self._values("coordinates", frame).astype(np.float32).reshape(-1, 3), box_from_cell(cell)
        )

    def _values(self, name: str, frame: int) -> NDArray[np.floating]:
        variable = self._variables[name]
        start = variable.start + frame * self._stride
        return (
            np.frombuffer(self._content.read(start, start + variable.size), variable.dtype) * variable.scale
        )

    def _times(self) -> NDArray[np.float64]:
        return np.array([self._values("time", frame)[0] for frame in range(self.frame_count)], np.float64)
