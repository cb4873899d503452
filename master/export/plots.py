"""The page of plots that `molwall metrics` writes: the wall's own charts, on white."""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from master.analysis.measure import Span
from master.charts.axes import thinned, time_axis
from master.charts.context import Shown
from master.charts.describe import Describer, as_shown
from master.charts.kinds import pair_map
from master.charts.model import Chart, HeatMap, Note, PairMap, RankedBars, ResidueLines, Strips, TimeLines
from master.datasets.run_view import of_run_on_show
from master.export.tables import Tables
from master.sources.structure import Summary

_MOST_POINTS = 4000
_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 10,
    "axes.xmargin": 0,
    "legend.frameon": False,
}


def plot_summary(tables: Tables, window: Span, heading: str, path: Path) -> None:
    groups: dict[str, list[Shown]] = {}
    run = tables.summary.longest_run
    summary = tables.summary.of_run(run)
    for quantity, whole in tables.values.items():
        shown = as_shown(quantity)
        values = of_run_on_show(whole if shown.varies else tables.means[quantity], shown, tables.summary, run)
        is_worth_it = not quantity.standard or (quantity.chart.name and np.isfinite(values.array).any())
        if is_worth_it and quantity.per != "cell":
            groups.setdefault(quantity.chart.name or f".{quantity.name}", []).append((shown, values))
    describer = Describer(summary, (1.0, 1.0, 1.0, 1.0), window=window)
    charts = [chart for shown in groups.values() for chart in describer.charts(shown)]
    rows = max(1, -(-len(charts) // 2))
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(13, 3.3 * rows + 0.4), layout="constrained")
        grid = figure.add_gridspec(rows, 2)
        for index, chart in enumerate(charts):
            is_alone = index == len(charts) - 1 and index % 2 == 0
            _draw(
                chart,
                summary,
                figure.add_subplot(grid[index // 2, slice(None) if is_alone else index % 2]),
            )
        figure.suptitle(heading)
        figure.savefig(path, dpi=130, format="png")


def _draw(chart: Chart, summary: Summary, axes: Any) -> None:
    title, *notes = (chart.label or chart.title).split(" · ")
    axes.set_title("\n".join(filter(None, (title, " · ".join(notes)))))
    axis, places = time_axis(summary)
    match chart:
        case Note():
            axes.text(0.5, 0.5, chart.text, ha="center", transform=axes.transAxes)
            axes.set_axis_off()
        case TimeLines() | ResidueLines():
            for curve in chart.curves:
                xs = places if isinstance(chart, TimeLines) else np.arange(len(curve.values), dtype=float)
                points = thinned(
                    xs, curve.band.middle if curve.band and curve.band.runs else curve.values, _MOST_POINTS
                ).T
                axes.plot(
                    *points,
                    color=curve.color,
                    label=curve.label,
                    linewidth=1,
                    marker="." if len(xs) < 30 else "",
                )
                if band := curve.band:
                    some = slice(None, None, len(xs) // _MOST_POINTS + 1)
                    middle, spread = band.middle[some], band.spread[some]
                    axes.fill_between(
                        xs[some], middle - spread, middle + spread, color=curve.color, alpha=0.2, lw=0
                    )
                    for line in () if band.lines is None else band.lines:
                        axes.plot(xs[:: band.stride], line, color=curve.color, alpha=0.4, linewidth=0.4)
            axes.set_ylim(bottom=0 if chart.from_zero else None)
        case RankedBars():
            names = list(map(summary.structure.residue_label, chart.residues))
            axes.barh(
                range(len(names)), chart.values, xerr=chart.spreads, color=chart.colors, tick_label=names
            )
            axes.set_xmargin(0.03)
            axes.invert_yaxis()
        case PairMap():
            shares = (np.ma.masked_less(pair_map.cells_of(chart), 0) + 0.5) / len(chart.colors)
            extent = (-0.5, len(chart.residues) - 0.5, -0.5, len(chart.partners) - 0.5)
            colors = ListedColormap(list(chart.colors))
            image = axes.imshow(shares, colors, aspect="auto", origin="lower", extent=extent, vmin=0, vmax=1)
            axes.figure.colorbar(image, ax=axes, pad=0.015).outline.set_visible(False)
            _name_residues(axes.xaxis, chart.residues, summary)
            _name_residues(axes.yaxis, chart.partners, summary)
        case HeatMap():
            low, high = (0, len(chart.names)) if chart.names else (chart.low, chart.high)
            values = np.ma.masked_equal(chart.cells, len(chart.colors)) + 0.5
            values = low + values / len(chart.colors) * (high - low)
            last = places[0] + (places[-1] - places[0]) * chart.frames[1] / len(places)
            extent, colors = (
                (places[0], last, -0.5, len(chart.residues) - 0.5),
                ListedColormap(list(chart.colors)),
            )
            image = axes.imshow(
                values,
                colors,
                aspect="auto",
                origin="lower",
                extent=extent,
                vmin=low,
                vmax=high,
                interpolation="nearest" if chart.names else None,
            )
            open_ends = "neither" if chart.names else "both" if low else "max"
            bar = axes.figure.colorbar(image, ax=axes, extend=open_ends, pad=0.015)
            bar.outline.set_visible(False)
            if chart.names:
                bar.set_ticks(np.arange(high) + 0.5, labels=chart.names)
        case Strips():
            for number, row in enumerate(chart.rows):
                held = places[chart.frames[row.present]]
                held = held[:: len(held) // _MOST_POINTS + 1]
                is_first = row.kind not in (other.kind for other in chart.rows[:number])
                size = min(14, 110 / len(chart.rows))
                axes.plot(
                    held,
                    np.full(len(held), number),
                    "|",
                    markersize=size,
                    color=row.color,
                    label=row.kind * is_first,
                )
            axes.set_yticks(range(len(chart.rows)), [f"{row.label}: {row.share:.0%}" for row in chart.rows])
            axes.set(ylim=(len(chart.rows) - 0.5, -0.5), xlim=(places[0], places[-1]))
    if isinstance(chart, ResidueLines | HeatMap):
        _name_residues(axes.xaxis if isinstance(chart, ResidueLines) else axes.yaxis, chart.residues, summary)
    if isinstance(chart, TimeLines | HeatMap | Strips):
        axes.set_xlabel(axis.label)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.97), columnspacing=1, handlelength=1)


def _name_residues(axis: Any, residues: Any, summary: Summary) -> None:
    label = summary.structure.residue_label
    axis.set_major_locator(MaxNLocator(6, integer=True))
    axis.set_major_formatter(
        FuncFormatter(lambda at, _: label(residues[int(at)]) if 0 <= at < len(residues) else "")
    )
