"""Distances, angles and dihedrals between the centres of selections, over time."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.streaming import Progress, Stream, ignore_progress
from master.sources import cache
from master.sources.spec import SourceSpec
from master.sources.structure import Floats, Indices
from master.workers.pool import Runner
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

_KINDS = {2: ("distance", "Å"), 3: ("angle", "°"), 4: ("dihedral", "°")}


@dataclass(frozen=True, eq=False)
class Series:
    kind: str
    """`distance`, `angle` or `dihedral`."""
    unit: str
    values: Floats
    """NaN in a frame that cannot be read."""
    groups: tuple[Indices, ...]
    """The atoms of each selection. They are chosen once, in the reference."""


def value_of(centres: NDArray[np.floating]) -> float:
    """The distance of two points, the angle at the second of three, or the IUPAC dihedral of four."""
    legs = np.diff(np.asarray(centres, np.float64), axis=0)
    if len(legs) == 1:
        return float(np.linalg.norm(legs[0]))
    normal = np.cross(legs[0], legs[1])
    if len(legs) == 2:
        return float(np.degrees(np.arctan2(np.linalg.norm(normal), -legs[0] @ legs[1])))
    onward = np.cross(legs[1], legs[2])
    return float(np.degrees(np.arctan2(np.linalg.norm(legs[1]) * legs[0] @ onward, normal @ onward)))


async def measure_series(
    workers: Runner,
    spec: SourceSpec,
    analysis: Analysis,
    between: Sequence[str],
    progress: Progress = ignore_progress,
) -> Series:
    if len(between) not in _KINDS:
        raise InputError(f"A measurement takes two, three or four selections, not {len(between)}.")
    name = await asyncio.to_thread(cache.analysis_key, "series", spec, analysis, tuple(between))
    if (series := await asyncio.to_thread(cache.load, name)) is None:
        stream = Stream(workers, spec, analysis)
        await stream.open()
        groups = await stream.once(f"{__name__}:_groups", between)
        values = np.full(stream.frame_count, np.nan, np.float32)
        async with stream.chunks(f"{__name__}:_values", groups, progress=progress) as chunks:
            async for found in chunks:
                values[list(found)] = list(found.values())
        series = Series(*_KINDS[len(between)], values, groups)
        await asyncio.to_thread(cache.store_if_unchanged, name, series, spec)
    progress(1.0)
    return series


def _groups(spec: SourceSpec, analysis: Analysis, between: Sequence[str]) -> tuple[Indices, ...]:
    from master.sources.source import select

    groups = tuple(select(spec, analysis, text) for text in between)
    for text, atoms in zip(between, groups, strict=True):
        if not len(atoms):
            raise InputError(
                f"The measurement's selection '{text}' matches no atom. Check its names and numbers."
            )
    return groups


def _values(spec: SourceSpec, analysis: Analysis, wanted: Sequence[int], groups: Sequence[Indices]) -> Any:
    from master.sources.frames import Subset, frames_of

    subset, problems = Subset(frames_of(spec, analysis), np.concatenate(groups)), dict[int, str]()
    rows = [subset.rows(atoms) for atoms in groups]
    values = {
        frame: value_of(np.array([positions[each].mean(axis=0, dtype=np.float64) for each in rows]))
        for frame, positions in subset.readable(wanted, problems)
    }
    return values, problems
