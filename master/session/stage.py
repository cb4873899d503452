"""A scene without its camera and time. It makes, and keeps, all that the wall holds at any frames."""

from collections import OrderedDict
from dataclasses import dataclass

from msgspec.structs import replace

from master.assets.recipes import Order
from master.session.clock import Step
from master.session.content import Content
from master.session.dressing import Words, caption_room, dress
from master.session.layout import pane_rects, placement
from master.session.painting import Painter
from master.session.pane import PaneStage
from master.session.study import Study
from master.session.workshop import Workshop
from master.sources.spec import SourceSpec
from molwall.protocol.canvas import Item
from molwall.scene.model import Camera, Scene
from molwall.scene.panes import Pane
from molwall.scene.patching import pane_scene
from molwall.wall.canvas import canvas_points

_MOST_KEPT = 1024
SOLE_PANE = "main"


@dataclass(frozen=True, eq=False)
class Tableau:
    """Each tuple has one member a pane."""

    stage: "Stage"
    steps: tuple[Step, ...]
    contents: tuple[Content | None, ...]
    items: tuple[tuple[Item, ...], ...]
    overlay: tuple[Item, ...]
    order: Order
    needs: tuple[str, ...]
    notices: tuple[str, ...]


def staged_part(scene: Scene) -> Scene:
    """Scenes that are equal in this have the same stage."""
    playback = replace(scene.playback, frame=0, playing=True, mode="loop", range="all")
    return replace(scene, camera=Camera(subject=scene.camera.subject), playback=playback)


class Stage:
    def __init__(self, workshop: Workshop, spec: SourceSpec, scene: Scene, words: Words) -> None:
        self.workshop, self.scene, self.words, self.wall = workshop, staged_part(scene), words, workshop.wall
        top = caption_room(workshop, scene, words) if len(scene.panes) > 1 else 0.0
        rects = pane_rects(scene.panes, self.wall, top) or {SOLE_PANE: (0.0, 0.0, *canvas_points(self.wall))}
        self.panes = [
            PaneStage(
                name,
                scene.panes.get(name, Pane()),
                pane_scene(scene, name) if scene.panes else scene,
                placement(rect, self.wall),
                spec,
                workshop,
            )
            for name, rect in rects.items()
        ]
        self.studies: list[Study] = list(
            dict.fromkeys(study for pane in self.panes for study in pane.studies.values())
        )
        self._kept: OrderedDict[tuple[object, ...], Tableau] = OrderedDict()
        self._revision = -1

    @property
    def is_up_to_date(self) -> bool:
        """Whether its tableaux hold all that has been measured, and the files as last seen."""
        return self._revision == self._latest_revision

    def tableau(self, steps: tuple[Step, ...], running: bool) -> Tableau:
        """Raises Pending until it can be made. Its assets may still be on their way then."""
        recipes = self.workshop.recipes
        if not self.is_up_to_date:
            self._revision = self._latest_revision
            self._kept.clear()
        key = (running, *(step[:2] for step in steps))
        if (kept := self._kept.get(key)) and not kept.order.is_stale():
            recipes.reorder(kept.order)
            return kept
        with recipes.ordering() as order:
            contents = tuple(
                pane.content(step, running, self._painter(pane)) if pane.pane.content == "view" else None
                for pane, step in zip(self.panes, steps, strict=True)
            )
            items, overlay = dress(self.workshop, self.scene, self.words, self.panes, steps, contents)
        notices = tuple(notice for content in contents if content for notice in content.notices)
        made = self._kept[key] = Tableau(
            self, steps, contents, items, overlay, order, order.asset_keys(), notices
        )
        if len(self._kept) > _MOST_KEPT:
            self._kept.popitem(last=False)
        return made

    @property
    def _latest_revision(self) -> int:
        return self.workshop.library.revision + sum(study.revision for study in self.studies)

    def _painter(self, pane: PaneStage) -> Painter:
        """Panes with the same metric share its classes, so that one legend serves them all."""
        alike = [
            other
            for other in self.panes
            if other.pane.content == "view" and other.scene.metric == pane.scene.metric
        ]
        studies = tuple(dict.fromkeys(study for other in alike for study in other.studies.values()))
        return Painter(self.workshop.recipes, pane.scene, studies)
