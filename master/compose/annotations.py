"""What is drawn between and beside the atoms: interactions, measurements, arrows, the trail and labels."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from master.analysis.interaction import KINDS
from master.analysis.quantities.geometry import value_of
from master.analysis.quantities.interactions import interactions_in
from master.analysis.quantities.ligand import LIGAND_CENTRE
from master.assets import marks
from master.assets.atoms import FrameRef, wrap_distance
from master.assets.census import census
from master.charts.colors import kind_color
from master.compose.arrows import add_arrows
from master.compose.content import Moving, PaneContent
from master.compose.context import SceneContext
from master.compose.paths import add_paths, is_plain
from master.compose.shown_source import ShownSource
from master.datasets.budget import MOST_LABELS_ON_WALL
from master.overlay.legend import Legend
from molwall.protocol.canvas import Text
from molwall.protocol.frame import Motion, Shape
from molwall.protocol.shapes import Cylinders, Spheres
from molwall.scene.analysis import TRAIL_COLORS, Arrows, Interactions, Measurement, Trail
from molwall.scene.colors import Color, hex_code, ink_on, is_light, rgba
from molwall.scene.model import Label, Scene

# Å
_LINE_RADIUS, _DASH = 0.08, 0.5
_TRAIL_RADIUS = 0.28
_WATER_RADIUS, _OXYGEN = 0.3, "#ff0d0d"
_MOST_TRAIL_POINTS = 2000
_VALUE_SIZE, _DOT_SIZE = 24.0, 20.0
_USUAL_YELLOW, _YELLOW_ON_PAPER = Measurement(between=()).color, "#8a4b00"
_DOT_DROP = 0.365
"""Ems from the middle of a bullet to its baseline."""


def add_annotations(content: PaneContent, context: SceneContext, scene: Scene, source: ShownSource) -> None:
    pen = _Pen(content, context, source, rgba(scene.background))
    if scene.arrows.enabled:
        pen.arrows(scene.arrows)
    if scene.trail.enabled and not is_plain(source.view):
        add_paths(content, context.recipes, source)
    elif scene.trail.enabled:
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
    content: PaneContent
    context: SceneContext
    source: ShownSource
    background: Color

    @property
    def _frame_refs(self) -> tuple[FrameRef, FrameRef]:
        return self.source.first, self.source.second

    def arrows(self, settings: Arrows) -> None:
        add_arrows(
            self.content,
            self.context.recipes,
            self.source,
            "arrows",
            marks.displacements,
            self.source.choose(settings.select),
            color=settings.color,
            shortest=settings.shortest,
        )

    def trail(self, settings: Trail) -> None:
        recipes, view = self.context.recipes, self.source.view
        if view.lack(LIGAND_CENTRE):
            self.content.notices.append(
                "There is no trail, as there is no ligand. Name one in analysis.ligand."
            )
            return
        if (values := view.values(LIGAND_CENTRE, view.window)) is None or values.spread is None:
            return
        centres = values.array
        known = np.flatnonzero(np.isfinite(centres[:, 0]))
        frames = known[
            np.unique(np.linspace(0, len(known) - 1, min(len(known), _MOST_TRAIL_POINTS)).astype(int))
        ]
        name = view.job(LIGAND_CENTRE, view.window).result.parcel.name
        points = marks.fixed_points(recipes, name, centres[frames].astype(np.float32))
        shown = len(frames)
        if settings.extent == "past":
            shown = int(np.searchsorted(frames, self.source.first.frame or 0, side="right"))
        # A run that grows has no exit yet, so no scheme has a meaning.
        box, color = (
            view.summary.box_size,
            Trail().color if settings.color in TRAIL_COLORS else settings.color,
        )
        for shape in (
            Spheres(marks.beads(recipes, shown), _TRAIL_RADIUS),
            Cylinders(marks.joined_lines(recipes, shown), _TRAIL_RADIUS, wrap_distance(box) if box else None),
        ):
            self._draw("trail", shape, Motion(points, points), [color], len(frames))
        self.content.outliers.append(self.source.superposed(centres[frames]))

    def measurement(self, settings: Measurement) -> None:
        recipes, source, count = self.context.recipes, self.source, len(settings.between)
        ends = tuple(source.choose(text, pinned=True) for text in settings.between)
        # The number is that of the stored frame, whatever smoothing does to the picture.
        stored = FrameRef(source.first.spec, source.first.analysis, source.first.frame)
        value = value_of(recipes.value(marks.selection_centres, stored, ends))
        first, second = (
            source.superposed(recipes.value(marks.selection_centres, at, ends)) for at in self._frame_refs
        )
        is_faint = settings.color == _USUAL_YELLOW and is_light(self.background)
        color = rgba(_YELLOW_ON_PAPER if is_faint else settings.color)
        middle = slice((count - 1) // 2, count // 2 + 1)
        text = f"{value:.2f} Å" if count == 2 else f"{value:.1f}°".replace("-", "−")
        self._tag(
            Moving(first[middle].mean(axis=0), second[middle].mean(axis=0)),
            text,
            _VALUE_SIZE,
            color,
        )
        # Lines between atoms' centres would be buried in spheres or a surface, so these lie on top.
        dot = self._text("•", _DOT_DROP * _DOT_SIZE, _DOT_SIZE, color)
        self.content.dotted += [
            (Moving(first[at : at + 2], second[at : at + 2]), dot) for at in range(count - 1)
        ]

    def label(self, name: str, settings: Label) -> None:
        selection = self.source.choose(settings.select)
        (texts, first), (_, second) = (
            self.context.recipes.value(marks.label_anchors, at, selection, settings.text)
            for at in self._frame_refs
        )
        most = min(marks.MOST_LABELS, max(self.content.most_tags - len(self.content.tags), 0))
        if len(texts) > most == marks.MOST_LABELS:
            self.content.notices.append(f"labels.{name}: only the first {most} residues are labelled.")
        elif len(texts) > most:
            self.content.notices.append(
                f"The panes share {MOST_LABELS_ON_WALL} labels between them, and the rest are left out."
            )
        color = ink_on(self.background) if settings.color == "auto" else rgba(settings.color)
        for text, *ends in list(zip(texts, first, second, strict=True))[:most]:
            self._tag(Moving(*map(self.source.superposed, ends)), text, settings.size, color)

    def interactions(self, settings: Interactions) -> None:
        recipes, dataset = self.context.recipes, self.source.view.dataset
        if not recipes.value(census, self.source.choose("ligand")).atoms:
            self.content.notices.append(
                "There are no interactions or pocket to show, as there is no ligand. "
                "Name one in analysis.ligand."
            )
            return
        recipe = (
            interactions_in,
            dataset.spec,
            dataset.placing,
            self.source.first.frame or 0,
            settings.waters,
        )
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
                colors += [hex_code(kind_color(KINDS[found.kind].color, self.background))] * 2
        kinds = {found.kind for found in result.found}
        lines = tuple(
            (kind.label, kind_color(kind.color, self.background))
            for kind in KINDS.values()
            if kind.name in kinds
        )
        self.content.legends.append(
            Legend("Interactions", "" if lines else "None in this frame", lines=lines)
        )
        if groups:
            motion = self.source.motion(
                *(recipes.asset(marks.group_centres, at, tuple(groups)) for at in self._frame_refs)
            )
            shape = Cylinders(marks.separate_lines(recipes, len(groups)), _LINE_RADIUS, dash=_DASH)
            self._draw("interactions", shape, motion, colors, len(groups))
        # Solvent is seldom shown, and a bridge must not bend round nothing.
        if waters := tuple({(water,): None for found in result.found for water in found.waters}):
            motion = self.source.motion(
                *(recipes.asset(marks.group_centres, at, waters) for at in self._frame_refs)
            )
            self._draw(
                "waters",
                Spheres(marks.beads(recipes, len(waters)), _WATER_RADIUS),
                motion,
                [_OXYGEN],
                len(waters),
            )

    def _draw(self, name: str, shape: Shape, motion: Motion, colors: list[str], count: int) -> None:
        source = self.source
        layer = marks.mark_layer(
            self.context.recipes, name, source.name, shape, motion, colors, count, source.transform
        )
        self.content.layers.append(layer)

    def _tag(self, anchor: Moving, text: str, size: float, color: Color) -> None:
        self.content.dot_font = self.content.dot_font or self._text("·", 0, size, color).font
        self.content.tags.append((anchor, self._text(text, -0.55 * size, size, color)))

    def _text(self, text: str, drop: float, size: float, color: Color) -> Text:
        halo = (*self.background[:3], 0.95)
        return self.context.typeface.text(
            text, (0.0, drop), size, color, align="center", halo=halo, bold=True
        )
