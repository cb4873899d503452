"""How often each value comes up: of one quantity as a histogram, and of two as a density."""

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import with_unit
from master.analysis.values import Values
from master.charts.axes import number_axis, value_axis
from master.charts.colors import series_color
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
from master.charts.model import Curve, Histogram, JointDensity, Note
from master.charts.plot import as_bytes
from molwall.protocol.canvas import Item

_BINS = (8, 80)
_CELLS, _MARGIN = 160, 0.1
_MOST_PATH_POINTS = 500
"""Of more frames than this, the path would hide the density."""


def _counted(context: ChartContext, values: Values) -> NDArray[np.floating]:
    """Of every run, with NaN outside the window."""
    courses = values.array if values.runs is None else values.runs
    return np.ravel(courses if context.covered is None else np.where(context.covered, courses, np.nan))


def _of_runs(label: str, values: Values) -> str:
    return label if values.runs is None else f"{label} · all {len(values.runs):,} runs"


def describe_histogram(context: ChartContext, group: list[Shown]) -> Histogram | Note:
    first, structure = group[0][0], context.summary.structure
    title, residues = ", ".join(dict.fromkeys(chart_title(each) for each, _ in group)), None
    courses = [by_residue(structure, each, values.array) for each, values in group]
    if first.per == "frame":
        samples = [_counted(context, values) for _, values in group]
    else:
        residues = plotted_residues(structure, np.fmax.reduce(courses))
        samples = courses = [course[residues] for course in courses]
    samples = [sample[np.isfinite(sample)].astype(float) for sample in samples]
    if not len(known := np.concatenate(samples)):
        return Note(title=title, text=f"{title} has no values in these frames.")
    low, high, count = known.min(), known.max(), int(np.clip(1.5 * np.sqrt(len(known) / len(group)), *_BINS))
    if (known == known.round()).all():
        # Each bin holds as many whole numbers, or counts would make a comb.
        width = np.ceil((high - low + 1) / count)
        count = int(np.ceil((high - low + 1) / width))
        low, high = low - 0.5, low - 0.5 + count * width
    elif low == high:
        low, high = low - 0.5, high + 0.5
    curves = [
        Curve(
            each.chart.curve or each.label * (len(group) > 1),
            series_color(number, context.background),
            100 * np.histogram(sample, count, (low, high))[0] / max(1, len(sample)),
        )
        for number, ((each, _), sample) in enumerate(zip(group, samples, strict=True))
    ]
    axis = with_unit(", ".join(dict.fromkeys(axis_title(each) for each, _ in group)), first.unit)
    label = context.label(axis, *group, is_summed=first.per == "frame")
    return Histogram(
        title=title,
        label=_of_runs(label, group[0][1]),
        unit=first.unit,
        low=float(low),
        high=float(high),
        curves=curves,
        counted="frames" if residues is None else "residues",
        courses=courses,
        residues=residues,
    )


def draw_histogram(on: ChartSheet, chart: Histogram) -> DrawnChart:
    axis, *notes = chart.label.split(" · ")
    y = value_axis(
        " · ".join([f"Share of the {chart.counted} (%)", *notes]), [curve.values for curve in chart.curves]
    )
    key = [(curve.label, curve.color) for curve in chart.curves if curve.label]
    plot = on.plot(number_axis(axis, chart.low, chart.high), y, key)
    for curve in chart.curves:
        plot.bars(curve.values, (*curve.color[:3], 1.0 if len(chart.curves) == 1 else 0.6))

    def cursor(frame: int) -> list[Item]:
        now = [course[frame] for course in chart.courses] if chart.residues is None else []
        return [item for value in now if chart.low <= value <= chart.high for item in plot.rule(value)]

    return DrawnChart(plot.items, cursor)


def describe_density(context: ChartContext, across: Shown, upwards: Shown) -> JointDensity | Note:
    (x, x_values), (y, y_values) = across, upwards
    title = f"{chart_title(y)} against {chart_title(x)}"
    if x.per != "frame" or y.per != "frame":
        return Note(title=title, text="Only quantities with one value a frame can be set against each other.")
    samples = [_counted(context, values) for values in (x_values, y_values)]
    if len(samples[0]) != len(samples[1]):
        samples = [x_values.array, y_values.array]
    points = np.array(samples, float)
    if not (points := points[:, np.isfinite(points).all(axis=0)]).size:
        return Note(title=title, text="No frame has a value of both.")
    pads = _MARGIN * np.where(np.ptp(points, axis=1) > 0, np.ptp(points, axis=1), 1)
    x_range, y_range = (
        (float(each.min() - pad), float(each.max() + pad)) for each, pad in zip(points, pads, strict=True)
    )
    counts = np.histogram2d(points[1], points[0], _CELLS, [y_range, x_range])[0]
    # A kernel that narrows as frames are added, as in Scott's rule.
    width = max(0.07 * _CELLS * points.shape[1] ** (-1 / 6), 1.0)
    kernel = np.exp(-0.5 * np.square(np.subtract.outer(*[np.arange(_CELLS)] * 2) / width))
    density = kernel @ counts @ kernel
    label = context.label(with_unit(axis_title(y), y.unit), upwards, is_summed=True)
    return JointDensity(
        title=title,
        label=_of_runs(label, y_values),
        unit=y.unit,
        x_label=" · ".join(filter(None, (with_unit(axis_title(x), x.unit), x.note, x_values.note))),
        x_unit=x.unit,
        x_range=x_range,
        y_range=y_range,
        cells=np.rint(255 * (density[::-1] / density.max()) ** 0.6).astype(np.uint8),
        color=series_color(0, context.background),
        xs=x_values.array,
        ys=y_values.array,
    )


def draw_density(on: ChartSheet, chart: JointDensity) -> DrawnChart:
    plot = on.plot(number_axis(chart.x_label, *chart.x_range), number_axis(chart.label, *chart.y_range))
    cells = np.tile(as_bytes(chart.color), (*chart.cells.shape, 1))
    cells[..., 3] = chart.cells
    plot.cells(cells, smooth=True)
    (left, right), (bottom, top) = chart.x_range, chart.y_range
    is_inside = (left <= chart.xs) & (chart.xs <= right) & (bottom <= chart.ys) & (chart.ys <= top)
    if is_inside.sum() <= _MOST_PATH_POINTS:
        plot.curve(chart.xs[is_inside], chart.ys[is_inside], plot.ink(0.45), weight=0.45)
    color = series_color(1, on.sheet.background)
    return DrawnChart(
        plot.items, lambda at: plot.dot(chart.xs[at], chart.ys[at], color) if is_inside[at] else []
    )
