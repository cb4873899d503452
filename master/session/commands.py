"""Carries out commands. Those of the camera and the clock are done before the loop's next turn."""

import asyncio
import math
import time
from typing import assert_never

from msgspec.structs import replace

from master.assets.atoms import selected_atoms
from master.playback.director import POINTER_SECONDS
from master.session import flying, looks, runs
from master.session.examining import examine
from master.session.session import Session
from master.sources.words import check_cost
from molwall.errors import InputError
from molwall.scene import commands as do
from molwall.scene.model import Playback, Scene
from molwall.wall.canvas import seen_tiles

PULL_SECONDS = 3.0
_BEYOND_ANY = 2**31 - 1


async def carry_out(session: Session, command: do.Command) -> None:
    session.catch_up()
    extras, shot = session.director.extras, session.director.shot
    match command:
        case do.Move():
            flying.move(session, command)
        case do.StandardView():
            flying.standard_view(session, command.side)
        case do.Focus():
            await flying.focus(session, command.select, command.at)
        case do.Examine():
            await examine(session, command)
        case do.Step():
            await session.patch({"playback": {"frame": shot.clock.stepped(command.frames), "playing": False}})
        case do.Seek():
            await session.patch({"playback": {"frame": command.frame}})
        case do.ShowRun():
            seek = command.at is not None
            await session.change(
                lambda scene: runs.with_run(scene, shot.view, command), kind="run", seek=seek
            )
        case do.ArrangeRuns():
            tiles = len(seen_tiles(session.wall))
            await session.change(lambda scene: runs.arranged(scene, shot.view, command, tiles), kind=command)
        case do.Now():
            if (link := session.steering.link) and not shot.spec.grows:
                await session.open(link.spec)
            elif not shot.spec.grows:
                raise InputError("What is on show is no running simulation, so it has no now.")
            await session.change(_heading_for_now, kind=None, seek=True)
        case do.Pull():
            await _pull(session, command)
        case do.LetGo():
            session.steering.let_all_go()
        case do.Engine():
            session.steering.command(command)
            if command.restart:
                await session.change(_heading_for_now, kind=None, seek=True)
        case do.Look():
            restyle = await asyncio.to_thread(lambda: looks.read_look(looks.look_file(command.name)))
            await session.change(restyle, kind=("look", command.name))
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
    session.frame_loop.touch()
    session.publish("touched", "status")


def _heading_for_now(scene: Scene) -> Scene:
    rate = abs(scene.playback.rate) or Playback().rate
    return replace(
        scene, playback=replace(scene.playback, frame=_BEYOND_ANY, playing=True, rate=rate, range="all")
    )


async def _pull(session: Session, pull: do.Pull) -> None:
    """The atoms are chosen when the pull begins."""
    steering, view, era = session.steering, session.view(), session.steering.era
    steering.check()
    if (atoms := steering.atoms_of(pull.select)) is None:
        check_cost(pull.select)
        selection = await view.settled_selection(pull.select, session.frame_of(view))
        if not len(atoms := await session.workers.run(selected_atoms, selection)):
            raise InputError(f"The selection '{pull.select}' holds no atoms.")
    if steering.era == era:
        steering.hold(pull.select, atoms, view.dataset.placing, pull.to, PULL_SECONDS)


def _restore(session: Session, scene: Scene) -> None:
    """Time is not undone."""
    now = session.scene.playback
    session.director.land()
    session.put(replace(scene, playback=replace(scene.playback, frame=now.frame, playing=now.playing)))
