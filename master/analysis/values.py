"""What measuring gives. NumPy only, so the master's own process can hold it. NaN is no value."""

import io
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import Spread
from master.analysis.stored_rows import StoredRows, each_block
from master.sources.cache import Vanished
from master.sources.structure import Floats, Indices, Mask, Structure


@dataclass(frozen=True, eq=False)
class Table:
    """Frames × some atoms or residues. It may exceed memory: to see all of it at once, use `overview`."""

    stored: StoredRows | Floats
    columns: Indices
    """The atom or residue of each column, rising."""
    overview: Floats
    """Bins × columns: the value furthest from zero in each run of `step` frames."""
    step: int
    peak: Floats
    peak_frame: Indices
    """Of each column: its greatest value, and where that is or -1."""
    only_overview: bool = False
    """The overview has been moved to other frames than `values` has."""

    @cached_property
    def values(self) -> Floats:
        """The first use reads the disk."""
        values = self.stored.load() if isinstance(self.stored, StoredRows) else self.stored
        if values is None:
            raise Vanished
        return values

    def place_of(self, index: int) -> int | None:
        """The column of an atom or residue, if it has any value."""
        place = int(np.searchsorted(self.columns, index))
        is_there = place < len(self.columns) and self.columns[place] == index
        return place if is_there and self.peak_frame[place] >= 0 else None


@dataclass(frozen=True, eq=False)
class Values:
    """Of one quantity, in its unit."""

    array: NDArray[np.floating]
    """One for each frame, atom or residue of the source. With a `table`, the mean over its frames."""
    spread: Spread | None = None
    """None if there is no value at all."""
    table: Table | None = None
    note: str = ""
    """What a legend must say of these values, such as the share of the variance that they hold."""
    end: int | None = None
    """Of a run that grows: the frame after the last that was measured."""
    runs: Floats | None = None
    """Runs × atoms or residues, in a replica set. `array` is then the mean of these."""
    spread_of_runs: Spread | None = None

    def of_run(self, run: int | None) -> Self:
        """With one run's own values in the place of the set's mean, in classes that suit all runs."""
        if run is None or self.runs is None:
            return self
        return replace(self, array=self.runs[run], spread=self.spread_of_runs)

    @property
    def first_frame(self) -> int:
        """Of the table, or of an array that has one value for each frame."""
        return (
            0 if self.end is None else self.end - (self.table.stored if self.table else self.array).shape[0]
        )

    def at(self, frame: int | None) -> NDArray[np.floating]:
        """One for each atom or residue, in a frame or else over all."""
        if self.table is None or frame is None:
            return self.array
        # The newest frames of a run that grows have the values of the last one measured.
        row = frame if self.end is None else max(min(frame, self.end - 1) - self.first_frame, 0)
        if row >= len(self.table.values):
            return np.full_like(self.array, np.nan)
        return scattered(self.table.values[row], self.table.columns, len(self.array))

    def listing(self, structure: Structure) -> dict[str, Any] | None:
        """The columns of a table of its own, if it has one to write."""
        return None


@dataclass(frozen=True, eq=False, kw_only=True)
class States(Values):
    """`array` numbers the class that each frame is in, from 0."""

    title: str
    names: tuple[str, ...]
    representatives: tuple[int, ...]
    """Of each class, a frame that is typical of it."""

    @property
    def labels(self) -> NDArray[np.int8]:
        """With -1 for a frame in none."""
        return np.nan_to_num(self.array, nan=-1).astype(np.int8)

    @property
    def sizes(self) -> NDArray[np.intp]:
        return np.bincount(self.labels[self.labels >= 0], minlength=len(self.names))

    @property
    def shares(self) -> tuple[float, ...]:
        return tuple((self.sizes / max(1, self.sizes.sum())).tolist())


class Kind(NamedTuple):
    """Of a bond between residues, or of a residue."""

    name: str
    label: str
    color: str


@dataclass(frozen=True, eq=False, kw_only=True)
class ClassTable(Values):
    """`table` numbers the class of each residue in each frame, from 0. `array` has its commonest."""

    kinds: tuple[Kind, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Cells(Values):
    """`array` is a grid of cubes along x, y and z of the reference."""

    corner: NDArray[np.floating]
    """The low one of the first cube, in Å."""
    spacing: float


class Pair(NamedTuple):
    residue: int
    kind: Kind
    partner: int | None = None
    """The other residue; None is the ligand."""

    def label(self, structure: Structure) -> str:
        ends = (self.residue,) if self.partner is None else (self.residue, self.partner)
        return " – ".join(map(structure.residue_label, ends))


@dataclass(frozen=True, eq=False, kw_only=True)
class Occupancy(Values):
    """`array` is the share of `frames` in which each pair holds."""

    pairs: tuple[Pair, ...]
    """The most lasting first."""
    frames: NDArray[np.intp]
    """Those that were looked at."""
    present: Mask
    """Pairs × frames."""

    @classmethod
    def tabulated(cls, held: Mapping[int, Iterable[Pair]]) -> Self:
        """From the pairs that hold in each frame."""
        columns: dict[Pair, set[int]] = {}
        for column, found in enumerate(held.values()):
            for pair in found:
                columns.setdefault(pair, set()).add(column)
        pairs = sorted(
            columns, key=lambda pair: (-len(columns[pair]), pair.residue, pair.kind, pair.partner or 0)
        )
        present = np.zeros((len(pairs), len(held)), bool)
        for row, pair in enumerate(pairs):
            present[row, list(columns[pair])] = True
        shares = present.sum(axis=1) / max(1, len(held))
        return cls(shares, pairs=tuple(pairs), frames=np.array(list(held), np.intp), present=present)

    def all_pairs(self) -> list[tuple[int, int | None, str]]:
        """For each of `array`: its two residues and its kind."""
        return [(pair.residue, pair.partner, pair.kind.name) for pair in self.pairs]


@dataclass(frozen=True, eq=False, kw_only=True)
class PairShares(Occupancy):
    """`array` covers every frame and pair. `pairs` and `present` are of the most lasting, in some frames."""

    ends: NDArray[np.int64]
    """Pairs × 2 residues, the lower first."""
    second_side: NDArray[np.int64] | None
    """The residues of the second selection, if the pairs are between two."""

    def all_pairs(self) -> list[tuple[int, int | None, str]]:
        return [(one, other, self.pairs[0].kind.name) for one, other in self.ends.tolist()]

    def listing(self, structure: Structure) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        for prefix, residues in zip(("", "partner_"), self.ends.T, strict=True):
            named = {"residue_index": residues, **identity_columns(structure, residues)}
            columns |= {prefix + title: column for title, column in named.items()}
        return columns | {"occupancy": self.array}


def scattered(values: NDArray[np.floating], places: NDArray[np.integer], count: int) -> Floats:
    """Along the last axis: the values at their places, and NaN at all others."""
    full = np.full((*values.shape[:-1], count), np.nan, np.float32)
    full[..., places] = values
    return full


def furthest_from_zero(values: Floats, starts: NDArray[np.intp], axis: int = 0) -> Floats:
    """Pools each run that begins at `starts`, so that no brief excursion is lost."""
    if len(starts) == values.shape[axis] and (np.diff(starts) == 1).all():
        return values.copy()
    if len(starts) == 1 and not starts[0]:  # Across rows, `reduceat` is ten times as slow.
        high, low = (pool.reduce(values, axis, keepdims=True) for pool in (np.fmax, np.fmin))
    else:
        high, low = (pool.reduceat(values, starts, axis) for pool in (np.fmax, np.fmin))
    return np.where(-low > high, low, high)


def npy_blocks(values: Values, rows: NDArray[np.integer] | None) -> Iterator[bytes]:
    """A .npy file in pieces. Of these atoms or residues, if it has any: frames × rows, or one for each."""
    header, table = io.BytesIO(), values.table
    if table is None or rows is None:
        np.save(header, values.array if rows is None else values.array[rows])
        yield header.getvalue()
        return
    shape = (len(table.values), len(rows))
    np.lib.format.write_array_header_1_0(header, {"descr": "<f4", "fortran_order": False, "shape": shape})
    yield header.getvalue()
    places = np.searchsorted(table.columns, rows).clip(max=len(table.columns) - 1)
    for block in each_block(table.values):
        yield np.where(table.columns[places] == rows, block[:, places], np.nan).astype("<f4").tobytes()


def identity_columns(structure: Structure, residues: NDArray[np.integer]) -> dict[str, NDArray[Any]]:
    """What names these residues in a table."""
    columns = (structure.segids, structure.chains, structure.resids, structure.icodes, structure.resnames)
    titles = ("segid", "chain", "resid", "icode", "resname")
    return {title: column[residues] for title, column in zip(titles, columns, strict=True)}
