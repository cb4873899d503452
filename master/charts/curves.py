"""Charts of curves: RMSD and the user's measurements over time, RMSF along the chain."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from master.charts.axes import Axis, Ticks, round_step, value_axis
from master.charts.chart import Brief, Chart, NothingToPlot
from master.sources.structure import Structure
from molwall.protocol.canvas import Box, Item

T = TypeVar("T")
_MOST_MARKED_CHAINS = 30


def measured(result: T | None) -> T:
    if result is None:
        raise NothingToPlot("Not measured yet.")
    return result


def rmsd_chart(brief: Brief) -> Chart:
    found = measured(brief.study.measurements)
    curves = {"Fit atoms": found.rmsd}
    if found.ligand_rmsd is not None:
        curves["Ligand"] = found.ligand_rmsd
    return _over_time(brief, "RMSD (Å)", curves, from_zero=True)


def measurements_chart(brief: Brief) -> Chart:
    """One axis serves one unit: that of the first measurement."""
    if not brief.scene.measurements:
        raise NothingToPlot("Add a distance, angle or dihedral to the scene.")
    series = measured(brief.study.series or None)
    unit = next(iter(series.values())).unit
    curves = {name: each.values for name, each in series.items() if each.unit == unit}
    return _over_time(brief, f"{'Distance' if unit == 'Å' else 'Angle'} ({unit})", curves, from_zero=False)


def _over_time(
    brief: Brief, label: str, curves: dict[str, NDArray[np.floating]], *, from_zero: bool
) -> Chart:
    axis, places = brief.time
    key = [(name, brief.color(number)) for number, name in enumerate(curves)]
    plot = brief.plot(axis, value_axis(label, list(curves.values()), from_zero=from_zero), key)
    for name, color in key:
        plot.curve(places, curves[name], color)

    def cursor(frame: int) -> list[Item]:
        dots = [item for name, color in key for item in plot.dot(places[frame], curves[name][frame], color)]
        return [*plot.rule(places[frame]), *dots]

    return Chart(plot.items, cursor)


def rmsf_chart(brief: Brief) -> Chart:
    """RMSF has no time, so there is no cursor. The highlighted residues are marked instead."""
    structure, rmsf = brief.study.summary.structure, measured(brief.study.measurements).residue_rmsf
    residues = plotted_residues(structure, rmsf)
    values, color = rmsf[residues], brief.color(0)
    plot = brief.plot(residue_axis(structure, residues), value_axis("Residue RMSF (Å)", [values]))
    _, top, _, height = plot.area
    marked = np.isin(residues, brief.highlighted_residues())
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    for first, stop in edges[:_MOST_MARKED_CHAINS]:
        left, right = plot.at_x(first - 0.5), plot.at_x(stop - 0.5)
        plot.items.append(
            Box((left, top, max(right - left, 0.15 * plot.size), height), (*brief.color(1)[:3], 0.35))
        )
    starts = np.flatnonzero(np.diff(structure.chain_index[residues])) + 1
    chains = np.split(np.arange(len(residues)), starts if len(starts) < _MOST_MARKED_CHAINS else [])
    for number, chain in enumerate(chains):
        if number:
            plot.items.append(Box((plot.at_x(chain[0] - 0.5), top, 0.05 * plot.size, height), plot.ink(0.35)))
        plot.curve(chain.astype(float), values[chain], color)
    return Chart(plot.items, lambda _: [])


def plotted_residues(structure: Structure, values: NDArray[np.floating]) -> NDArray[np.intp]:
    """The polymer's residues that have a value; where it has none, any that do."""
    known = np.isfinite(values)
    if not known.any():
        raise NothingToPlot("One frame shows no motion.")
    return np.flatnonzero(known & structure.is_polymer if (known & structure.is_polymer).any() else known)


def residue_axis(structure: Structure, residues: NDArray[np.intp], label: str = "Residue") -> Axis:
    """Residues in their order, with the author's numbers."""
    numbers = structure.resids[residues]

    def ticks(count: int) -> Ticks:
        step = int(round_step(len(residues), count, whole=True))
        places = np.flatnonzero(numbers % step == 0)
        if not count / 3 <= len(places) <= 2 * count:
            places = np.arange(0, len(residues), step)
        return [(float(place), str(numbers[place])) for place in places]

    return Axis(label, -0.5, len(residues) - 0.5, ticks)
