"""A replica set as its charts see it: the run on show and all the others, over the time of the longest."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from master.analysis.ensemble import side_by_side
from master.analysis.measure import Span
from master.analysis.quantity import Quantity
from master.analysis.values import Occupancy, States, Table, Values
from master.datasets.view import DatasetView
from master.sources.structure import Summary
from molwall.errors import InputError

_MOST_COPIED = 2_000_000


@dataclass(frozen=True, eq=False)
class RunView(DatasetView):
    @property
    def summary(self) -> Summary:
        return self.dataset.summary.of_run(self.dataset.summary.longest_run)

    def values(self, quantity: Quantity, window: Span | None = None) -> Values | None:
        values = super().values(quantity, window)
        return values and of_run_on_show(values, quantity, self.dataset.summary, self.replica)


def of_run_on_show(values: Values, quantity: Quantity, summary: Summary, run: int) -> Values:
    """A value for each frame also gets `runs`: every run's, side by side."""
    is_course = quantity.per == "frame" or (values.table and quantity.varies) or isinstance(values, Occupancy)
    if not (is_course and summary.runs):
        return values
    return _cut(values, quantity.chart.of_set, summary, run)


def of_one_run(values: Values, quantity: Quantity, summary: Summary, run: int) -> Values:
    """All of that run's own numbers, and no others."""
    if run >= summary.run_count:
        raise InputError(f"replica: there is no run {run}; the last is {summary.run_count - 1}.")
    if not summary.runs:
        return values
    frames = summary.frames_of(run)
    if isinstance(values, Occupancy):
        raise InputError(f"{quantity.name} is counted over all runs together. Ask without a replica.")
    if quantity.per == "frame":
        return Values(values.array[frames.start : frames.stop])
    table = values.table and replace(values.table, stored=values.table.values[frames.start : frames.stop])
    return replace(values.of_run(run), table=table)


@lru_cache(maxsize=32)
def _cut(values: Values, is_of_set: bool, summary: Summary, run: int) -> Values:
    longest = summary.longest_run
    run = longest if is_of_set else run
    axis, own, frames = summary.of_run(longest), summary.of_run(run), summary.frames_of(run)
    reached = np.flatnonzero(own.reaches(axis, np.arange(axis.frame_count)))
    picks = frames.start + own.frames_with(axis, reached)
    if isinstance(values, Occupancy):
        ours = (values.frames >= frames.start) & (values.frames < frames.stop)
        there = axis.frames_with(own, values.frames[ours] - frames.start)
        note = f"shares over all runs; bars of run {run}"
        return replace(values, frames=there, present=values.present[:, ours], note=_and(values.note, note))
    if values.table:
        table = _table(values.table, picks, axis.frame_count)
        return replace(values, table=table, note=_and(values.note, f"run {run}"))
    array = np.full((axis.frame_count, *values.array.shape[1:]), np.nan, np.float32)
    array[reached] = values.array[picks]
    if isinstance(values, States):
        # A class's most typical frame may be in another run. This run's middle one stands in for it.
        members = (np.flatnonzero(array == label) for label in range(len(values.names)))
        typical = tuple(
            int(np.searchsorted(picks, best))
            if best in frames
            else int(own[len(own) // 2])
            if len(own)
            else 0
            for best, own in zip(values.representatives, members, strict=True)
        )
        return replace(values, array=array, representatives=typical, note=_and(values.note, f"run {run}"))
    is_banded = array.ndim == 1 and not is_of_set and summary.run_count > 1
    return replace(
        values, array=array, runs=side_by_side(summary, values.array, longest) if is_banded else None
    )


def _and(*notes: str) -> str:
    return " · ".join(filter(None, notes))


def _table(table: Table, picks: NDArray[np.intp], count: int) -> Table:
    """Of a long run, the overview holds evenly spread frames, so that the master reads little."""
    step = -(-count * len(table.columns) // _MOST_COPIED)
    rows = np.full((-(-count // step), len(table.columns)), np.nan, np.float32)
    rows[: len(picks[::step])] = table.values[picks[::step]]
    peak = np.fmax.reduce(rows)
    at = np.where(np.isnan(peak), -1, step * (rows == peak).argmax(axis=0)).astype(np.int32)
    stored = rows if step == 1 else table.values[picks[0] : picks[-1] + 1]
    return Table(stored, table.columns, rows, step, peak, at, only_overview=step > 1)
