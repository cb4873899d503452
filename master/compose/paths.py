"""The ligand's ways out, or in: of one run or of all, in one picture."""

from typing import Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from master.analysis.column import Column
from master.analysis.quantities.exits import EXITS, Exits
from master.analysis.quantity import round_below
from master.assets import marks
from master.assets.atoms import wrap_distance
from master.assets.colors.schemes import opaque
from master.assets.paths import LigandPaths, ligand_paths
from master.assets.recipes import Recipes
from master.compose.content import PaneContent
from master.compose.runs import run_color, run_legend
from master.compose.shown_source import ShownSource
from master.datasets.view import DatasetView
from master.overlay.legend import Legend
from master.overlay.words import time_unit
from molwall.protocol.frame import Motion
from molwall.protocol.shapes import Cylinders, Spheres
from molwall.scene.analysis import TRAIL_COLORS
from molwall.scene.colors import Color, rgba
from molwall.scene.palettes import palette

_RADII = (0.34, 0.12)
"""Å, for a few paths and for very many."""
_TIP = 2.0
_TIME_STEPS = 3
"""At the least, between round times."""
_NAMED_ROUTES = 7
_NO_ROUTE = rgba("#8a9099")


def shown_paths(view: DatasetView, recipes: Recipes) -> LigandPaths | None:
    """None while they are measured, and where the trail is the plain line through every frame."""
    recipe = _recipe(view)
    return recipes.value(*recipe) if recipe else None


def is_plain(view: DatasetView) -> bool:
    """The line through every frame: of a single run with nothing else asked for, or of one that grows."""
    settings = view.scene.trail
    is_asked_for = settings.color in TRAIL_COLORS or settings.smooth is True or settings.until == "exit"
    return bool(view.lack(EXITS)) or not (is_asked_for or view.summary.runs)


def _exits(view: DatasetView) -> Exits | None:
    values = view.values(EXITS, "all")
    return values if isinstance(values, Exits) else None


def _recipe(view: DatasetView) -> tuple[Any, ...] | None:
    settings, dataset = view.scene.trail, view.dataset
    if not settings.enabled or is_plain(view) or not (exits := _exits(view)) or not exits.spread:
        return None
    runs = {"all": range(view.summary.run_count), "current": [view.replica]}.get(str(settings.replica))
    column = Column(
        dataset.spec, dataset.placing, view.job(EXITS, "all").result.parcel, EXITS.output, "frame"
    )
    spans = (view.window, view.scene.playback.range)
    chosen = tuple(runs or [min(int(settings.replica), view.summary.run_count - 1)])
    return ligand_paths, column, chosen, spans, settings.until != "end", settings.smooth is not False


def add_paths(content: PaneContent, recipes: Recipes, source: ShownSource) -> None:
    view = source.view
    name, paths, exits = _recipe(view), shown_paths(view, recipes), _exits(view)
    if paths is None or exits is None or not len(paths.runs):
        return
    settings, count = view.scene.trail, len(paths.runs)
    now = _elapsed(source) if settings.extent == "past" else np.inf
    shown = paths.when <= now
    joined = shown[1:] & (np.diff(paths.runs) == 0)
    tips = shown & ~np.append(joined, False)
    state = (name, int(shown.sum()))
    beads = recipes.inline(
        ("path beads", state),
        lambda: {
            "slots": np.flatnonzero(shown).astype(np.uint32),
            "radii": np.where(tips, _TIP, 1)[shown].astype(np.float32),
        },
    )
    lines = recipes.inline(
        ("path lines", state), lambda: {"pairs": (np.flatnonzero(joined)[:, None] + (0, 1)).astype(np.uint32)}
    )
    colors, places, legend = _coloring(view, paths, exits)
    painted = recipes.inline(
        ("path colors", name, settings.color, colors),
        lambda: opaque(np.rint(255 * np.array(colors)).astype(np.uint8)[places, :3]),
    )
    points, box = marks.fixed_points(recipes, name, paths.points), view.summary.box_size
    radius = float(np.interp(np.log(tips.sum() or 1), np.log([3, 100]), _RADII))
    for shape in (Spheres(beads, radius), Cylinders(lines, radius, wrap_distance(box) if box else None)):
        layer = marks.mark_layer(
            recipes, "trail", source.name, shape, Motion(points, points), ["white"], count, source.transform
        )
        content.layers += [replace(layer, colors=painted)] if shown.any() else []
    content.outliers.append(source.superposed(paths.points))
    content.legends += [legend] if legend and legend not in content.legends else []


def _elapsed(source: ShownSource) -> float:
    summary, frame = source.view.summary, source.first.frame or 0
    start = summary.run_around(frame).start
    return frame - start if summary.times_ps is None else summary.times_ps[frame] - summary.times_ps[start]


def _coloring(
    view: DatasetView, paths: LigandPaths, exits: Exits
) -> tuple[tuple[Color, ...], NDArray[np.intp], Legend | None]:
    """Some colours, each point's place among them, and what they mean."""
    scheme, background, summary = view.scene.trail.color, rgba(view.scene.background), view.summary
    if scheme == "replica":
        colors = tuple(run_color(run, background) for run in range(summary.run_count))
        return colors, paths.runs, run_legend(view) if summary.runs else None
    if scheme == "route":
        routes = np.array([-1 if each.route is None else each.route for each in exits.crossings])
        colors = (*(run_color(route, background) for route in range(len(exits.routes))), _NO_ROUTE)
        return colors, routes[paths.runs], _route_legend(view, exits, colors)
    if scheme != "time":
        return (rgba(scheme),), np.zeros(len(paths.runs), np.intp), None
    size, unit = (1.0, "frames") if summary.times_ps is None else time_unit(paths.when.max())
    first, last = paths.when.min() / size, paths.when.max() / size
    step = round_below(max(last - first, 1e-6) / _TIME_STEPS)
    edges = step * np.arange(first // step + 1, np.ceil(last / step))
    colors = palette("YlGnBu", len(edges) + 2, background)[1:]
    limits, labels = size * edges, tuple(f"{edge:.6g}" for edge in edges)
    return (
        colors,
        np.searchsorted(limits, paths.when),
        Legend(f"Since the start ({unit})", "", colors, labels),
    )


def _route_legend(view: DatasetView, exits: Exits, colors: tuple[Color, ...]) -> Legend:
    def counted(runs: int) -> str:
        return f" ({runs:,} {'run' if runs == 1 else 'runs'})" if view.summary.runs else ""

    lines = [
        (f"Past {route.name(view.summary.structure)}{counted(len(route.runs))}", color)
        for route, color in zip(exits.routes[:_NAMED_ROUTES], colors, strict=False)
    ]
    if stay := sum(each.route is None for each in exits.crossings):
        lines.append((f"No exit{counted(stay)}", _NO_ROUTE))
    more = len(exits.routes) - _NAMED_ROUTES
    return Legend("Routes", f"and {more} rarer ones" if more > 0 else "", classes=tuple(lines))
