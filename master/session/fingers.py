"""Fingers on a page, and the mouse in a window: which atoms each has taken, and where it holds them."""

import asyncio
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import AtomSet, FrameRef, shown_positions, slot_atoms
from master.cluster.cluster import Unavailable
from master.compose.camera import as_vector
from master.compose.content import PaneContent
from master.session.commands import carry_out
from master.session.session import Session
from master.sources import source
from master.sources.structure import Indices
from master.workers.pool import WorkerCrashed
from molwall.errors import InputError
from molwall.protocol.frame import DrawnPane
from molwall.scene import commands as do
from molwall.wall.canvas import canvas_points, room_point

Place = tuple[float, float]
Point = NDArray[np.floating]

FINGER_SECONDS = 1.5
"""A finger that is not heard of for so long pulls no more."""
_FINGERTIP = 0.035
"""In heights of the wall: a finger that misses takes an atom this near."""
_DEGREES_PER_HEIGHT = 200.0
_MOST_FINGERS = 32


class _Ray(NamedTuple):
    start: Point
    direction: Point
    """A unit vector."""


@dataclass
class _Finger:
    at: Place
    era: int
    picking: asyncio.Task[None] | None = None
    pane: str = ""
    atoms: Indices | None = None
    depth: _Ray | None = None
    """In the room: a point of the plane that the target moves in, and its normal."""


class Fingers:
    """Those of one page or window. One that touches no atom turns the molecule."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._down: dict[int, _Finger] = {}

    async def touch(self, touch: do.Touch) -> None:
        """It never waits for a pick, so that nothing holds up a lift."""
        session = self._session
        if (finger := self._down.get(touch.finger)) is None:
            if len(self._down) >= _MOST_FINGERS:
                self.lift(next(iter(self._down)))
            finger = self._down[touch.finger] = _Finger(touch.at, era=-1)
            session.steering.check()
            finger.era = session.steering.era
            finger.picking = asyncio.create_task(self._take(touch.finger, finger, touch.start))
        before, finger.at = finger.at, touch.at
        if finger.atoms is not None:
            self._hold(touch.finger, finger)
        elif len(self._down) == 1 and before != touch.at and (not finger.picking or finger.picking.done()):
            width, height = canvas_points(session.wall)
            right, down = np.subtract(touch.at, before) * (width / height, 1) * _DEGREES_PER_HEIGHT
            await carry_out(session, do.Move(turn=(float(down), float(right), 0.0), at=touch.start))

    def lift(self, number: int | None = None) -> None:
        """One finger, or all."""
        for each in list(self._down) if number is None else self._down.keys() & {number}:
            if picking := self._down.pop(each).picking:
                picking.cancel()
            self._session.steering.let_go(self._key(each))

    def _key(self, number: int) -> Hashable:
        return self, number

    async def _take(self, number: int, finger: _Finger, start: Place) -> None:
        session = self._session
        try:
            if not (found := self._pane_at(start)):
                return
            pane, content = found
            picked = (await session.look_under(*start)).answer
            shown, touched = content.sources.get(picked.get("layer", "")), None
            if picked["atom"] and shown and shown.first == content.source.first:
                touched = picked["atom"]["index"]
            matrix, ray = np.reshape(pane.views[0].room_from_scene, (4, 4)), self._ray(pane, start)
            scale = pane.views[0].mm_per_angstrom
            in_scene = _Ray(_from_room(matrix, ray.start), ray.direction @ matrix[:3, :3] / scale)
            sets = tuple(each for each, at in content.coordinates if at == content.source.first)
            reach = _FINGERTIP * session.wall.height_mm / scale
            arguments = (content.source.first, sets, in_scene, reach, touched, session.scene.pull.grab)
            if taken := await session.workers.run(_grabbed, *arguments):
                finger.atoms, finger.pane = taken[0], pane.name
                finger.depth = _Ray(matrix[:3, :3] @ taken[1] + matrix[:3, 3], _facing(ray))
                self._hold(number, finger)
                if not session.director.shot.clock.at_head:
                    await carry_out(session, do.Now())
        except (InputError, Unavailable, WorkerCrashed) as error:
            session.notify(str(error))

    def _hold(self, number: int, finger: _Finger) -> None:
        steering = self._session.steering
        found = next((each for each in self._panes() if each[0].name == finger.pane), None)
        if finger.era != steering.era or not found:
            steering.let_go(self._key(number))
            return
        assert finger.depth and finger.atoms is not None
        (pane, content), (anchor, normal) = found, finger.depth
        start, direction = self._ray(pane, finger.at)
        point = start + direction * ((anchor - start) @ normal) / max(float(direction @ normal), 0.1)
        target = as_vector(_from_room(np.reshape(pane.views[0].room_from_scene, (4, 4)), point))
        steering.hold(self._key(number), finger.atoms, content.source.first.analysis, target, FINGER_SECONDS)
        self._session.publish("touched")

    def _panes(self) -> list[tuple[DrawnPane, PaneContent]]:
        """Those that show the running simulation, as they were last sent."""
        shot = self._session.director.shot
        if not shot.shown:
            return []
        names = (pane.name for pane in shot.shown.composer.panes)
        contents = dict(zip(names, shot.shown.contents, strict=True))
        return [
            (pane, content)
            for pane in self._session.frame_loop.frame.panes
            if pane.views and (content := contents.get(pane.name)) and content.source.first.spec == shot.spec
        ]

    def _pane_at(self, place: Place) -> tuple[DrawnPane, PaneContent] | None:
        x, y = np.multiply(place, canvas_points(self._session.wall))
        for pane, content in reversed(self._panes()):
            left, top, across, down = pane.rect
            if 0 <= x - left <= across and 0 <= y - top <= down:
                return pane, content
        return None

    def _ray(self, pane: DrawnPane, place: Place) -> _Ray:
        wall = self._session.wall
        width, height = canvas_points(wall)
        seen = np.array(room_point(wall, (place[0] * width, place[1] * height)))
        start = (
            seen + np.array([0, 0, wall.height_mm * 100]) if pane.views[0].parallel else np.array(pane.eye_mm)
        )
        return _Ray(start, (seen - start) / np.linalg.norm(seen - start))


def _facing(ray: _Ray) -> Point:
    """The target stays at one depth behind the wall. Where screens surround the viewer, across the sight."""
    into = np.array([0.0, 0.0, -1.0])
    return into if ray.direction @ into > 0.6 else ray.direction


def _from_room(matrix: Point, point: Point) -> Point:
    return np.linalg.solve(matrix[:3, :3], point - matrix[:3, 3])


def _grabbed(
    frame_ref: FrameRef, sets: tuple[AtomSet, ...], ray: _Ray, reach: float, touched: int | None, grab: str
) -> tuple[Indices, Point] | None:
    """In a worker: the atoms that a finger takes, and their centre."""
    frames, positions = source.frames_of(frame_ref.spec, frame_ref.analysis), shown_positions(frame_ref)
    if touched is None:
        shown = np.concatenate([np.zeros(0, np.int32), *map(slot_atoms, sets)])
        distances = np.linalg.norm(np.cross(positions[shown] - ray.start, ray.direction), axis=1)
        distances -= frames.structure.radii[shown]
        if not distances.min(initial=np.inf) < reach:
            return None
        touched = int(shown[distances.argmin()])
    owners = frames.structure.molecule_index if grab == "molecule" else frames.structure.residue_index
    atoms = np.array([touched]) if grab == "atom" else np.flatnonzero(owners == owners[touched])
    atoms = frames.ligand if grab == "auto" and touched in frames.ligand else atoms.astype(np.int32)
    return np.array(atoms), positions[atoms].mean(axis=0, dtype=float)
