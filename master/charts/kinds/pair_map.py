"""Residues against residues, coloured by how long each pair holds."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Quantity
from master.analysis.values import PairShares
from master.charts.axes import Axis, number_axis, residue_axis
from master.charts.context import ChartContext, ChartSheet, DrawnChart, axis_title, chart_title
from master.charts.kinds.heat_map import SHADES
from master.charts.model import PairMap
from master.charts.plot import as_bytes
from master.sources.structure import Structure
from molwall.scene.palettes import PERCEPTUAL, SEQUENTIAL, USUAL, palette

_MOST_PAIRS, _MOST_CELLS, _MOST_NAMED = 30_000, 400, 24


def describe(context: ChartContext, quantity: Quantity, found: PairShares) -> PairMap:
    ends, shares = found.ends[:_MOST_PAIRS][::-1], found.array[:_MOST_PAIRS][::-1]
    if found.second_side is None:
        ends, shares = np.stack([ends, ends[:, ::-1]], axis=1).reshape(-1, 2), shares.repeat(2)
        # With the residues between, so that the map keeps the chain's proportions.
        polymer = np.flatnonzero(context.summary.structure.is_polymer)
        residues = partners = np.union1d(ends, polymer[(polymer >= ends.min()) & (polymer <= ends.max())])
    else:
        ends = np.where(np.isin(ends[:, 1], found.second_side)[:, None], ends, ends[:, ::-1])
        residues, partners = np.unique(ends[:, 0]), np.unique(ends[:, 1])
    label = context.label(f"{axis_title(quantity)}, share of the frames", (quantity, replace(found, note="")))
    name = context.palette if context.palette in SEQUENTIAL + PERCEPTUAL else USUAL
    return PairMap(
        title=chart_title(quantity),
        label=label + f" · the {_MOST_PAIRS:,} most lasting" * (len(found.ends) > _MOST_PAIRS),
        residues=residues,
        partners=partners,
        places=np.column_stack(
            [np.searchsorted(residues, ends[:, 0]), np.searchsorted(partners, ends[:, 1])]
        ),
        shades=np.minimum(shares * SHADES, SHADES - 1).astype(np.uint8),
        colors=palette(name, SHADES, context.background),
    )


def cells_of(chart: PairMap) -> NDArray[np.int16]:
    """Rows from the bottom × columns: the shade of the most lasting pair in each, or -1."""
    counts = np.array([len(chart.residues), len(chart.partners)])
    size = np.minimum(counts, _MOST_CELLS)
    cells, (columns, rows) = np.full(size[::-1], -1, np.int16), (chart.places * size // counts).T
    np.maximum.at(cells, (rows, columns), chart.shades)
    return cells


def draw(on: ChartSheet, chart: PairMap) -> DrawnChart:
    structure, shades = on.summary.structure, np.array(list(map(as_bytes, chart.colors)))
    x, y = _axis(structure, chart.residues, "Residue"), _axis(structure, chart.partners, chart.label)
    plot = on.plot(x, y, aside="MM100%")
    plot.cells(np.vstack([shades, as_bytes(plot.ink(0.05))])[cells_of(chart)[::-1]])
    plot.color_bar(shades, number_axis("", 0, 100), [(100, "100%")])
    return DrawnChart(plot.items)


def _axis(structure: Structure, residues: NDArray[np.intp], label: str) -> Axis:
    """Residues that are few, or far apart in the chain, go by name: round numbers would say little."""
    if len(residues) > _MOST_NAMED and np.median(np.diff(residues)) == 1 and np.diff(residues).max() < 10:
        return residue_axis(structure, residues, label)
    names = [(float(place), structure.residue_label(each)) for place, each in enumerate(residues)]
    return Axis(
        label, -0.5, len(names) - 0.5, lambda count: names[:: -(-len(names) // max(2 * count, 1))], len(names)
    )
