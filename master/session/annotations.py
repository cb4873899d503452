"""What is drawn between and beside the atoms: interactions, measurements, arrows, the trail and labels."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from master.assets import marks
from master.assets.atoms import Moment, wrap_distance
from master.assets.census import census
from master.session.content import Content, Legend, Moving
from master.session.subject import Subject
from master.session.workshop import Workshop
from molwall.protocol.canvas import Text
from molwall.protocol.frame import Motion, Shape
from molwall.protocol.shapes import Cylinders, Spheres
from molwall.scene.analysis import Arrows, Interactions, Measurement, Trail
from molwall.scene.colors import Color, hex_code, ink_on, lightness, rgba
from molwall.scene.model import Label, Scene

_INTERACTION_COLORS = {
    "hbond": "#4aa8ff",
    "hydrophobic": "#c9b98a",
    "pi_stacking": "#b57bff",
    "cation_pi": "#ff9d45",
    "ionic": "#ff5d73",
    "halogen": "#7ddc5a",
    "metal": "#d9d94a",
    "water_bridge": "#45dbd0",
    "contact": "#e0c060",
}
# Å
_LINE_RADIUS, _DASH = 0.08, 0.5
_SHAFT_RADIUS, _HEAD_RADIUS = 0.16, 0.42
_TRAIL_RADIUS = 0.28
_WATER_RADIUS, _OXYGEN = 0.3, "#ff0d0d"
_MOST_TRAIL_POINTS = 2000
_VALUE_SIZE, _DOT_SIZE = 24.0, 20.0
_DOT_DROP = 0.365
"""Ems from the middle of a bullet to its baseline."""


def interaction_color(kind: str, background: Color) -> Color:
    """Darker on a light background."""
    red, green, blue, _ = rgba(_INTERACTION_COLORS[kind])
    shade = 0.72 if lightness(background) > 0.5 else 1.0
    return (red * shade, green * shade, blue * shade, 1.0)


def add_annotations(content: Content, workshop: Workshop, scene: Scene, subject: Subject) -> None:
    pen = _Pen(content, workshop, subject, rgba(scene.background))
    if scene.arrows.enabled:
        pen.arrows(scene.arrows)
    if scene.trail.enabled:
        pen.trail(scene.trail)
    for measurement in scene.measurements.values():
        if measurement.visible:
            pen.measurement(measurement)
    for name, label in scene.labels.items():
        pen.label(name, label)
    if scene.interactions.enabled:
        pen.interactions(scene.interactions)


@dataclass(frozen=True)
class _Pen:
    content: Content
    workshop: Workshop
    subject: Subject
    background: Color

    @property
    def _moments(self) -> tuple[Moment, Moment]:
        return self.subject.first, self.subject.second

    def arrows(self, settings: Arrows) -> None:
        recipes, chosen = self.workshop.recipes, self.subject.choose(settings.select)
        motion = self.subject.motion(*(recipes.asset(marks.arrow_points, chosen, at) for at in self._moments))
        count = 3 * len(recipes.value(marks.arrow_atoms, chosen))
        for heads, radius in ((False, _SHAFT_RADIUS), (True, _HEAD_RADIUS)) if count else ():
            geometry = recipes.asset(
                marks.arrow_geometry, chosen, self.subject.first, settings.shortest, heads
            )
            self._draw("arrows", Cylinders(geometry, radius, cone=heads), motion, [settings.color], count)

    def trail(self, settings: Trail) -> None:
        recipes, study = self.workshop.recipes, self.subject.study
        if study.measurements is None:
            return
        if (centres := study.measurements.ligand_centres) is None:
            self.content.notices.append(
                "There is no trail, as there is no ligand. Name one in analysis.ligand."
            )
            return
        frames = np.unique(
            np.linspace(0, len(centres) - 1, min(len(centres), _MOST_TRAIL_POINTS)).astype(int)
        )
        frames = frames[np.isfinite(centres[frames, 0])]
        points = marks.fixed_points(recipes, (study.spec, study.placing), centres[frames])
        shown = len(frames)
        if settings.extent == "past":
            shown = int(np.searchsorted(frames, self.subject.first.frame or 0, side="right"))
        box = study.summary.box_size
        for shape in (
            Spheres(marks.beads(recipes, shown), _TRAIL_RADIUS),
            Cylinders(marks.joined_lines(recipes, shown), _TRAIL_RADIUS, wrap_distance(box) if box else None),
        ):
            self._draw("trail", shape, Motion(points, points), [settings.color], len(frames))
        self.content.outliers.append(self.subject.superposed(centres[frames]))

    def measurement(self, settings: Measurement) -> None:
        from master.analysis.series import value_of

        recipes, subject, count = self.workshop.recipes, self.subject, len(settings.between)
        ends = tuple(subject.choose(text, pinned=True) for text in settings.between)
        # The number is that of the stored frame, whatever smoothing does to the picture.
        stored = Moment(subject.first.spec, subject.first.analysis, subject.first.frame)
        value = value_of(recipes.value(marks.selection_centres, stored, ends))
        first, second = (
            subject.superposed(recipes.value(marks.selection_centres, at, ends)) for at in self._moments
        )
        middle = slice((count - 1) // 2, count // 2 + 1)
        text = f"{value:.2f} Å" if count == 2 else f"{value:.1f}°".replace("-", "−")
        self._tag(
            Moving(first[middle].mean(axis=0), second[middle].mean(axis=0)),
            text,
            _VALUE_SIZE,
            rgba(settings.color),
        )
        # Lines between atoms' centres would be buried in spheres or a surface, so these lie on top.
        dot = self._text("•", _DOT_DROP * _DOT_SIZE, _DOT_SIZE, rgba(settings.color))
        self.content.dotted += [
            (Moving(first[at : at + 2], second[at : at + 2]), dot) for at in range(count - 1)
        ]

    def label(self, name: str, settings: Label) -> None:
        chosen = self.subject.choose(settings.select)
        (texts, first), (_, second) = (
            self.workshop.recipes.value(marks.label_anchors, at, chosen, settings.text)
            for at in self._moments
        )
        if len(texts) > marks.MOST_LABELS:
            self.content.notices.append(
                f"labels.{name}: only the first {marks.MOST_LABELS} residues are labelled."
            )
        color = ink_on(self.background) if settings.color == "auto" else rgba(settings.color)
        for text, *ends in list(zip(texts, first, second, strict=True))[: marks.MOST_LABELS]:
            self._tag(Moving(*map(self.subject.superposed, ends)), text, settings.size, color)

    def interactions(self, settings: Interactions) -> None:
        from master.analysis.interactions import KINDS, interactions_in

        recipes, study = self.workshop.recipes, self.subject.study
        if not recipes.value(census, self.subject.choose("ligand")).atoms:
            self.content.notices.append(
                "There are no interactions or pocket to show, as there is no ligand. "
                "Name one in analysis.ligand."
            )
            return
        recipe = (interactions_in, study.spec, study.placing, self.subject.first.frame or 0, settings.waters)
        if not recipes.ready(*recipe, lane="slow", is_asset=False):
            self.content.legends.append(Legend("Interactions", "Not found yet for this frame"))
            return
        result = recipes.value(*recipe, lane="slow")
        self.content.notices += result.notices
        groups: list[tuple[int, ...]] = []
        colors: list[str] = []
        for found in result.found:
            for ends in pairwise(
                [found.ligand_atoms, *((water,) for water in found.waters), found.partner_atoms]
            ):
                groups += ends
                colors += [hex_code(interaction_color(found.kind, self.background))] * 2
        kinds = {found.kind for found in result.found}
        lines = tuple(
            (label, interaction_color(kind, self.background))
            for kind, label in KINDS.items()
            if kind in kinds
        )
        self.content.legends.append(
            Legend("Interactions", "" if lines else "None in this frame", lines=lines)
        )
        if groups:
            motion = self.subject.motion(
                *(recipes.asset(marks.group_centres, at, tuple(groups)) for at in self._moments)
            )
            shape = Cylinders(marks.separate_lines(recipes, len(groups)), _LINE_RADIUS, dash=_DASH)
            self._draw("interactions", shape, motion, colors, len(groups))
        # Solvent is seldom shown, and a bridge must not bend round nothing.
        if waters := tuple({(water,): None for found in result.found for water in found.waters}):
            motion = self.subject.motion(
                *(recipes.asset(marks.group_centres, at, waters) for at in self._moments)
            )
            self._draw(
                "waters",
                Spheres(marks.beads(recipes, len(waters)), _WATER_RADIUS),
                motion,
                [_OXYGEN],
                len(waters),
            )

    def _draw(self, name: str, shape: Shape, motion: Motion, colors: list[str], count: int) -> None:
        subject = self.subject
        layer = marks.mark_layer(
            self.workshop.recipes, name, subject.name, shape, motion, colors, count, subject.transform
        )
        self.content.layers.append(layer)

    def _tag(self, anchor: Moving, text: str, size: float, color: Color) -> None:
        self.content.tags.append((anchor, self._text(text, -0.55 * size, size, color)))

    def _text(self, text: str, drop: float, size: float, color: Color) -> Text:
        halo = (*self.background[:3], 0.95)
        return self.workshop.typeface.text(
            text, (0.0, drop), size, color, align="center", halo=halo, bold=True
        )
