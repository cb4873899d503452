"""Carries out commands. Those of the camera and the clock are done before the loop's next turn."""

import asyncio
import math
import time
from typing import TYPE_CHECKING, assert_never

from msgspec.structs import replace

from master.assets.framing import extent
from master.session import looks
from master.session.camera import SIDES, Pose, centre_seen, moved, span_to_fit, turned
from master.session.director import POINTER_SECONDS
from master.session.pane import PaneStage
from master.session.posing import pane_pose
from master.sources.words import check_cost
from molwall.errors import InputError
from molwall.scene import commands as do
from molwall.scene.model import Camera, Scene
from molwall.wall.canvas import canvas_points

if TYPE_CHECKING:
    from master.session.session import Session

FLIGHT_SECONDS = 0.7
_FOCUS_ROOM = 1.6
_CLOSEST_SPAN = 22.0


async def carry_out(session: "Session", command: do.Command) -> None:
    extras, shot = session.director.extras, session.director.shot
    match command:
        case do.Move():
            _move(session, command)
        case do.StandardView():
            _standard_view(session, command.side)
        case do.Focus():
            await _focus(session, command.select, command.at)
        case do.Step():
            await session.patch({"playback": {"frame": shot.clock.stepped(command.frames), "playing": False}})
        case do.Seek():
            await session.patch({"playback": {"frame": command.frame}})
        case do.Look():
            file = await asyncio.to_thread(looks.look_file, command.name)
            await session.change(lambda scene: looks.with_look(scene, file), kind=("look", command.name))
        case do.Undo():
            _restore(session, session.history.undo(session.scene))
        case do.Redo():
            _restore(session, session.history.redo(session.scene))
        case do.Blank():
            extras.blank = command.on
        case do.Identify():
            extras.identify = command.on
        case do.Point():
            extras.pointer, extras.pointer_until = command.at, time.monotonic() + POINTER_SECONDS
        case do.Eye():
            if math.hypot(*command.right) < 1e-6:
                raise InputError("right: is all zeros. For an upright head it is [1, 0, 0].")
            extras.eye_mm, extras.right = command.position_mm, command.right
        case do.Release():
            session.cluster.release(command.node, command.released)
        case _:
            assert_never(command)


def _restore(session: "Session", scene: Scene) -> None:
    """Time is not undone."""
    now = session.scene.playback
    session.director.land()
    session.put(replace(scene, playback=replace(scene.playback, frame=now.frame, playing=now.playing)))


def _move(session: "Session", move: do.Move) -> None:
    director = session.director
    shot = director.shot
    if not shot.shown:
        if director.transition:
            # The next scene is not there yet, so the hand turns the one that still is.
            director.transition.start = moved(director.pose(), move)
        return
    director.land()
    scene = shot.scene
    index = _pane_under(session, move.at)
    pane = shot.shown.stage.panes[index]
    # A pan is in heights of the wall, and a span covers the pane's.
    gain = session.wall.height_mm / pane.place.height_mm
    move = replace(move, pan=(move.pan[0] * gain, move.pan[1] * gain))
    pose = shot.poses(shot.pose())[index]
    if pose and pane.pane.camera and pane.name in scene.panes:
        # Its spin is added when it is drawn, so it must not be moved in here as well.
        if (rotation := scene.panes[pane.name].camera.get("rotation", "auto")) != "auto":
            pose = pose._replace(rotation=tuple(rotation))
        session.put(_with_pane_camera(scene, pane.name, **moved(pose, move)._asdict()), kind="move")
    else:
        session.put(replace(scene, camera=moved(shot.pose(), move).onto(scene.camera)), kind="move")


def _with_pane_camera(scene: Scene, name: str, **keys: object) -> Scene:
    pane = scene.panes[name]
    return replace(scene, panes={**scene.panes, name: replace(pane, camera={**pane.camera, **keys})})


def _pane_under(session: "Session", at: tuple[float, float] | None) -> int:
    """Without a place, or off every view, one that follows the scene's camera."""
    shown = session.director.shot.shown
    assert shown
    width, height = canvas_points(session.wall)

    def rank(pane: PaneStage) -> tuple[bool, bool, bool]:
        left, top, across, down = pane.place.rect
        under = at is not None and 0 <= at[0] * width - left <= across and 0 <= at[1] * height - top <= down
        return pane.pane.content == "view", under, not pane.pane.camera

    panes = shown.stage.panes
    return panes.index(max(panes, key=rank))


def _fly(session: "Session", camera: Camera) -> None:
    session.director.fly_from_here(FLIGHT_SECONDS if session.live else 0)
    session.put(replace(session.scene, camera=camera), kind=("fly", camera))


def _standard_view(session: "Session", side: str) -> None:
    shown = session.director.shot.shown
    framings = [content.framing for content in shown.contents if content] if shown else []
    subject = session.scene.camera.subject
    if side == "reset" or not framings:
        _fly(session, Camera(subject=subject))
    else:
        _fly(session, Camera(rotation=turned(framings[0].rotation, SIDES[side]), subject=subject))


async def _focus(session: "Session", select: str, at: tuple[float, float] | None) -> None:
    check_cost(select)
    await session.presenter.loaded()
    shot = session.director.shot
    shown = shot.shown
    index = _pane_under(session, at) if shown else 0
    if not shown or not (content := shown.contents[index]):
        raise InputError("No molecule is on show to fly to.")
    subject, pane = content.subject, shown.stage.panes[index]
    points = subject.superposed(
        await session.workers.run(extent, (subject.choose(select),), (subject.first.frame,))
    )
    if not len(points):
        raise InputError(f"The selection '{select}' holds no atoms.")
    if session.director.shot is not shot:
        return  # Another slide has come meanwhile, with a camera of its own.
    pose, place, scene = session.director.pose(), pane.place, session.scene
    rotation = pane_pose(pane, content.framing, pose, shot.camera.spin, shot.elapsed).rotation
    target = centre_seen(points, rotation, place.aspect, place.eye_distance)
    span = max(
        _FOCUS_ROOM * span_to_fit(points, target, rotation, place.aspect, place.eye_distance), _CLOSEST_SPAN
    )
    if pane.pane.camera and pane.name in scene.panes:
        session.put(_with_pane_camera(scene, pane.name, target=target, span=span), kind=("focus", select))
    else:
        _fly(session, Pose(target, rotation, span).onto(scene.camera))
