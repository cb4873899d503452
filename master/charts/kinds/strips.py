"""A row for each class or pair, filled in the frames in which it holds."""

import numpy as np

from master.analysis.quantity import Quantity
from master.analysis.values import Occupancy, States
from master.charts.axes import named_axis
from master.charts.colors import kind_color, series_color
from master.charts.context import COLUMNS, ChartContext, ChartSheet, DrawnChart, chart_title
from master.charts.model import Strip, Strips
from master.charts.plot import as_bytes

_MOST_STRIPS = 12
_STRIP = 0.62
"""The share of its row that a strip fills."""


def describe_states(context: ChartContext, quantity: Quantity, states: States) -> Strips:
    labels = states.labels
    rows = [
        Strip(name, series_color(number, context.background), labels == number, share, frame=frame)
        for number, (name, share, frame) in enumerate(
            zip(states.names, states.shares, states.representatives, strict=True)
        )
    ]
    label = context.label(states.title, (quantity, states))
    return Strips(title=chart_title(quantity), label=label, frames=np.arange(len(labels)), rows=rows)


def describe_pairs(context: ChartContext, quantity: Quantity, found: Occupancy) -> Strips:
    rows = [
        Strip(
            pair.label(context.summary.structure),
            kind_color(pair.kind.color, context.background),
            present,
            float(share),
            pair.kind.label,
            pair.residue,
            partner=pair.partner,
        )
        for pair, present, share in zip(found.pairs[:_MOST_STRIPS], found.present, found.array, strict=False)
    ]
    return Strips(
        title=chart_title(quantity),
        label=context.label("", (quantity, found)),
        frames=found.frames,
        rows=rows,
        left_out=len(found.array) - len(rows),
    )


def draw(on: ChartSheet, chart: Strips) -> DrawnChart:
    key = list({row.kind: row.color for row in chart.rows if row.kind}.items())
    plot = on.plot(on.time[0], named_axis(chart.label, [row.label for row in chart.rows]), key, aside="100%")
    left, _, width, height = plot.area
    thickness, frames, across = (
        min(_STRIP * height / len(chart.rows), 2.2 * plot.size),
        chart.frames,
        on.frames_across(),
    )
    firsts = np.searchsorted((frames[1:] + frames[:-1]) / 2, across)
    # Frames outside a window were not looked at, and must not take after the nearest that was.
    is_covered = np.abs(frames[firsts] - across) <= np.median(np.diff(frames, append=frames[-1] + 1))
    for number, row in enumerate(chart.rows):
        # A column that covers many frames is as opaque as the share of them in which it holds.
        counts = np.maximum(np.diff(firsts, append=len(frames)), 1)
        cells = np.tile(as_bytes(row.color), (1, COLUMNS, 1))
        cells[0, :, 3] = (
            np.rint(255 * np.add.reduceat(row.present.astype(float), firsts) / counts) * is_covered
        )
        plot.cells(cells, (left, plot.at_y(number) - thickness / 2, width, thickness))
        plot.write(f"{row.share:.0%}", left + width + 0.6 * plot.size, plot.at_y(number), "left", quiet=False)
    return on.with_rule(plot)
