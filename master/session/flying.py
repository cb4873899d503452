"""Commands that move the camera of the scene, or of the pane under a finger."""

from collections.abc import Hashable

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from master.assets.framing import extent
from master.compose.camera import SIDES, Pose, Quaternion, centre_seen, moved, span_to_fit, turned
from master.compose.layout import Placement
from master.compose.pane import PaneComposer
from master.compose.posing import pane_pose
from master.session.session import Session
from master.sources.words import check_cost
from molwall.errors import InputError
from molwall.scene import commands as do
from molwall.scene.model import Scene
from molwall.wall.canvas import canvas_points

FLIGHT_SECONDS = 0.7
_FOCUS_ROOM = 1.6
_CLOSEST_SPAN = 22.0


def move(session: Session, gesture: do.Move) -> None:
    director = session.director
    shot = director.shot
    if not shot.shown:
        if director.transition:
            # The next scene is not there yet, so the hand turns the one that still is.
            director.transition.start = moved(director.pose(), gesture)
        return
    director.land()
    scene = shot.scene
    index = pane_under(session, gesture.at)
    pane = shot.shown.composer.panes[index]
    # A pan is in heights of the wall, and a span covers the pane's.
    gain = session.wall.height_mm / pane.place.height_mm
    gesture = replace(gesture, pan=(gesture.pan[0] * gain, gesture.pan[1] * gain))
    pose = shot.poses(shot.pose())[index]
    if pose and pane.pane.has_own_camera and pane.name in scene.panes:
        # Its spin is added when it is drawn, so it must not be moved in here as well.
        if (rotation := scene.panes[pane.name].camera.get("rotation", "auto")) != "auto":
            pose = pose._replace(rotation=tuple(rotation))
        session.put(
            session.pane_cameras.moved(scene, pane.name, **moved(pose, gesture)._asdict()), kind="move"
        )
    else:
        session.put(replace(scene, camera=moved(shot.pose(), gesture).onto(scene.camera)), kind="move")


def pane_under(session: Session, at: tuple[float, float] | None) -> int:
    """Without a place, or off every view, one that follows the scene's camera."""
    shown = session.director.shot.shown
    assert shown
    width, height = canvas_points(session.wall)

    def rank(pane: PaneComposer) -> tuple[bool, bool, bool]:
        left, top, across, down = pane.place.rect
        under = at is not None and 0 <= at[0] * width - left <= across and 0 <= at[1] * height - top <= down
        return pane.pane.content == "view", under, not pane.pane.has_own_camera

    panes = shown.composer.panes
    return panes.index(max(panes, key=rank))


def _fly(session: Session, scene: Scene, kind: Hashable | None = None) -> None:
    session.director.fly_from_here(FLIGHT_SECONDS if session.realtime else 0)
    session.put(scene, kind=kind or ("fly", scene.camera))


def fly_pane(session: Session, pane: PaneComposer, pose: Pose, kind: Hashable | None = None) -> None:
    """One with a camera of its own cuts there."""
    scene = session.scene
    if pane.pane.has_own_camera and pane.name in scene.panes:
        session.put(
            session.pane_cameras.moved(scene, pane.name, **pose._asdict()), kind=kind or ("fly", pose)
        )
    else:
        _fly(session, replace(scene, camera=pose.onto(scene.camera)), kind)


def close_up(points: NDArray[np.float32], rotation: Quaternion, place: Placement) -> Pose:
    target = centre_seen(points, rotation, place.aspect, place.eye_distance)
    span = _FOCUS_ROOM * span_to_fit(points, target, rotation, place.aspect, place.eye_distance)
    return Pose(target, rotation, max(span, _CLOSEST_SPAN))


def standard_view(session: Session, side: str) -> None:
    shown = session.director.shot.shown
    framings = [content.framing for content in shown.contents if content] if shown else []
    scene = session.pane_cameras.reset(session.scene) if side == "reset" else session.scene
    camera = scene.camera.unplaced()
    if side != "reset" and framings:
        views = framings[0].views
        front = views["box"] if scene.box.enabled else framings[0].rotation
        camera = replace(camera, rotation=turned(front, SIDES[side]) if side in SIDES else views[side])
    _fly(session, replace(scene, camera=camera))


async def focus(session: Session, select: str, at: tuple[float, float] | None) -> None:
    check_cost(select)
    await session.frame_loop.loaded()
    shot = session.director.shot
    shown = shot.shown
    index = pane_under(session, at) if shown else 0
    if not shown or not (content := shown.contents[index]):
        raise InputError("No molecule is on show to fly to.")
    source, pane = content.source, shown.composer.panes[index]
    selection = await source.view.settled_selection(select, source.first.frame)
    points = source.superposed(await session.workers.run(extent, (selection,), (source.first.frame,)))
    if not len(points):
        raise InputError(f"The selection '{select}' holds no atoms.")
    if session.director.shot is not shot:
        return  # Another slide has come meanwhile, with a camera of its own.
    rotation = pane_pose(
        pane, content.framing, session.director.pose(), shot.camera.spin, shot.elapsed
    ).rotation
    pose, scene = close_up(points, rotation, pane.place), session.scene
    if pane.pane.has_own_camera and pane.name in scene.panes:
        scene = session.pane_cameras.moved(scene, pane.name, target=pose.target, span=pose.span)
        session.put(scene, kind=("focus", select))
    else:
        fly_pane(session, pane, pose)
