"""Curves over time, and curves or bars along the chain. A replica set gives them a band."""

import numpy as np
from numpy.typing import NDArray

from master.analysis.difference import Difference
from master.analysis.ensemble import mean_and_deviation
from master.analysis.quantity import Quantity, with_unit
from master.analysis.values import Values
from master.charts.axes import Axis, residue_axis, value_axis
from master.charts.colors import series_color
from master.charts.context import (
    COLUMNS,
    ChartContext,
    ChartSheet,
    DrawnChart,
    Shown,
    axis_title,
    by_residue,
    chart_title,
    plotted_residues,
)
from master.charts.model import Band, Curve, ResidueLines, TimeLines
from master.charts.plot import Plot
from master.sources.structure import Structure
from molwall.protocol.canvas import Box, Item

_MOST_CHAINS = 30
_MOST_THIN_LINES, _THIN_POINTS = 24, 400
_BAND, _THIN = 0.22, 0.4
"""Opacities."""


def describe(context: ChartContext, group: list[Shown], *, bars: bool = False) -> TimeLines | ResidueLines:
    first, structure = group[0][0], context.summary.structure
    axis = ", ".join(dict.fromkeys(axis_title(each) for each, _ in group))
    title = ", ".join(dict.fromkeys(chart_title(each) for each, _ in group))
    label = " · ".join(
        filter(None, (context.label(with_unit(axis, first.unit), *group), _band_words(*group[0])))
    )
    from_zero = bars or all(each.chart.from_zero for each, _ in group)
    arrays = [by_residue(structure, each, values.array) for each, values in group]
    residues = slice(None) if first.per == "frame" else plotted_residues(structure, np.fmax.reduce(arrays))
    curves = [
        Curve(
            each.chart.curve or (each.label if len(group) > 1 else ""),
            series_color(number, context.background),
            array[residues],
            _band(each, values, residues),
        )
        for number, ((each, values), array) in enumerate(zip(group, arrays, strict=True))
    ]
    if isinstance(residues, slice):
        return TimeLines(
            title=title,
            label=label,
            unit=first.unit,
            curves=curves,
            from_zero=from_zero,
            by_residue=first.chart.by_residue,
        )
    return ResidueLines(
        title=title,
        label=label,
        unit=first.unit,
        curves=curves,
        from_zero=from_zero,
        residues=residues,
        chains=_chains(structure, residues),
        bars=bars and len(curves) == 1,
    )


def _band(quantity: Quantity, values: Values, places: slice | NDArray[np.intp]) -> Band | None:
    if isinstance(values, Difference) and np.isfinite(values.noise).any():
        return Band(np.zeros_like(values.noise[places]), values.noise[places])
    if values.runs is None or quantity.per == "atom":
        return None
    mean, deviation, _ = mean_and_deviation(values.runs[:, places])
    if quantity.per != "frame":
        return Band(mean, deviation)
    runs = np.unique(np.linspace(0, len(values.runs) - 1, _MOST_THIN_LINES).round().astype(int))
    stride = -(-len(mean) // _THIN_POINTS)
    return Band(mean, deviation, runs.tolist(), values.runs[runs, ::stride], stride)


def _band_words(quantity: Quantity, values: Values) -> str:
    if values.runs is None or quantity.per == "atom":
        return ""
    count = len(values.runs)
    last = int(np.isfinite(values.runs[:, -1]).sum()) if quantity.per == "frame" else count
    return f"mean ± SD of {count:,} runs" + f", {last:,} at the end" * (last < count)


def _chains(structure: Structure, residues: NDArray[np.intp]) -> list[tuple[int, str]]:
    starts = np.flatnonzero(np.diff(structure.chain_index[residues], prepend=-1))
    if not 1 < len(starts) <= _MOST_CHAINS:
        return []
    names = [str(structure.chains[first] or structure.segids[first]) for first in residues[starts]]
    if len(set(names)) < len(names):
        names = [str(number + 1) for number in range(len(names))]
    return list(zip(starts.tolist(), names, strict=True))


def _plot(on: ChartSheet, x: Axis, chart: TimeLines | ResidueLines) -> Plot:
    reaches = [curve.values for curve in chart.curves]
    for band in (curve.band for curve in chart.curves if curve.band):
        low = band.middle - band.spread
        # A band may reach below zero where no value can.
        reaches += [
            band.middle + band.spread,
            np.maximum(low, 0) if (band.middle > 0).any() and chart.from_zero else low,
        ]
        reaches += [] if band.lines is None else [band.lines.ravel()]
    y = value_axis(chart.label, reaches, from_zero=chart.from_zero)
    return on.plot(x, y, [(curve.label, curve.color) for curve in chart.curves if curve.label])


def draw_over_time(on: ChartSheet, chart: TimeLines) -> DrawnChart:
    axis, places = on.time
    plot = _plot(on, axis, chart)
    for curve in chart.curves:
        if band := curve.band:
            middle, spread = band.middle[on.frames_across()], band.spread[on.frames_across()]
            plot.band(middle - spread, middle + spread, (*curve.color[:3], _BAND))
            for line in () if band.lines is None else band.lines:
                plot.curve(places[:: band.stride], line, (*curve.color[:3], _THIN), weight=0.45)
            plot.curve(places, curve.values, plot.ink(0.75), weight=0.6)
            plot.curve(places, band.middle, curve.color, weight=1.5)
        else:
            plot.curve(places, curve.values, curve.color)

    def cursor(frame: int) -> list[Item]:
        dots = [
            item for each in chart.curves for item in plot.dot(places[frame], each.values[frame], each.color)
        ]
        return [*plot.rule(places[frame]), *dots]

    return DrawnChart(plot.items, cursor)


def draw_along_chain(on: ChartSheet, chart: ResidueLines) -> DrawnChart:
    """It has no time, so there is no cursor. The highlighted residues are marked instead."""
    residues = chart.residues
    plot = _plot(on, residue_axis(on.summary.structure, residues), chart)
    _, top, _, height = plot.area
    edges = np.flatnonzero(np.diff(np.isin(residues, on.marked()), prepend=False, append=False))
    shade = (*series_color(1, on.sheet.background)[:3], 0.35)
    for first, stop in edges.reshape(-1, 2)[:_MOST_CHAINS]:
        left, right = plot.at_x(first - 0.5), plot.at_x(stop - 0.5)
        plot.items.append(Box((left, top, max(right - left, 0.15 * plot.size), height), shade))
    for curve in chart.curves:
        if chart.bars:
            plot.bars(curve.values, curve.color)
        if band := curve.band:
            across = np.arange(COLUMNS) * len(residues) // COLUMNS
            middle, spread = band.middle[across], band.spread[across]
            plot.band(
                middle - spread, middle + spread, plot.ink(_BAND) if chart.bars else (*curve.color[:3], _BAND)
            )
    starts = [start for start, _ in chart.chains]
    for number, chain in enumerate(np.split(np.arange(len(residues)), starts[1:])):
        if number:
            plot.items.append(Box((plot.at_x(chain[0] - 0.5), top, 0.05 * plot.size, height), plot.ink(0.35)))
        if starts:
            plot.write(
                chart.chains[number][1],
                plot.at_x(float(chain.mean())),
                top + 0.7 * plot.size,
                "center",
                quiet=False,
            )
        for curve in () if chart.bars else chart.curves:
            plot.curve(chain.astype(float), curve.values[chain], curve.color)
    return DrawnChart(plot.items)
