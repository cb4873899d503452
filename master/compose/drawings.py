"""The lines, arrows and maps of quantities, as layers of a View."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from master.analysis.quantity import Quantity
from master.assets import drawings, marks
from master.assets.atoms import FrameRef
from master.assets.recipes import Recipes
from master.charts.colors import kind_color
from master.compose.arrows import add_arrows
from master.compose.content import PaneContent
from master.compose.shown_source import ShownSource
from master.overlay.legend import Legend
from master.overlay.words import window_text
from molwall.protocol.frame import Motion, Shape
from molwall.protocol.meshes import Mesh
from molwall.protocol.shapes import Cylinders
from molwall.scene.analysis import Drawing
from molwall.scene.colors import hex_code, rgba
from molwall.scene.model import Scene

_LINE_RADIUS, _DASH = 0.13, 0.5
_MAP_OPACITY = 0.75


def add_drawings(content: PaneContent, recipes: Recipes, scene: Scene, source: ShownSource) -> None:
    for name, settings in ({scene.metric.name: Drawing()} | scene.drawings).items():
        quantity = source.view.catalogue.get(name)
        if not (settings.visible and quantity and quantity.drawn):
            continue
        if lack := source.view.lack(quantity):
            content.notices.append(f"{name} is not drawn. {lack}")
            continue
        usual = hex_code(kind_color(quantity.method.mark.color, rgba(scene.background)))
        color = usual if settings.color == "auto" else settings.color
        drawer = _Drawer(content, recipes, source, quantity, settings, color)
        if key := getattr(drawer, quantity.drawn)():
            is_said = any(quantity.note in legend.method for legend in content.legends)
            title, note = quantity.chart.axis or quantity.label, "" if is_said else quantity.note
            entry, is_dashed = ((key, rgba(color)),), quantity.drawn == "lines"
            content.legends.append(
                Legend(title, note, lines=entry * is_dashed, classes=entry * (not is_dashed))
            )


@dataclass(frozen=True)
class _Drawer:
    """Each way of drawing gives its words for the legend, or none while there is nothing to draw yet."""

    content: PaneContent
    recipes: Recipes
    source: ShownSource
    quantity: Quantity
    settings: Drawing
    color: str

    def lines(self) -> str:
        first, second = self.source.first, self.source.second
        recipes = [(drawings.line_ends, at, first, self.quantity.calculation) for at in (first, second)]
        if count := len(self.recipes.arrays(*recipes[0])["steps"]):
            shape = Cylinders(marks.separate_lines(self.recipes, count), _LINE_RADIUS, dash=_DASH)
            self._draw(shape, self.source.motion(*(self.recipes.asset(*each) for each in recipes)), count)
        return self.quantity.method.mark.label

    def arrows(self) -> str:
        if not (column := self.source.view.column(self.quantity)):
            return ""
        first, arguments = self.source.first, (self.quantity.calculation, column, self.settings.scale)
        words, shortest = self.recipes.value(
            drawings.arrow_facts, FrameRef(first.spec, first.analysis, None), *arguments
        )
        add_arrows(
            self.content,
            self.recipes,
            self.source,
            self.quantity.name,
            drawings.arrow_ends,
            *arguments,
            color=self.color,
            shortest=shortest,
        )
        return f"Arrows: {words}"

    def map(self) -> str:
        view, level = self.source.view, self.settings.level
        if not ((column := view.column(self.quantity)) and (values := view.values(self.quantity))):
            return ""
        corners, density = self.recipes.value(drawings.enclosed, column, level)
        if corners is None:
            return f"Nowhere above {density:.3g} atoms/nm³. Lower its level."
        origin = marks.fixed_points(self.recipes, "origin", np.zeros((1, 3), np.float32))
        surface = Mesh(self.recipes.asset(drawings.density_surface, column, level))
        self._draw(surface, Motion(origin, origin), 1, _MAP_OPACITY)
        self.content.outliers.append(self.source.superposed(corners))
        words = f"Over {density:.3g} atoms/nm³ {values.note}", window_text(view.summary, view.window)
        return " · ".join(filter(None, words))

    def _draw(self, shape: Shape, motion: Motion, count: int, opacity: float = 1.0) -> None:
        source, name = self.source, self.quantity.name
        layer = marks.mark_layer(
            self.recipes, name, source.name, shape, motion, [self.color], count, source.transform
        )
        self.content.layers.append(replace(layer, opacity=opacity))
