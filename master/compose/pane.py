"""One pane of one scene: makes its content for any pair of frames."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from master.assets.atoms import FrameRef, Hydrogens, frame_coordinates
from master.assets.framing import Overview, bonds_survive_blending, extent, overview, sample_frames
from master.assets.marks import selection_centres
from master.compose.annotations import add_annotations
from master.compose.box import add_box, with_box
from master.compose.charts import PaneCharts
from master.compose.content import FramePair, Framing, Moving, PaneContent
from master.compose.context import SceneContext
from master.compose.drawings import add_drawings
from master.compose.layers import ShownLayer, add_layers, shown_layer
from master.compose.layout import Placement
from master.compose.maps import add_maps, map_corners
from master.compose.painting import MetricPainter
from master.compose.paths import is_plain, shown_paths
from master.compose.placing import shading_of
from master.compose.pulls import add_pulls
from master.compose.runs import layer_runs, run_legends
from master.compose.shapes import add_shapes, shape_extents
from master.compose.shown_source import Point, ShownSource
from master.datasets.charted import as_charted
from master.datasets.dataset import Dataset
from master.datasets.view import DatasetView
from master.sources.spec import SourceSpec
from master.sources.words import compared_names
from molwall.protocol.coordinates import LATTICE
from molwall.protocol.frame import IDENTITY, Matrix, Shading
from molwall.scene.analysis import Analysis
from molwall.scene.model import Layer, Scene
from molwall.scene.panes import MAIN_SOURCE, Pane

# Å beyond an atom's centre that a style may reach, at a radius scale of 1.
_STYLE_REACH = 5.0
# The bounds grow in steps of this factor, so that shadow maps do not swim as atoms move.
_BOUNDS_STEP = 1.2
_EMPTY_RADIUS = 10.0
_PULLING_ROOM = 10.0
_OFTEN_EMPTY = re.compile(r"\b(ligand|pocket|lipid)\b")
_FALLBACK = Layer(select="all", hydrogens="all")


@dataclass(eq=False)
class PaneComposer:
    name: str
    pane: Pane
    scene: Scene
    """With the pane's keys laid over it. Its camera and frame are stale: the shot holds those."""
    place: Placement
    spec: SourceSpec
    """Of the source `main`."""
    context: SceneContext
    most_labels: int

    def __post_init__(self) -> None:
        self._framing: Framing | None = None
        self._framed_at = (0, 0)
        texts = [self.scene.camera.subject, *(layer.select for layer in self.scene.layers.values())]
        self._awaits_numbers = any(map(compared_names, texts)) or (
            self.scene.trail.enabled and not is_plain(self.view)
        )

    @cached_property
    def shading(self) -> Shading:
        return shading_of(self.scene)

    @cached_property
    def views(self) -> dict[str, DatasetView]:
        """Of every source that the pane shows, its own first."""
        names = [
            self.pane.source,
            *(layer.source for layer in self.scene.layers.values() if layer.source != "auto"),
        ]
        return {name: self.context.library.view(self.spec, self.scene, name, self.pane) for name in names}

    @property
    def view(self) -> DatasetView:
        return self.views[self.pane.source]

    @property
    def dataset(self) -> Dataset:
        return self.view.dataset

    @cached_property
    def _main_placing(self) -> Analysis:
        return self.context.library.view(self.spec, self.scene, MAIN_SOURCE, self.pane).dataset.placing

    @cached_property
    def charts(self) -> PaneCharts:
        return PaneCharts(as_charted(self.view), self.context.recipes)

    def blends(self) -> bool:
        playback = self.scene.playback
        if playback.interpolate != "auto":
            return playback.interpolate
        # Smoothing has shortened the bonds already, and is asked for to calm the picture.
        return bool(playback.smooth) or self.context.recipes.value(
            bonds_survive_blending, self.dataset.spec, self.dataset.placing
        )

    def content(self, step: FramePair, running: bool, painter: MetricPainter) -> PaneContent:
        """Raises Pending until the values that it depends on are there."""
        notices = [notice for view in self.views.values() for notice in view.left_out]
        sources: dict[tuple[str, object, int], ShownSource] = {}

        def source_of(name: str, frame: Literal["current", "reference"] | int, run: int) -> ShownSource:
            if (name, frame, run) not in sources:
                sources[name, frame, run] = self._shown_source(name, run, frame, step, notices)
            return sources[name, frame, run]

        own, asked = source_of(self.pane.source, "current", self.view.replica), list[ShownLayer]()
        for key, settings in self.scene.layers.items():
            if settings.visible and settings.opacity > 0:
                view = self.views[
                    origin := self.pane.source if settings.source == "auto" else settings.source
                ]
                asked += [
                    shown_layer(self.context, name, layer, source_of(origin, layer.frame, run))
                    for name, layer, run in layer_runs(key, view.scene.layers[key], view, notices)
                ]
        layers = [layer for layer in asked if layer.census.atoms]
        if not layers and self.scene.layers == Scene().layers:
            notices.append("The default layers hold no atoms here, so every atom is shown.")
            layers = [shown_layer(self.context, "main", _FALLBACK, own)]
        # Most systems lack a ligand or lipids, and that is no news.
        notices += [
            f"Layer {layer.name} is empty: '{layer.settings.select}' holds no atoms."
            for layer in asked
            if not layer.census.atoms
            and not _OFTEN_EMPTY.search(layer.settings.select)
            and layer.selection.frame is None
            and layer.selection.is_settled
        ]
        facts = self.context.recipes.value(overview, own.first.spec, own.first.analysis)
        content = PaneContent(own, self._framed(own, facts, layers), running, notices=notices)
        content.most_tags = self.most_labels
        add_pulls(content, self.context, self.scene)
        add_layers(content, self.context, self.scene, layers, painter)
        atoms = sum(layer.census.atoms for layer in layers)
        add_box(content, self.context.recipes, self.scene, own, atoms)
        add_shapes(content, self.context, own.view.scene, own)
        if self.scene.camera.projection == "orthographic" and not self.place.is_parallel:
            notices.append("The camera stays in perspective: an orthographic one needs a flat wall.")
        add_maps(content, self.context, self.scene, own)
        content.legends += [*painter.legends(), *run_legends(self.scene, self.view)]
        add_drawings(content, self.context.recipes, own.view.scene, own)
        add_annotations(content, self.context, own.view.scene, own)
        self._add_cutaway(content, own, facts, layers)
        content.radius = self._bounding_radius(content)
        return content

    def _shown_source(
        self,
        name: str,
        run: int,
        frame: Literal["current", "reference"] | int,
        step: FramePair,
        notices: list[str],
    ) -> ShownSource:
        view = self.views[name].of_run(run)
        dataset = view.dataset
        frames: tuple[int | None, ...] = (None, None)
        if frame == "current":
            frames = (view.frame_with(self.view, step.first), view.frame_with(self.view, step.second))
        elif frame != "reference":
            frames = (view.through(frame),) * 2
        smooth = self.scene.playback.smooth if frame == "current" else 0
        first, second = (FrameRef(dataset.spec, dataset.placing, at, smooth) for at in frames)
        return ShownSource(name, view, first, second, self._superposition(name, dataset, notices))

    def _superposition(self, name: str, dataset: Dataset, notices: list[str]) -> Matrix:
        if name == MAIN_SOURCE or not self.scene.sources[name].superpose:
            return IDENTITY
        matrix, notice = self.context.recipes.value(
            _superposition, dataset.spec, dataset.placing, self.spec, self._main_placing
        )
        notices += [f"{name}: {notice}"] if notice else []
        return matrix

    def _framed(self, own: ShownSource, facts: Overview, layers: list[ShownLayer]) -> Framing:
        # A selection by a quantity that is still being measured holds nothing yet, and a path has no points.
        asked = (self.context.library.revision, self.context.recipes.measured if self._awaits_numbers else 0)
        if self._framing is None or (self._awaits_numbers and asked != self._framed_at):
            clouds = [np.zeros((0, 3)), *map_corners(self.context, self.scene)]
            for shown in dict.fromkeys(layer.source for layer in layers):
                ours = [layer.settings for layer in layers if layer.source is shown]
                selections = [(layer.select, layer.hydrogens) for layer in ours]
                clouds.append(self._extent(shown, selections, held=ours[0].frame != "current"))
            paths = shown_paths(own.view, self.context.recipes)
            ways = own.superposed(paths.points) if paths else clouds[0]
            points = np.concatenate([*clouds, ways])
            points = points if len(points) else self._extent(own, [("all", "all")])
            points = with_box(points, self.context.recipes, self.scene, own)
            points = np.concatenate([points, *shape_extents(self.context, self.scene)])
            centre = (points.min(axis=0) + points.max(axis=0)) / 2
            radius = float(np.linalg.norm(points - centre, axis=1).max())
            if own.first.spec.pullable:
                points = centre + (points - centre) * (1 + _PULLING_ROOM / max(radius, 1.0))
            if subject := own.view.scene.camera.subject:
                named = self._extent(own, [(subject, "none")])
                points = named if len(named) else points
            if own.transform is not IDENTITY:
                facts = self.context.recipes.value(overview, self.spec, self._main_placing)
            elif paths and paths.rotation and self.scene.trail.replica == "all":
                facts = replace(facts, rotation=paths.rotation)
            self._framing = Framing(facts.rotation, points.astype(np.float32), centre, radius, facts.views)
            self._framed_at = asked
        return self._framing

    def _extent(
        self, shown: ShownSource, selections: list[tuple[str, Hydrogens]], *, held: bool = False
    ) -> Point:
        selection = tuple(shown.choose(select, hydrogens, pinned=True) for select, hydrogens in selections)
        frames = sample_frames(1 if shown.first.spec.grows else shown.view.summary.frame_count)
        if held or self.pane.frame != "linked":
            frames = (shown.first.frame,)
        elif shown.view.summary.runs:
            # All runs get one camera, which a ligand that drifts off in one of them must not widen.
            rest = tuple(replace(each, select=f"({each.select}) and not ligand") for each in selection)
            clouds = [
                self.context.recipes.value(extent, *each) for each in ((selection, (None,)), (rest, frames))
            ]
            return shown.superposed(np.concatenate(clouds))
        return shown.superposed(self.context.recipes.value(extent, selection, frames))

    def _add_cutaway(
        self, content: PaneContent, own: ShownSource, facts: Overview, layers: list[ShownLayer]
    ) -> None:
        wanted = self.scene.clip.cutaway
        if wanted == "auto":
            ligand_shows = any(layer.census.is_ligand for layer in layers)
            wanted = facts.buried and ligand_shows and any(layer.hides_ligand for layer in layers)
        if wanted and facts.ligand_radius is None:
            content.notices.append("There is no cutaway, as there is no ligand. Name one in analysis.ligand.")
        elif wanted and facts.ligand_radius:
            ligand = (own.choose("ligand", "none"),)
            ends = (
                self.context.recipes.value(selection_centres, at, ligand)[0] for at in (own.first, own.second)
            )
            content.cutaway = (
                Moving(*map(own.superposed, ends)),
                facts.ligand_radius + self.scene.clip.margin,
            )

    def _bounding_radius(self, content: PaneContent) -> float:
        framing = content.framing
        farthest = max(
            [
                framing.radius,
                *(np.linalg.norm(points - framing.centre, axis=1).max() for points in content.outliers),
            ]
        )
        for (atom_set, frame_ref), shown in content.coordinates.items():
            groups = self.context.recipes.arrays(frame_coordinates, atom_set, frame_ref)
            halves = groups["extents"] * (LATTICE / 2)
            centres = np.concatenate(
                [groups["corners"] * LATTICE + halves, groups.get("far_points", halves[:0]) * LATTICE]
            )
            distances = np.linalg.norm(shown.superposed(centres) - framing.centre, axis=1)
            distances[: len(halves)] += np.linalg.norm(halves, axis=1)
            if content.images and shown.name == content.source.name:
                distances += np.linalg.norm(content.images.first, axis=1).max()
            farthest = max(farthest, distances.max(initial=0))
        base = framing.radius * _BOUNDS_STEP + _EMPTY_RADIUS
        steps = max(math.ceil(math.log(max(farthest, 1) / base, _BOUNDS_STEP)), 0)
        scale = max((layer.radius_scale for layer in self.scene.layers.values()), default=1.0)
        return base * _BOUNDS_STEP**steps + _STYLE_REACH * scale


def _superposition(
    spec: SourceSpec, analysis: Analysis, onto: SourceSpec, onto_analysis: Analysis
) -> tuple[Matrix, str | None]:
    from master.sources.superposition import superposition

    matrix, notice = superposition(spec, analysis, onto, onto_analysis)
    return tuple(np.ravel(matrix).tolist()), notice
