"""The files of VASP, XCrySDen and ASE itself, through ASE."""

import io
import re
from typing import Any

import numpy as np

from master.sources import cache
from master.sources.files.content import Content
from master.sources.files.lines import Lines, TextFrames
from master.sources.files.parsing import parsed_text
from master.sources.periodic import box_from_vectors
from master.sources.table import AtomTable, Damage, Models, Snapshot, unequal_models, unused

_NAMES_ROW = 5
_MODE = rb"[ \t]*(?i:(direct|cartesian)[ \t]+configuration|konfig)"


def read_poscar(content: Content) -> Models:
    lines = Lines.of(content)
    header, count = _vasp_header(lines)
    header += lines.split(header, 1, "Direct or Cartesian")[0][:1] in b"Ss"
    starts = np.array([0, content.size])
    end = header + 1 + count
    lines.split(end - 1, 3, f"the rest of {count} atoms")
    if len(lines) > end and re.match(rb"\s*[-\d]", lines.rows[end]):
        raise lines.fault(end, f"it has more than its {count} atoms")
    notices = unused(content.name, ["velocities or other data"] * (len(lines) > end))
    notices += tuple(TextFrames(content, starts, end).notices) if len(lines) == end else ()
    atoms = _poscar(lines[:header], lines[header:end])
    return Models(_table(atoms), [_snapshot(atoms)], notices)


class XdatcarFile:
    """Each frame is read as a POSCAR. Where the cell varies, each has a header of its own."""

    times_ps = None

    def __init__(self, content: Content) -> None:
        self._content = content
        self._starts = cache.remembered(
            cache.key("xdatcar", content.file),
            lambda: np.array([*content.lines_starting(_MODE), content.size]),
        )
        self._header = Lines.of(content, 0, min(self._starts[0], 65536))
        length, self.atom_count = _vasp_header(self._header)
        if len(self._starts) < 2 or len(self._header) != length:
            raise Damage("expected 'Direct configuration='", length + 1)
        self._varies = len(Lines.of(content, *self._starts[:2])) == 1 + self.atom_count + length
        self._frames = TextFrames(content, self._starts, 1 + self.atom_count, header=length, between=length)
        self.frame_count, self.notices = self._frames.count, tuple(self._frames.notices)

    def read(self, frame: int) -> Snapshot:
        return _snapshot(self._atoms(frame))

    def table(self) -> AtomTable:
        return _table(self._atoms(0))

    def _atoms(self, frame: int) -> Any:
        lines, header = self._frames.lines(frame), self._header
        if len(self._after(frame)) not in (0, len(header)) and frame < len(self._starts) - 2:
            raise lines.fault(len(lines), f"the frame has more than its {len(lines)} lines")
        if frame and (len(before := self._after(frame - 1)) == len(header) or self._varies):
            if _vasp_header(before) != _vasp_header(header):
                raise before.fault(_NAMES_ROW, "the frame holds other atoms than the first")
            header = before
        return _poscar(header, lines)

    def _after(self, frame: int) -> Lines:
        """What stands between a frame's atoms and the next frame."""
        return Lines.of(self._content, *self._starts[frame : frame + 2])[1 + self.atom_count :]


def read_with_ase(content: Content, kind: str) -> Models:
    import ase.io

    images: Any
    if content.is_text:
        images = parsed_text(content.read().decode("latin-1"), lambda stream: ase.io.read(stream, ":", kind))
    else:
        images = ase.io.read(content.path, ":", kind, do_not_split_by_at_sign=True)
    unequal = unequal_models(content.name, np.array([len(atoms) for atoms in images]))
    spare = [name for name in images[0].arrays if name not in ("numbers", "positions")]
    frames = [_snapshot(atoms) for atoms in images[: 1 if unequal else None]]
    return Models(_table(images[0]), frames, (*unequal, *unused(content.name, spare)))


def _vasp_header(lines: Lines) -> tuple[int, int]:
    """Its number of lines, and the number of atoms."""
    for row in range(1, _NAMES_ROW):
        lines.vector(row, 3 if row > 1 else 1, "an edge of the cell" if row > 1 else "the scale")
    row = _NAMES_ROW + (not lines.split(_NAMES_ROW, 1, "the elements")[0].isdigit())
    lines.split(row, 1, "the number of each element")
    counts = [lines.integer(row, word) for word in re.split(rb"[!#]", lines.rows[row])[0].split()]
    if not counts or min(counts) < 0 or not sum(counts):
        raise lines.fault(row, "expected the number of each element")
    return row + 1, sum(counts)


def _poscar(header: Lines, body: Lines) -> Any:
    """`body` starts with the line that says Direct or Cartesian."""
    from ase.io.vasp import read_vasp

    body[1:].vectors(max(3, body[1:].width()), 0)
    try:
        return read_vasp(io.StringIO(b"\n".join([*header.rows, *body.rows, b""]).decode("latin-1")))
    except Exception:  # The numbers are known to be sound.
        raise header.fault(
            _NAMES_ROW, "expected the symbol of each element, then a line with their numbers"
        ) from None


def _table(atoms: Any) -> AtomTable:
    return AtomTable.of(len(atoms), elements=np.array(atoms.get_chemical_symbols()))


def _snapshot(atoms: Any) -> Snapshot:
    periodic = atoms.pbc & atoms.cell.array.any(axis=1)
    return Snapshot(
        atoms.positions.astype(np.float32), box_from_vectors(atoms.cell.array, tuple(periodic.tolist()))
    )
