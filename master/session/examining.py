"""Shows the audience some atoms: they glow, perhaps under a metric of their own, and nothing hides them."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from msgspec.structs import replace

from master.assets.framing import spread_directions
from master.assets.revealing import sight_of
from master.assets.styles import STYLES
from master.compose.camera import Pose, as_vector, matrix_of, turned
from master.compose.layout import Placement
from master.compose.shown_source import Point
from master.session import flying
from master.session.loans import Key, Loan
from master.session.session import Session
from molwall.scene import commands as do
from molwall.scene.model import Scene

_ENOUGH, _ENOUGH_CLOSE_UP = 0.3, 0.6
"""The share of the atoms that must be in sight."""
_SOLID = 0.7
_ATOM_RADIUS = 1.7
_CUT_BEFORE, _CUT_DEPTH = 1.5, 2000.0


async def examine(session: Session, command: do.Examine) -> None:
    with session.working("Bringing it into sight"):
        await _examine(session, command)


async def _examine(session: Session, command: do.Examine) -> None:
    values: dict[Key, Any] = {}
    if command.metric is not None:
        values = {
            ("metric", "name"): command.metric,
            ("metric", "bounds"): command.bounds or "robust",
            ("outline", "enabled"): True,
        }
    shot, kind = session.director.shot, ("examine", command.select)
    await _lend(session, command.select, values, command.frame, kind)
    await session.frame_loop.loaded()
    if session.director.shot is not shot or not shot.shown:
        return
    index = flying.pane_under(session, None)
    pane, content, pose = (
        shot.shown.composer.panes[index],
        shot.shown.contents[index],
        shot.poses(shot.pose())[index],
    )
    if not (content and pose and (select := content.source.view.scene.highlight)):
        return

    source = content.source
    solids = tuple(
        source.choose(layer.select, layer.hydrogens, pinned=layer.pinned)
        for name, layer in source.view.scene.layers.items()
        if content.sources.get(name) is source and STYLES[layer.style].fills_space and layer.opacity > _SOLID
    )
    # A source that is laid on another has axes of its own.
    own_axes, to_room = np.reshape(source.transform, (4, 4))[:3, :3], matrix_of(pose.rotation)
    enough = _ENOUGH_CLOSE_UP if command.close else _ENOUGH
    subject = await source.view.settled_selection(select, source.first.frame)
    sight = await session.workers.run(sight_of, subject, solids, source.first, to_room[2] @ own_axes, enough)
    if session.director.shot is not shot or shot.scene.highlight != command.select or not len(sight.points):
        return

    points, towards = source.superposed(sight.points), own_axes @ sight.towards
    goal = _facing(pose, to_room @ towards)
    if command.close:
        round_atoms = (points[:, None] + _ATOM_RADIUS * spread_directions(16)).reshape(-1, 3)
        goal = flying.close_up(round_atoms.astype(np.float32), goal.rotation, pane.place)
    elif not _is_in_picture(points, goal, pane.place):
        goal = goal._replace(target=as_vector(points.mean(axis=0)))
    if sight.is_hidden:
        front = float(np.clip(((points - goal.target) @ towards).max() + _CUT_BEFORE, -1000, 1000))
        cut = {("clip", "slab"): True, ("clip", "front"): round(front, 2), ("clip", "thickness"): _CUT_DEPTH}
        await _lend(session, command.select, cut, None, kind)
    elif any(loan.key[0] == "clip" for loan in session.loans.of(shot.scene)):
        await session.change(lambda scene: replace(scene, clip=session.loans.returned(scene).clip), kind=kind)
    if goal != pose and session.director.shot is shot:
        flying.fly_pane(session, pane, goal, kind)


async def _lend(
    session: Session, select: str, values: dict[Key, Any], frame: int | None, kind: Hashable
) -> None:
    loans: list[Loan] = []

    def edit(scene: Scene) -> Scene:
        scene = session.loans.settled(scene, replace(scene, highlight=select))
        if frame is not None:
            scene = replace(scene, playback=replace(scene.playback, frame=frame, playing=False))
        scene, loans[:] = session.loans.lending(scene, values)
        return scene

    await session.change(edit, kind=kind, seek=frame is not None)
    session.loans.add(loans)


def _facing(pose: Pose, towards: Point) -> Pose:
    """By the shortest turn that brings a direction in the room to the audience."""
    x, y, z = towards.tolist()
    if (sine := math.hypot(x, y)) < 1e-4:
        return pose if z > 0 else pose._replace(rotation=turned(pose.rotation, (0.0, 180.0, 0.0)))
    degrees = math.degrees(math.atan2(sine, z)) / sine
    return pose._replace(rotation=turned(pose.rotation, (y * degrees, -x * degrees, 0.0)))


def _is_in_picture(points: Point, pose: Pose, place: Placement) -> bool:
    x, y, z = matrix_of(pose.rotation) @ (points.mean(axis=0) - pose.target)
    return bool(max(abs(x) / place.aspect, abs(y)) < 0.45 * (pose.span - z / place.eye_distance))
