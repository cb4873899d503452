"""All that is flat in a tableau: charts, pictures and text in panes, and the overlay above them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from master.assets.pictures import picture_asset
from master.charts.kinds import chart_items
from master.overlay.legend import legend_items
from master.overlay.sheet import MARGIN, Sheet
from master.overlay.words import body_items, caption_items, counter_items, counter_text, heading_items
from master.session.clock import Step
from master.session.content import Content
from master.session.findings import Findings
from master.session.pane import PaneStage
from master.session.workshop import Workshop
from molwall.protocol.canvas import Box, Item, Picture, Rect
from molwall.scene.colors import rgba
from molwall.scene.model import Scene
from molwall.wall.canvas import canvas_points
from molwall.wall.model import POINTS_HIGH

_PANE_TEXT_SCALE = 0.85
_GUTTER = 10.0


@dataclass(frozen=True)
class Words:
    title: str = ""
    caption: str = ""


def wall_sheet(workshop: Workshop, scene: Scene) -> Sheet:
    area = (0.0, 0.0, *canvas_points(workshop.wall))
    return Sheet(workshop.typeface, workshop.wall, area, rgba(scene.background), scene.overlay.scale)


def caption_room(workshop: Workshop, scene: Scene, words: Words) -> float:
    """The points at the wall's top that title and caption take."""
    if not (scene.overlay.enabled and (words.title or words.caption)):
        return 0.0
    return min(
        caption_items(wall_sheet(workshop, scene), words.title, words.caption)[1] + MARGIN / 2,
        POINTS_HIGH / 3,
    )


def dress(
    workshop: Workshop,
    scene: Scene,
    words: Words,
    panes: Sequence[PaneStage],
    steps: Sequence[Step],
    contents: Sequence[Content | None],
) -> tuple[tuple[tuple[Item, ...], ...], tuple[Item, ...]]:
    """Each pane's items, and the overlay."""
    whole = wall_sheet(workshop, scene)
    scale = whole.scale * (_PANE_TEXT_SCALE if len(panes) > 1 else 1)
    sheets = [
        replace(whole, area=pane.place.rect, background=rgba(pane.scene.background), scale=scale)
        for pane in panes
    ]
    items = tuple(tuple(_pane_items(*each)) for each in zip(sheets, panes, steps, strict=True))
    overlay = _dividers(whole, [pane.place.rect for pane in panes if pane.pane.content == "view"])
    if not scene.overlay.enabled:
        return items, tuple(overlay)
    overlay += caption_items(whole, words.title, words.caption)[0]
    views = [each for each in zip(sheets, panes, steps, contents, strict=True) if each[3]]
    if scene.overlay.legend:
        told = set()
        # From the bottom left, where the legend that they share is looked for.
        for sheet, _, _, content in sorted(views, key=lambda view: (-view[0].area[1], view[0].area[0])):
            assert content
            overlay += legend_items(sheet, [legend for legend in content.legends if legend not in told])
            told.update(content.legends)
    if scene.overlay.counter:
        counters = [
            (sheet, counter_text(pane.study.summary, step.first, pane.scene.playback.axis))
            for sheet, pane, step, _ in views
            if pane.study.summary.frame_count > 1
        ]
        for sheet, text in counters[-1:] if len({text for _, text in counters}) == 1 else counters:
            overlay += counter_items(sheet, text, overlay)
    return items, tuple(overlay)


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


def _pane_items(sheet: Sheet, stage: PaneStage, step: Step) -> list[Item]:
    pane, recipes = stage.pane, stage.workshop.recipes
    heading, bottom = heading_items(sheet, pane.title)
    if pane.content == "view":
        return heading
    left, top, width, height = sheet.area
    below = (left, bottom, width, max(top + height - bottom, 1.0))
    items: list[Item] = [Box(sheet.area, sheet.background), *heading]
    if pane.content == "text":
        return items + body_items(replace(sheet, area=below), pane.text)
    if pane.content == "chart":
        findings = Findings(stage.study, stage.scene, awaited=True)
        return items + chart_items(
            pane.chart, findings, stage.scene, replace(sheet, area=below), step.first, recipes
        )
    file = stage.workshop.library.file(pane.image)
    rows, columns, _ = recipes.arrays(picture_asset, file)["rgba"].shape
    return [*items, Picture(recipes.asset(picture_asset, file), _fitted(columns / rows, below))]


def _fitted(aspect: float, area: Rect) -> Rect:
    left, top, across, down = area
    height = max(min(down - 2 * MARGIN, (across - 2 * MARGIN) / aspect), 1.0)
    return (left + (across - height * aspect) / 2, top + (down - height) / 2, height * aspect, height)
