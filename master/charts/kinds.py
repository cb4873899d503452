"""The charts that a pane can hold. Each is laid out once; a new frame only moves its cursor."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from master.assets.recipes import Order, Recipes
from master.charts.chart import Brief, Chart, NothingToPlot
from master.charts.curves import measurements_chart, rmsd_chart, rmsf_chart
from master.charts.strips import clusters_chart, heatmap_chart, interactions_chart
from master.overlay.sheet import Sheet
from master.overlay.words import body_items
from molwall.protocol.canvas import Item
from molwall.scene.model import Scene

if TYPE_CHECKING:
    from master.session.findings import Findings
    from master.session.study import Study

CHARTS: dict[str, Callable[[Brief], Chart]] = {
    "rmsd": rmsd_chart,
    "rmsf": rmsf_chart,
    "heatmap": heatmap_chart,
    "clusters": clusters_chart,
    "interactions": interactions_chart,
    "measurements": measurements_chart,
}
_MOST_KEPT = 32

_kept: "WeakKeyDictionary[Study, dict[tuple[object, ...], tuple[Chart, Order]]]" = WeakKeyDictionary()


def chart_items(
    kind: str, study: "Findings", scene: Scene, sheet: Sheet, frame: int, recipes: Recipes
) -> list[Item]:
    """A chart that fills the sheet's area, with its cursor at a frame."""
    kept = _kept.setdefault(study.study, {})
    settings = (
        scene.playback.axis,
        scene.metric.palette,
        scene.highlight,
        scene.clusters,
        scene.interactions,
    )
    key = (kind, study.revision, sheet, *settings, *scene.measurements.items())
    if key not in kept or kept[key][1].is_stale():
        with recipes.ordering() as order:
            try:
                chart = CHARTS[kind](Brief(study, scene, sheet, recipes))
            except NothingToPlot as reason:
                chart = Chart(body_items(replace(sheet, scale=0.7 * sheet.scale), str(reason)), lambda _: [])
        kept[key] = chart, order
        if len(kept) > _MOST_KEPT:
            del kept[next(iter(kept))]
    chart, order = kept[key]
    recipes.reorder(order)
    return [*chart.items, *chart.cursor(frame)]
