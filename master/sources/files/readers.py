"""The reader for each format, with every failure turned into a message that names the file."""

import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

from master.sources.files import netcdf
from master.sources.files.content import Content
from master.sources.files.formats import format_of
from master.sources.files.gro import GroFile
from master.sources.files.lammps_dump import DumpFile
from master.sources.files.mmcif import MmcifFile
from master.sources.files.other import OtherFile, read_table
from master.sources.files.pdb import PdbFile
from master.sources.files.table import AtomTable, FrameFile
from master.sources.files.xdr import XdrFile
from master.sources.files.xyz import XyzFile
from master.sources.spec import File
from master.workers import activity
from molwall.errors import InputError

_WITH_ATOMS: dict[str, Callable[[File], Any]] = {
    "PDB": PdbFile,
    "PDBQT": PdbFile,
    "CIF": MmcifFile,
    "GRO": GroFile,
    "LAMMPSDUMP": DumpFile,
}
_PACKAGES = {"GSD": "gsd", "H5MD": "h5py", "TNG": "pytng"}


def atom_table(file: File, included: tuple[File, ...]) -> AtomTable:
    with _opening(file):
        return own_reader(file).table() if format_of(file.path) in _WITH_ATOMS else read_table(file, included)


# Bounded, as a run may come in more parts than a process may have open files.
@lru_cache(maxsize=32)
def frame_file(file: File, expected_atoms: int | None = None) -> FrameFile:
    name = format_of(file.path)
    with _opening(file):
        if name in _WITH_ATOMS:
            return own_reader(file)
        # Amber writes NetCDF by default, under whatever suffix it is given.
        if Content(file).read(0, len(netcdf.MAGIC)) == netcdf.MAGIC:
            return netcdf.NetcdfFile(file)
        if name == "XYZ":
            return XyzFile(file)
        return XdrFile(file) if name in ("XTC", "TRR") else OtherFile(file, expected_atoms)


@lru_cache(maxsize=2)
def own_reader(file: File) -> Any:
    """For formats that hold both atoms and frames, so that they are parsed once."""
    return _WITH_ATOMS[format_of(file.path)](file)


def brief(error: Exception) -> str:
    """The first line of a library's complaint."""
    return (str(error).strip() or type(error).__name__).splitlines()[0][:200].rstrip(". ")


def _check_package(file: File) -> None:
    package = _PACKAGES.get(format_of(file.path))
    if package and not find_spec(package):
        raise InputError(
            f"{file.path}: this format needs the package {package}. "
            f"Install it with: {shlex.quote(sys.executable)} -m pip install {package}"
        )


@contextmanager
def _opening(file: File) -> Iterator[None]:
    activity.post(f"opening {file.name}")
    _check_package(file)
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The parsers raise every kind there is.
        raise InputError(
            f"{file.path} cannot be read as {format_of(file.path)}: {brief(error)}. "
            "Check that it is complete, and that its suffix names its format."
        ) from error
