"""Every other format that MDAnalysis reads."""

import re
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

import MDAnalysis
import numpy as np
from MDAnalysis.coordinates.core import get_reader_for
from MDAnalysis.lib.util import NamedStream
from MDAnalysis.topology.core import get_parser_for
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files.content import Content
from master.sources.files.lines import cut_short
from master.sources.files.parsing import parsed_text
from master.sources.includes import Preprocessed, is_gromacs_topology
from master.sources.periodic import ALL_AXES, PeriodicBox, box_from_cell, box_from_vectors
from master.sources.spec import File
from master.sources.table import NO_BONDS, AtomTable, Damage, Snapshot, unused
from molwall.errors import InputError

_KNOWN = (
    "PDB, CIF, GRO, TPR, PSF, PRMTOP, MOL2, SDF, XYZ, XTC, TRR, DCD, NetCDF, "
    "the files of LAMMPS, VASP and DL_POLY, and more that docs/inputs.md lists"
)
_AMBER = ("PRMTOP", "TOP")
_TIMED = ("H5MD", "TNG", "TRZ", "TRC")
_EXTRAS = ("masses", "charges", "types", "ids", "occupancies", "moltypes", "molnums")
_OCTAHEDRAL_ANGLE = 109.47
_BLANK_LINE = re.compile(rb"(?m)^[ \t\r]*\n")
# A PSF row: the serial, a segment or blanks, and a residue's number with a letter, which no number follows.
_INSERTED = re.compile(rb"\s*\d+\s+(?:\S+\s+)?-?\d+([A-Za-z])\s++(?!-?\d+[A-Za-z]?\s)")


def read_table(content: Content, name: str, included: tuple[File, ...]) -> AtomTable:
    name = "ITP" if is_gromacs_topology(content.file.path) else name
    topology = _topology(content, name, included)
    if not topology.n_atoms:
        raise Damage("it holds no atoms")
    atoms = MDAnalysis.Universe(topology, to_guess=()).atoms

    def column(attribute: str, default: Any, kind: Any) -> NDArray[Any]:
        return np.asarray(getattr(atoms, attribute, np.full(len(atoms), default))).astype(kind)

    extras = {name: getattr(atoms, name) for name in _EXTRAS if hasattr(atoms, name)}
    # The topology's own list is read, as MDAnalysis's bond objects take seconds to make.
    bonds = (
        np.array(topology.bonds.values, np.int32).reshape(-1, 2) if hasattr(topology, "bonds") else NO_BONDS
    )
    notices: tuple[str, ...] = ()
    segids, elements = column("segids", "", str), column("elements", "", str)
    if name == "ITP":  # MDAnalysis guesses these, and `opls_135` would be oxygen.
        elements = np.full(len(atoms), "")
    if not ((bonds >= 0) & (bonds < len(atoms))).all():
        raise Damage("a bond names an atom that is not there")
    if name == "PSF" and next(content.lines_starting(rb" *\d+ +!NBOND"), None) is None:
        notices = (f"{content.name} ends before its bonds, and may be cut short.",)
    return AtomTable(
        names=column("names", "", str),
        elements=elements,
        resnames=column("resnames", "", str),
        resids=column("resids", 1, np.int32),
        icodes=_psf_insertion_codes(content, len(atoms)) if name == "PSF" else column("icodes", "", str),
        chains=column("chainIDs", "", str),
        segids=np.where(segids == "SYSTEM", "", segids),
        altlocs=column("altLocs", "", str),
        bfactors=column("tempfactors", 0, np.float32),
        hetero=column("record_types", "", str) == "HETATM",
        blocks=atoms.resindices.astype(np.int32),
        bonds=bonds,
        bonds_complete=len(bonds) > 0,
        box_angle=_amber_box_angle(content) if name in _AMBER else None,
        extras={
            name: values.astype(str) if values.dtype == object else values for name, values in extras.items()
        },
        notices=notices,
    )


def _topology(content: Content, name: str, included: tuple[File, ...]) -> Any:
    try:
        parser = get_parser_for(content.path, format=name or "?")
    except ValueError:
        raise _unknown_format(content) from None

    def parse(source: Any) -> Any:
        with parser(source if isinstance(source, str) else NamedStream(source, "text")) as parsing:
            return parsing.parse()

    if name == "ITP":
        whole = Preprocessed(content.file.path)
        if list(map(str, whole.included)) != [each.path for each in included[: len(whole.included)]]:
            raise InputError(
                f"{content.file.path} includes other files than when it was opened. Open it again."
            )
        with tempfile.NamedTemporaryFile() as copy:
            copy.write(whole.text.encode("ascii", errors="replace"))
            copy.flush()
            return parse(copy.name)
    _make_digestible(content, name)
    try:
        return parse(content.path)
    except Exception:
        if not content.is_text:
            raise
    return parsed_text(content.read().decode(), parse)  # It is slower, and finds the line.


def _make_digestible(content: Content, name: str) -> None:
    """Go on with a copy of the text where MDAnalysis would refuse or misread the file itself."""
    if content.is_text and (content.is_padded or not all(block.isascii() for block in content.blocks())):
        content.convert(_ascii)
    if name in _AMBER and b"%FLAG CTITLE" in content.head:
        content.convert(_without_charmm)
    if name in ("CRD", "FHIAIMS") and _BLANK_LINE.search(content.read()):
        content.convert(_blanks_as_comments)
    if name == "PQR" and _second_model(content):
        content.convert(_first_model)


def _ascii(content: Content) -> Iterator[bytes]:
    """Only titles and remarks hold other characters."""
    return (re.sub(rb"[\x80-\xff]", b"?", block) for block in content.blocks())


def _blanks_as_comments(content: Content) -> Iterator[bytes]:
    mark = b"*" if content.head.startswith(b"*") else b"#"
    yield _BLANK_LINE.sub(mark + b"\n", content.read())


def _without_charmm(content: Content) -> Iterator[bytes]:
    """CHARMM's force field in Amber's format differs only in its title and charges, which are dropped."""
    text = content.read().replace(b"%FLAG CTITLE", b"%FLAG TITLE", 1)
    yield re.sub(rb"(?s)%FLAG (FORCE_FIELD_TYPE|CHARGE)\s.*?(?=%FLAG)", b"", text)


def _second_model(content: Content) -> int:
    """Where it starts, or 0."""
    return [*content.lines_starting(b"MODEL"), 0, 0][1]


def _first_model(content: Content) -> Iterator[bytes]:
    return content.blocks(0, _second_model(content))


def _psf_insertion_codes(content: Content, count: int) -> NDArray[np.str_]:
    """MDAnalysis reads the residue 100A as 100."""
    codes = np.full(count, "")
    rows = content.read().partition(b"!NATOM")[2].split(b"\n", count + 1)[1 : count + 1]
    for atom, row in enumerate(rows):
        if match := _INSERTED.match(row):
            codes[atom] = match[1].decode()
    return codes


def _amber_box_angle(content: Content) -> float | None:
    """That of a truncated octahedron, whose three angles are the same."""
    for start in content.lines_starting(b"%FLAG BOX_DIMENSIONS"):
        rows = [row for row in content.read(start, start + 1024).splitlines() if not row.startswith(b"%")]
        with suppress(ValueError, IndexError):
            if abs((angle := float(rows[0].split()[0])) - _OCTAHEDRAL_ANGLE) < 0.1:
                return angle
    return None


class OtherFile:
    """`atom_count` serves formats that do not say how many atoms they hold."""

    def __init__(self, content: Content, name: str, atom_count: int | None) -> None:
        try:
            reader = get_reader_for(content.path, format=name or "?")
        except ValueError:
            raise _unknown_format(content) from None
        self._content, self._format = content, name
        spare = ["further models"] * (name == "PQR" and _second_model(content) > 0)
        _make_digestible(content, name)
        self._reader = reader(content.path, **({"n_atoms": atom_count} if name == "TRZ" else {}))
        self.atom_count, self.frame_count = self._reader.n_atoms, self._reader.n_frames
        spare += [each for each in ("velocities", "forces") if getattr(self._reader.ts, f"has_{each}")]
        self.notices = unused(content.name, spare)
        if self._ends_inside_frame():
            self.notices += (cut_short(content.name),)
        self.times_ps = None
        if name in _TIMED and self.frame_count > 1:
            self.times_ps = cache.remembered(cache.key("times", content.file), self._times)

    def read(self, frame: int) -> Snapshot:
        step = self._reader[frame]
        return Snapshot(np.array(step.positions, np.float32), self._box(frame, step.dimensions))

    def _box(self, frame: int, cell: NDArray[np.floating] | None) -> PeriodicBox | None:
        """MDAnalysis gives lengths and angles, which lose the way that the edges lie."""
        if cell is None or not cell[0]:
            return None
        periodic = ALL_AXES
        if self._format == "H5MD":
            box = self._reader._particle_group["box"]
            edges = np.array(box["edges/value"][frame], np.float64)
            edges = np.diag(edges) if edges.ndim == 1 else edges
            periodic = tuple(kind not in ("none", b"none") for kind in box.attrs.get("boundary", periodic))
        elif self._format == "DMS":
            with closing(sqlite3.connect(self._content.path)) as database:
                edges = np.array(database.execute("SELECT x, y, z FROM global_cell").fetchall(), np.float64)
            return box_from_vectors(edges)
        elif self._format == "FHIAIMS":
            rows = re.findall(rb"(?m)^\s*lattice_vector\s+(\S+)\s+(\S+)\s+(\S+)", self._content.read())
            edges = np.array(rows, np.float64)
        elif self._format == "GSD":
            x, y, z, xy, xz, yz = self._reader._file[frame].configuration.box.tolist()
            edges, periodic = np.array([[x, 0, 0], [xy * y, y, 0], [xz * z, yz * z, z]]), (True, True, z > 0)
        else:
            return box_from_cell(cell)
        return box_from_vectors(edges * cell[0] / np.linalg.norm(edges[0]), periodic)

    def _ends_inside_frame(self) -> bool:
        if self.frame_count > 1:
            with suppress(Exception):
                self._reader[self.frame_count - 1]
                return False
            self.frame_count -= 1
            return True
        return False

    def _times(self) -> NDArray[np.float64]:
        """Every frame is read only if four of them are not evenly spaced."""
        tried = [0, 1, self.frame_count // 2, self.frame_count - 1]
        known = [float(self._reader[frame].time) for frame in tried]
        even = np.linspace(known[0], known[-1], self.frame_count)
        if np.allclose(even[tried], known, rtol=1e-6, atol=1e-3 * abs(even[1] - even[0])):
            return even
        return np.array([self._reader[frame].time for frame in range(self.frame_count)], np.float64)


def _unknown_format(content: Content) -> InputError:
    return InputError(
        f"{content.file.path}: its suffix names no format that is known. molwall reads {_KNOWN}."
    )
