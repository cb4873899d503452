"""A scene without its camera and time. It makes, and keeps, all that the wall holds at any frames."""

from collections import OrderedDict
from dataclasses import dataclass
from itertools import chain

from msgspec.structs import replace

from master.assets.recipes import Job, Order, Pending
from master.assets.text import font_notices
from master.compose.canvas import Captions, canvas_items, caption_room
from master.compose.content import FramePair, PaneContent
from master.compose.context import SceneContext
from master.compose.layout import pane_rects, placement
from master.compose.painting import MetricPainter
from master.compose.pane import PaneComposer
from master.datasets.budget import MOST_LABELS_ON_WALL
from master.datasets.dataset import Dataset
from master.sources.spec import SourceSpec
from molwall.protocol.canvas import Box, Item, Text
from molwall.scene.model import Scene
from molwall.scene.panes import Pane
from molwall.scene.patching import pane_scene
from molwall.wall.canvas import canvas_points, gap_rects

_MOST_KEPT = 1024
_LEFT_QUEUED = 4
_MOST_WAITING = 16
SOLE_PANE = "main"


@dataclass(frozen=True, eq=False)
class Composition:
    """Each tuple has one member a pane."""

    composer: "Composer"
    steps: tuple[FramePair, ...]
    contents: tuple[PaneContent | None, ...]
    items: tuple[tuple[Item, ...], ...]
    overlay: tuple[Item, ...]
    order: Order
    needs: tuple[str, ...]
    notices: tuple[str, ...]


def composed_part(scene: Scene) -> Scene:
    """Scenes that are equal in this have the same stage."""
    windows = [scene.analysis.window, *(pane.analysis.get("window") for pane in scene.panes.values())]
    has_trail = scene.trail.enabled or any(pane.trail for pane in scene.panes.values())
    covered = scene.playback.range if "range" in windows or has_trail else "all"
    playback = replace(scene.playback, frame=0, playing=True, mode="loop", range=covered)
    return replace(scene, camera=scene.camera.unplaced(), playback=playback)


class Composer:
    """`spec` is the source `main`, and the library has admitted the scene."""

    def __init__(self, context: SceneContext, spec: SourceSpec, scene: Scene, captions: Captions) -> None:
        self.context, self.scene, self.captions, self.wall = (
            context,
            composed_part(scene),
            captions,
            context.wall,
        )
        top = caption_room(context, scene, captions) if len(scene.panes) > 1 else 0.0
        rects = pane_rects(scene.panes, self.wall, top) or {SOLE_PANE: (0.0, 0.0, *canvas_points(self.wall))}
        seen = {name: pane_scene(scene, name) if scene.panes else scene for name in rects}
        self.panes = [
            PaneComposer(
                name,
                scene.panes.get(name, Pane()),
                seen[name],
                placement(rect, self.wall, orthographic=seen[name].camera.projection == "orthographic"),
                spec,
                context,
                MOST_LABELS_ON_WALL // max(1, sum(pane.content == "view" for pane in scene.panes.values())),
            )
            for name, rect in rects.items()
        ]
        self._views = [view for pane in self.panes for view in pane.views.values()]
        self.datasets: list[Dataset] = list(dict.fromkeys(view.dataset for view in self._views))
        self._kept: OrderedDict[tuple[object, ...], Composition] = OrderedDict()
        self._waiting: dict[tuple[object, ...], tuple[Job, Order]] = {}
        self._revision = -1

    @property
    def is_up_to_date(self) -> bool:
        """Whether its compositions hold the files as last seen."""
        return self._revision == self.context.library.revision

    def composition(self, steps: tuple[FramePair, ...], running: bool) -> Composition:
        """Raises Pending until it can be made. Its assets may still be on their way then."""
        recipes = self.context.recipes
        if not self.is_up_to_date:
            self._take_in_files()
        key = (running, *(step[:2] for step in steps))
        if (kept := self._kept.get(key)) and not kept.order.is_stale():
            recipes.reorder(kept.order)
            return kept
        self._waiting = {each: wait for each, wait in self._waiting.items() if wait[0].is_open}
        if (wait := self._waiting.get(key)) and not any(job.evicted for job in wait[1].needed):
            recipes.reorder(wait[1])  # It would get no further than the last time.
            raise Pending(wait[0])
        try:
            with recipes.ordering() as order:
                contents = self._contents(steps, running)
                items, overlay = canvas_items(
                    self.context, self.scene, self.captions, self.panes, steps, contents
                )
        except Pending as pending:
            # Jobs end in the order of asking. To compose again after each of many takes too long.
            queued = [job for job in order.needed if job.is_open and job.lane == pending.job.lane]
            awaited = queued[-_LEFT_QUEUED] if pending.job in queued[:-_LEFT_QUEUED] else pending.job
            self._waiting = dict(list(self._waiting.items())[-_MOST_WAITING:]) | {key: (awaited, order)}
            raise
        notices = tuple(notice for content in contents if content for notice in content.notices)
        cards = [item.rect for item in chain(overlay, *items) if isinstance(item, Box)]
        for content in filter(None, contents):
            content.wall, content.covered = self.wall, (*gap_rects(self.wall), *cards)
        tags = [text for content in contents if content for _, text in content.tags]
        written = (item.text for item in chain(overlay, tags, *items) if isinstance(item, Text))
        notices += tuple(font_notices(written))
        made = self._kept[key] = Composition(
            self, steps, contents, items, overlay, order, order.asset_keys(), notices
        )
        if len(self._kept) > _MOST_KEPT:
            self._kept.popitem(last=False)
        return made

    def _contents(self, steps: tuple[FramePair, ...], running: bool) -> tuple[PaneContent | None, ...]:
        """Every pane asks for what it needs, though an earlier one has to wait."""
        contents, waits = [], []
        for pane, step in zip(self.panes, steps, strict=True):
            try:
                is_view = pane.pane.content == "view"
                contents.append(pane.content(step, running, self._painter(pane)) if is_view else None)
            except Pending as pending:
                waits.append(pending)
        if waits:
            raise waits[0]
        return tuple(contents)

    def _take_in_files(self) -> None:
        self._revision = self.context.library.revision
        self._kept.clear()
        self._waiting.clear()
        for dataset in self.datasets:
            dataset.forget_failures()
        if self.context.realtime:
            with self.context.recipes.apart():
                for view in self._views:
                    view.start()

    def _painter(self, pane: PaneComposer) -> MetricPainter:
        """Panes with the same metric share its classes, so that one legend serves them all."""
        alike = [
            other
            for other in self.panes
            if other.pane.content == "view" and other.scene.metric == pane.scene.metric
        ]
        return MetricPainter(
            self.context.recipes, pane.scene, [view for other in alike for view in other.views.values()]
        )
