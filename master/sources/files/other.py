"""Every other format that MDAnalysis reads."""

import re
import tempfile
from contextlib import suppress
from typing import Any

import gemmi
import MDAnalysis
import numpy as np
from MDAnalysis.coordinates.core import get_reader_for
from MDAnalysis.topology.core import get_parser_for
from numpy.typing import NDArray

from master.sources.elements import are_symbols
from master.sources.files.content import Content
from master.sources.files.formats import format_of
from master.sources.files.includes import Preprocessed, is_gromacs_topology
from master.sources.files.table import NO_BONDS, AtomTable, Snapshot, cut_short, mapped
from master.sources.periodic import box_from_cell
from master.sources.spec import File
from molwall.errors import InputError

_KNOWN = "PDB, mmCIF, GRO, TPR, PSF, PRMTOP, LAMMPS data, XTC, TRR, DCD, NetCDF and the others of MDAnalysis"
_AMBER = ("PRMTOP", "TOP")
_TIMED = ("H5MD", "TNG", "TRZ", "TRC", "HISTORY")
_EXTRAS = ("masses", "charges", "types", "ids", "occupancies", "moltypes", "molnums")
_ATOM_STYLES = {"atomic": "id type x y z", "charge": "id type charge x y z"}
# LAMMPS writes the step in its own unit: a step this long is in fs (`real`), a shorter one in ps (`metal`).
_LEAST_STEP_FS = 0.05
_OCTAHEDRAL_ANGLE = 109.47
# A PSF row: the serial, a segment or blanks, and a residue's number with a letter, which no number follows.
_INSERTED = re.compile(rb"\s*\d+\s+(?:\S+\s+)?-?\d+([A-Za-z])\s++(?!-?\d+[A-Za-z]?\s)")


def read_table(file: File, included: tuple[File, ...]) -> AtomTable:
    name = "ITP" if is_gromacs_topology(file.path) else format_of(file.path)
    topology = _topology(file, name, included)
    if not topology.n_atoms:
        raise ValueError("it holds no atoms")
    atoms = MDAnalysis.Universe(topology, to_guess=()).atoms

    def column(attribute: str, default: Any, kind: Any) -> NDArray[Any]:
        return np.asarray(getattr(atoms, attribute, np.full(len(atoms), default))).astype(kind)

    extras = {name: getattr(atoms, name) for name in _EXTRAS if hasattr(atoms, name)}
    # The topology's own list is read, as MDAnalysis's bond objects take seconds to make.
    bonds = (
        np.array(topology.bonds.values, np.int32).reshape(-1, 2) if hasattr(topology, "bonds") else NO_BONDS
    )
    segids, elements = column("segids", "", str), column("elements", "", str)
    if name == "XYZ" and np.strings.isdigit(elements).all():
        elements = mapped(lambda number: gemmi.Element(int(number)).name, elements)
    # MDAnalysis guesses these: `opls_135` would be oxygen, and an XYZ file's Cα calcium.
    if name == "ITP" or (name == "XYZ" and not are_symbols(elements).all()):
        elements = np.full(len(atoms), "")
    return AtomTable(
        names=column("names", "", str),
        elements=elements,
        resnames=column("resnames", "", str),
        resids=column("resids", 1, np.int32),
        icodes=_psf_insertion_codes(file, len(atoms)) if name == "PSF" else column("icodes", "", str),
        chains=column("chainIDs", "", str),
        segids=np.where(segids == "SYSTEM", "", segids),
        altlocs=column("altLocs", "", str),
        bfactors=column("tempfactors", 0, np.float32),
        hetero=column("record_types", "", str) == "HETATM",
        blocks=atoms.resindices.astype(np.int32),
        bonds=bonds,
        bonds_complete=len(bonds) > 0,
        box_angle=_amber_box_angle(file) if name in _AMBER else None,
        extras={
            name: values.astype(str) if values.dtype == object else values for name, values in extras.items()
        },
    )


def _parsed(file: File, name: str, path: str) -> Any:
    try:
        parser = get_parser_for(path, format=name or "?")
    except ValueError:
        raise _unknown_format(file) from None
    with parser(path) as parsing:
        return parsing.parse(**_lammps_options(file))


def _topology(file: File, name: str, included: tuple[File, ...]) -> Any:
    content = Content(file)
    if name == "ITP":
        whole = Preprocessed(file.path)
        if list(map(str, whole.included)) != [each.path for each in included]:
            raise InputError(f"{file.path} includes other files than when it was opened. Open it again.")
        text = whole.text.encode("ascii", errors="replace")
    elif name in _AMBER and b"%FLAG CTITLE" in content.read(0, 256):
        # MDAnalysis refuses CHARMM's force field in Amber's format, though atoms and bonds are the same.
        # Only the charges, which are dropped, are laid out otherwise.
        text = content.read().replace(b"%FLAG CTITLE", b"%FLAG TITLE", 1)
        text = re.sub(rb"(?s)%FLAG (FORCE_FIELD_TYPE|CHARGE)\s.*?(?=%FLAG)", b"", text)
    else:
        return _parsed(file, name, content.path)
    with tempfile.NamedTemporaryFile() as copy:
        copy.write(text)
        copy.flush()
        return _parsed(file, name, copy.name)


def _psf_insertion_codes(file: File, count: int) -> NDArray[np.str_]:
    """MDAnalysis reads the residue 100A as 100."""
    codes = np.full(count, "")
    rows = Content(file).read().partition(b"!NATOM")[2].split(b"\n", count + 1)[1 : count + 1]
    for atom, row in enumerate(rows):
        if match := _INSERTED.match(row):
            codes[atom] = match[1].decode()
    return codes


def _amber_box_angle(file: File) -> float | None:
    """That of a truncated octahedron, whose three angles are the same."""
    content = Content(file)
    for start in content.lines_starting(b"%FLAG BOX_DIMENSIONS"):
        rows = [row for row in content.read(start, start + 1024).splitlines() if not row.startswith(b"%")]
        with suppress(ValueError, IndexError):
            if abs((angle := float(rows[0].split()[0])) - _OCTAHEDRAL_ANGLE) < 0.1:
                return angle
    return None


class OtherFile:
    """`expected_atoms` serves formats that do not say how many atoms they hold."""

    def __init__(self, file: File, expected_atoms: int | None) -> None:
        self._format, content = format_of(file.path), Content(file)
        if self._format == "CRD" and b"*" not in content.read(0, 1):
            self._format = "TRJ"  # CHARMM and Amber both use this suffix.
        try:
            reader = get_reader_for(content.path, format=self._format or "?")
        except ValueError:
            raise _unknown_format(file) from None
        counted = {"n_atoms": expected_atoms} if self._format in ("TRJ", "CRDBOX", "TRZ", "DATA") else {}
        self._reader = reader(content.path, **counted, **_lammps_options(file))
        self.atom_count, self.frame_count = self._reader.n_atoms, self._reader.n_frames
        self.notices: tuple[str, ...] = ()
        if self._ends_inside_frame(content):
            self.notices = (cut_short(file),)
        self.times_ps = self._times(file)

    def read(self, frame: int) -> Snapshot:
        step = self._reader[frame]
        return Snapshot(np.array(step.positions, np.float32), box_from_cell(step.dimensions))

    def _ends_inside_frame(self, content: Content) -> bool:
        if self._format == "DCD":
            dcd = self._reader._file
            frames_bytes = content.size - dcd._header_size - dcd._firstframesize
            self.frame_count = min(self.frame_count, 1 + frames_bytes // dcd._framesize)
            return bool(frames_bytes % dcd._framesize)
        if self.frame_count > 1:
            with suppress(Exception):
                self._reader[self.frame_count - 1]
                return False
            self.frame_count -= 1
            return True
        return False

    def _times(self, file: File) -> NDArray[np.float64] | None:
        if self._format == "DCD":
            header, dt = self._reader._file.header, self._reader.dt
            if "LAMMPS" in header["remarks"]:
                in_fs = header["delta"] >= _LEAST_STEP_FS
                dt = header["delta"] * header["nsavc"] * (1e-3 if in_fs else 1)
                unit = "fs" if in_fs else "ps"
                self.notices += (f"{file.name} gives no unit of time; {unit} was assumed. --dt corrects it.",)
            elif header["nsavc"] == 1 and np.isclose(dt, 1):
                return None  # What writers put in when they were told no time step.
            return (np.arange(self.frame_count) + header["istart"] / max(1, header["nsavc"])) * dt
        if self._format in _TIMED and self.frame_count > 1:
            first, second = self._reader[0].time, self._reader[1].time
            return first + np.arange(self.frame_count) * float(second - first)
        return None


def _lammps_options(file: File) -> dict[str, str]:
    """A data file names its atom style in a comment. MDAnalysis itself knows `full` and `molecular`."""
    if format_of(file.path) != "DATA":
        return {}
    content = Content(file)
    start = next(content.lines_starting(rb"\s*Atoms\b"), content.size)
    heading, _, rows = content.read(start, start + 1024).decode("latin-1").strip().partition("\n")
    width = len(rows.strip().partition("\n")[0].partition("#")[0].split())
    style = heading.partition("#")[2].strip() or ("atomic" if width in (5, 8) else "")
    return {"atom_style": _ATOM_STYLES[style]} if style in _ATOM_STYLES else {}


def _unknown_format(file: File) -> InputError:
    return InputError(f"{file.path}: its suffix names no format that is known. molwall reads {_KNOWN}.")
