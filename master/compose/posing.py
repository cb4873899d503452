"""Fills in what a camera leaves to `auto`, for the scene and for each pane."""

from functools import lru_cache

import numpy as np
from msgspec.structs import replace

from master.compose.camera import Pose, centre_seen, span_to_fit, turned
from master.compose.composer import Composition
from master.compose.content import Framing
from master.compose.layout import Placement
from master.compose.pane import PaneComposer
from molwall.scene.model import Camera

_NOWHERE = Pose((0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0), 100.0)


def scene_pose(composition: Composition, camera: Camera) -> Pose:
    """One pose for all panes that follow the scene's camera: it frames them all, at one scale."""
    views = [
        (pane, content)
        for pane, content in zip(composition.composer.panes, composition.contents, strict=True)
        if content
    ]
    linked = [view for view in views if not view[0].pane.camera.keys() & {"span", "subject"}] or views
    return _resolved(camera, tuple((content.framing, pane.place) for pane, content in linked))


def pane_pose(
    pane: PaneComposer, framing: Framing, pose: Pose, spin: tuple[float, float], elapsed: float
) -> Pose:
    """The scene's pose with the pane's own keys. The scene's spin is already in its rotation."""
    if not pane.pane.has_own_camera:
        return pose
    own = {key: getattr(pane.scene.camera, key) for key in pane.pane.camera}
    inherited = Camera(rotation=pose.rotation) if "subject" in own else pose.onto(Camera())
    pose = _resolved(replace(inherited, **own), ((framing, pane.place),))
    about_x, about_y = own.get("spin", spin if "rotation" in own else (0.0, 0.0))
    return pose._replace(rotation=turned(pose.rotation, (about_x * elapsed, about_y * elapsed, 0.0)))


def _resolved(camera: Camera, views: tuple[tuple[Framing, Placement], ...]) -> Pose:
    if "auto" not in (camera.target, camera.rotation, camera.span):
        return Pose.of(camera)
    return _framed(camera, views)


@lru_cache(maxsize=64)
def _framed(camera: Camera, views: tuple[tuple[Framing, Placement], ...]) -> Pose:
    if not views:
        return _NOWHERE
    first, first_place = views[0]
    rotation = first.rotation if camera.rotation == "auto" else camera.rotation
    target, span = camera.target, camera.span
    if target == "auto":
        points = np.concatenate([framing.points for framing, _ in views])
        target = centre_seen(points, rotation, first_place.aspect, first_place.eye_distance)
    if span == "auto":
        span = max(
            span_to_fit(framing.points, target, rotation, place.aspect, place.eye_distance)
            for framing, place in views
        )
    return Pose(target, rotation, span)
