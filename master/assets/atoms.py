"""Which atoms a layer shows, which travel, and where they are drawn. The functions run in workers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from master.assets.reading import source
from master.sources.spec import SourceSpec
from master.sources.structure import Indices, Structure
from molwall.protocol import coordinates
from molwall.protocol.assets import Asset
from molwall.scene.analysis import Analysis

Hydrogens = Literal["all", "polar", "none"]


@dataclass(frozen=True)
class Chosen:
    """A layer's atoms."""

    spec: SourceSpec
    analysis: Analysis
    select: str
    hydrogens: Hydrogens = "all"
    frame: int | None = None
    """The frame in which a selection by distance is made; None is the reference."""


@dataclass(frozen=True)
class Part:
    """The atoms that one layer needs on the nodes."""

    atoms: Callable[[Chosen], Indices]
    chosen: Chosen

    def __repr__(self) -> str:
        # Asset keys are made from reprs, so this must not hold the function's address.
        return f"Part({self.atoms.__module__}.{self.atoms.__qualname__}, {self.chosen})"


@dataclass(frozen=True)
class Roster:
    """The atoms that travel together, each once, for some layers of one source. Each has a slot."""

    parts: tuple[Part, ...]

    @property
    def spec(self) -> SourceSpec:
        return self.parts[0].chosen.spec

    @property
    def analysis(self) -> Analysis:
        return self.parts[0].chosen.analysis


@dataclass(frozen=True)
class Moment:
    """The coordinates of one frame as they are drawn."""

    spec: SourceSpec
    analysis: Analysis
    frame: int | None
    """None is the reference."""
    smooth: int = 0


def structure_of(spec: SourceSpec) -> Structure:
    return source.summarize(spec).structure


@lru_cache(maxsize=64)
def chosen_atoms(chosen: Chosen) -> Indices:
    """Rising indices, without virtual sites and the hydrogens that are hidden."""
    structure = structure_of(chosen.spec)
    atoms = source.select(chosen.spec, chosen.analysis, chosen.select, chosen.frame)
    shown = ~structure.is_virtual[atoms]
    if chosen.hydrogens != "all":
        is_heavy = ~np.isin(structure.elements[atoms], ("H", "D"))
        shown &= is_heavy | structure.is_polar_hydrogen[atoms] if chosen.hydrogens == "polar" else is_heavy
    return atoms[shown]


@lru_cache(maxsize=16)
def roster_atoms(roster: Roster) -> Indices:
    """The atom of each slot. Neighbours share a group, which serves both compression and culling."""
    atoms = np.unique(np.concatenate([part.atoms(part.chosen) for part in roster.parts])).astype(np.int32)
    return atoms[compact_order(source.reference_positions(roster.spec, roster.analysis)[atoms])]


def compact_order(points: NDArray[np.float32]) -> NDArray[np.intp]:
    """An order in which each run of GROUP_SIZE points is a leaf of a k-d tree."""
    order = np.arange(len(points))
    columns = np.ascontiguousarray(points.T)
    spans = [(0, len(points))]
    while spans:
        start, stop = spans.pop()
        groups = -(-(stop - start) // coordinates.GROUP_SIZE)
        if groups > 1:
            half = groups // 2 * coordinates.GROUP_SIZE
            inside = columns[:, order[start:stop]]
            along = inside[np.argmax(inside.max(axis=1) - inside.min(axis=1))]
            order[start:stop] = order[start:stop][np.argpartition(along, half)]
            spans += [(start, start + half), (start + half, stop)]
    return order


@lru_cache(maxsize=8)
def _slot_table(roster: Roster) -> Indices:
    table = np.full(structure_of(roster.spec).atom_count, -1, np.int32)
    atoms = roster_atoms(roster)
    table[atoms] = np.arange(len(atoms))
    return table


def slots_of(roster: Roster, atoms: NDArray[np.integer]) -> Indices:
    """The slot of each atom, in an array of any shape; -1 for one that does not travel."""
    return _slot_table(roster)[atoms]


def roster_residues(roster: Roster) -> Indices:
    """The source's index of each of the roster's residues."""
    return np.unique(structure_of(roster.spec).residue_index[roster_atoms(roster)]).astype(np.int32)


def roster_asset(roster: Roster) -> Asset:
    residue_index = structure_of(roster.spec).residue_index[roster_atoms(roster)]
    return {"residues": np.unique(residue_index, return_inverse=True)[1].astype(np.uint32)}


@lru_cache(maxsize=4)
def shown_positions(moment: Moment) -> NDArray[np.float32]:
    """All atoms, in Å. Smoothing happens here, after everything that is measured."""
    if moment.frame is None:
        return source.reference_positions(moment.spec, moment.analysis)
    here = source.positions(moment.spec, moment.analysis, moment.frame)
    if not moment.smooth:
        return here
    summary = source.summarize(moment.spec)
    shift, weights = np.zeros(here.shape, np.float32), np.zeros((len(here), 1), np.float32)
    for frame in range(
        max(moment.frame - moment.smooth, 0), min(moment.frame + moment.smooth + 1, summary.frame_count)
    ):
        step = source.positions(moment.spec, moment.analysis, frame) - here
        weight = np.full_like(weights, moment.smooth + 1 - abs(frame - moment.frame))
        if summary.box_size:
            weight[np.linalg.norm(step, axis=1) > wrap_distance(summary.box_size)] = 0
        shift += weight * step
        weights += weight
    return here + shift / weights


def wrap_distance(box_size: float) -> float:
    """An atom that moves further than this between two frames is taken to have wrapped round the box."""
    return 0.4 * box_size


def frame_coordinates(roster: Roster, moment: Moment) -> Asset:
    return coordinates.encode(shown_positions(moment)[roster_atoms(roster)])
