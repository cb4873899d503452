"""From quantities to their charts. Which charts there can be follows from the shape of the values alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from master.analysis.partners import Partners
from master.analysis.quantities.ligand import BOUND_WITHIN, LIGAND_SHIFT
from master.analysis.quantity import Quantity
from master.analysis.values import Occupancy, PairShares, States
from master.charts.context import ChartContext, Shown, chart_title
from master.charts.kinds import curves, distributions, heat_map, pair_map, ranked, strips
from master.charts.model import Chart, Note, Zoom
from master.datasets.view import DatasetView
from molwall.scene.colors import Color
from molwall.scene.panes import Form

Request = Form | Literal["against"]
"""`against` sets the second of two quantities against the first."""
_SHARED = ("lines", "bars", "histogram")
"""Forms in which quantities of one shape and unit share a chart."""


def forms_of(quantity: Quantity) -> dict[Form, Quantity]:
    """Each form that it can take, its usual one first, with that of its outputs which is then shown."""
    forms = {form: each for each in quantity.outputs for form in _own_forms(each)}
    usual = quantity.chart.form
    return {usual: forms[usual]} | forms if usual in forms else forms


def _own_forms(quantity: Quantity) -> tuple[Form, ...]:
    if quantity.per == "pair":
        return ("strips", "map") if issubclass(quantity.method, Partners) else ("strips",)
    if quantity.per == "frame":
        return ("strips",) if quantity.scale == "classes" else ("lines", "histogram")
    if not quantity.is_on_atoms:
        return ("auto",)
    if quantity.scale == "classes":
        return ("heatmap",)
    by_residue: tuple[Form, ...] = ("bars", "ranked", "histogram", "lines")
    return ("heatmap", *by_residue) if quantity.varies else by_residue


def as_shown(quantity: Quantity, asked: Request = "auto") -> Quantity:
    """In the form that is asked for, if it has that. By residue, one that varies is shown by its mean."""
    forms = forms_of(quantity)
    form = next(iter(forms)) if (wanted := "lines" if asked == "against" else asked) not in forms else wanted
    chart, shown = replace(quantity.chart, form=form), forms[form]
    if shown.is_on_atoms and shown.varies and form != "heatmap":
        return replace(shown, varies=False, chart=replace(chart, axis=f"{chart.axis or shown.label}, mean"))
    return replace(shown, chart=replace(chart, from_zero=shown.chart.from_zero))


def charted(view: DatasetView, names: Sequence[str], *, alone: bool = False) -> list[Quantity]:
    """What the charts of these names show, or if `alone`, the quantities of these names."""
    catalogue = view.catalogue
    named = [[catalogue.get(name)] if alone else catalogue.chart(name) or [] for name in names]
    return list(dict.fromkeys(each.kept_in_full() for quantities in named for each in quantities if each))


def gathered(
    view: DatasetView, names: Sequence[str], form: Request = "auto", *, alone: bool = False
) -> list[Shown] | Note:
    """The values for some charts, or why there are none. It sets the measuring going, and never waits."""
    quantities = [as_shown(each, form) for each in charted(view, names, alone=alone or form == "against")]
    if not quantities:
        return Note(title=names[0], text=f"This source has no quantity '{names[0]}'.")
    title, is_enough = chart_title(quantities[0]), all if form == "against" else any
    if not is_enough(lack is None for lack in map(view.lack, quantities)):
        return Note(title=title, text=next(filter(None, map(view.lack, quantities))))
    possible = [each for each in quantities if not view.lack(each)]
    found = [(each, view.values(each)) for each in possible]
    if is_enough(values for _, values in found):
        return [(each, values) for each, values in found if values]
    if not is_enough(not view.job(each).error for each in possible):
        return Note(title=title, text=f"{title} could not be measured.")
    return Note(title=title, text="Not measured yet.", pending=True)


def described(
    view: DatasetView,
    names: Sequence[str],
    form: Request,
    background: Color,
    zoom: Zoom | None = None,
    *,
    alone: bool = False,
) -> Callable[[], list[Chart]]:
    """It asks for the values at once. What it gives does the arithmetic, and may run in a thread."""
    shown, covered = gathered(view, names, form, alone=alone), None
    if form in ("histogram", "against") and isinstance(view.window, tuple):
        frames = view.summary.first_frame + np.arange(view.summary.frame_count)
        covered = (frames >= view.window[0]) & (frames <= view.window[1])
    elif form in ("histogram", "against") and view.window == "bound":
        if shifts := view.values(LIGAND_SHIFT):
            covered = (shifts.array if shifts.runs is None else shifts.runs) <= BOUND_WITHIN
        else:
            shown = Note(title=names[0], text="Not measured yet.", pending=True)
    describer = Describer(view.summary, background, view.scene.metric.palette, view.window, zoom, covered)
    return partial(describer.charts, shown, against=form == "against")


@dataclass(frozen=True)
class Describer(ChartContext):
    def charts(self, shown: Sequence[Shown] | Note, *, against: bool = False) -> list[Chart]:
        """Quantities that have not been through `as_shown` take their usual form."""
        if isinstance(shown, Note):
            return [shown]
        if against:
            return [distributions.describe_density(self, shown[0], shown[-1])]
        groups: dict[object, list[Shown]] = {}
        for number, (quantity, values) in enumerate(shown):
            quantity = as_shown(quantity, quantity.chart.form)
            form = "lines" if quantity.chart.form == "bars" else quantity.chart.form
            key = (form, quantity.per == "frame", quantity.unit) if form in _SHARED else number
            groups.setdefault(key, []).append((quantity, values))
        return [self._chart(group) for group in groups.values()]

    def _chart(self, group: list[Shown]) -> Chart:
        quantity, values = group[0]
        title, form, is_still = chart_title(quantity), quantity.chart.form, self.summary.frame_count < 2
        if quantity.per == "cell":
            return Note(title=title, text="It has no chart. Show it on the wall, where it is a surface.")
        if isinstance(values, Occupancy) and not values.pairs:
            return Note(title=title, text=f"No {title.lower()} were found.")
        if isinstance(values, PairShares) and (is_still or (form == "map" and not _has_one_centre(values))):
            return pair_map.describe(self, quantity, values)
        if is_still and quantity.varies and (not values.table or quantity.scale == "classes"):
            return Note(title=title, text="One frame makes no chart over time.")
        if isinstance(values, States):
            return strips.describe_states(self, quantity, values)
        if isinstance(values, Occupancy):
            if not len(values.frames):
                return Note(title=title, text="None of the frames on show has been looked at.")
            return strips.describe_pairs(self, quantity, values)
        if not any(each.spread for _, each in group):
            return Note(title=title, text=f"{title} has no values here.")
        if form == "heatmap" and not is_still:
            return heat_map.describe(self, group[0])
        if form == "ranked":
            return ranked.describe(self, group[0])
        if form == "histogram":
            return distributions.describe_histogram(self, group)
        return curves.describe(self, group, bars=form == "bars")


def _has_one_centre(found: PairShares) -> bool:
    """Whether one residue, such as a ligand, is in every pair. Their map would be a single column."""
    return any((found.ends == end).any(axis=1).all() for end in found.ends[0])
