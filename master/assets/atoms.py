"""Which atoms a layer shows, which travel, and where they are drawn. The functions run in workers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from master.analysis.column import Column
from master.sources import source
from master.sources.spec import SourceSpec
from master.sources.structure import Indices, Structure, united
from molwall.protocol import coordinates
from molwall.protocol.assets import Asset
from molwall.scene.analysis import Analysis

Hydrogens = Literal["all", "polar", "none"]
_POINTS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Selection:
    """Some atoms of a source, as a small value that a worker can turn into their indices."""

    spec: SourceSpec
    analysis: Analysis
    select: str
    hydrogens: Hydrogens = "all"
    frame: int | None = None
    """The frame in which a selection by distance is made; None is the reference."""
    quantities: tuple[tuple[str, Column | None], ...] = ()
    """Those that it compares with `prop`. One that is not measured yet is None, and holds for no atom."""

    @property
    def is_settled(self) -> bool:
        return all(column for _, column in self.quantities)


@dataclass(frozen=True)
class LayerAtoms:
    """The atoms that one layer needs on the nodes."""

    atoms: Callable[[Selection], Indices]
    selection: Selection

    def __repr__(self) -> str:
        # Asset keys are made from reprs, so this must not hold the function's address.
        return f"Part({self.atoms.__module__}.{self.atoms.__qualname__}, {self.selection})"


@dataclass(frozen=True)
class AtomSet:
    """The atoms that travel together, each once, for some layers of one source. Each has a slot."""

    parts: tuple[LayerAtoms, ...]

    @property
    def spec(self) -> SourceSpec:
        return self.parts[0].selection.spec

    @property
    def analysis(self) -> Analysis:
        return self.parts[0].selection.analysis


@dataclass(frozen=True)
class FrameRef:
    """The coordinates of one frame as they are drawn."""

    spec: SourceSpec
    analysis: Analysis
    frame: int | None
    """None is the reference."""
    smooth: int = 0


def structure_of(spec: SourceSpec) -> Structure:
    return source.summarize(spec).structure


@lru_cache(maxsize=64)
def selected_atoms(selection: Selection) -> Indices:
    """Rising indices, without virtual sites and the hydrogens that are hidden."""
    structure = structure_of(selection.spec)
    quantities = {
        name: column.of_atoms(selection.frame)
        if column
        else np.full(structure.atom_count, np.nan, np.float32)
        for name, column in selection.quantities
    }
    atoms = source.select(selection.spec, selection.analysis, selection.select, selection.frame, quantities)
    shown = ~structure.is_virtual[atoms]
    if selection.hydrogens != "all":
        is_heavy = ~np.isin(structure.elements[atoms], ("H", "D"))
        shown &= is_heavy | structure.is_polar_hydrogen[atoms] if selection.hydrogens == "polar" else is_heavy
    return atoms[shown]


@lru_cache(maxsize=16)
def slot_atoms(atom_set: AtomSet) -> Indices:
    """The atom of each slot. Neighbours share a group, which serves both compression and culling."""
    atoms = united(*(part.atoms(part.selection) for part in atom_set.parts))
    return atoms[compact_order(source.reference_positions(atom_set.spec, atom_set.analysis)[atoms])]


def compact_order(points: NDArray[np.float32]) -> NDArray[np.intp]:
    """An order in which each run of GROUP_SIZE points is a leaf of a k-d tree, and 2ⁿ leaves a branch."""
    order, columns, start = np.arange(len(points)), np.array(points.T, order="C"), 0
    while (groups := -(-(len(points) - start) // coordinates.GROUP_SIZE)) > 1:
        size = coordinates.GROUP_SIZE << (groups - 1).bit_length() - 1
        _split(order, columns, slice(start, None), 1, size)
        # A few megabytes at a time, once they are that small, so that they stay in the processor's cache.
        block = min(size, _POINTS_AT_ONCE)
        _halve(order, columns, start, size, block)
        for first in range(start, start + size, block):
            _halve(order, columns, first, block, coordinates.GROUP_SIZE)
        start += size
    return order


def _halve(order: NDArray[np.intp], columns: NDArray[np.float32], start: int, size: int, least: int) -> None:
    for level in range((size // least).bit_length() - 1):
        _split(order, columns, slice(start, start + size), 1 << level, size >> level + 1)


def _split(
    order: NDArray[np.intp], columns: NDArray[np.float32], span: slice, parts: int, count: int
) -> None:
    """In each of so many equal parts, the `count` points lowest along its longest side come first."""
    inside = columns[:, span].reshape(3, parts, -1)
    along = inside[np.ptp(inside, axis=2).argmax(axis=0), np.arange(parts)]
    moves = (np.argpartition(along, count, axis=1) + along.shape[1] * np.arange(parts)[:, None]).ravel()
    for array in (order, *columns):
        array[span] = array[span].take(moves)


@lru_cache(maxsize=8)
def _slot_table(atom_set: AtomSet) -> Indices:
    table = np.full(structure_of(atom_set.spec).atom_count, -1, np.int32)
    atoms = slot_atoms(atom_set)
    table[atoms] = np.arange(len(atoms))
    return table


def slots_of(atom_set: AtomSet, atoms: NDArray[np.integer]) -> Indices:
    """The slot of each atom, in an array of any shape; -1 for one that does not travel."""
    return _slot_table(atom_set)[atoms]


@lru_cache(maxsize=8)
def slot_residues(atom_set: AtomSet) -> Indices:
    """The source's index of each of the atom set's residues."""
    return united(structure_of(atom_set.spec).residue_index[slot_atoms(atom_set)])


def atom_set_asset(atom_set: AtomSet) -> Asset:
    residue_index = structure_of(atom_set.spec).residue_index[slot_atoms(atom_set)]
    numbers = np.zeros(structure_of(atom_set.spec).residue_count, np.uint32)
    numbers[slot_residues(atom_set)] = np.arange(len(slot_residues(atom_set)))
    return {"residues": numbers[residue_index]}


def shown_positions(frame_ref: FrameRef) -> NDArray[np.float32]:
    """All atoms, in Å. Smoothing happens here, after everything that is measured."""
    if frame_ref.frame is None:
        return source.reference_positions(frame_ref.spec, frame_ref.analysis)
    if frame_ref.smooth:
        return _smoothed(frame_ref, frame_ref.frame)
    return source.positions(frame_ref.spec, frame_ref.analysis, frame_ref.frame)


@lru_cache(maxsize=4)
def _smoothed(frame_ref: FrameRef, middle: int) -> NDArray[np.float32]:
    here = source.positions(frame_ref.spec, frame_ref.analysis, middle)
    summary = source.summarize(frame_ref.spec)
    shift, weights = np.zeros(here.shape, np.float32), np.zeros((len(here), 1), np.float32)
    for frame in source.neighbours(frame_ref.spec, middle, frame_ref.smooth):
        step = source.positions(frame_ref.spec, frame_ref.analysis, frame) - here
        weight = np.full_like(weights, frame_ref.smooth + 1 - abs(frame - middle))
        if summary.box_size:
            weight[np.linalg.norm(step, axis=1) > wrap_distance(summary.box_size)] = 0
        shift += weight * step
        weights += weight
    return here + shift / weights


def wrap_distance(box_size: float) -> float:
    """An atom that moves further than this between two frames is taken to have wrapped round the box."""
    return 0.4 * box_size


def frame_coordinates(atom_set: AtomSet, frame_ref: FrameRef) -> Asset:
    return coordinates.encode(shown_positions(frame_ref).take(slot_atoms(atom_set), axis=0))
