"""A run that grows as its charts see it: a finished run of the frames that are kept, counted from 0."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from master.analysis.measure import Span
from master.analysis.quantity import Quantity
from master.analysis.values import Occupancy, States, Values
from master.datasets.run_view import RunView
from master.datasets.view import DatasetView
from master.sources.structure import Summary


@dataclass(frozen=True, eq=False)
class _ChartedView(DatasetView):
    @property
    def summary(self) -> Summary:
        assert self.dataset.growth
        return self.dataset.growth.charted

    def values(self, quantity: Quantity, window: Span | None = None) -> Values | None:
        values = super().values(quantity, window)
        return values and aligned(values, quantity, self.summary)


def as_charted(view: DatasetView) -> DatasetView:
    kind = RunView if view.dataset.summary.runs else _ChartedView if view.dataset.growth else None
    return kind(view.dataset, view.scene, view.own, view.sources) if kind else view


def chart_cursor(view: DatasetView, frame: int) -> int:
    """Where a frame of the source is in a charted view's charts."""
    if not (whole := view.dataset.summary).runs:
        return charted_frame(view.summary, frame)
    run, own = whole.locate(frame)
    return int(view.summary.frames_with(whole.of_run(run), own))


def charted_frame(summary: Summary, frame: int) -> int:
    """Where a frame is among those of a charted view's summary."""
    return min(max(frame - summary.first_frame, 0), summary.frame_count - 1)


def aligned(values: Values, quantity: Quantity, summary: Summary) -> Values:
    """Numbers come a little after their frames, and each quantity's in its own time."""
    first, count = summary.first_frame, summary.frame_count
    if summary.flow == "finished":
        return values
    if isinstance(values, Occupancy):
        shown = (values.frames >= first) & (values.frames < first + count)
        return replace(values, frames=values.frames[shown] - first, present=values.present[:, shown])
    if table := values.table:
        rows = _moved(
            table.overview, round((first - values.first_frame) / table.step), -(-count // table.step)
        )
        return replace(values, table=replace(table, overview=rows, only_overview=True), end=None)
    if quantity.per != "frame":
        return values
    if isinstance(values, States):
        typical = tuple(charted_frame(summary, frame) for frame in values.representatives)
        values = replace(values, representatives=typical)
    return replace(values, array=_moved(values.array, first - values.first_frame, count), end=None)


def _moved(rows: NDArray[np.floating], start: int, count: int) -> NDArray[np.floating]:
    """`count` rows from `start` on, with NaN where there are none."""
    moved = np.full((count, *rows.shape[1:]), np.nan, rows.dtype)
    blank = min(max(-start, 0), count)
    taken = rows[max(start, 0) :][: count - blank]
    moved[blank : blank + len(taken)] = taken
    return moved
