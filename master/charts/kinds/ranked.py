"""The residues that matter most, as bars from zero."""

import numpy as np

from master.analysis.ensemble import mean_and_deviation
from master.analysis.quantity import with_unit
from master.charts.axes import named_axis, value_axis
from master.charts.colors import series_color
from master.charts.context import (
    ChartContext,
    ChartSheet,
    DrawnChart,
    Shown,
    axis_title,
    by_residue,
    chart_title,
)
from master.charts.model import RankedBars
from molwall.protocol.canvas import Box

_MOST_BARS = 12
_BAR = 0.66
"""The share of its row that a bar fills."""


def describe(context: ChartContext, shown: Shown) -> RankedBars:
    quantity, values = shown
    means = by_residue(context.summary.structure, quantity, values.array)
    known = np.flatnonzero(np.isfinite(means))
    residues = known[np.argsort(-np.abs(means[known]), kind="stable")[:_MOST_BARS]]
    runs = values.runs if quantity.per == "residue" else None
    spreads = None if runs is None else mean_and_deviation(runs[:, residues])[1]
    label = context.label(with_unit(axis_title(quantity), quantity.unit), shown)
    # Blue below zero and warm above, as on the molecule.
    is_signed = quantity.scale == "signed" or (means[residues] < 0).any()
    return RankedBars(
        title=chart_title(quantity),
        label=label + ("" if runs is None else f" · ± SD of {len(runs):,} runs"),
        unit=quantity.unit,
        residues=residues,
        values=means[residues],
        spreads=spreads,
        colors=[series_color(int(is_signed and mean > 0), context.background) for mean in means[residues]],
    )


def draw(on: ChartSheet, chart: RankedBars) -> DrawnChart:
    spreads = np.nan_to_num(np.zeros_like(chart.values) if chart.spreads is None else chart.spreads)
    x = value_axis(chart.unit, [chart.values - spreads, chart.values + spreads, np.zeros(1)])
    names = list(map(on.summary.structure.residue_label, chart.residues))
    greatest = float(np.abs(chart.values).max())
    digits = ",.0f" if greatest >= 1000 else ".1f" if greatest >= 10 else "#.3g"
    texts = [f"{value:{digits}}".replace("-", "−") for value in chart.values]
    plot = on.plot(x, named_axis(chart.label, names), aside=max(texts, key=len))
    (left, top, width, height), marked = plot.area, on.marked()
    thickness, hair = _BAR * height / len(names), 0.08 * plot.size
    for row, (value, spread, color) in enumerate(zip(chart.values, spreads, chart.colors, strict=True)):
        y, (start, end) = plot.at_y(row), sorted([plot.at_x(0), plot.at_x(value)])
        if chart.residues[row] in marked:
            plot.items.append(Box((left, y - thickness / _BAR / 2, width, thickness / _BAR), plot.ink(0.16)))
        plot.items.append(Box((start, y - thickness / 2, end - start, thickness), color))
        if spread:
            low = plot.at_x(value - spread)
            plot.items.append(Box((low, y - hair / 2, plot.at_x(value + spread) - low, hair), plot.ink(0.9)))
        plot.write(texts[row], left + width + 0.6 * plot.size, y, "left", quiet=False)
    plot.items.append(Box((plot.at_x(0) - hair / 2, top, hair, height), plot.ink(0.5)))
    return DrawnChart(plot.items)
