"""Which format a file is in, by its name, and how it is packed."""

import bz2
import gzip
import lzma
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
    "PARM7": "PRMTOP",
    "PRM7": "PRMTOP",
    "RST7": "INPCRD",
    "NCRST": "NCDF",
    "RST": "INPCRD",
    "RESTRT": "INPCRD",
    "LAMMPSTRJ": "LAMMPSDUMP",
    "DUMP": "LAMMPSDUMP",
    "LMP": "DATA",
}
ONLY_COORDINATES = frozenset(
    {"XTC", "TRR", "DCD", "NCDF", "TRJ", "CRDBOX", "INPCRD", "TRZ", "TNG", "H5MD", "COOR", "NAMDBIN", "TRC"}
)
ONLY_TOPOLOGY = frozenset({"PSF", "PRMTOP", "TOP", "ITP", "XML"})


def is_compressed(path: str) -> bool:
    return path.lower().endswith(COMPRESSIONS)


def opener_of(path: str) -> Any:
    """None for a plain file. Browsers unpack a download and keep its name, so the content decides."""
    with Path(path).open("rb") as stream:
        head = stream.read(6)
    return next((opener for magic, opener in _OPENERS.items() if head.startswith(magic)), None)


def format_of(path: str) -> str:
    """MDAnalysis's name for the format, such as `PDB` for `1ABC.Pdb1.GZ`."""
    plain = Path(Path(path).stem if is_compressed(path) else path)
    name = (plain.suffix[1:] or plain.name).upper()
    if name.rstrip("0123456789") == "PDB":
        return "PDB"
    # LAMMPS users put the kind first, as in `data.peptide`.
    if plain.stem in ("data", "dump") and name not in {*_ALIASES, *ONLY_COORDINATES, *_SELF_CONTAINED}:
        name = plain.stem.upper()
    return _ALIASES.get(name, name)


_SELF_CONTAINED = ONLY_TOPOLOGY | {"PDB", "CIF", "GRO", "XYZ", "TPR", "MOL2", "PQR", "CRD", "LAMMPSDUMP"}
