"""The reader for each format, with every failure turned into a message that names the file."""

import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from importlib.util import find_spec
from typing import Any

from master.sources.files import hdf5, netcdf
from master.sources.files.amber_text import MdcrdFile, read_restart
from master.sources.files.cif import read_binary_cif, read_cif
from master.sources.files.content import Content
from master.sources.files.cube import read_cube_atoms
from master.sources.files.dcd import DcdFile
from master.sources.files.dlpoly import HistoryFile, read_config
from master.sources.files.gro import GroFile
from master.sources.files.lammps_data import read_data_file
from master.sources.files.lammps_dump import DumpFile
from master.sources.files.materials import XdatcarFile, read_poscar, read_with_ase
from master.sources.files.mmtf import read_mmtf
from master.sources.files.mol2 import Mol2File
from master.sources.files.npz import NpzFile
from master.sources.files.other import OtherFile, read_table
from master.sources.files.pdb import PdbFile
from master.sources.files.sdf import read_sdf
from master.sources.files.tinker import TinkerFile
from master.sources.files.tpr import read_tpr
from master.sources.files.xdr import XdrFile
from master.sources.files.xyz import XyzFile
from master.sources.formats import format_of
from master.sources.spec import File
from master.sources.table import AtomTable, Damage, FrameFile
from master.workers import activity
from molwall.errors import InputError

# These give a FrameFile that also has `table()`. A format that is in neither table goes to MDAnalysis.
_WITH_ATOMS: dict[str, Callable[[Content], Any]] = {
    "PDB": PdbFile,
    "PDBQT": PdbFile,
    "CIF": read_cif,
    "BCIF": read_binary_cif,
    "MMTF": read_mmtf,
    "GRO": GroFile,
    "TPR": read_tpr,
    "LAMMPSDUMP": DumpFile,
    "DATA": read_data_file,
    "XYZ": XyzFile,
    "MOL2": Mol2File,
    "SDF": read_sdf,
    "H5": hdf5.Hdf5File,
    "HISTORY": HistoryFile,
    "CONFIG": read_config,
    "POSCAR": read_poscar,
    "XDATCAR": XdatcarFile,
    "XSF": partial(read_with_ase, kind="xsf"),
    "TRAJ": partial(read_with_ase, kind="traj"),
    "CUBE": read_cube_atoms,
    "NPZ": NpzFile,
}
_ONLY_FRAMES: dict[str, Callable[[Content], Any]] = {
    "XTC": XdrFile,
    "TRR": XdrFile,
    "DCD": DcdFile,
    "NCDF": netcdf.NetcdfFile,
    "INPCRD": read_restart,
    "TXYZ": TinkerFile,
}
_PACKAGES = {"GSD": "gsd", "TNG": "pytng"}
# The archive of a run that was killed is cut short, and its frames are worth having.
_RUNS = ("XTC", "TRR", "DCD", "NCDF", "TRJ", "LAMMPSDUMP", "XYZ", "GRO", "TXYZ", "HISTORY", "XDATCAR")
_AMBER_SUFFIXES = ("NCDF", "TRJ", "CRD", "INPCRD", "TRAJ")
_RESTART = re.compile(rb"[^\n]*\n *\d+( +\S+){0,2}\s*\n")
_TINKER = re.compile(
    rb"\s*\d+[^\n]*\n([-\d. \t\r]+\n)?[ \t]*1[ \t]+[A-Za-z]\S*([ \t]+-?\d*[.,]\d+){3}[ \t]+\d+\s"
)


def atom_table(file: File, included: tuple[File, ...]) -> AtomTable:
    with _opening(file):
        content = Content(file)
        name = _format_in(content)
        if content.is_cut and name not in _RUNS:
            raise _cut_archive(file)
        return own_reader(file).table() if name in _WITH_ATOMS else read_table(content, name, included)


# Bounded, as a run may come in more parts than a process may have open files.
@lru_cache(maxsize=32)
def frame_file(file: File, expected_atoms: int | None = None) -> FrameFile:
    """`expected_atoms` serves formats that do not say how many atoms they hold."""
    with _opening(file):
        content = Content(file)
        name = _format_in(content)
        if name in _WITH_ATOMS:
            return own_reader(file)
        if name == "TRJ":
            return _opened(content, partial(MdcrdFile, atom_count=expected_atoms or 1))
        return _opened(
            content, _ONLY_FRAMES.get(name) or partial(OtherFile, name=name, atom_count=expected_atoms)
        )


@lru_cache(maxsize=2)
def own_reader(file: File) -> Any:
    """For formats that hold both atoms and frames, so that they are parsed once. None for the others."""
    content = Content(file)
    read = _WITH_ATOMS.get(_format_in(content))
    return read and _opened(content, read)


def cause(error: Exception) -> str:
    """Why reading failed. A library's own words speak of its code, and are left out."""
    if isinstance(error, Damage):
        return str(error)
    return getattr(error, "strerror", None) or "it is damaged or cut short"


def _opened(content: Content, read: Callable[[Content], Any]) -> Any:
    if not content.is_cut:
        return read(content)
    try:
        reader = read(content)
    except Exception:
        raise _cut_archive(content.file) from None
    if _format_in(content) not in _RUNS and reader.frame_count < 2:
        raise _cut_archive(content.file)
    reader.notices += (f"{content.name} is an archive that is cut short; the complete frames play.",)
    return reader


def _format_in(content: Content) -> str:
    """The format that the name gives, or the content where programs share a suffix."""
    name, head = format_of(content.file.path), content.head
    # Amber writes NetCDF by default, under whatever suffix it is given.
    if name not in _WITH_ATOMS or name in _AMBER_SUFFIXES:
        if head.startswith(netcdf.MAGIC):
            return "NCDF"
        if head.startswith(hdf5.MAGIC) and name in _AMBER_SUFFIXES:
            return "H5"
    if name == "H5" and head.startswith(hdf5.MAGIC) and "h5md" in hdf5.opened_hdf5(content):
        return "H5MD"
    if name in ("CRD", "TRJ") and not head.startswith(b"*"):
        return "INPCRD" if _RESTART.match(head) else "TRJ"
    if name == "COOR" and re.search(rb"(^|\n)ATOM  ", head):
        return "PDB"
    if name != "LAMMPSDUMP" and re.match(rb"ITEM: (TIME|UNITS)", head):
        return "LAMMPSDUMP"
    return "TXYZ" if name == "XYZ" and _TINKER.match(head) else name


def _cut_archive(file: File) -> InputError:
    return InputError(f"{file.path} is cut short: the archive ends too early. Copy or download it again.")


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
            f"{file.path} cannot be read as {format_of(file.path)}: {cause(error)}. "
            "Check that it is complete, and that its suffix names its format."
        ) from error
