"""From a pane's content and a camera to the View that nodes draw."""

import math

import numpy as np
from msgspec.structs import replace

from master.assets.text import Typeface
from master.session.camera import Pose, Vector, as_vector, room_from_scene
from master.session.content import Content
from master.session.layout import Placement
from master.session.subject import Point
from molwall.protocol.frame import Ball, Shading, Tag, View
from molwall.scene.colors import rgba
from molwall.scene.model import Scene

_FOG_BEFORE = 0.4
"""Fog starts this share of its depth before the target."""
_MOST_LINES_MOVED = 3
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
    content: Content,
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
    middle = math.dist(eye_mm, centre)
    focus = float(np.clip(math.dist(eye_mm, place.centre_mm), middle - radius_mm, middle + radius_mm))
    slab_front = place.centre_mm[2] + scene.clip.front * scale
    layers = content.layers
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
        tags=(*dots, *_apart([Tag(in_room(anchor.at(blend)), text) for anchor, text in content.tags], place)),
    )


def _along(ends: Point, points_per_angstrom: float) -> Point:
    """Their number does not depend on the rotation, so dots stay in place as the molecule turns."""
    gaps = min(math.ceil(math.dist(*ends) * points_per_angstrom / _DOT_SPACING), _MOST_DOTS)
    return np.linspace(ends[0], ends[1], gaps + 1)


def _apart(tags: list[Tag], place: Placement) -> tuple[Tag, ...]:
    """A label that would cover another is moved down, by a few lines at most."""
    distance = place.eye_distance * place.height_mm

    def seen(tag: Tag) -> tuple[float, float]:
        x, y, z = (at - centre for at, centre in zip(tag.anchor_mm, place.centre_mm, strict=True))
        points_per_mm = place.rect[3] / place.height_mm * distance / max(distance - z, 1.0)
        return -y * points_per_mm, x * points_per_mm

    taken: list[tuple[float, float, float]] = []
    moved = []
    for (y, x), tag in sorted(((seen(tag), tag) for tag in tags), key=lambda pair: pair[0]):
        text = tag.text
        half, line = Typeface.width(text.text, text.size, bold=True) / 2, 1.1 * text.size
        lowest = max(
            (other_y for other_y, other_x, other_half in taken if abs(other_x - x) < half + other_half),
            default=-math.inf,
        )
        drop = min(max(lowest + line - y, 0.0), _MOST_LINES_MOVED * line)
        taken.append((y + drop, x, half))
        moved.append(Tag(tag.anchor_mm, replace(text, at=(text.at[0], text.at[1] + drop))))
    return tuple(moved)
