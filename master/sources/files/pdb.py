"""PDB files as simulation programs and the archive of any decade write them."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.files.columns import Columns
from master.sources.files.content import Content
from master.sources.files.formats import format_of
from master.sources.files.table import (
    NO_BONDS,
    TITLE_TIME,
    AtomTable,
    Snapshot,
    cut_short,
    mapped,
    unequal_models,
)
from master.sources.periodic import Box, box_from_cell
from master.sources.spec import File
from master.sources.structure import Indices
from molwall.errors import InputError

_ATOM_RECORDS = (b"ATOM", b"HETATM")
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_END_OF_COORDINATES = 54
_TIME = re.compile(rb"\nTITLE .*" + TITLE_TIME)
_UNKNOWN = -(2**31)


class _Index(NamedTuple):
    ends: NDArray[np.int64]
    """Model i is the bytes from ends[i] to ends[i + 1], with the records that precede its atoms."""
    times_ps: NDArray[np.float64] | None
    counts: NDArray[np.int64]
    """Of the complete models."""
    is_cut_short: bool


class PdbFile:
    def __init__(self, file: File) -> None:
        self._content = Content(file)
        self._is_autodock = format_of(file.path) == "PDBQT"
        self._ends, self.times_ps, counts, is_cut = cache.remembered(cache.key("models", file), self._index)
        if not counts[0]:
            raise InputError(f"{file.path} has no ATOM or HETATM records. Check that it is a PDB file.")
        self.atom_count, self.frame_count = int(counts[0]), len(self._ends) - 1
        self.notices = (cut_short(file),) if is_cut else unequal_models(file.name, counts)
        first = self._model(0)
        self.header = first[: min(at for name in _ATOM_RECORDS if (at := first.find(b"\n" + name)) >= 0)]

    def read(self, frame: int) -> Snapshot:
        model = self._model(frame)
        atoms = [line for line in model.split(b"\n") if line.startswith(_ATOM_RECORDS)]
        return Snapshot(Columns(atoms, _END_OF_COORDINATES).vectors(30, 8), self._box(model))

    def table(self) -> AtomTable:
        lines = [line for line in self._model(0).split(b"\n") if line.startswith((*_ATOM_RECORDS, b"TER"))]
        is_end = np.array([line[0] == ord("T") for line in lines])
        columns = Columns([line for line in lines if line[0] != ord("T")], 80)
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
        resids, icodes = mapped(_residue_number, columns.raw(22, 27)), columns.text(26, 27)
        serials = _serials(columns)
        bonds, dropped = self._connections(serials)
        if dropped:
            notices.append(
                f"{dropped} CONECT bonds name atom numbers that repeat or are missing, and were dropped."
            )
        chains, segids = columns.text(21, 22), columns.text(72, 76)
        return AtomTable(
            names=columns.text(12, 16),
            elements=columns.text(76, 78),
            resnames=columns.text(17, 21),
            resids=np.where(resids == _UNKNOWN, 0, resids).astype(np.int32),
            icodes=np.where(np.strings.isdigit(icodes), "", icodes),
            chains=chains,
            segids=segids if (segids != "").any() else chains,
            altlocs=columns.text(16, 17),
            bfactors=np.nan_to_num(columns.numbers(60, 66)),
            hetero=columns.cells[:, 0] == ord("H"),
            blocks=np.cumsum(is_end, dtype=np.int32)[~is_end],
            bonds=bonds,
            extras=extras | {"ids": serials, "occupancies": np.nan_to_num(columns.numbers(54, 60), nan=1)},
            notices=tuple(notices),
        )

    def _model(self, frame: int) -> bytes:
        return b"\n" + self._content.read(*self._ends[frame : frame + 2]).removeprefix(_BYTE_ORDER_MARK)

    def _box(self, model: bytes) -> Box | None:
        """None for a crystal's cell, across which nothing was wrapped."""
        records = model if b"\nCRYST1" in model else self.header
        line = records[records.rfind(b"\nCRYST1") + 1 :][:80].split(b"\n")[0]
        if not line.startswith(b"CRYST1") or b"\nEXPDTA" in self.header:
            return None
        if line[55:66].replace(b" ", b"").strip() not in (b"", b"P1", b"P11"):
            return None
        try:
            edges = (6, 15, 24, 33, 40, 47, 54)
            return box_from_cell(np.array([float(line[edges[i] : edges[i + 1]]) for i in range(6)]))
        except ValueError:
            return None

    def _models(self) -> Iterator[tuple[int, int, float]]:
        """Each model's end, number of atoms and time."""
        start, time = 0, np.nan
        for end in chain(
            self._content.lines_starting(b"MODEL|END(?!ROOT|BRANCH|_RES)"), [self._content.size]
        ):
            text = b"\n" + self._content.read(start, end).removeprefix(_BYTE_ORDER_MARK)
            if found := _TIME.search(text, 0, 4096):
                time = float(found[1])
            if count := sum(text.count(b"\n" + name) for name in _ATOM_RECORDS):
                last_line = text[text.rfind(b"\n") + 1 :]
                if last_line.startswith(_ATOM_RECORDS) and len(last_line) < _END_OF_COORDINATES:
                    end, count = end - len(last_line), count - 1
                yield end, count, time
                time = np.nan
            start = end

    def _index(self) -> _Index:
        models = np.array(list(self._models())).reshape(-1, 3)
        if not len(models):
            return _Index(np.zeros(1, np.int64), None, np.zeros(1, np.int64), False)
        counts, is_cut = models[:, 1].astype(np.int64), False
        unequal = np.flatnonzero(counts != counts[0])
        is_unfinished = not self._content.read(int(models[-1, 0])).startswith(b"END")
        if unequal.tolist() == [len(counts) - 1] and counts[-1] < counts[0] and is_unfinished:
            models, counts, is_cut = models[:-1], counts[:-1], True
        elif len(unequal):
            models = models[:1]
        times = models[:, 2].copy() if np.isfinite(models[:, 2]).all() else None
        return _Index(np.concatenate([[0], models[:, 0]]).astype(np.int64), times, counts, is_cut)

    def _connections(self, serials: Indices) -> tuple[Indices, int]:
        """The bonds of CONECT records, and how many were dropped. They follow the first model or the last."""
        text = self._model(0) + b"\n" + self._content.read(max(self._ends[1], self._ends[-1]))
        if self.frame_count > 1:
            text += self._model(self.frame_count - 1)
        lines = re.findall(rb"\nCONECT([^\n]*)", text)
        if not lines:
            return NO_BONDS, 0
        records = Columns(lines, 25)
        fields = np.stack([_integers(records.raw(start, start + 5)) for start in range(0, 25, 5)], axis=1)
        pairs = np.stack([np.repeat(fields[:, 0], 4), fields[:, 1:].ravel()], axis=1)
        pairs = np.unique(np.sort(pairs[(pairs > 0).all(axis=1)], axis=1), axis=0)
        known, rows, copies = np.unique(serials, return_index=True, return_counts=True)
        places = np.searchsorted(known, pairs).clip(max=len(known) - 1)
        certain = ((known[places] == pairs) & (copies[places] == 1)).all(axis=1)
        return rows[places[certain]].astype(np.int32), int((~certain).sum())


def _serials(columns: Columns) -> Indices:
    # Some programs let a sixth digit run into the record's name.
    overflows = np.strings.isdigit(columns.raw(5, 6))
    return _integers(np.where(overflows, columns.raw(5, 11), columns.raw(6, 11)))


def _integers(fields: NDArray[np.bytes_]) -> Indices:
    try:
        return fields.astype(np.int32)
    except ValueError:
        return mapped(_integer, fields).astype(np.int32)


def _residue_number(field: bytes) -> int:
    """A digit in the insertion code's column is a fifth digit."""
    return _integer(field if field[4:].isdigit() else field[:4])


def _integer(field: bytes) -> int:
    """Decimal; hybrid-36, where A000 follows 9999; or hexadecimal, as VMD writes."""
    width = len(field)
    try:
        if field[:1].isalpha():
            skipped = 10 * 36 ** (width - 1) - (26 * 36 ** (width - 1) if field[:1].islower() else 0)
            return int(field, 36) - skipped + 10**width
        return int(field, 16 if re.search(rb"[a-f]", field) else 10)
    except ValueError:
        return _UNKNOWN
