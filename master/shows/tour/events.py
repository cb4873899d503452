"""What happened, if anything did. The talk is ordered round it."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from master.analysis.quantities.exits import CONTACT
from master.analysis.quantities.ligand import BOUND_WITHIN
from master.shows.tour.evidence import Evidence
from master.sources import source
from master.sources.spec import SourceSpec
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

_FEWEST_FRAMES = 8
_STEADY = 0.9
"""The rank correlation of RMSD and time."""
_LEAST_CHANGE, _LEAST_SHIFT = 2.0, 3.0
"""Å: of the RMSD, and of a tenth of the residues that are no chain ends."""
_STABLE_RMSD, _STABLE_RESIDUES = 3.0, 2.5
"""Å: of the RMSD in 95% of the frames; or else of three residues in four, whatever tails and loops do."""
_FEWEST_HOLDING = 4
_SETTLED = 0.9
"""A ligand that binds is in its site from this share of its run on."""


@dataclass(frozen=True)
class ShapeChange:
    runs: tuple[int, ...]
    """Those in which it happens."""
    first: int
    last: int
    """The ends of the run that goes furthest, numbered through the set."""


def shape_change(evidence: Evidence) -> ShapeChange | None:
    """If most runs move steadily away from the reference, and not by their chain ends alone."""
    ends = {}
    for run in range(evidence.summary.run_count):
        frames = evidence.readable_in(run)
        rmsd = evidence.rmsd[frames]
        if len(frames) < _FEWEST_FRAMES or not rmsd[-1] - rmsd[0] >= _LEAST_CHANGE:
            continue
        shifts = evidence.shifts(int(frames[-1]))[evidence.inner]
        if _rise(rmsd) >= _STEADY and len(shifts) and np.nanpercentile(shifts, 90) >= _LEAST_SHIFT:
            ends[run] = int(frames[0]), int(frames[-1])
    if 2 * len(ends) < evidence.summary.run_count:
        return None
    return ShapeChange(tuple(ends), *max(ends.values(), key=lambda pair: evidence.rmsd[pair[1]]))


def _rise(values: NDArray[np.floating]) -> float:
    return float(np.corrcoef(np.arange(len(values)), values.argsort().argsort())[0, 1])


def is_stable(evidence: Evidence) -> bool:
    if not (evidence.inner.any() and np.isfinite(evidence.rmsd).any()):
        return False
    # Residues that are each fitted on their own tell nothing of the whole.
    usual = (
        np.inf
        if evidence.analysis.fit == "residue"
        else np.nanpercentile(evidence.shifts(None)[evidence.inner], 75)
    )
    return bool(np.nanpercentile(evidence.rmsd, 95) < _STABLE_RMSD or usual < _STABLE_RESIDUES)


def bound_reference(spec: SourceSpec, analysis: Analysis) -> Analysis:
    """In a worker. Where the ligand starts free and ends in a site, that end becomes the reference."""
    from scipy.spatial import cKDTree

    frames, summary = source.frames_of(spec, analysis), source.summarize(spec)
    structure, ligand = summary.structure, frames.heavy_ligand
    body = np.setdiff1d(
        np.flatnonzero(structure.is_heavy & structure.is_polymer[structure.residue_index]), ligand
    )
    if analysis.reference != 0 or not (len(ligand) and len(body)):
        return analysis

    def site(frame: int) -> tuple[int, NDArray[np.floating]]:
        """How many residues hold it, and its centre."""
        try:
            places = source.positions(spec, analysis, frame)
        except InputError:
            return 0, np.full(3, np.nan)
        near = cKDTree(places[ligand]).query(places[body], distance_upper_bound=CONTACT)[0]
        return len(np.unique(structure.residue_index[body[np.isfinite(near)]])), places[ligand].mean(axis=0)

    (held_at_first, start), holding = site(0), {}
    for run in map(summary.frames_of, range(summary.run_count)):
        (held, end), (_, earlier) = site(run[-1]), site(run[int(_SETTLED * (len(run) - 1))])
        if np.linalg.norm(end - earlier) <= BOUND_WITHIN < np.linalg.norm(end - start):
            holding[run[-1]] = held
    best = max(holding, key=holding.__getitem__, default=0)
    is_binding = holding.get(best, 0) >= max(_FEWEST_HOLDING, 2 * held_at_first)
    return replace(analysis, reference=best) if is_binding else analysis
