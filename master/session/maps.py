"""Density maps as layers of a View."""

import numpy as np
from msgspec.structs import replace

from master.assets.density.style import density_shape, map_facts
from master.assets.marks import fixed_points, mark_layer
from master.session.content import Content
from master.session.subject import Point, Subject
from master.session.workshop import Workshop
from molwall.protocol.frame import Motion
from molwall.scene.model import Scene
from molwall.scene.shapes import DensityMap


def _visible(scene: Scene) -> dict[str, DensityMap]:
    return {
        name: settings for name, settings in scene.maps.items() if settings.visible and settings.opacity > 0
    }


def map_corners(workshop: Workshop, scene: Scene) -> list[Point]:
    """The boxes round the visible isosurfaces."""
    return [
        workshop.recipes.value(map_facts, workshop.library.file(settings.file), settings.level).corners
        for settings in _visible(scene).values()
    ]


def add_maps(content: Content, workshop: Workshop, scene: Scene, subject: Subject) -> None:
    recipes = workshop.recipes
    for name, settings in _visible(scene).items():
        file = workshop.library.file(settings.file)
        shape = density_shape(file, settings, recipes)
        origin = fixed_points(recipes, "origin", np.zeros((1, 3), np.float32))
        layer = mark_layer(
            recipes, name, subject.name, shape, Motion(origin, origin), [settings.color], 1, subject.transform
        )
        opacity = settings.opacity if settings.style == "solid" else 1.0
        content.layers.append(replace(layer, opacity=opacity, cut_away=scene.clip.cutaway is True))
        content.notices += recipes.value(map_facts, file, settings.level).notices
