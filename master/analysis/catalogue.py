"""Every quantity by its name: the built-in ones, the user's files and plug-ins, and those of the scene."""

import pkgutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

import msgspec

from master.analysis import quantities
from master.analysis.difference import difference_of
from master.analysis.ensemble import SPREAD_SUFFIX, spread_over_runs
from master.analysis.quantities.geometry import measurement
from master.analysis.quantity import Charting, Quantity
from master.sources.spec import SourceSpec
from molwall.errors import InputError, suggest
from molwall.scene.analysis import QuantitySettings
from molwall.scene.model import Scene
from molwall.scene.panes import MAIN_SOURCE
from molwall.scene.validation import SceneError

_DECLARED: list[Quantity] = [
    quantity
    for file in pkgutil.iter_modules(quantities.__path__, f"{quantities.__name__}.")
    for quantity in import_module(file.name).QUANTITIES
]
BUILT_IN = {
    each.name: each
    for each in sorted(_DECLARED, key=lambda each: (each.chart.rank is None, each.chart.rank or 0))
}
"""Whatever the files in `quantities` declare."""
ALWAYS_METRICS = tuple(name for name, each in BUILT_IN.items() if each.eager and each.is_on_atoms)
"""No file or plug-in may take these names."""


@dataclass(frozen=True)
class Catalogue:
    """The user's names come before built-in ones, so a later molwall's new quantity displaces none."""

    scene: Scene
    own: Mapping[str, Quantity]
    """From the user's files and plug-ins."""
    sources: Mapping[str, SourceSpec] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Quantity]:
        names = dict.fromkeys([*BUILT_IN, *self.own, *self.scene.quantities, *self.scene.measurements])
        return filter(None, map(self.get, names))

    def __getitem__(self, name: str) -> Quantity:
        if quantity := self.get(name):
            return quantity
        raise InputError(f"there is no quantity '{name}'. {suggest(name, [each.name for each in self])}")

    @property
    def metrics(self) -> list[str]:
        """The names to offer first: the usual ones, and the user's own."""
        return list(dict.fromkeys([*ALWAYS_METRICS, *self.own, *self.scene.quantities]))

    @property
    def measurements(self) -> list[Quantity]:
        return [measurement(name, each.between) for name, each in self.scene.measurements.items()]

    def get(self, name: str) -> Quantity | None:
        if name in self.scene.quantities:
            try:
                return self.declared(name)
            except SceneError:  # Its kind is that of another source's file, or of a plug-in that broke.
                return None
        if name in self.scene.measurements and not self._kind(name):
            return measurement(name, self.scene.measurements[name].between)
        return self._kind(name)

    def configured(self, quantity: Quantity) -> Quantity:
        """With the settings that the scene holds for it."""
        if not quantity.section:
            return quantity
        section = msgspec.structs.asdict(getattr(self.scene, quantity.section))
        return quantity.with_settings(**{key: section[key] for key in quantity.takes if key in section})

    def chart(self, name: str) -> list[Quantity] | None:
        """The quantities that a chart of this name shows. None if there is no such chart."""
        named = [each for each in (*BUILT_IN.values(), *self.measurements) if each.chart.name == name]
        if named:
            return [self.configured(each) for each in [each for each in named if not each.unset] or named[:1]]
        return [quantity] if (quantity := self.get(name)) else None

    def declared(self, name: str) -> Quantity:
        """An entry of the scene's `quantities`, or SceneError."""
        entry, path = self.scene.quantities[name], ("quantities", name)
        if name in ALWAYS_METRICS and entry.kind != name:
            raise SceneError(path, "is a built-in metric. Choose another name.")
        if entry.kind == name + SPREAD_SUFFIX or (kind := self._kind(entry.kind)) is None:
            offer = suggest(entry.kind, [*BUILT_IN, *self.own])
            raise SceneError((*path, "kind"), f"there is no quantity '{entry.kind}'. {offer}")
        settings = _given(entry)
        for key in settings.keys() - kind.takes.keys():
            raise SceneError((*path, key), f"is no setting of '{entry.kind}'. Remove it.")
        if unset := (quantity := kind.with_settings(**settings)).unset:
            raise SceneError(path, f"needs '{unset[0]}'.")
        try:
            kind.method.check(dict(quantity.settings))
        except InputError as error:
            raise SceneError(path, str(error)) from None
        if entry.compare:
            return self._difference(name, replace(quantity, name=name))
        if entry.mean:
            quantity = kind = _mean_of(quantity, path)
        label = entry.label or (kind.label if name == entry.kind or entry.mean else name)
        chart = Charting(axis=entry.label or kind.label, from_zero=kind.chart.from_zero, form=kind.chart.form)
        chart = chart if label == chart.axis else replace(chart, curve=name)
        return replace(quantity, name=name, label=label, chart=chart, column="", standard=False, eager=False)

    def _difference(self, name: str, quantity: Quantity) -> Quantity:
        entry, path = self.scene.quantities[name], ("quantities", name, "compare")
        if name in ALWAYS_METRICS or quantity.per != "residue" or not quantity.has_runs:
            raise SceneError(
                path, "takes a measured number per residue, such as residue_rmsf, under a new name."
            )
        if entry.compare not in self.sources:
            raise SceneError(path, f"the source '{entry.compare}' is not open.")
        made = difference_of(
            quantity, entry.compare, (self.sources[entry.compare], self.sources[MAIN_SOURCE])
        )
        return replace(made, label=entry.label or made.label)

    def _kind(self, name: str) -> Quantity | None:
        quantity = self.own.get(name) or BUILT_IN.get(name)
        if quantity is None and name.endswith(SPREAD_SUFFIX):
            return spread_over_runs(self.get(name.removesuffix(SPREAD_SUFFIX)))
        return quantity and self.configured(quantity)


def _mean_of(quantity: Quantity, path: tuple[str, ...]) -> Quantity:
    if not (quantity.is_on_atoms and quantity.varies):
        raise SceneError((*path, "mean"), "takes a quantity that each residue or atom has in each frame.")
    label = f"{quantity.label}, {'commonest' if quantity.scale == 'classes' else 'mean'}"
    return replace(quantity.kept_in_full(), label=label, varies=False, in_frame=None, drawn="")


def _given(entry: QuantitySettings) -> dict[str, Any]:
    fields = [
        each
        for each in msgspec.structs.fields(entry)
        if each.name not in ("kind", "label", "compare", "mean")
    ]
    return {each.name: value for each in fields if (value := getattr(entry, each.name)) != each.default}
