"""The periodic box and the images of what it holds, as layers of a View."""

from itertools import product

import numpy as np
from msgspec.structs import replace

from master.assets import marks
from master.assets.atoms import FrameRef
from master.assets.box import EDGES, box_coordinates, shown_box
from master.assets.recipes import Recipes
from master.compose.content import Moving, PaneContent
from master.compose.shown_source import Point, ShownSource
from molwall.protocol.frame import IDENTITY, DrawnLayer, Motion
from molwall.protocol.shapes import Cylinders, Spheres
from molwall.scene.colors import hex_code, ink_on, rgba
from molwall.scene.model import Scene

MOST_ATOMS = 8_000_000
"""With their images. Outlines number their owners in 24 bits."""
_EDGE_SHARE = 0.0022
"""An edge's radius, of the longest edge."""


def add_box(content: PaneContent, recipes: Recipes, scene: Scene, source: ShownSource, atoms: int) -> None:
    """Call it when `content` holds the layers of atoms alone, and `atoms` of them: those get images."""
    settings = scene.box
    if not settings.enabled and settings.images == (1, 1, 1):
        return
    first, second = (recipes.value(shown_box, at) for at in (source.first, source.second))
    if first is None:
        content.notices.append("There is no periodic box to draw or to repeat: the files give none.")
        return
    steps = _steps(scene)
    if len(steps) * atoms > MOST_ATOMS:
        content.notices.append(
            f"box.images would show {len(steps) * atoms:,} atoms, and the limit is {MOST_ATOMS:,}. "
            "Ask for fewer images, or select fewer atoms."
        )
    elif len(steps) > 1:
        origin = source.superposed(np.zeros(3))
        shifts = [source.superposed(steps @ box.edges) - origin for box in (first, second or first)]
        content.images = Moving(*(each[steps.any(axis=1)] for each in shifts))
        content.imaged = [layer for layer in content.layers if layer.source == source.name]
    if settings.enabled:
        points = [
            recipes.asset(box_coordinates, at)
            for at in (source.first, source.second if second else source.first)
        ]
        radius = settings.radius
        if radius == "auto":
            whole = recipes.value(shown_box, _reference(source)) or first
            radius = _EDGE_SHARE * float(np.linalg.norm(whole.edges, axis=1).max())
        color = hex_code(ink_on(rgba(scene.background))) if settings.color == "auto" else settings.color
        edges = recipes.inline("box", lambda: {"pairs": EDGES})
        for shape in (Cylinders(edges, radius), Spheres(marks.beads(recipes, 8), radius)):
            layer = marks.mark_layer(
                recipes, "box", source.name, shape, Motion(points[0], points[1]), [color], 8, source.transform
            )
            content.layers.append(replace(layer, slabbed=False))
        content.outliers.append(source.superposed(first.corners))


def with_box(points: Point, recipes: Recipes, scene: Scene, source: ShownSource) -> Point:
    """What `auto` in the camera frames, grown by the images and the box that show."""
    if not scene.box.enabled and scene.box.images == (1, 1, 1):
        return points
    if (box := recipes.value(shown_box, _reference(source))) is None:
        return points
    steps = _steps(scene)
    outermost = np.unique(list(product(*zip(steps.min(axis=0), steps.max(axis=0), strict=True))), axis=0)
    shifts = source.superposed(outermost @ box.edges) - source.superposed(np.zeros(3))
    repeated = (points + shifts[:, None]).reshape(-1, 3)
    return np.concatenate([repeated, source.superposed(box.corners)]) if scene.box.enabled else repeated


def image_layers(content: PaneContent, blend: float) -> list[DrawnLayer]:
    """The images move with the box's edges, which change between frames."""
    if content.images is None:
        return []
    layers = []
    for shift in content.images.at(blend):
        moved = np.reshape(IDENTITY, (4, 4))
        moved[:3, 3] = shift
        layers += [
            replace(layer, transform=tuple((moved @ np.reshape(layer.transform, (4, 4))).ravel().tolist()))
            for layer in content.imaged
        ]
    return layers


def _reference(source: ShownSource) -> FrameRef:
    return FrameRef(source.first.spec, source.first.analysis, None)


def _steps(scene: Scene) -> Point:
    """Whole edges to each copy. The box itself is in the middle, or just before it."""
    return np.array(
        list(product(*(range(-((count - 1) // 2), count // 2 + 1) for count in scene.box.images))), float
    )
