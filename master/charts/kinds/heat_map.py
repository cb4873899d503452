"""Residues against time, coloured by value or by class."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import with_unit
from master.analysis.values import ClassTable, Table, furthest_from_zero
from master.charts.axes import number_axis, residue_axis, value_axis
from master.charts.colors import kind_color
from master.charts.context import (
    ChartContext,
    ChartSheet,
    DrawnChart,
    Shown,
    axis_title,
    by_residue,
    chart_title,
    plotted_residues,
)
from master.charts.model import HeatMap, Zoom
from master.charts.plot import as_bytes
from master.sources.structure import Floats
from molwall.errors import InputError
from molwall.scene.colors import ink_on
from molwall.scene.palettes import DIVERGING, PERCEPTUAL, SEQUENTIAL, USUAL, palette

SHADES = 64
MOST_EXACT_VALUES = 4_000_000
"""A heat map of more than this comes from the overview, so that the whole table is never read."""
Pool = Callable[[Floats, NDArray[np.intp], int], Floats]


def describe(context: ChartContext, shown: Shown) -> HeatMap:
    (quantity, values), structure = shown, context.summary.structure
    table, spread = values.table, values.spread
    assert table and spread
    residues = plotted_residues(structure, by_residue(structure, quantity, values.array))
    frames, rows, cells = pooled(
        table,
        structure.residue_index[table.columns] if quantity.per == "atom" else table.columns,
        residues,
        context.summary.frame_count,
        context.zoom or Zoom(columns=1024, rows=1024),
        exact=bool(context.zoom),
        pool=np.take if isinstance(values, ClassTable) else furthest_from_zero,
    )
    names, low, high = tuple[str, ...](), 0.0, 0.0
    if isinstance(values, ClassTable):
        names = tuple(kind.label for kind in values.kinds)
        colors = tuple(kind_color(kind.color, context.background) for kind in values.kinds)
        # The first class is the lack of the others, and must not outshine them.
        colors = (ink_on(context.background, 0.12), *colors[1:])
    else:
        is_signed = quantity.scale == "signed" or spread.minimum < 0
        # Most residues are near zero, so percentiles alone would spend the colours on noise.
        reaches = [abs(spread.low), spread.high, float(np.nanmax(np.abs(values.array))) * is_signed]
        high = value_axis("", [np.array([max(reaches) or abs(spread.maximum)])]).high
        low = -high if is_signed else 0.0
        suited = DIVERGING if is_signed else SEQUENTIAL + PERCEPTUAL
        name = context.palette if context.palette in suited else USUAL
        colors = palette(name, SHADES, context.background, centered=is_signed)
        cells = np.clip((cells - low) / (high - low) * SHADES, 0, SHADES - 1)
    return HeatMap(
        title=chart_title(quantity),
        label=context.label(with_unit(axis_title(quantity), quantity.unit), shown),
        unit=quantity.unit,
        residues=residues,
        frames=frames,
        rows=rows,
        cells=np.nan_to_num(cells, nan=len(colors)).astype(np.uint8),
        colors=colors,
        low=low,
        high=high,
        names=names,
    )


def draw(on: ChartSheet, chart: HeatMap) -> DrawnChart:
    shades = np.array([*map(as_bytes, (*chart.colors, (0, 0, 0, 0)))])
    ends = [(chart.high, f"≥{chart.high:g}"), *([(chart.low, f"≤−{-chart.low:g}")] if chart.low < 0 else [])]
    y = residue_axis(on.summary.structure, chart.residues, chart.label)
    key = list(zip(chart.names, chart.colors, strict=False))
    plot = on.plot(on.time[0], y, key, aside="" if key else f"MM{ends[-1][1]}")
    plot.cells(shades[chart.cells[::-1, on.frames_across() * chart.cells.shape[1] // chart.frames[1]]])
    if not key:
        plot.color_bar(shades[:-1], number_axis("", chart.low, chart.high), ends)
    return on.with_rule(plot)


def pooled(
    table: Table,
    owners: NDArray[np.integer],
    residues: NDArray[np.intp],
    frame_count: int,
    zoom: Zoom,
    *,
    exact: bool,
    pool: Pool = furthest_from_zero,
) -> tuple[tuple[int, int], tuple[int, int], Floats]:
    """The frames and the places in `residues` that are covered, and rows × columns of values.

    `owners` is the residue of each of the table's columns. If `exact`, a small part is read from the table.
    """
    residues, frames = (
        residues[zoom.first_row : zoom.end_row],
        range(frame_count)[zoom.first_frame : zoom.end_frame],
    )
    if not len(residues) or not frames:
        raise InputError("That part of the heat map is empty. Each end must come after its first.")
    columns = np.flatnonzero(np.isin(owners, residues))
    columns = columns[np.argsort(owners[columns], kind="stable")]
    is_exact = exact and not table.only_overview and len(frames) * len(columns) <= MOST_EXACT_VALUES
    values, step = (table.values, 1) if is_exact else (table.overview, table.step)
    first, end = frames.start // step, -(-frames.stop // step)

    def starts(count: int, most: int) -> NDArray[np.intp]:
        return np.arange(min(most, count)) * count // min(most, count)

    cells = pool(values[first:end].take(columns, axis=1), starts(end - first, zoom.columns), 0)
    row_starts = np.searchsorted(owners[columns], residues[starts(len(residues), zoom.rows)])
    rows = (zoom.first_row, zoom.first_row + len(residues))
    return (first * step, end * step), rows, pool(cells, row_starts, 1).T
