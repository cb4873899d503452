"""The metric on the molecule: its classes for layers, and the legend that explains them."""

import hashlib
import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from msgspec.structs import replace

from master.analysis.classes import Spread, bounds_in_force, class_limits
from master.assets.atoms import Roster
from master.assets.metric import Owner, Values, fit_in_words, metric_classes
from master.assets.recipes import Recipes
from master.session.content import Legend
from master.session.study import Study
from master.session.subject import Subject
from molwall.protocol.frame import MetricPaint
from molwall.scene.colors import Color, rgba
from molwall.scene.model import Scene
from molwall.scene.palettes import palette

if TYPE_CHECKING:
    from master.analysis.user_metric import UserMetric

_TITLES = {
    "residue_rmsf": "Residue RMSF",
    "residue_rmsd": "Residue RMSD",
    "atom_rmsf": "Atom RMSF",
    "atom_rmsd": "Atom RMSD",
}


class Painter:
    def __init__(self, recipes: Recipes, scene: Scene, studies: Sequence[Study]) -> None:
        """The classes span the values of all of `studies`."""
        self._recipes, self._scene, self._settings, self._studies = recipes, scene, scene.metric, studies
        self._asked_of: Study | None = None

    def may_have_values(self, subject: Subject) -> bool:
        """Known before anything is measured, so that the molecule does not change colour when it is."""
        study, reference = subject.study, subject.study.analysis.reference
        if self._settings.name not in _TITLES:
            return self._settings.name in study.user_metrics
        has_file = isinstance(reference, str) and reference != "mean"
        return study.summary.frame_count > 1 or (has_file and self._settings.name.endswith("rmsd"))

    def paint(self, subject: Subject, roster: Roster, *, outline: bool, fill: bool) -> MetricPaint | None:
        if not self.may_have_values(subject):
            return None
        self._asked_of = self._asked_of or subject.study
        if (values := self._values(subject)) is None:
            return None
        settings, near = self._settings, None
        if settings.near_ligand != "any":
            near = subject.choose(f"ligand or around {settings.near_ligand:f} ligand")
        classes = self._recipes.asset(metric_classes, roster, values, replace(settings, palette=""), near)
        return MetricPaint(classes, values.per, self._colors, outline, fill)

    def legends(self) -> list[Legend]:
        """Of what `paint` was asked for."""
        if (study := self._asked_of) is None:
            return []
        settings, own = self._settings, study.user_metrics.get(self._settings.name)
        name, unit = (own.name, own.unit) if own else (_TITLES[settings.name], "Å")
        title = f"{name} ({unit})" if unit else name
        spread = self._spread_of(study)
        if spread is None or self._shared is None:
            return [Legend(title, "Measuring…" if study.busy else "No values")]
        method = [] if own else self._method(study)
        limits = class_limits(self._shared, settings.bounds, settings.steps)[1:-1]
        labels = _labels(limits.tolist())
        if bounds_in_force(spread, settings.bounds) == "relative":
            title = f"{name} (% of its own range)"
            labels = tuple(f"{share:.0%}" for share in np.linspace(0, 1, settings.steps + 1)[1:-1])
        method += [] if settings.above == "any" else [f"from {settings.above:g} {unit}".strip()]
        method += (
            [] if settings.near_ligand == "any" else [f"within {settings.near_ligand:g} Å of the ligand"]
        )
        return [Legend(title, " · ".join(method), self._colors, labels)]

    @property
    def _colors(self) -> tuple[Color, ...]:
        return palette(self._settings.palette, self._settings.steps, rgba(self._scene.background))

    def _spread_of(self, study: Study) -> Spread | None:
        if own := study.user_metrics.get(self._settings.name):
            return own.spread
        return study.measurements.spreads.get(self._settings.name) if study.measurements else None

    @cached_property
    def _shared(self) -> Spread | None:
        spreads = [spread for study in self._studies if (spread := self._spread_of(study))]
        if not spreads:
            return None
        return Spread(
            min(spread.low for spread in spreads),
            max(spread.high for spread in spreads),
            min(spread.minimum for spread in spreads),
            max(spread.maximum for spread in spreads),
            any(spread.can_be_zero for spread in spreads),
        )

    def _values(self, subject: Subject) -> Values | None:
        study, name, frame = subject.study, self._settings.name, subject.first.frame
        spread, shared = self._spread_of(study), self._shared
        if spread is None or shared is None:
            return None
        if bounds_in_force(spread, self._settings.bounds) != "relative":
            spread = shared
        scale = (shared.low, shared.high, shared.minimum, shared.maximum, shared.can_be_zero)
        if own := study.user_metrics.get(name):
            frame = (frame or 0) if own.varies else 0
            per: Owner = "atom" if own.level == "atom" else "residue"
            return Values((_digest(own), frame, scale), per, spread, own.at(frame))
        per = "atom" if name.startswith("atom") else "residue"
        if name.endswith("rmsf"):
            return Values((study.analysis, scale), per, spread, getattr(study.measurements, name))
        return None if frame is None else Values(scale, per, spread, None, frame)

    def _method(self, study: Study) -> list[str]:
        analysis = study.analysis
        if isinstance(analysis.reference, int):
            reference = f"frame {analysis.reference}"
        else:
            reference = "the mean" if analysis.reference == "mean" else Path(analysis.reference).name
        words = [self._recipes.value(fit_in_words, study.spec, study.placing), f"reference: {reference}"]
        return words + ([f"about the {analysis.rmsf_about}"] if self._settings.name.endswith("rmsf") else [])


@lru_cache(maxsize=32)
def _digest(metric: "UserMetric") -> str:
    return hashlib.blake2b(np.ascontiguousarray(metric.values).data, digest_size=8).hexdigest()


def _labels(limits: list[float]) -> tuple[str, ...]:
    """Three digits of the largest, and more where it takes more to keep them apart."""
    largest = max(map(abs, limits)) or 1.0
    if not 1e-4 < largest < 1e7:
        return tuple(f"{limit:.3g}".replace("-", "−") for limit in limits)
    closest = max(min(np.diff(limits).tolist(), default=largest), 1e-7)
    decimals = max(2 - math.floor(math.log10(max(largest, 1))), -math.floor(math.log10(closest)), 0)
    return tuple(f"{limit:z.{decimals}f}".replace("-", "−") for limit in limits)
