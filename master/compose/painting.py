"""The metric on the molecule: its classes for layers, and the legend that explains them."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import numpy as np
from msgspec.structs import replace

from master.analysis.classes import Spread, bounds_in_force, class_limits, joined
from master.analysis.quantity import Quantity, with_unit
from master.analysis.values import ClassTable, Values
from master.assets.atoms import AtomSet
from master.assets.metric import filter_text, filtered_spread, metric_classes, near_text
from master.assets.recipes import Recipes
from master.charts.colors import kind_color
from master.compose.runs import runs_text
from master.compose.shown_source import ShownSource
from master.datasets.view import DatasetView
from master.overlay.legend import Legend
from master.overlay.words import window_text
from molwall.protocol.frame import MetricPaint
from molwall.scene.analysis import Metric
from molwall.scene.colors import Color, rgba
from molwall.scene.model import Scene
from molwall.scene.palettes import palette

_RAMP_PARTS = 4


class MetricPainter:
    def __init__(self, recipes: Recipes, scene: Scene, views: Sequence[DatasetView]) -> None:
        """The classes span the values of all of `views`."""
        self._recipes, self._scene, self._views = recipes, scene, views
        self._asked_of: DatasetView | None = None

    def may_have_values(self, source: ShownSource) -> bool:
        """Known before anything is measured, so that the molecule does not change colour when it is."""
        return self._quantity(source.view) is not None

    def left_to_show(self, source: ShownSource) -> str:
        """A selection of what the filters leave, if they are to hide the rest."""
        if not (self._scene.metric.hide and (quantity := self._quantity(source.view))):
            return ""
        self._asked_of = self._asked_of or source.view
        return filter_text(quantity, self._scene.metric)

    def paint(
        self, source: ShownSource, atom_set: AtomSet, *, outline: bool, fill: bool
    ) -> MetricPaint | None:
        if (quantity := self._quantity(source.view)) is None:
            return None
        self._asked_of, frame = self._asked_of or source.view, source.first.frame
        if not (self._spread_of(source.view) and self._shared) or (quantity.in_frame and frame is None):
            return None
        near = source.choose(text) if (text := near_text(self._settings)) else None
        column, frame = source.view.column(quantity), (frame or 0) if quantity.varies else None
        settings = replace(self._settings, name="", palette="", reverse=False)
        classes = self._recipes.asset(metric_classes, atom_set, column, frame, self._shared, settings, near)
        per: Literal["atom", "residue"] = "atom" if quantity.per == "atom" else "residue"
        return MetricPaint(classes, per, self._colors(source.view), outline, fill)

    def legends(self) -> list[Legend]:
        """Of what `paint` was asked for."""
        if (view := self._asked_of) is None or (quantity := self._quantity(view)) is None:
            return []
        structure, values = view.summary.structure, self._values(view)
        label = re.sub(r"^Residue\b", structure.residue_noun.capitalize(), quantity.label)
        title = with_unit(label, structure.length_unit if quantity.unit == "Å" else quantity.unit)
        if not (values and values.spread and self._shared):
            lack = "Nothing passes the filter" if values and values.spread else "No values"
            return [Legend(title, "Measuring…" if view.job(quantity).is_open else lack)]
        settings = self._settings
        notes = [
            quantity.how and self._recipes.value(quantity.how, view.dataset.spec, view.dataset.analysis),
            quantity.note,
            runs_text(view, quantity),
            values.note,
            window_text(view.run, view.window_of(quantity)),
            _filter_words(settings, quantity.unit),
            settings.near_ligand != "any" and f"within {settings.near_ligand:g} Å of the ligand",
        ]
        method, colors = " · ".join(str(note) for note in notes if note), self._colors(view)
        if isinstance(values, ClassTable):
            names = (kind.label for kind in values.kinds)
            return [Legend(title, method, classes=tuple(zip(names, colors, strict=True)))]
        is_ramp = settings.steps == "continuous"
        limits = class_limits(self._shared, settings.bounds, _RAMP_PARTS if is_ramp else settings.classes)
        told = slice(None) if is_ramp else slice(1, -1)
        labels = _labels(limits[told].tolist())
        if bounds_in_force(values.spread, settings.bounds) == "relative":
            title = f"{label} (% of its own range)"
            labels = tuple(f"{share:.0%}" for share in np.linspace(0, 1, len(limits))[told])
        return [Legend(title, method, colors, labels)]

    @cached_property
    def _settings(self) -> Metric:
        """A quantity that is declared signed centres on zero unless the scene gives it other bounds."""
        settings = self._scene.metric
        is_signed = any((each := self._quantity(view)) and each.scale == "signed" for view in self._views)
        return replace(settings, bounds="centered") if is_signed and settings.bounds == "robust" else settings

    def _colors(self, view: DatasetView) -> tuple[Color, ...]:
        settings, background = self._settings, rgba(self._scene.background)
        if isinstance(values := self._values(view), ClassTable):
            return tuple(kind_color(kind.color, background) for kind in values.kinds)
        centered = bool(self._shared and bounds_in_force(self._shared, settings.bounds) == "centered")
        return palette(
            settings.palette, settings.classes, background, centered=centered, reverse=settings.reverse
        )

    def _quantity(self, view: DatasetView) -> Quantity | None:
        quantity = view.catalogue.get(self._scene.metric.name)
        return quantity if quantity and quantity.is_on_atoms and not view.lack(quantity) else None

    def _values(self, view: DatasetView) -> Values | None:
        values = view.values(quantity) if (quantity := self._quantity(view)) else None
        return values and values.of_run(view.own_run)

    def _spread_of(self, view: DatasetView) -> Spread | None:
        quantity, values, settings = self._quantity(view), self._values(view), self._scene.metric
        if not (quantity and values and values.spread):
            return None
        if not (settings.hide and filter_text(quantity, settings)):
            return values.spread
        near = view.selection(text) if (text := near_text(settings)) else None
        filters = Metric(above=settings.above, below=settings.below)
        return self._recipes.value(filtered_spread, view.column(quantity), filters, near)

    @cached_property
    def _shared(self) -> Spread | None:
        return joined([spread for view in self._views if (spread := self._spread_of(view))])


def _filter_words(settings: Metric, unit: str) -> str:
    limits = [("from", settings.above), ("up to", settings.below)]
    words = [f"{word} {limit:g}".replace("-", "−") for word, limit in limits if limit != "any"]
    joint = ", and " if settings.is_two_sided else " "
    return f"{joint.join(words[::-1] if settings.is_two_sided else words)} {unit}".strip() if words else ""


def _labels(limits: list[float]) -> tuple[str, ...]:
    """Three digits of the largest, and more where it takes more to keep them apart."""
    largest = max(map(abs, limits)) or 1.0
    if not 1e-4 < largest < 1e7:
        return tuple(f"{limit:.3g}".replace("-", "−") for limit in limits)
    closest = max(min(np.diff(limits).tolist(), default=largest), 1e-7)
    decimals = max(2 - math.floor(math.log10(max(largest, 1))), -math.floor(math.log10(closest)), 0)
    return tuple(f"{limit:z.{decimals}f}".replace("-", "−") for limit in limits)
