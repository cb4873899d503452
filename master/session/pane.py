"""One pane of one scene: makes its content for any pair of frames."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from master.assets.atoms import Hydrogens, Moment, frame_coordinates
from master.assets.framing import Overview, bonds_survive_blending, extent, overview, sample_frames
from master.assets.marks import selection_centres
from master.session.annotations import add_annotations
from master.session.clock import Step
from master.session.content import Content, Framing, Moving
from master.session.layers import ShownLayer, add_layers, shown_layer
from master.session.layout import Placement
from master.session.maps import add_maps, map_corners
from master.session.painting import Painter
from master.session.placing import shading_of
from master.session.study import Study
from master.session.subject import Point, Subject
from master.session.workshop import Workshop
from master.sources.spec import SourceSpec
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
_OFTEN_EMPTY = re.compile(r"\b(ligand|pocket|lipid)\b")
_FALLBACK = Layer(select="all", hydrogens="all")


@dataclass(eq=False)
class PaneStage:
    name: str
    pane: Pane
    scene: Scene
    """With the pane's keys laid over it. Its camera and frame are stale: the shot holds those."""
    place: Placement
    spec: SourceSpec
    """Of the source `main`."""
    workshop: Workshop

    def __post_init__(self) -> None:
        self._framing: Framing | None = None

    @cached_property
    def shading(self) -> Shading:
        return shading_of(self.scene)

    @cached_property
    def studies(self) -> dict[str, Study]:
        """Of every source that the pane shows, its own first."""
        names = [
            self.pane.source,
            *(layer.source for layer in self.scene.layers.values() if layer.source != "auto"),
        ]
        library = self.workshop.library
        return {
            name: library.study(library.spec_of(self.spec, self.scene, name), self.scene.analysis)
            for name in names
        }

    @property
    def study(self) -> Study:
        return self.studies[self.pane.source]

    def blends(self) -> bool:
        playback = self.scene.playback
        if playback.interpolate != "auto":
            return playback.interpolate
        # Smoothing has shortened the bonds already, and is asked for to calm the picture.
        return bool(playback.smooth) or self.workshop.recipes.value(
            bonds_survive_blending, self.study.spec, self.study.placing
        )

    def content(self, step: Step, running: bool, painter: Painter) -> Content:
        """Raises Pending until the values that it depends on are there."""
        notices: list[str] = []
        subjects: dict[tuple[str, object], Subject] = {}

        def subject(source: str, frame: Literal["current", "reference"] | int = "current") -> Subject:
            name = self.pane.source if source == "auto" else source
            if (name, frame) not in subjects:
                subjects[name, frame] = self._subject(name, frame, step, notices)
            return subjects[name, frame]

        own = subject("auto")
        asked = [
            shown_layer(self.workshop, name, layer, subject(layer.source, layer.frame))
            for name, layer in self.scene.layers.items()
            if layer.visible and layer.opacity > 0
        ]
        layers = [layer for layer in asked if layer.census.atoms]
        if not layers and self.scene.layers == Scene().layers:
            notices.append("The default layers hold no atoms here, so every atom is shown.")
            layers = [shown_layer(self.workshop, "main", _FALLBACK, own)]
        # Most systems lack a ligand or lipids, and that is no news.
        notices += [
            f"Layer {layer.name} is empty: '{layer.settings.select}' holds no atoms."
            for layer in asked
            if not layer.census.atoms
            and not _OFTEN_EMPTY.search(layer.settings.select)
            and layer.chosen.frame is None
        ]
        facts = self.workshop.recipes.value(overview, own.first.spec, own.first.analysis)
        content = Content(own, self._framed(own, facts, layers), running, notices=notices)
        add_layers(content, self.workshop, self.scene, layers, painter)
        add_maps(content, self.workshop, self.scene, own)
        content.legends += painter.legends()
        add_annotations(content, self.workshop, self.scene, own)
        self._add_cutaway(content, own, facts, layers)
        content.radius = self._bounding_radius(content)
        return content

    def _subject(
        self, name: str, frame: Literal["current", "reference"] | int, step: Step, notices: list[str]
    ) -> Subject:
        study = self.studies[name]
        last = study.summary.frame_count - 1
        frames: tuple[int | None, ...] = (None, None)
        if frame == "current":
            frames = (study.frame_at(self.study, step.first), study.frame_at(self.study, step.second))
        elif frame != "reference":
            frames = (min(frame, last),) * 2
        smooth = self.scene.playback.smooth if frame == "current" else 0
        first, second = (Moment(study.spec, study.placing, at, smooth) for at in frames)
        return Subject(name, study, first, second, self._superposition(name, study, notices))

    def _superposition(self, name: str, study: Study, notices: list[str]) -> Matrix:
        if name == MAIN_SOURCE or not self.scene.sources[name].superpose:
            return IDENTITY
        matrix, notice = self.workshop.recipes.value(_superposition, study.spec, study.placing, self.spec)
        notices += [f"{name}: {notice}"] if notice else []
        return matrix

    def _framed(self, own: Subject, facts: Overview, layers: list[ShownLayer]) -> Framing:
        if self._framing is None:
            clouds = [np.zeros((0, 3)), *map_corners(self.workshop, self.scene)]
            for subject in dict.fromkeys(layer.subject for layer in layers):
                ours = [layer.settings for layer in layers if layer.subject is subject]
                selections = [(layer.select, layer.hydrogens) for layer in ours]
                clouds.append(self._extent(subject, selections, held=ours[0].frame != "current"))
            points = np.concatenate(clouds)
            points = points if len(points) else self._extent(own, [("all", "all")])
            centre = (points.min(axis=0) + points.max(axis=0)) / 2
            radius = float(np.linalg.norm(points - centre, axis=1).max())
            if self.scene.camera.subject:
                named = self._extent(own, [(self.scene.camera.subject, "none")])
                points = named if len(named) else points
            rotation = facts.rotation
            if own.transform is not IDENTITY:
                rotation = self.workshop.recipes.value(overview, self.spec, own.first.analysis).rotation
            self._framing = Framing(rotation, points.astype(np.float32), centre, radius)
        return self._framing

    def _extent(
        self, subject: Subject, selections: list[tuple[str, Hydrogens]], *, held: bool = False
    ) -> Point:
        chosen = tuple(subject.choose(select, hydrogens, pinned=True) for select, hydrogens in selections)
        frames = sample_frames(subject.study.summary.frame_count)
        if held or self.pane.frame != "linked":
            frames = (subject.first.frame,)
        return subject.superposed(self.workshop.recipes.value(extent, chosen, frames))

    def _add_cutaway(self, content: Content, own: Subject, facts: Overview, layers: list[ShownLayer]) -> None:
        wanted = self.scene.clip.cutaway
        if wanted == "auto":
            ligand_shows = any(layer.census.is_ligand for layer in layers)
            wanted = facts.buried and ligand_shows and any(layer.hides_ligand for layer in layers)
        if wanted and facts.ligand_radius is None:
            content.notices.append("There is no cutaway, as there is no ligand. Name one in analysis.ligand.")
        elif wanted and facts.ligand_radius:
            ligand = (own.choose("ligand", "none"),)
            ends = (
                self.workshop.recipes.value(selection_centres, at, ligand)[0]
                for at in (own.first, own.second)
            )
            content.cutaway = (
                Moving(*map(own.superposed, ends)),
                facts.ligand_radius + self.scene.clip.margin,
            )

    def _bounding_radius(self, content: Content) -> float:
        framing = content.framing
        farthest = max(
            [
                framing.radius,
                *(np.linalg.norm(points - framing.centre, axis=1).max() for points in content.outliers),
            ]
        )
        for (roster, moment), subject in content.coordinates.items():
            groups = self.workshop.recipes.arrays(frame_coordinates, roster, moment)
            halves = groups["extents"] * (LATTICE / 2)
            centres = np.concatenate(
                [groups["corners"] * LATTICE + halves, groups.get("far_points", halves[:0]) * LATTICE]
            )
            distances = np.linalg.norm(subject.superposed(centres) - framing.centre, axis=1)
            distances[: len(halves)] += np.linalg.norm(halves, axis=1)
            farthest = max(farthest, distances.max(initial=0))
        base = framing.radius * _BOUNDS_STEP + _EMPTY_RADIUS
        steps = max(math.ceil(math.log(max(farthest, 1) / base, _BOUNDS_STEP)), 0)
        scale = max((layer.radius_scale for layer in self.scene.layers.values()), default=1.0)
        return base * _BOUNDS_STEP**steps + _STYLE_REACH * scale


def _superposition(spec: SourceSpec, analysis: Analysis, onto: SourceSpec) -> tuple[Matrix, str | None]:
    from master.sources.superposition import superposition

    matrix, notice = superposition(spec, analysis, onto, analysis)
    return tuple(np.ravel(matrix).tolist()), notice
