"""The stretches of a polymer that move most. Chain ends are told apart, as they nearly always flap."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from master.sources.structure import Structure

SHORTEST_END = 3
LONGEST_END = 30
_MOBILE_PERCENTILE = 75
_REGION_SHARE = 0.6
"""A region reaches as far as residues have this share of its peak's RMSF."""
_APART = 3
_MOVING = 1.25
"""A part that moves does so by this many times the median, throughout."""
_SHORTEST_PART = 5


@dataclass(frozen=True)
class Region:
    residues: range
    peak: int
    end: str | None = None
    """What kind of end of its chain it is, if it is one."""


def stretches(structure: Structure) -> list[range]:
    """The runs of polymer residues that are bonded one to the next."""
    pairs = np.sort(structure.residue_index[structure.bonds], axis=1)
    joined = np.zeros(structure.residue_count, bool)
    joined[pairs[pairs[:, 1] == pairs[:, 0] + 1, 1]] = True
    if not joined[structure.is_polymer].any():
        # A bare trace has no bonds, so its numbering must tell.
        joined[1:] = (np.diff(structure.chain_index) == 0) & (np.diff(structure.resids) <= 1)
    joined[1:] &= structure.is_polymer[1:] & structure.is_polymer[:-1]
    starts = [*np.flatnonzero(~joined).tolist(), structure.residue_count]
    return [range(first, stop) for first, stop in pairwise(starts) if structure.is_polymer[first]]


def chain_ends(structure: Structure, rmsf: NDArray[np.floating]) -> list[Region]:
    """Both ends of every stretch, the most flexible first. An end reaches in while it stays mobile."""
    runs = [run for run in stretches(structure) if np.isfinite(rmsf[run]).any()]
    if not runs:
        return []
    mobile = rmsf > np.nanpercentile(rmsf[structure.is_polymer], _MOBILE_PERCENTILE)
    ends = []
    for run in runs:
        for inwards, side in ((run, 0), (run[::-1], 1)):
            most = min(LONGEST_END, (len(run) + 3) // 4)
            length = next((n for n in range(SHORTEST_END, most) if not mobile[inwards[n]]), most)
            residues = inwards[:length][:: inwards.step]
            if np.isfinite(rmsf[residues]).any():
                peak = residues[int(np.nanargmax(rmsf[residues]))]
                ends.append(Region(residues, peak, _end_name(structure, inwards, side)))
    return sorted(ends, key=lambda end: -rmsf[end.peak])


def _end_name(structure: Structure, inwards: range, side: int) -> str:
    last, beyond = inwards[0], inwards[0] - inwards.step
    if 0 <= beyond < structure.residue_count and structure.is_polymer[beyond]:
        same_name = all(names[beyond] == names[last] for names in (structure.chains, structure.segids))
        if same_name and (structure.resids[last] - structure.resids[beyond]) * inwards.step > 1:
            return "end at a chain break"
    names = (
        ("5′ end", "3′ end")
        if structure.residue_kinds[last] == "nucleic"
        else ("N-terminal end", "C-terminal end")
    )
    return names[side]


def inner_residues(structure: Structure, rmsf: NDArray[np.floating], ends: list[Region]) -> NDArray[np.bool_]:
    inner = structure.is_polymer & np.isfinite(rmsf)
    for end in ends:
        inner[end.residues] = False
    return inner


def flexible_regions(rmsf: NDArray[np.floating], inner: NDArray[np.bool_], count: int) -> list[Region]:
    """Round the most flexible residues that are no chain ends, the most flexible first."""
    free, regions = inner.copy(), list[Region]()
    floor = np.percentile(rmsf[inner], _MOBILE_PERCENTILE) if inner.any() else np.inf
    while len(regions) < count and (free & (rmsf > floor)).any():
        peak = int(np.argmax(np.where(free, rmsf, -np.inf)))
        high = free & (rmsf >= max(floor, _REGION_SHARE * rmsf[peak]))
        # One stiffer residue between two flexible ones does not end a region.
        high[1:-1] |= high[:-2] & high[2:] & free[1:-1]
        first = next((n + 1 for n in range(peak, -1, -1) if not high[n]), 0)
        stop = next((n for n in range(peak, len(high)) if not high[n]), len(high))
        regions.append(Region(range(first, stop), peak))
        # Its flanks are no region of their own.
        while first > 0 and free[first - 1] and rmsf[first - 1] > floor:
            first -= 1
        while stop < len(free) and free[stop] and rmsf[stop] > floor:
            stop += 1
        free[max(first - _APART, 0) : stop + _APART] = False
    return regions


def moving_parts(shifts: NDArray[np.floating], inner: NDArray[np.bool_], count: int) -> list[Region]:
    """The stretches that have gone furthest, the furthest first. One swung side chain makes none."""
    if not inner.any():
        return []
    padded = np.pad(np.where(inner, np.nan_to_num(shifts), 0), _APART)
    level = np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * _APART + 1), axis=1)
    high = inner & (level >= max(_MOVING * np.median(level[inner]), level.max() / 3))
    edges = np.flatnonzero(np.diff(high, prepend=False, append=False)).reshape(-1, 2).tolist()
    parts = [
        Region(range(first, stop), first + int(np.nanargmax(shifts[first:stop])))
        for first, stop in edges
        if stop - first >= _SHORTEST_PART and level[first:stop].max() >= _REGION_SHARE * level.max()
    ]
    return sorted(parts, key=lambda part: -shifts[part.peak])[:count]
