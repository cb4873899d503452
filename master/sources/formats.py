"""Which format a file is in, by its name, and how it is packed."""

import bz2
import gzip
import lzma
import re
from pathlib import Path
from typing import Any

COMPRESSIONS = (".gz", ".bz2", ".xz")
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_ALIASES = {
    "ENT": "PDB",
    "MMCIF": "CIF",
    "PDBX": "CIF",
    "NC": "NCDF",
    "NETCDF": "NCDF",
    "MDCRD": "TRJ",
    "CRDBOX": "TRJ",
    "PARM7": "PRMTOP",
    "PRM7": "PRMTOP",
    "RST7": "INPCRD",
    "NCRST": "NCDF",
    "RST": "INPCRD",
    "RESTRT": "INPCRD",
    "LAMMPSTRJ": "LAMMPSDUMP",
    "DUMP": "LAMMPSDUMP",
    "LMP": "DATA",
    "EXTXYZ": "XYZ",
    "EXYZ": "XYZ",
    "ARC": "TXYZ",
    "COR": "CRD",
    "XPSF": "PSF",
    "MOL": "SDF",
    "SD": "SDF",
    "VASP": "POSCAR",
    "CONTCAR": "POSCAR",
    "REVCON": "CONFIG",
    "IN": "FHIAIMS",
    "HDF5": "H5",
    "CUB": "CUBE",
}
ONLY_COORDINATES = frozenset(
    {"XTC", "TRR", "DCD", "NCDF", "TRJ", "INPCRD", "TRZ", "TNG", "H5MD", "COOR", "NAMDBIN", "TRC"}
)
ONLY_TOPOLOGY = frozenset({"PSF", "PRMTOP", "TOP", "ITP", "XML"})
BINARY = frozenset(
    {"XTC", "TRR", "DCD", "NCDF", "TRZ", "TNG", "H5MD", "COOR", "NAMDBIN", "TPR", "H5", "GSD", "DMS", "MMTF"}
    | {"BCIF", "TRAJ", "NPZ", "MRC", "MAP", "CCP4"}
)
_SUFFIXES = {*_ALIASES, *ONLY_COORDINATES, *ONLY_TOPOLOGY, *BINARY} | {
    *("PDB", "PDBQT", "CIF", "GRO", "XYZ", "TXYZ", "MOL2", "SDF", "PQR", "CRD", "DATA", "LAMMPSDUMP"),
    *("CUBE", "DX", "XSF"),
}
# Users of these programs put the kind first, as in `data.peptide` and `XDATCAR_300K`.
_KIND_FIRST = re.compile(r"(data|dump)\.|(POSCAR|CONTCAR|XDATCAR|HISTORY|CONFIG|REVCON)")


def is_compressed(path: str) -> bool:
    return path.lower().endswith(COMPRESSIONS)


def opener_of(path: str) -> Any:
    """None for a plain file. Browsers unpack a download and keep its name, so the content decides."""
    with Path(path).open("rb") as stream:
        head = stream.read(6)
    return next((opener for magic, opener in _OPENERS.items() if head.startswith(magic)), None)


def format_of(path: str) -> str:
    """The format's name, which is MDAnalysis's where it has one, such as `PDB` for `1ABC.Pdb1.GZ`."""
    plain = Path(Path(path).stem if is_compressed(path) else path)
    name = (plain.suffix[1:] or plain.name).upper()
    if name.rstrip("0123456789") == "PDB":
        return "PDB"
    if name not in _SUFFIXES and (kind := _KIND_FIRST.match(plain.name)):
        name = (kind[1] or kind[2]).upper()
    return _ALIASES.get(name, name)
