"""From a pane's content and a camera to the View that nodes draw."""

import math

import numpy as np
from msgspec.structs import replace

from master.compose.box import image_layers
from master.compose.camera import Pose, Vector, as_vector, matrix_of, room_from_scene
from master.compose.content import PaneContent
from master.compose.layout import Placement
from master.compose.shown_source import Point
from master.compose.tags import laid_out
from molwall.protocol.canvas import Item
from molwall.protocol.frame import Ball, Parallel, Shading, Tag, View
from molwall.scene.colors import rgba
from molwall.scene.model import Scene
from molwall.wall.canvas import canvas_places, points_per_mm

_FOG_BEFORE = 0.4
"""Fog starts this share of its depth before the target."""
_DOT_SPACING, _MOST_DOTS = 16.0, 64


def shading_of(scene: Scene) -> Shading:
    return Shading(
        light=scene.light,
        material=scene.material,
        ao=scene.ao,
        shadows=scene.shadows,
        fog=scene.fog,
        outline=scene.outline,
        contour=scene.contour,
    )


def placed(
    content: PaneContent,
    blend: float,
    pose: Pose,
    place: Placement,
    eye_mm: Vector,
    scene: Scene,
    shading: Shading,
) -> View:
    matrix = room_from_scene(pose, place.centre_mm, place.height_mm)
    scale = place.height_mm / pose.span

    def in_room(point: Point) -> Vector:
        return as_vector(matrix[:3, :3] @ point + matrix[:3, 3])

    centre = in_room(content.framing.centre)
    # In a close-up the fog draws in with the span, so that it still tells near from far.
    radius_mm, depth_mm = content.framing.radius * scale, min(content.framing.radius, pose.span) * scale
    middle, to_wall = (
        eye_mm[2] - point[2] if place.is_parallel else math.dist(eye_mm, point)
        for point in (centre, place.centre_mm)
    )
    focus = float(np.clip(to_wall, middle - radius_mm, middle + radius_mm))
    slab_front = place.centre_mm[2] + scene.clip.front * scale
    layers = content.layers + image_layers(content, blend)
    if blend:
        layers = [
            layer
            if layer.motion.first == layer.motion.second
            else replace(layer, motion=replace(layer.motion, blend=blend))
            for layer in layers
        ]
    dots = [
        Tag(in_room(point), dot)
        for ends, dot in content.dotted
        for point in _along(ends.at(blend), place.rect[3] / pose.span)
    ]
    labels = [Tag(in_room(anchor.at(blend)), text) for anchor, text in content.tags]
    if labels and content.wall:
        anchors = np.array([tag.anchor_mm for tag in labels])
        if place.is_parallel:
            anchors[:, 2] = place.centre_mm[2]
        seen = canvas_places(content.wall, eye_mm, anchors)
        labels, content.unplaced = laid_out(labels, seen, place.rect, content.covered, content.dot_font)
    return View(
        room_from_scene=tuple(matrix.ravel().tolist()),
        mm_per_angstrom=scale,
        bounds=Ball(centre, content.radius * scale),
        fog_mm=(focus - _FOG_BEFORE * depth_mm, focus + depth_mm),
        layers=tuple(layers),
        shading=shading,
        background=rgba(scene.background),
        slab_mm=(slab_front - scene.clip.thickness * scale, slab_front) if scene.clip.slab else None,
        cutaway=Ball(in_room(content.cutaway[0].at(blend)), content.cutaway[1] * scale)
        if content.cutaway
        else None,
        tags=(*dots, *labels),
        parallel=Parallel(place.centre_mm, eye_mm) if place.is_parallel else None,
    )


def gauge_items(content: PaneContent, pose: Pose, place: Placement) -> list[Item]:
    if content.gauges is None:
        return []
    points_per_angstrom = place.height_mm / pose.span * points_per_mm(content.gauges.sheet.wall)
    return content.gauges.items(matrix_of(pose.rotation), points_per_angstrom, exact=place.is_parallel)


def _along(ends: Point, points_per_angstrom: float) -> Point:
    """Their number does not depend on the rotation, so dots stay in place as the molecule turns."""
    gaps = min(math.ceil(math.dist(*ends) * points_per_angstrom / _DOT_SPACING), _MOST_DOTS)
    return np.linspace(ends[0], ends[1], gaps + 1)
