"""What every reader hands over: a table of atoms, or a file of frames."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from master.sources.periodic import ALL_AXES, Axes, PeriodicBox
from master.sources.structure import AROMATIC, Floats, Indices, Mask, Strings

MOST_ATOMS = 20_000_000


class Damage(ValueError):
    """What is wrong with a file, in words for its user, and the line from 1 where that is known."""

    def __init__(self, problem: str, line: int | None = None) -> None:
        super().__init__(problem, line)
        self.problem, self.line = problem, line

    def __str__(self) -> str:
        return f"line {self.line}: {self.problem}" if self.line else self.problem


class Snapshot(NamedTuple):
    positions: Floats
    """In Å. The caller may change them."""
    box: PeriodicBox | None


class FrameFile(Protocol):
    atom_count: int
    frame_count: int
    times_ps: NDArray[np.float64] | None
    notices: tuple[str, ...]

    def read(self, frame: int) -> Snapshot: ...


@dataclass(frozen=True, eq=False)
class AtomTable:
    """One row an atom, as the file has it. Text that the file lacks is empty."""

    names: Strings
    elements: Strings
    resnames: Strings
    resids: Indices
    icodes: Strings
    chains: Strings
    segids: Strings
    altlocs: Strings
    bfactors: Floats
    hetero: Mask
    blocks: Indices
    """Changes wherever the file itself starts a residue or chain."""
    bonds: Indices
    bonds_complete: bool = False
    """A force field's bonds, as against the few of CONECT records."""
    orders: Indices = field(default_factory=lambda: np.empty((0, 3), np.int32))
    """Two atoms and the order, for each bond that is not single."""
    box_angle: float | None = None
    """For Amber's text trajectories, which give only the box's lengths."""
    periodic: Axes = ALL_AXES
    """For trajectories that give a box even where the run had no images."""
    extras: dict[str, NDArray[Any]] = field(default_factory=dict)
    """Further columns under MDAnalysis's names: `masses`, `charges`, `types`, `ids`, `occupancies`."""
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, count: int, **given: Any) -> Self:
        """Columns that are not given are blank, and all atoms are in residue 1."""
        blank: dict[str, Any] = dict.fromkeys(_TEXT_COLUMNS, np.full(count, ""))
        blank |= {"resids": np.ones(count, np.int32), "blocks": np.zeros(count, np.int32), "bonds": NO_BONDS}
        blank |= {"bfactors": np.zeros(count, np.float32), "hetero": np.zeros(count, bool)}
        return cls(**blank | given)

    def __len__(self) -> int:
        return len(self.names)

    def rows(self, kept: NDArray[np.integer]) -> Self:
        """The table of these rows, each taken once, with the bonds among them."""
        renumbered = np.full(len(self), -1, np.int32)
        renumbered[kept] = np.arange(len(kept))
        bonds = renumbered[self.bonds]
        columns: dict[str, Any] = {name: getattr(self, name)[kept] for name in COLUMNS}
        extras = {name: column[kept] for name, column in self.extras.items()}
        orders = np.column_stack([renumbered[self.orders[:, :2]], self.orders[:, 2]])
        bonds, orders = (each[(each >= 0).all(axis=1)] for each in (bonds, orders))
        return replace(self, **columns, bonds=bonds, orders=orders, extras=extras)


class Models:
    """A file that is read whole, as its atoms and their frames."""

    times_ps: NDArray[np.float64] | None = None

    def __init__(self, table: AtomTable, frames: Sequence[Snapshot], notices: Iterable[str] = ()) -> None:
        self._table, self._frames, self.notices = table, frames, tuple(notices)
        self.atom_count, self.frame_count = len(table), len(frames)

    def read(self, frame: int) -> Snapshot:
        positions, box = self._frames[frame]
        return Snapshot(np.array(positions, np.float32), box)

    def table(self) -> AtomTable:
        return self._table


_TEXT_COLUMNS = ("names", "elements", "resnames", "icodes", "chains", "segids", "altlocs")
COLUMNS = (*_TEXT_COLUMNS, "resids", "bfactors", "hetero", "blocks")
_ORDERS = dict.fromkeys(("2", "2.0", "double"), 2) | dict.fromkeys(("3", "3.0", "triple"), 3)
_ORDERS |= dict.fromkeys(("ar", "1.5", "aromatic"), AROMATIC)
NO_BONDS = np.empty((0, 2), np.int32)
TITLE_TIME = rb"\bt= *(-?\d+\.?\d*(?:[eE][-+]?\d+)?)(?![\w.]|,\d)"
"""As GROMACS writes it into the titles of PDB and GRO files, in ps."""


def stated_orders(bonds: Indices, words: Iterable[object]) -> Indices:
    """For `AtomTable.orders`, from each bond's order as files and libraries spell it."""
    orders = np.array([_ORDERS.get(str(word).lower(), 1) for word in words], np.int32)
    return np.column_stack([bonds, orders])[orders > 1].astype(np.int32)


def unused(name: str, parts: Iterable[str]) -> tuple[str, ...]:
    """A notice of what a file holds besides what was read, if anything."""
    *others, last = list(dict.fromkeys(parts)) or [""]
    listed = f"{', '.join(others)} and {last}" if others else last
    return (f"{name} also holds {listed}, which molwall does not use.",) if listed else ()


def columns_named(titles: Sequence[str]) -> list[str]:
    """As one part for `unused`."""
    return [f"the column{'s' * (len(titles) > 1)} {', '.join(titles)}"] if titles else []


def other_molecules(name: str, alike: int, total: int) -> tuple[str, ...]:
    """A notice for a file of several records, of which only the first `alike` are the same molecule."""
    shown = "the first is" if alike == 1 else f"the first {alike}, which are the same molecule, are"
    notice = f"{name} holds {total} molecules, and only {shown} shown. Give each a file of its own."
    return (notice,) if alike < total else ()


def unequal_models(name: str, counts: NDArray[np.integer]) -> tuple[str, ...]:
    """A notice if the models' numbers of atoms differ."""
    return tuple(
        f"{name} has models of unequal size ({counts[0]} atoms in the first, {counts[odd]} in model "
        f"{odd + 1}), so only the first is shown."
        for odd in np.flatnonzero(counts != counts[0])[:1]
    )


def changes(*columns: NDArray[Any]) -> Mask:
    """Of each row: whether it differs from the row before in any column. The first does."""
    changed = np.zeros(len(columns[0]), bool)
    changed[:1] = True
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    return changed


def runs(*columns: NDArray[Any]) -> Indices:
    """Numbers the runs of equal rows from 0."""
    return np.cumsum(changes(*columns), dtype=np.int32) - 1


def distinct(*columns: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row of each distinct combination, and each row's combination."""
    codes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        # Hashing the bytes is many times as fast as sorting text.
        cells = np.ascontiguousarray(column).view(np.uint8).reshape(len(column), column.itemsize)
        for byte in cells.T[:: 4 if column.dtype.kind == "U" else 1]:
            codes = (codes ^ byte) * np.uint64(0x100000001B3)
    # There are few, and looking each row up among them is far quicker than sorting the rows' numbers.
    ordered = np.sort(codes)
    inverse = np.searchsorted(known := ordered[changes(ordered)], codes)
    first = np.full(len(known), len(codes))
    np.minimum.at(first, inverse, np.arange(len(codes)))
    return first, inverse


def mapped(function: Callable[..., Any], *columns: NDArray[Any]) -> NDArray[Any]:
    """`function` of each row, called once for each distinct row."""
    first, inverse = distinct(*columns)
    rows = zip(*(column[first].tolist() for column in columns), strict=True)
    return np.array([function(*row) for row in rows])[inverse]


def rows_of(serials: NDArray[np.integer], wanted: NDArray[np.integer]) -> tuple[Indices, Mask]:
    """The row of each wanted serial number, and whether exactly one row has it."""
    known, rows, copies = np.unique(serials, return_index=True, return_counts=True)
    places = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    return rows[places].astype(np.int32), (known[places] == wanted) & (copies[places] == 1)
