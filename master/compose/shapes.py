"""The scene's `shapes` as layers of a View."""

import numpy as np
from msgspec.structs import replace

from master.assets import marks, shapes
from master.assets.arrows import HEAD_WIDTH
from master.assets.atoms import FrameRef, Selection
from master.assets.recipes import Recipes
from master.assets.shape_file import shape_outline
from master.assets.shapes import ShapePoints
from master.compose.arrows import add_arrows
from master.compose.content import PaneContent
from master.compose.context import SceneContext
from master.compose.shown_source import Point, ShownSource
from molwall.protocol.frame import IDENTITY, Shape
from molwall.protocol.meshes import Mesh
from molwall.protocol.shapes import Cylinders, Spheres
from molwall.scene.model import Scene
from molwall.scene.shapes import ShapeSettings

_RADII = {"arrow": 0.3, "line": 0.1, "sphere": 1.0, "cylinder": 0.5, "mesh": 0.0}
_DASH = 7.0
"""A dash and its gap, in radii."""


def add_shapes(content: PaneContent, context: SceneContext, scene: Scene, source: ShownSource) -> None:
    recipes = context.recipes
    for name, settings in _visible(scene).items():
        placed, points = _placed(context, settings, source)
        if points.file:
            content.outliers.append(_reach(settings, _fixed(context, settings)))
            _add_shape(content, recipes, f"shapes.{name}", settings, placed, points)
            continue
        first, second = (recipes.value(shapes.places, at, points) for at in (placed.first, placed.second))
        is_missing = np.isnan(first[:, 0])
        content.notices += [
            f"shapes.{name}: '{point.select}' holds no atoms, so what touches it is not drawn."
            for point in (points.points[index] for index in np.flatnonzero(is_missing))
            if isinstance(point, Selection) and point.frame is None and point.is_settled
        ][:1]
        if is_missing.all():
            continue
        content.outliers += [_reach(settings, each) for each in (first, second) if np.isfinite(each).any()]
        if not np.array_equal(is_missing, np.isnan(second[:, 0])):
            placed = _between(placed, placed.first, placed.first)
        _add_shape(content, recipes, f"shapes.{name}", settings, placed, points)


def shape_extents(context: SceneContext, scene: Scene) -> list[Point]:
    """What `auto` in the camera keeps in sight of them: their fixed places. Selections lie on atoms."""
    return [_reach(settings, _fixed(context, settings)) for settings in _visible(scene).values()]


def _fixed(context: SceneContext, settings: ShapeSettings) -> Point:
    if settings.file:
        return context.recipes.value(shape_outline, context.library.file(settings.file), settings.kind)[1]
    return np.reshape([point for point in settings.points if not isinstance(point, str)], (-1, 3))


def _between(source: ShownSource, first: FrameRef, second: FrameRef) -> ShownSource:
    return ShownSource(source.name, source.view, first, second)


def _visible(scene: Scene) -> dict[str, ShapeSettings]:
    return {name: each for name, each in scene.shapes.items() if each.visible and each.opacity > 0}


def _radius(settings: ShapeSettings) -> float:
    return _RADII[settings.kind] if settings.radius == "auto" else settings.radius


def _reach(settings: ShapeSettings, points: Point) -> Point:
    """The points, moved by the shape's radius along each axis."""
    radius = _radius(settings) * (HEAD_WIDTH if settings.kind == "arrow" else 1)
    steps = radius * np.concatenate([np.eye(3), -np.eye(3)])
    return (points[np.isfinite(points[:, 0]), None] + steps).reshape(-1, 3)


def _placed(
    context: SceneContext, settings: ShapeSettings, source: ShownSource
) -> tuple[ShownSource, ShapePoints]:
    """Its points are superposed already. One that names no atoms is the same in every frame."""
    points = tuple(source.choose(each) if isinstance(each, str) else each for each in settings.points)
    if any(isinstance(each, str) for each in settings.points):
        return _between(source, source.first, source.second), ShapePoints(points, source.transform)
    still = FrameRef(source.first.spec, source.first.analysis, None)
    file = (context.library.file(settings.file), settings.kind) if settings.file else None
    return _between(source, still, still), ShapePoints(points, IDENTITY, file)


def _add_shape(
    content: PaneContent,
    recipes: Recipes,
    name: str,
    settings: ShapeSettings,
    source: ShownSource,
    points: ShapePoints,
) -> None:
    kind, radius, here = settings.kind, _radius(settings), (source.first, points)
    if kind == "arrow":
        find = (shapes.shape_arrows, points, settings.colors)
        add_arrows(
            content,
            recipes,
            source,
            name,
            *find,
            color=settings.color,
            radius=radius,
            opacity=settings.opacity,
        )
        return
    parts: list[Shape] = []
    if kind == "mesh":
        parts.append(Mesh(recipes.asset(shapes.shape_mesh, *here, settings.triangles), follows=True))
    if kind in ("line", "cylinder"):
        pairs = recipes.asset(shapes.shape_pairs, *here, 1 if kind == "line" else 2)
        parts.append(Cylinders(pairs, radius, dash=_DASH * radius * settings.dashed))
    if kind in ("line", "sphere"):
        parts.append(Spheres(recipes.asset(shapes.shape_spheres, *here), radius))
    motion = source.motion(
        *(recipes.asset(shapes.shape_coordinates, at, points) for at in (source.first, source.second))
    )
    each = [color for color in settings.colors for _ in range(2 if kind == "cylinder" else 1)]
    colors, count = each or [settings.color], len(points.points)
    if points.file:
        count = recipes.value(shape_outline, *points.file)[0]
    for part in parts:
        layer = marks.mark_layer(recipes, name, source.name, part, motion, colors, count, IDENTITY)
        if points.file:
            layer = replace(layer, colors=recipes.asset(shapes.file_colors, *points.file, settings.color))
        content.layers.append(replace(layer, opacity=settings.opacity))
