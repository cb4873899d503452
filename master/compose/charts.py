"""The charts of one pane."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import selected_atoms
from master.assets.recipes import Order, Recipes
from master.charts.context import DrawnChart
from master.charts.describe import Request, described
from master.charts.drawing import ChartDrawer
from master.datasets.charted import chart_cursor
from master.datasets.view import DatasetView
from master.overlay.sheet import Sheet
from molwall.protocol.canvas import Item


class PaneCharts:
    """They are laid out again only when their numbers change."""

    def __init__(self, view: DatasetView, recipes: Recipes) -> None:
        self._view, self._recipes = view, recipes
        self._kept: tuple[object, DrawnChart, Order] | None = None

    def items(
        self, names: Sequence[str], sheet: Sheet, frame: int, form: Request = "auto", *, alone: bool = False
    ) -> list[Item]:
        """They fill the sheet's area, with the cursor at a frame. `alone`: each name is of one quantity."""
        view, key = self._view, (names, form, sheet, self._view.own.revision, self._view.summary)
        if not self._kept or self._kept[0] != key or self._kept[2].is_stale():
            with self._recipes.ordering() as order:
                charts = described(view, names, form, sheet.background, alone=alone)()
                drawer = ChartDrawer(
                    sheet, self._recipes, view.summary, view.scene.playback.axis, self._marked
                )
                self._kept = key, drawer.stacked(charts), order
        _, drawn, order = self._kept
        self._recipes.reorder(order)
        return [*drawn.items, *drawn.cursor(chart_cursor(view, frame))]

    def _marked(self) -> NDArray[np.integer]:
        if not (text := self._view.scene.highlight):
            return np.zeros(0, int)
        atoms = self._recipes.value(selected_atoms, self._view.selection(text))
        return self._view.summary.structure.residue_index[atoms]
