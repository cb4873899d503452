"""What every reader hands over: a table of atoms, or a file of frames."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from master.sources.periodic import Box
from master.sources.spec import File
from master.sources.structure import Floats, Indices, Mask, Strings


class Snapshot(NamedTuple):
    positions: Floats
    """In Å. The caller may change them."""
    box: Box | None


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
    box_angle: float | None = None
    """For Amber's text trajectories, which give only the box's lengths."""
    extras: dict[str, NDArray[Any]] = field(default_factory=dict)
    """Further columns under MDAnalysis's names: `masses`, `charges`, `types`, `ids`, `occupancies`."""
    notices: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    def rows(self, kept: NDArray[np.integer]) -> Self:
        """The table of these rows, each taken once, with the bonds among them."""
        renumbered = np.full(len(self), -1, np.int32)
        renumbered[kept] = np.arange(len(kept))
        bonds = renumbered[self.bonds]
        columns: dict[str, Any] = {name: getattr(self, name)[kept] for name in COLUMNS}
        extras = {name: column[kept] for name, column in self.extras.items()}
        return replace(self, **columns, bonds=bonds[(bonds >= 0).all(axis=1)], extras=extras)


COLUMNS = (
    *("names", "elements", "resnames", "resids", "icodes", "chains", "segids", "altlocs"),
    *("bfactors", "hetero", "blocks"),
)
NO_BONDS = np.empty((0, 2), np.int32)
TITLE_TIME = rb"\bt= *(-?\d+\.?\d*(?:[eE][-+]?\d+)?)"
"""As GROMACS writes it into the titles of PDB and GRO files, in ps."""


def cut_short(file: File) -> str:
    return f"{file.name} ends inside its last frame; the complete frames play."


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
    _, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
    return first, inverse


def mapped(function: Callable[..., Any], *columns: NDArray[Any]) -> NDArray[Any]:
    """`function` of each row, called once for each distinct row."""
    first, inverse = distinct(*columns)
    rows = zip(*(column[first].tolist() for column in columns), strict=True)
    return np.array([function(*row) for row in rows])[inverse]
