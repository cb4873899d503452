"""PDB files as simulation programs and the archive of any decade write them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files.content import Content
from master.sources.files.lines import Columns, Lines, check_same_atoms, cut_short
from master.sources.files.numbering import UNKNOWN, hybrid_36, overflowed
from master.sources.formats import format_of
from master.sources.periodic import PeriodicBox, box_from_cell, distances_to
from master.sources.structure import Indices
from master.sources.table import (
    NO_BONDS,
    TITLE_TIME,
    AtomTable,
    Damage,
    Snapshot,
    mapped,
    rows_of,
    unequal_models,
    unused,
)

_ATOM_RECORDS = (b"ATOM", b"HETATM")
_END_OF_COORDINATES = 54
_LABELS = slice(12, 27)
_TIME = re.compile(rb"\nTITLE .*" + TITLE_TIME)
_NO_RECORD = re.compile(rb"\n(?!ATOM|HETATM)(?=[^\n]*?[.,]\d{3}[ \t-][^\n]*?[.,]\d{3})(?![A-Z]{4}|USER)")
_CELL_COLUMNS = (6, 15, 24, 33, 40, 47, 54)
# Copies are frames if this share of the atoms of one have an atom of the next within this distance.
_OVERLAP, _OVERLAPPING_SHARE = 1.5, 0.25


class _PdbIndex(NamedTuple):
    ends: NDArray[np.int64]
    """Model i is the bytes from ends[i] to ends[i + 1], with the records that precede its atoms."""
    times_ps: NDArray[np.float64] | None
    atom_count: int
    notices: tuple[str, ...]


class PdbFile:
    def __init__(self, content: Content) -> None:
        self._content = content
        self._is_autodock = format_of(content.file.path) == "PDBQT"
        index = cache.remembered(cache.key("models", content.file, content.name), self._index)
        self._ends, self.times_ps, self.atom_count, self.notices = index
        self.frame_count = len(self._ends) - 1
        first = self._model(0)
        self.header = first[: min(at for name in _ATOM_RECORDS if (at := first.find(b"\n" + name)) >= 0)]
        spare = ["anisotropic B-factors"] * (b"\nANISOU" in first[: len(self.header) + 4096])
        if (cell := _cell(self.header)) is not None and not (cell[:3] <= 2).all() and not self._box([]):
            spare.append("a crystal's cell" if box_from_cell(cell) else "a CRYST1 record that makes no box")
        self.notices += unused(content.name, spare)

    def read(self, frame: int) -> Snapshot:
        lines = Lines.of(self._content, *self._ends[frame : frame + 2])
        atoms = _atoms(lines)
        columns = Columns(atoms, _END_OF_COORDINATES)
        positions = columns.vectors(30, 8)
        if frame:
            check_same_atoms(atoms, columns.raw(12, 16), self._names)
        others = [*lines.rows[: lines.rows.index(atoms.rows[0])], *lines.rows[-3:]]
        return Snapshot(positions, self._box(others))

    def table(self) -> AtomTable:
        model = Lines.of(self._content, *self._ends[:2])
        lines = [line for line in model.rows if line.startswith((*_ATOM_RECORDS, b"TER"))]
        is_end = np.array([line[0] == ord("T") for line in lines])
        atoms = model.only([line for line in lines if line[0] != ord("T")])
        columns = Columns(atoms, 80)
        notices, extras = [], dict[str, NDArray[Any]]()
        if self._is_autodock:
            extras = {"charges": np.nan_to_num(columns.numbers(70, 76)), "types": columns.text(77, 80)}
            columns.cells[:, 66:] = ord(" ")
        if (
            np.strings.isdigit(np.strings.strip(columns.raw(76, 80))).all()
            and (columns.cells[:, 79] > 32).all()
        ):
            columns.cells[:, 72:] = ord(" ")
            notices.append(f"{self._content.name} has line numbers in columns 73-80, which were ignored.")
        is_openmm = b"WITH OPENMM" in self.header.upper()
        icodes, serials, bfactors = columns.text(26, 27), _serials(columns), columns.numbers(60, 66)
        # A digit in the insertion code's column is a fifth digit.
        has_five = np.strings.isdigit(icodes)
        resids, way = overflowed(columns.raw(22, 26), is_openmm)
        resids[has_five] = _integers(columns.raw(22, 27)[has_five]) if has_five.any() else 0
        if way:
            notices.append(f"{self._content.name} numbers its residues past 9999 {way}.")
        for what, start, stop, is_unread in (
            ("residue number", 22, 26, resids == UNKNOWN),
            ("B-factor", 60, 66, np.isnan(bfactors)),
        ):
            for row in np.flatnonzero(is_unread & (columns.cells[:, start:stop] > ord(" ")).any(axis=1))[:1]:
                notices.append(
                    f"{self._content.name}, line {atoms.number_of(row)}: an unreadable {what} is 0."
                )
        bonds, dropped = self._connections(serials)
        if dropped:
            notices.append(
                f"{dropped} CONECT bonds name atom numbers that repeat or are missing, and were dropped."
            )
        ids = (
            serials
            if np.strings.isdigit(columns.raw(5, 6)).any()
            else overflowed(columns.raw(6, 11), is_openmm)[0]
        )
        chains, segids = columns.text(21, 22), columns.text(72, 76)
        return AtomTable(
            names=columns.text(12, 16),
            elements=columns.text(76, 78),
            resnames=columns.text(17, 21),
            resids=np.where(resids == UNKNOWN, 0, resids).astype(np.int32),
            icodes=np.where(has_five, "", icodes),
            chains=chains,
            segids=segids if (segids != "").any() else chains,
            altlocs=columns.text(16, 17),
            bfactors=np.nan_to_num(bfactors),
            hetero=columns.cells[:, 0] == ord("H"),
            blocks=np.cumsum(is_end, dtype=np.int32)[~is_end],
            bonds=bonds,
            extras=extras | {"ids": ids, "occupancies": np.nan_to_num(columns.numbers(54, 60), nan=1)},
            notices=tuple(notices),
        )

    @cached_property
    def _names(self) -> NDArray[np.bytes_]:
        return Columns(_atoms(Lines.of(self._content, *self._ends[:2])), 16).raw(12, 16)

    def _model(self, frame: int) -> bytes:
        return b"\n" + self._content.read(*self._ends[frame : frame + 2])

    def _box(self, records: list[bytes]) -> PeriodicBox | None:
        """By a model's own records, else the first's. None for a crystal's cell, which wraps nothing."""
        own = [b"\n" + line for line in records if line.startswith(b"CRYST1")]
        text = own[-1] if own else self.header
        group = text[text.rfind(b"\nCRYST1") + 1 :].partition(b"\n")[0][55:66]
        if b"\nEXPDTA" in self.header or group.replace(b" ", b"").strip() not in (b"", b"P1", b"P11"):
            return None
        return box_from_cell(_cell(text))

    def _models(self) -> Iterator[tuple[int, int, float]]:
        """Each model's end, number of atoms and time."""
        start, time = 0, np.nan
        for end in chain(
            self._content.lines_starting(b"MODEL|END(?!ROOT|BRANCH|_RES)"), [self._content.size]
        ):
            text = b"\n" + self._content.read(start, end)
            if found := _TIME.search(text, 0, 4096):
                time = float(found[1])
            if count := sum(text.count(b"\n" + name) for name in _ATOM_RECORDS):
                last_line = text[text.rfind(b"\n") + 1 :]
                if last_line.startswith(_ATOM_RECORDS) and len(last_line) < _END_OF_COORDINATES:
                    end, count = end - len(last_line), count - 1
                yield end, count, time
                time = np.nan
            start = end

    def _index(self) -> _PdbIndex:
        content, notices = self._content, list[str]()
        models = np.array(list(self._models())).reshape(-1, 3)
        if not len(models):
            raise Damage("it has no ATOM or HETATM records")
        rest = content.read(int(models[-1, 0]), int(models[-1, 0]) + 80)
        if len(models) == 1:
            models = self._unmarked_models(models, notices)
        counts = models[:, 1].astype(np.int64)
        if len(models) == 1 and rest.startswith(_ATOM_RECORDS):
            raise Damage("it is cut short inside this atom", content.line_at(content.size))
        unequal = np.flatnonzero(counts != counts[0])
        if unequal.tolist() == [len(counts) - 1] and counts[-1] < counts[0] and not rest.startswith(b"END"):
            models = models[:-1]
            notices.append(cut_short(content.name))
        elif len(unequal):
            models = models[:1]
            notices += unequal_models(content.name, counts)
        elif not rest and content.head.startswith(b"HEADER") and b"\nREMARK   2" in content.read(0, 1 << 16):
            notices.append(f"{content.name} lacks the END of an archive's entry, and may be cut short.")
        if stray := _NO_RECORD.search(b"\n" + content.read(0, int(models[0, 0]))):
            line = content.line_at(stray.start())
            notices.append(f"{content.name}, line {line}: what is no ATOM or HETATM record is left out.")
        times = models[:, 2].copy() if np.isfinite(models[:, 2]).all() else None
        return _PdbIndex(np.r_[0, models[:, 0]].astype(np.int64), times, int(counts[0]), tuple(notices))

    def _unmarked_models(self, whole: NDArray[np.float64], notices: list[str]) -> NDArray[np.float64]:
        """Some programs write frames with no MODEL or END between. Copies side by side stay one."""
        text = b"\n" + self._content.read(0, int(whole[0, 0]))
        start = min(at for name in _ATOM_RECORDS if (at := text.find(b"\n" + name)) >= 0) + 1
        if text.count(text[start:][_LABELS]) < 2:
            return whole
        atoms = _atoms(Lines.of(self._content, 0, int(whole[0, 0])))
        columns = Columns(atoms, 76)
        labels = np.strings.add(columns.raw(_LABELS.start, _LABELS.stop), columns.raw(72, 76))
        repeats = (int(row) for row in np.flatnonzero(labels == labels[0])[1:64])
        size = next((row for row in repeats if np.array_equal(labels[row:], labels[:-row])), 0)
        if not size or len(labels) < 2 * size:
            return whole
        first, second = np.split(Columns(atoms[: 2 * size], _END_OF_COORDINATES).vectors(30, 8), 2)
        near = np.isfinite(distances_to(first, second, _OVERLAP))
        notice = f"{self._content.name} holds the same {size} atoms {len(labels) // size} times with no MODEL"
        if np.ptp(first, axis=0).max() < 0.5 or near.mean() < _OVERLAPPING_SHARE:
            if columns.raw(6, 11)[0] == columns.raw(6, 11)[size]:
                notices.append(f"{notice} records. They are shown together.")
            return whole
        notices.append(f"{notice} records. They play as frames.")
        ends = [found.end() for found in re.finditer(rb"\n(?:ATOM|HETATM)[^\n]*", text)]
        bounds = [*range(0, len(ends), size), len(ends)]
        times = [float(found[1]) for found in _TIME.finditer(text)]
        times = times if len(times) == len(bounds) - 1 else [np.nan] * (len(bounds) - 1)
        return np.array(
            [
                (ends[high - 1], high - low, time)
                for (low, high), time in zip(pairwise(bounds), times, strict=True)
            ]
        )

    def _connections(self, serials: Indices) -> tuple[Indices, int]:
        """The bonds of CONECT records, and how many were dropped. They follow the first model or the last."""
        text = self._model(0) + b"\n" + self._content.read(max(self._ends[1], self._ends[-1]))
        if self.frame_count > 1:
            text += self._model(self.frame_count - 1)
        lines = re.findall(rb"\nCONECT([^\n]*)", text)
        if not lines:
            return NO_BONDS, 0
        records = Columns(Lines.of(self._content, 0, 0).only(lines), 25)
        fields = np.stack([_integers(records.raw(start, start + 5)) for start in range(0, 25, 5)], axis=1)
        pairs = np.stack([np.repeat(fields[:, 0], 4), fields[:, 1:].ravel()], axis=1)
        pairs = np.unique(np.sort(pairs[(pairs > 0).all(axis=1)], axis=1), axis=0)
        rows, is_certain = rows_of(serials, pairs)
        return rows[is_certain.all(axis=1)], int((~is_certain.all(axis=1)).sum())


def _atoms(lines: Lines) -> Lines:
    return lines.only([line for line in lines.rows if line.startswith(_ATOM_RECORDS)])


def _cell(text: bytes) -> NDArray[np.float64] | None:
    """Of the last CRYST1 record; NaN if that cannot be read."""
    if (start := text.rfind(b"\nCRYST1")) < 0:
        return None
    line = text[start + 1 : start + 81].partition(b"\n")[0]
    for words in ([line[low:high] for low, high in pairwise(_CELL_COLUMNS)], line.split()[1:7]):
        with suppress(ValueError):
            return np.array(words, float).reshape(6)
    return np.full(6, np.nan)


def _serials(columns: Columns) -> Indices:
    # Some programs let a sixth digit run into the record's name.
    overflows = np.strings.isdigit(columns.raw(5, 6))
    return _integers(np.where(overflows, columns.raw(5, 11), columns.raw(6, 11)))


def _integers(fields: NDArray[np.bytes_]) -> Indices:
    try:
        return fields.astype(np.int32)
    except ValueError:
        return mapped(hybrid_36, fields).astype(np.int32)
