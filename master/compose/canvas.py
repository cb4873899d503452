"""All that is flat in a composition: charts, pictures and text in panes, and the overlay above them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from master.assets.pictures import picture_asset
from master.charts.describe import Request
from master.compose.content import FramePair, PaneContent
from master.compose.context import SceneContext
from master.compose.pane import PaneComposer
from master.overlay.gauges import gauges
from master.overlay.legend import legend_items
from master.overlay.sheet import MARGIN, PADDING, Sheet
from master.overlay.words import body_items, caption_items, counter_items, counter_text, heading_items
from molwall.protocol.canvas import Bitmap, Box, Item, Rect
from molwall.scene.colors import rgba
from molwall.scene.model import Scene
from molwall.scene.panes import Pane, TwoQuantities
from molwall.wall.canvas import canvas_points
from molwall.wall.model import POINTS_HIGH

_PANE_TEXT_SCALE = 0.85
_GUTTER = 10.0
_ROOMY_PANE = 430.0
_SMALL_CHART = (620.0, 320.0)


@dataclass(frozen=True)
class Captions:
    title: str = ""
    caption: str = ""


def wall_sheet(context: SceneContext, scene: Scene) -> Sheet:
    area = (0.0, 0.0, *canvas_points(context.wall))
    return Sheet(context.typeface, context.wall, area, rgba(scene.background), scene.overlay.scale)


def caption_room(context: SceneContext, scene: Scene, captions: Captions) -> float:
    """The points at the wall's top that title and caption take."""
    if not (scene.overlay.enabled and (captions.title or captions.caption)):
        return 0.0
    return min(
        caption_items(wall_sheet(context, scene), captions.title, captions.caption)[1] + MARGIN / 2,
        POINTS_HIGH / 3,
    )


def canvas_items(
    context: SceneContext,
    scene: Scene,
    captions: Captions,
    panes: Sequence[PaneComposer],
    steps: Sequence[FramePair],
    contents: Sequence[PaneContent | None],
) -> tuple[tuple[tuple[Item, ...], ...], tuple[Item, ...]]:
    """Each pane's items, and the overlay."""
    whole = wall_sheet(context, scene)
    scale = whole.scale * (_PANE_TEXT_SCALE if len(panes) > 1 else 1)
    if _is_grid_of_runs([pane.pane for pane in panes]):
        # Titles and the legend must leave small panes to their molecules.
        scale *= min(max(min(pane.place.rect[3] for pane in panes) / _ROOMY_PANE, 0.6), 1.0)
    sheets = [
        replace(whole, area=pane.place.rect, background=rgba(pane.scene.background), scale=scale)
        for pane in panes
    ]
    items = tuple(tuple(_pane_items(*each)) for each in zip(sheets, panes, steps, strict=True))
    overlay = _dividers(whole, [pane.place.rect for pane in panes if pane.pane.content == "view"])
    if not scene.overlay.enabled:
        return items, tuple(overlay)
    overlay += caption_items(whole, captions.title, captions.caption)[0]
    views = [each for each in zip(sheets, panes, steps, contents, strict=True) if each[3]]
    if scene.overlay.legend:
        told = set()
        # From the bottom left, where the legend that they share is looked for.
        for sheet, pane, step, content in sorted(views, key=lambda view: (-view[0].area[1], view[0].area[0])):
            assert content
            legends = legend_items(sheet, [legend for legend in content.legends if legend not in told])
            overlay += legends + _small_chart(sheet, pane, step, legends)
            told.update(content.legends)
    if scene.overlay.counter:
        for sheet, text in _counters([each[:3] for each in views if each[1].view.summary.frame_count > 1]):
            overlay += counter_items(sheet, text, overlay)
    for sheet, _, _, content in views if scene.overlay.scale_bar or scene.overlay.axes else ():
        assert content
        unit = content.source.view.summary.structure.length_unit
        content.gauges = gauges(sheet, overlay, unit, bar=scene.overlay.scale_bar, axes=scene.overlay.axes)
    return items, tuple(overlay)


def _is_grid_of_runs(panes: Sequence[Pane]) -> bool:
    """Each has a run of its own, and the scene's time."""
    return bool(panes) and all(each.replica != "linked" == each.frame and not each.playback for each in panes)


def _counters(views: Sequence[tuple[Sheet, PaneComposer, FramePair]]) -> list[tuple[Sheet, str]]:
    """One serves all panes that it is true of. In a grid of runs, those that have ended say so."""

    def text(pane: PaneComposer, step: FramePair) -> str:
        run, frame = pane.view.summary.locate(step.first)
        name = f"Run {run}  ·  " if pane.view.summary.runs and pane.pane.replica == "linked" else ""
        return name + counter_text(pane.view.run, frame, pane.scene.playback.axis)

    if _is_grid_of_runs([pane.pane for _, pane, _ in views]):
        _, longest, now = max(views, key=lambda view: view[1].view.run.duration)
        frame = longest.view.summary.locate(now.first)[1]
        ended = [sheet for sheet, pane, _ in views if not pane.view.run.reaches(longest.view.run, frame)]
        return [(views[-1][0], text(longest, now)), *((sheet, "Ended") for sheet in ended)]
    counters = [(sheet, text(pane, step)) for sheet, pane, step in views]
    return counters[-1:] if len({text for _, text in counters}) == 1 else counters


def _small_chart(sheet: Sheet, composer: PaneComposer, step: FramePair, legends: list[Item]) -> list[Item]:
    """Of a metric that has no place on the molecule. It stands where its legend would."""
    quantity = composer.view.catalogue.get(composer.scene.metric.name)
    if quantity is None or quantity.is_on_atoms or quantity.per == "cell":
        return []
    _, top, across, down = sheet.area
    inset = max((top + down - item.rect[1] for item in legends if isinstance(item, Box)), default=0.0)
    width = min(_SMALL_CHART[0] * sheet.scale, across / 2, sheet.widest_text())
    rect = sheet.in_corner("bottom left", width, min(_SMALL_CHART[1] * sheet.scale, down / 2), inset)
    chart = composer.charts.items(
        (quantity.name,), replace(sheet, area=rect, scale=1.0), step.first, alone=True
    )
    return [sheet.card(rect, blur=PADDING), *chart]


def _dividers(sheet: Sheet, views: Sequence[Rect]) -> list[Item]:
    """Where two views meet, so that two close-ups do not run into one picture."""
    items: list[Item] = []
    for (left, top, width, height), (x, y, across, down) in permutations(views, 2):
        wide, high = min(left + width, x + across) - max(left, x), min(top + height, y + down) - max(top, y)
        if abs(left + width - x) < 1 < high:
            items.append(Box((x - _GUTTER / 2, max(top, y), _GUTTER, high), sheet.background))
        elif abs(top + height - y) < 1 < wide:
            items.append(Box((max(left, x), y - _GUTTER / 2, wide, _GUTTER), sheet.background))
    return items


def _pane_items(sheet: Sheet, composer: PaneComposer, step: FramePair) -> list[Item]:
    pane, recipes = composer.pane, composer.context.recipes
    heading, bottom = heading_items(sheet, pane.title)
    if pane.content == "view":
        return heading
    left, top, width, height = sheet.area
    below = (left, bottom, width, max(top + height - bottom, 1.0))
    items: list[Item] = [Box(sheet.area, sheet.background), *heading]
    if pane.content == "text":
        return items + body_items(replace(sheet, area=below), pane.text)
    if pane.content == "chart":
        form: Request = "against" if isinstance(pane.chart, TwoQuantities) else pane.form
        return items + composer.charts.items(pane.charts, replace(sheet, area=below), step.first, form)
    file = composer.context.library.file(pane.image)
    rows, columns, _ = recipes.arrays(picture_asset, file)["rgba"].shape
    return [*items, Bitmap(recipes.asset(picture_asset, file), _fitted(columns / rows, below))]


def _fitted(aspect: float, area: Rect) -> Rect:
    left, top, across, down = area
    height = max(min(down - 2 * MARGIN, (across - 2 * MARGIN) / aspect), 1.0)
    return (left + (across - height * aspect) / 2, top + (down - height) / 2, height * aspect, height)
