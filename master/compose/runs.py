"""Several runs of a replica set in one picture."""

import colorsys

import numpy as np
from msgspec.structs import replace

from master.analysis.ensemble import SPREAD_SUFFIX
from master.analysis.quantity import Quantity
from master.analysis.rows import evenly_spread
from master.charts.colors import series_color
from master.datasets.view import DatasetView
from master.overlay.legend import Legend
from molwall.scene.colors import Color, hex_code, lightness, rgba
from molwall.scene.model import Layer, Scene

MOST_OVERLAID = 100
_NAMED_HUES = 7
_GOLDEN = 0.381966


def run_color(run: int, background: Color) -> Color:
    """The first few are the charts' own, and the rest go round the hues so that neighbours differ."""
    if run < _NAMED_HUES:
        return series_color(run, background)
    value = 0.7 if lightness(background) > 0.5 else 0.95
    return (*colorsys.hsv_to_rgb(run * _GOLDEN % 1, 0.45 + 0.2 * (run % 2), value), 1.0)


def layer_runs(
    name: str, layer: Layer, view: DatasetView, notices: list[str]
) -> list[tuple[str, Layer, int]]:
    """The layer once for each run that it shows: a name, its settings, and the run."""
    count, background = view.summary.run_count, rgba(view.scene.background)
    if layer.replica == "all":
        runs = evenly_spread(np.arange(count), MOST_OVERLAID).tolist()
        if len(runs) < count:
            notices.append(f"Layer {name} shows {len(runs)} evenly spread runs of the {count:,}.")
    else:
        runs = [view.replica if layer.replica == "current" else min(layer.replica, count - 1)]
    return [
        (
            f"{name}@{run}" if len(runs) > 1 else name,
            replace(layer, color=hex_code(run_color(run, background))) if layer.color == "replica" else layer,
            run,
        )
        for run in runs
    ]


def runs_text(view: DatasetView, quantity: Quantity) -> str:
    """Whose values a legend tells of."""
    if not view.summary.runs or quantity.varies or not quantity.has_runs:
        return ""
    count = f"{view.summary.run_count:,} runs"
    if quantity.output.endswith(SPREAD_SUFFIX):
        return count
    return f"mean of {count}" if view.own_run is None else "each run’s own"


def run_legend(view: DatasetView) -> Legend:
    runs, background = view.summary.runs, rgba(view.scene.background)
    if not runs or len(runs) > _NAMED_HUES + 1:
        return Legend(f"{view.summary.run_count:,} runs", "Each has a colour of its own")
    lines = tuple((f"{run}: {name}", run_color(run, background)) for run, name in enumerate(runs.names))
    return Legend("Runs", "", classes=lines)


def run_legends(scene: Scene, view: DatasetView) -> list[Legend]:
    layers = [layer for layer in scene.layers.values() if layer.visible and layer.replica == "all"]
    return [run_legend(view)] if view.summary.runs and any(each.color == "replica" for each in layers) else []
