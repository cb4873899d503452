"""What every kind of chart starts from and ends as."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import Chosen, chosen_atoms
from master.assets.recipes import Recipes
from master.charts.axes import Axis, number_axis
from master.charts.plot import Key, Plot
from master.overlay.sheet import Sheet
from master.overlay.words import time_unit
from molwall.protocol.canvas import Item
from molwall.scene.colors import Color, lightness, rgba
from molwall.scene.model import Scene

if TYPE_CHECKING:
    from master.session.findings import Findings

# Okabe and Ito's hues, which colour-blind eyes tell apart, in a shade for each kind of background.
_ON_DARK = ("#56b4e9", "#f0a830", "#2ec4a0", "#e08fc0", "#f0e442", "#ee7040", "#8f9cf4", "#b0b6bd")
_ON_LIGHT = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b08d00", "#8c3b00", "#5a4fcf", "#666c73")


class NothingToPlot(Exception):
    """Its message stands where the chart would."""


@dataclass(frozen=True)
class Chart:
    items: list[Item]
    cursor: Callable[[int], list[Item]]
    """All that moves with the frame."""


@dataclass(frozen=True)
class Brief:
    study: "Findings"
    scene: Scene
    sheet: Sheet
    recipes: Recipes

    @cached_property
    def time(self) -> tuple[Axis, NDArray[np.float64]]:
        """The axis of time, and each frame's place on it."""
        summary = self.study.summary
        if summary.frame_count < 2:
            raise NothingToPlot("One frame makes no chart over time.")
        if summary.times_ps is None or self.scene.playback.axis == "frame":
            last = summary.frame_count - 1
            return number_axis("Frame", 0, last, whole=True), np.arange(last + 1.0)
        size, unit = time_unit(summary.times_ps[-1])
        places = summary.times_ps / size
        return number_axis(f"Time ({unit})", places[0], places[-1]), places

    def highlighted_residues(self) -> NDArray[np.integer]:
        if not self.scene.highlight:
            return np.zeros(0, int)
        chosen = Chosen(self.study.spec, self.study.study.placing, self.scene.highlight)
        return self.study.summary.structure.residue_index[self.recipes.value(chosen_atoms, chosen)]

    def plot(self, x: Axis, y: Axis, key: Key = (), *, aside: str = "") -> Plot:
        return Plot(self.sheet, self.recipes, x, y, key, aside=aside)

    def color(self, number: int) -> Color:
        hues = _ON_LIGHT if lightness(self.sheet.ink()) < 0.5 else _ON_DARK
        return rgba(hues[number % len(hues)])

    def frames_across(self, columns: int) -> NDArray[np.intp]:
        """The frame at the middle of each of some equal stretches of the axis of time."""
        places = self.time[1]
        middles = places[0] + (np.arange(columns) + 0.5) / columns * (places[-1] - places[0])
        return np.searchsorted((places[1:] + places[:-1]) / 2, middles)

    def with_rule(self, plot: Plot) -> Chart:
        places = self.time[1]
        return Chart(plot.items, lambda frame: plot.rule(places[frame]))


def as_bytes(color: Color) -> NDArray[np.uint8]:
    return np.rint(np.multiply(color, 255)).astype(np.uint8)
