"""When and which way the ligand leaves its site, or enters it, in each run."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import spread_of
from master.analysis.ensemble import mean_and_deviation, side_by_side
from master.analysis.quantities.ligand import BOUND_WITHIN
from master.analysis.quantity import Batch, Charting, Method, Quantity, ligand, motion
from master.analysis.rows import Rows, evenly_spread
from master.analysis.values import Values
from master.sources import source
from master.sources.structure import Floats, Indices, Mask, Structure, Summary
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.sources.frames import Frames

CONTACT = 4.5
"""Å between heavy atoms."""
ROUTE_DEGREES = 40.0
"""Groups of runs are one route if their directions differ by less than this on average."""
_NAMING_RESIDUES, _NAMING_RUNS, _NAMING_FRAMES = 3, 16, 6


@dataclass(frozen=True)
class Crossing:
    """What one run's ligand does at the edge of the site. Frames count within the run."""

    exit_frame: int | None
    """The first in which it touches none of the site's residues."""
    entry_frame: int | None
    """In a run that starts outside and binds: the first of the unbroken contact that leads to that."""
    transit: range
    """From the last bound frame to the exit, or from before the entry to the first bound frame."""
    route: int | None = None

    @property
    def leaves(self) -> bool:
        return bool(self.transit) and self.entry_frame is None

    @property
    def inside(self) -> int | None:
        """The last bound frame before the exit, or the first after the entry."""
        return self.transit[0 if self.leaves else -1] if self.transit else None

    @property
    def outside(self) -> int:
        """The end of its transit that is clear of the site."""
        return self.transit[-1 if self.leaves else 0]


@dataclass(frozen=True)
class Route:
    runs: tuple[int, ...]
    residues: tuple[int, ...]
    """Those that tell it from the other routes, in the order of the chain."""

    def name(self, structure: Structure) -> str:
        return ", ".join(map(structure.residue_label, self.residues))


@dataclass(frozen=True, eq=False, kw_only=True)
class Exits(Values):
    """`array` is the centre of the ligand's heavy atoms in each frame."""

    bound: Mask
    site: Indices
    """The residues that it touches in the reference."""
    crossings: tuple[Crossing, ...]
    routes: tuple[Route, ...]
    """The most taken first."""


class LigandExits(Method):
    task = "Following the ligand"
    pools_runs = True

    def __init__(self, frames: "Frames") -> None:
        super().__init__(frames)
        structure, self._ligand = self.structure, frames.heavy_ligand
        is_partner = frames.system.solute & structure.is_heavy & ~structure.of_kind("solvent")
        is_partner[frames.ligand] = False
        self._partners = np.flatnonzero(is_partner)
        self._site = self._touched(frames.reference[self._ligand], frames.reference[self._partners])
        lining = self._partners[np.isin(structure.residue_index[self._partners], self._site)]
        self.atoms = np.concatenate([self._ligand, lining]).astype(np.int32)

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        from scipy.spatial.distance import cdist

        if not len(self._ligand):
            return {}
        own, lining = np.split(batch.positions, [len(self._ligand)], axis=1)
        gaps = [cdist(*pair).min() if len(self._site) else np.nan for pair in zip(own, lining, strict=True)]
        return {"centre": own.mean(axis=1), "site_distance": np.array(gaps, np.float32)}

    def conclude(self, total: None, rows: Rows) -> dict[str, Values]:
        if self.frames.spec.grows:
            return {"site_distance": rows.series("site_distance")}
        summary, gaps, centres = (
            source.summarize(self.frames.spec),
            rows.series("site_distance"),
            rows.series("centre"),
        )
        places = centres.array if centres.spread else np.full((rows.frame_count, 3), np.nan, np.float32)
        home = self.frames.reference[self._ligand].sum(axis=0) / max(len(self._ligand), 1)
        shifts = np.linalg.norm(places - home, axis=1)
        bound = shifts <= BOUND_WITHIN
        spans = [summary.frames_of(run) for run in range(summary.run_count)]
        crossings = [
            _crossing(gaps.array[run.start : run.stop], bound[run.start : run.stop]) for run in spans
        ]
        crossing = [run for run, each in enumerate(crossings) if each.transit]
        # Over the whole way, or a slide along the surface just before the exit would make a route of its own.
        ways = [places[spans[run].start + np.array(crossings[run].transit)] for run in crossing]
        groups = _alike(np.array([np.nanmean(way, axis=0) - home for way in ways]))
        members = [tuple(crossing[at] for at in group) for group in groups]
        for number, runs in enumerate(members):
            for run in runs:
                crossings[run] = replace(crossings[run], route=number)
        passed = np.array([self._passed(summary, crossings, runs) for runs in members])
        routes = tuple(Route(runs, _telling(passed, number)) for number, runs in enumerate(members))
        shares = _share_bound(summary, np.where(np.isnan(shifts), np.nan, bound))
        exits = Exits(
            places, centres.spread, bound=bound, site=self._site, crossings=tuple(crossings), routes=routes
        )
        return {"exits": exits, "site_distance": gaps, "share_bound": Values(shares, spread_of(shares))}

    def _touched(self, own: Floats, partners: Floats) -> Indices:
        from master.sources.periodic import distances_to

        if not len(own) or not len(partners):
            return np.zeros(0, np.int32)
        near = distances_to(own, partners, CONTACT + 0.1) <= CONTACT
        return np.unique(self.structure.residue_index[self._partners[near]])

    def _passed(
        self, summary: Summary, crossings: list[Crossing], runs: tuple[int, ...]
    ) -> NDArray[np.float64]:
        """For each residue, the share of some frames of these runs' transits in which it is touched."""
        subset, counts = self.frames.subset(np.r_[self._partners, self._ligand]), []
        for run in evenly_spread(np.array(runs), _NAMING_RUNS).tolist():
            for frame in evenly_spread(np.array(crossings[run].transit), _NAMING_FRAMES).tolist():
                with suppress(InputError):
                    positions = subset.positions(summary.frames_of(run)[frame])
                    touched = self._touched(
                        *(positions[subset.rows(each)] for each in (self._ligand, self._partners))
                    )
                    counts.append(np.bincount(touched, minlength=self.structure.residue_count))
        return np.mean(counts, axis=0) if counts else np.zeros(self.structure.residue_count)


def _crossing(gaps: NDArray[np.floating], bound: Mask) -> Crossing:
    clear, held = np.flatnonzero(gaps > CONTACT), np.flatnonzero(bound & (gaps <= CONTACT))
    if not len(clear):
        return Crossing(None, None, range(0))
    first, touching = int(clear[0]), np.flatnonzero(gaps <= CONTACT)
    if len(touching) and touching[0] < first:
        return Crossing(first, None, range(held[held < first].max(initial=touching[0]), first + 1))
    if not len(held):
        return Crossing(first, None, range(0))
    before = int(clear[clear < held[0]][-1])
    return Crossing(first, before + 1, range(before, held[0] + 1))


def _alike(directions: NDArray[np.floating]) -> list[list[int]]:
    """The largest group first."""
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import pdist

    labels = np.ones(len(directions), int)
    if len(directions) > 1:
        degrees = np.degrees(np.arccos(np.clip(1 - np.nan_to_num(pdist(directions, "cosine")), -1, 1)))
        labels = fcluster(linkage(degrees, "average"), ROUTE_DEGREES, "distance")
    groups = [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
    return sorted(groups, key=lambda group: (-len(group), group[0]))


def _telling(passed: NDArray[np.float64], route: int) -> tuple[int, ...]:
    """The residues that are touched most on this route, and least on the others."""
    merit = passed[route] - 0.5 * np.delete(passed, route, axis=0).max(axis=0, initial=0)
    best = [each for each in np.argsort(-merit, kind="stable").tolist() if passed[route, each] > 0]
    return tuple(sorted(best[:_NAMING_RESIDUES]))


def _share_bound(summary: Summary, bound: NDArray[np.floating]) -> Floats:
    """In each frame, the percentage of the runs that are bound as long after their start.

    Runs are often stopped at the exit, so one that has ended unbound goes on counting as that. One that has
    ended bound is taken to fare like the bound runs that go on, as in Kaplan and Meier's estimate.
    """
    longest = summary.longest_run
    states, theirs = side_by_side(summary, bound, longest), summary.of_run(longest)
    for row in states:
        known = np.flatnonzero(np.isfinite(row))
        if len(known):  # A frame that cannot be read changes nothing.
            filled = row[known[np.maximum(np.searchsorted(known, np.arange(len(row)), "right") - 1, 0)]]
            row[:] = np.where((np.arange(len(row)) > known[-1]) & (filled == 1), np.nan, filled)
    before, after = states[:, :-1], states[:, 1:]
    left, came = (
        ((before == state) & (after == 1 - state)).sum(axis=0)
        / np.maximum(((before == state) & np.isfinite(after)).sum(axis=0), 1)
        for state in (1, 0)
    )
    changes = np.flatnonzero(left + came)
    levels = [float(mean_and_deviation(states[:, 0])[0])]
    for frame in changes:
        levels.append(levels[-1] * (1 - left[frame]) + (1 - levels[-1]) * came[frame])
    shares = 100 * np.array(levels)[np.searchsorted(changes, np.arange(theirs.frame_count))]
    runs = map(summary.of_run, range(summary.run_count))
    courses = [shares[theirs.frames_with(own, np.arange(own.frame_count))] for own in runs]
    return np.concatenate(courses).astype(np.float32)


def _finished(summary: Summary, _: Analysis) -> str | None:
    return None if summary.flow == "finished" else "It needs a run that is finished."


EXITS = Quantity("exits", "Exits", "Å", "frame", LigandExits, needs=(ligand, _finished))
"""It serves the trail, the tables and the tour, and has no name that users could ask for."""
SITE_DISTANCE = replace(
    EXITS,
    name="site_distance",
    label="Distance from the binding site",
    output="site_distance",
    needs=(ligand,),
    chart=Charting(from_zero=True),
)
SHARE_BOUND = Quantity(
    "share_bound",
    "Runs still bound",
    "%",
    "frame",
    LigandExits,
    needs=(ligand, motion, _finished),
    chart=Charting(from_zero=True, of_set=True),
)
QUANTITIES = (SITE_DISTANCE, SHARE_BOUND)
