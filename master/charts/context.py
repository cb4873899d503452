"""What describing a chart and drawing it each have to go by."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from master.analysis.measure import Span
from master.analysis.quantity import Quantity
from master.analysis.values import Values
from master.assets.recipes import Recipes
from master.charts.axes import Axis, time_axis
from master.charts.model import Zoom
from master.charts.plot import Key, Plot
from master.overlay.sheet import Sheet
from master.overlay.words import window_text
from master.sources.structure import Mask, Structure, Summary
from molwall.protocol.canvas import Item
from molwall.scene.colors import Color

COLUMNS = 1024
Shown = tuple[Quantity, Values]


@dataclass(frozen=True)
class ChartContext:
    summary: Summary
    background: Color
    palette: str = ""
    """For heat maps, where it suits their scale."""
    window: Span = "all"
    zoom: Zoom | None = None
    """Without one, a heat map is whole, and comes from the overview so that no disk is read."""
    covered: Mask | None = None
    """The frames of the window, for each run if they differ. Only distributions need them."""

    def label(self, text: str, *shown: Shown, is_summed: bool = False) -> str:
        """With all that must be said of those values."""
        notes = [note for quantity, values in shown for note in (quantity.note, values.note)]
        if is_summed or any(quantity.sums_up for quantity, _ in shown):
            notes.append(window_text(self.summary, self.window))
        return " · ".join(dict.fromkeys(filter(None, (text, *notes))))


@dataclass(frozen=True)
class DrawnChart:
    items: list[Item]
    cursor: Callable[[int], list[Item]] = lambda frame: []
    """All that moves with the frame."""


@dataclass(frozen=True)
class ChartSheet:
    sheet: Sheet
    recipes: Recipes
    summary: Summary
    counts: str
    """The scene's `playback.axis`."""
    marked: Callable[[], NDArray[np.integer]]
    """The highlighted residues."""

    @cached_property
    def time(self) -> tuple[Axis, NDArray[np.float64]]:
        return time_axis(self.summary, self.counts)

    def plot(self, x: Axis, y: Axis, key: Key = (), *, aside: str = "") -> Plot:
        return Plot(self.sheet, self.recipes, x, y, key, aside=aside)

    def frames_across(self) -> NDArray[np.intp]:
        """The frame at the middle of each of some equal stretches of the axis of time."""
        places = self.time[1]
        middles = places[0] + (np.arange(COLUMNS) + 0.5) / COLUMNS * (places[-1] - places[0])
        return np.searchsorted((places[1:] + places[:-1]) / 2, middles)

    def with_rule(self, plot: Plot) -> DrawnChart:
        return DrawnChart(plot.items, lambda frame: plot.rule(self.time[1][frame]))


def chart_title(quantity: Quantity) -> str:
    return quantity.chart.title or quantity.label


def axis_title(quantity: Quantity) -> str:
    return (quantity.chart.axis or quantity.label) + ", greatest in each residue" * (quantity.per == "atom")


def plotted_residues(structure: Structure, values: NDArray[np.floating]) -> NDArray[np.intp]:
    """The polymer's residues that have a value; where it has none, any that do."""
    known = np.isfinite(values)
    return np.flatnonzero(known & structure.is_polymer if (known & structure.is_polymer).any() else known)


def by_residue(
    structure: Structure, quantity: Quantity, values: NDArray[np.floating]
) -> NDArray[np.floating]:
    """Of atoms, each residue's value that is furthest from zero."""
    if quantity.per != "atom":
        return values
    low, high = np.full((2, structure.residue_count), np.nan, np.float32)
    np.fmin.at(low, structure.residue_index, values)
    np.fmax.at(high, structure.residue_index, values)
    return np.where(-low > high, low, high)
