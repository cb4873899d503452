"""From a pane's content and a camera to the View that nodes draw."""

import math

import numpy as np
from msgspec.structs import replace

from master.session.camera import Pose, Vector, as_vector, room_from_scene
from master.session.content import Content
from master.session.layout import Placement
from master.session.subject import Point
from molwall.protocol.frame import Ball, Shading, Tag, View
from molwall.scene.colors import hex_code, rgba
from molwall.scene.model import Scene

_FOG_BEFORE = 0.4
"""Fog starts this share of its depth before the target."""


def shading_of(scene: Scene) -> Shading:
    return Shading(
        light=replace(scene.light, color=hex_code(rgba(scene.light.color))),
        material=scene.material,
        ao=scene.ao,
        shadows=scene.shadows,
        fog=scene.fog,
        outline=scene.outline,
        contour=replace(scene.contour, color=hex_code(rgba(scene.contour.color))),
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
        tags=tuple(Tag(in_room(anchor.at(blend)), text) for anchor, text in content.tags),
    )
