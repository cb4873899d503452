"""Means and spreads over the runs of a replica set. NumPy only."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Charting, Quantity, replicas
from master.sources.structure import Floats, Summary

SPREAD_SUFFIX = "_sd"
"""After a quantity's name, it names its standard deviation over the runs."""


def spread_over_runs(quantity: Quantity | None) -> Quantity | None:
    """Where the runs disagree on it; of one that varies in time, on its mean."""
    if quantity is None or not quantity.has_runs or replicas in quantity.needs:
        return None
    return replace(
        quantity.kept_in_full(),
        name=quantity.name + SPREAD_SUFFIX,
        label=f"{quantity.label}, SD over runs",
        output=quantity.output + SPREAD_SUFFIX,
        varies=False,
        scale="magnitude",
        needs=(*quantity.needs, replicas),
        standard=False,
        eager=False,
        column="",
        chart=Charting(from_zero=True),
        in_frame=None,
        drawn="",
        companion=None,
    )


def mean_and_deviation(of_runs: NDArray[np.floating]) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """Along the first axis, over the runs that have a value: mean, sample standard deviation and number."""
    known = np.isfinite(of_runs)
    counts = known.sum(axis=0)
    mean = of_runs.sum(axis=0, dtype=np.float64, where=known) / np.where(counts, counts, np.nan)
    squares = np.square(of_runs - mean).sum(axis=0, where=known)
    deviation = np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))
    return mean.astype(np.float32), deviation.astype(np.float32), counts


def side_by_side(summary: Summary, course: NDArray[np.floating], leader: int) -> Floats:
    """Runs × the frames of run `leader`: each one's value as long after its start, and NaN past its end."""
    theirs = summary.of_run(leader)
    frames = np.arange(theirs.frame_count)
    aligned = np.full((summary.run_count, len(frames)), np.nan, np.float32)
    for run, row in enumerate(aligned):
        own = summary.of_run(run)
        reached = frames[own.reaches(theirs, frames)]
        row[reached] = course[summary.frames_of(run).start + own.frames_with(theirs, reached)]
    return aligned
