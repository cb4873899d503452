"""Density maps as layers of a View."""

import numpy as np
from msgspec.structs import replace

from master.assets.density.style import density_shapes, facts_of
from master.assets.marks import fixed_points, mark_layer
from master.compose.content import PaneContent
from master.compose.context import SceneContext
from master.compose.shown_source import Point, ShownSource
from molwall.protocol.frame import Motion
from molwall.scene.model import Scene
from molwall.scene.shapes import DensityMap


def _visible(scene: Scene) -> dict[str, DensityMap]:
    return {
        name: settings for name, settings in scene.maps.items() if settings.visible and settings.opacity > 0
    }


def map_corners(context: SceneContext, scene: Scene) -> list[Point]:
    """The boxes round the visible isosurfaces."""
    return [
        facts_of(context.library.file(settings.file), settings, context.recipes).corners
        for settings in _visible(scene).values()
    ]


def add_maps(content: PaneContent, context: SceneContext, scene: Scene, source: ShownSource) -> None:
    recipes = context.recipes
    for name, settings in _visible(scene).items():
        file = context.library.file(settings.file)
        origin = fixed_points(recipes, "origin", np.zeros((1, 3), np.float32))
        opacity = settings.opacity if settings.style == "solid" else 1.0
        for shape, color in density_shapes(file, settings, recipes):
            layer = mark_layer(
                recipes, name, source.name, shape, Motion(origin, origin), [color], 1, source.transform
            )
            content.layers.append(replace(layer, opacity=opacity, cut_away=scene.clip.cutaway is True))
        content.notices += facts_of(file, settings, recipes).notices
