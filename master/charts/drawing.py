"""Charts as items of the wall's canvas. Each is laid out once; a new frame only moves its cursor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from master.charts import model
from master.charts.context import ChartSheet, DrawnChart
from master.charts.kinds import curves, distributions, heat_map, pair_map, ranked, strips
from master.overlay.words import body_items


def _draw_note(on: ChartSheet, note: model.Note) -> DrawnChart:
    return DrawnChart(body_items(replace(on.sheet, scale=0.7 * on.sheet.scale), note.text))


_DRAWERS: dict[type, Callable[[ChartSheet, Any], DrawnChart]] = {
    model.Note: _draw_note,
    model.TimeLines: curves.draw_over_time,
    model.ResidueLines: curves.draw_along_chain,
    model.RankedBars: ranked.draw,
    model.Histogram: distributions.draw_histogram,
    model.JointDensity: distributions.draw_density,
    model.HeatMap: heat_map.draw,
    model.PairMap: pair_map.draw,
    model.Strips: strips.draw,
}


@dataclass(frozen=True)
class ChartDrawer(ChartSheet):
    def stacked(self, charts: Sequence[model.Chart]) -> DrawnChart:
        """One above the other, filling the sheet."""
        left, top, width, height = self.sheet.area
        areas = [
            (left, top + height * at / len(charts), width, height / len(charts)) for at in range(len(charts))
        ]
        drawn = [
            _DRAWERS[type(chart)](replace(self, sheet=replace(self.sheet, area=area)), chart)
            for chart, area in zip(charts, areas, strict=True)
        ]
        return DrawnChart(
            [item for each in drawn for item in each.items],
            lambda frame: [item for each in drawn for item in each.cursor(frame)],
        )
