"""Charts of cells along the axis of time: the heat map, clusters and interactions."""

import math

import numpy as np
from numpy.typing import NDArray

from master.charts.axes import named_axis, value_axis
from master.charts.chart import Brief, Chart, NothingToPlot, as_bytes
from master.charts.curves import measured, plotted_residues, residue_axis
from molwall.scene.colors import Color
from molwall.scene.palettes import SEQUENTIAL, palette

_COLUMNS = 1024
_MOST_HEAT_ROWS = 1024
_MOST_INTERACTIONS = 12
_SHADES = 64
_STRIP = 0.62
"""The share of its row that a strip fills."""


def heatmap_chart(brief: Brief) -> Chart:
    """Where frames or residues share a cell it shows the greatest, so that no event is lost."""
    structure, found = brief.study.summary.structure, measured(brief.study.measurements)
    residues = plotted_residues(structure, found.residue_rmsf)
    starts = np.arange(0, len(residues), math.ceil(len(residues) / _MOST_HEAT_ROWS))
    values = np.fmax.reduceat(found.overview[:, residues], starts, axis=1)
    scale = value_axis("", [np.array([found.spreads["residue_rmsd"].high])])
    name = brief.scene.metric.palette
    shades = np.array(
        [*map(as_bytes, palette(name if name in SEQUENTIAL else "RdPu", _SHADES, brief.sheet.background))]
    )
    shades = np.append(shades, np.zeros((1, 4), np.uint8), axis=0)
    classes = np.nan_to_num(np.clip(values / scale.high * _SHADES, 0, _SHADES - 1), nan=_SHADES).astype(
        np.uint8
    )
    y = residue_axis(structure, residues, "RMSD of each residue (Å)")
    plot = brief.plot(brief.time[0], y, aside=f"MM≥{scale.high:g}")
    plot.cells(shades[classes[brief.frames_across(_COLUMNS) // found.overview_step].T[::-1]])
    left, top, width, height = plot.area
    bar = (left + width + 0.7 * plot.size, top, 0.7 * plot.size, height)
    plot.cells(shades[_SHADES - 1 :: -1, None], bar)
    ticks = [(scale.high, f"≥{scale.high:g}"), *scale.ticks(int(height / (3 * plot.size)))]
    for value, text in ticks:
        plot.write(text, bar[0] + 1.1 * plot.size, top + (1 - value / scale.high) * height, "left")
    return brief.with_rule(plot)


def clusters_chart(brief: Brief) -> Chart:
    frames = np.arange(len(brief.time[1]))
    found = measured(brief.study.clusters)
    rows = [(f"Cluster {n}", found.labels == n, brief.color(n)) for n in range(len(found.shares))]
    return _strips(brief, f"Clusters of the {found.of}’s conformation", rows, frames, [])


def interactions_chart(brief: Brief) -> Chart:
    from master.analysis.interactions import KINDS
    from master.session.annotations import interaction_color

    if brief.study.summary.frame_count < 2:
        raise NothingToPlot("One frame makes no chart over time.")
    if measured(brief.study.measurements).ligand_rmsd is None:
        raise NothingToPlot("There is no ligand. Name one in analysis.ligand.")
    found = measured(brief.study.interactions)
    if not found.rows:
        raise NothingToPlot("No interaction with a ligand was found.")
    listed, structure = found.rows[:_MOST_INTERACTIONS], brief.study.summary.structure
    colors = {kind: interaction_color(kind, brief.sheet.background) for _, kind in listed}
    rows = [
        (structure.residue_label(residue), found.present[n], colors[kind])
        for n, (residue, kind) in enumerate(listed)
    ]
    key = [(KINDS[kind], color) for kind, color in colors.items()]
    return _strips(brief, "", rows, np.asarray(found.frames), key)


def _strips(
    brief: Brief,
    label: str,
    rows: list[tuple[str, NDArray[np.bool_], Color]],
    frames: NDArray[np.intp],
    key: list[tuple[str, Color]],
) -> Chart:
    """A row for each name, filled while it holds. `frames` are those that the rows tell of."""
    plot = brief.plot(brief.time[0], named_axis(label, [name for name, _, _ in rows]), key, aside="100%")
    left, _, width, height = plot.area
    thickness = min(_STRIP * height / len(rows), 2.2 * plot.size)
    firsts = np.searchsorted((frames[1:] + frames[:-1]) / 2, brief.frames_across(_COLUMNS))
    for number, (_, holds, color) in enumerate(rows):
        # A column that covers many frames is as opaque as the share of them in which it holds.
        shares = np.add.reduceat(holds.astype(float), firsts) / np.maximum(
            np.diff(firsts, append=len(holds)), 1
        )
        cells = np.tile(as_bytes(color), (1, _COLUMNS, 1))
        cells[0, :, 3] = np.rint(255 * shares)
        plot.cells(cells, (left, plot.at_y(number) - thickness / 2, width, thickness))
        plot.write(
            f"{holds.mean():.0%}", left + width + 0.6 * plot.size, plot.at_y(number), "left", quiet=False
        )
    return brief.with_rule(plot)
