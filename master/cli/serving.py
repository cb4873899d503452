"""A presentation from start to stop: session, deck, control server and the files that let others find it."""

import asyncio
import json
import sys
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import AsyncExitStack, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import platformdirs

from master.app.desktop import Desktop
from master.app.following import follow_file, with_first_frame
from master.app.freezes import has_frozen, noting_freezes
from master.app.recovery import Restored, StateKeeper, restored
from master.app.startup import Options, running
from master.app.tracking import TrackerFollower
from master.cli.options import Access, LoadedInput, has_display
from master.cli.stopping import run_until_signal
from master.cluster import keys, resume
from master.cluster.inquiry import rehearsal_here
from master.datasets.folders import DataFolders
from master.engines.link import EngineLink
from master.server.address import reachable_hosts
from master.server.app import Server, serve
from master.session.session import Session
from master.shows.deck import Deck
from master.shows.model import Inputs, StoredShow
from molwall.errors import InputError
from molwall.protocol.input import Input
from molwall.scene.patching import SceneError
from molwall.wall.file import read_wall, wall_path
from molwall.wall.model import Wall

USUAL_PORT = 8470


@dataclass(frozen=True)
class Presentation:
    wall: Wall
    wall_name: str | None
    headless: bool = False
    real: bool = False
    """The wall's own hosts draw, and it must outlive faults."""
    launch: bool = True
    kiosk: bool = False
    resume: bool = False
    tour: bool = False
    identify: bool = False
    scheduler: str | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def on_wall(cls, name: str, *, local: bool, headless: bool, **others: Any) -> Self:
        wall, warnings = read_wall(name)
        wall = rehearsal_here(wall, headless=headless) if local else wall
        return cls(wall, name, headless=headless, real=not local, warnings=tuple(warnings), **others)


def serve_until_stopped(
    loaded: LoadedInput, presentation: Presentation, access: Access, data: Sequence[Path] = ()
) -> None:
    async def with_its_source() -> None:
        say = partial(print, flush=True)
        async with EngineLink(loaded.live, say) if loaded.live else nullcontext() as link:
            spec = await with_first_frame(loaded.spec, say) if loaded.spec.follow else loaded.spec
            await _serve(loaded.showing(link.spec if link else spec), presentation, access, data, link)

    run_until_signal(with_its_source(), interrupted_is_success=True)


async def _serve(
    loaded: LoadedInput,
    presentation: Presentation,
    access: Access,
    data: Sequence[Path],
    link: EngineLink | None,
) -> None:
    wall_file = wall_path(presentation.wall_name) if presentation.wall_name else None
    identity = (loaded.show and loaded.show.path, loaded.spec.topology, loaded.spec.trajectories)
    state_file = resume.state_path(
        repr((*identity, wall_file and wall_file.resolve(), presentation.identify))
    )
    saved = resume.load(state_file) if presentation.resume else None
    before = restored(saved, Restored(loaded.spec, loaded.scene, loaded.metrics))
    if saved and has_frozen(state_file):
        before = before.without_scene("The master had stopped answering under the scene before.")
    if loaded.spec.grows and before.spec.paths == loaded.spec.paths:
        before = replace(before, spec=loaded.spec)
    folders = DataFolders(data)
    folders.allow([*loaded.show.files(), *filter(None, [loaded.show.path])] if loaded.show else ())
    events: asyncio.Queue[Input] = asyncio.Queue()
    options = Options(
        headless=presentation.headless,
        local=not presentation.real,
        launch=presentation.launch,
        lasting=presentation.real,
        resumed=bool(saved),
        listen=access.listen,
        node_port=saved.node_port if saved else access.node_port,
        keys=saved.keys if saved else None if presentation.launch else keys.stored_keys(),
        folders=folders,
        metrics=before.metrics,
        plugins=loaded.plugins,
        scheduler=presentation.scheduler,
        on_input=events.put_nowait,
    )
    async with AsyncExitStack() as stack:
        try:
            session = await stack.enter_async_context(
                running(before.spec, before.scene, presentation.wall, options)
            )
        except SceneError as error:
            if not saved:
                raise
            before = before.without_scene(str(error))
            session = await stack.enter_async_context(
                running(before.spec, before.scene, presentation.wall, options)
            )
        session.wall_path = wall_file
        if link:
            session.steering.attach(link)
        elif loaded.spec.follow:
            stack.callback(asyncio.create_task(follow_file(session, loaded.spec)).cancel)
        session.director.extras.identify = presentation.identify
        for notice in (
            *presentation.warnings,
            *before.notices,
            *(loaded.show.notices if loaded.show else ()),
        ):
            session.notify(notice)
        deck = Deck(session, loaded.show or StoredShow(inputs=Inputs(loaded.spec)), metrics=loaded.metrics)
        stack.push_async_callback(deck.close)
        if saved:
            await before.put_back(session, deck, kiosk=presentation.kiosk)
        else:
            await deck.start(kiosk=presentation.kiosk)
        server = await _start_server(session, deck, access, saved)
        stack.push_async_callback(server.close)
        fixed = resume.Saved(
            port=server.port, node_port=session.cluster.port, keys=session.cluster.keys, token=server.token
        )
        keeper = StateKeeper(state_file, fixed, session, deck)
        await keeper.write()
        stack.enter_context(noting_freezes(state_file))
        _announce(session, server, presentation, access, stack)
        if presentation.tour:
            deck.draft_tour()
        stopped = asyncio.Event()
        chores = [
            asyncio.create_task(stopped.wait()),
            asyncio.create_task(Desktop(session, deck, stopped.set).follow(events)),
            asyncio.create_task(keeper.follow()),
            asyncio.create_task(_fail_without_nodes(session)),
        ]
        if tracking := session.wall.tracking:
            chores.append(asyncio.create_task(TrackerFollower(session, tracking).follow()))
        for chore in chores:
            stack.callback(chore.cancel)
        for chore in (await asyncio.wait(chores, return_when=asyncio.FIRST_COMPLETED))[0]:
            chore.result()


async def _fail_without_nodes(session: Session) -> None:
    if session.nodes_up:
        await session.nodes_up
    await asyncio.Event().wait()


async def _start_server(session: Session, deck: Deck, access: Access, saved: resume.Saved | None) -> Server:
    async def on(port: int) -> Server:
        token = saved.token if saved else None
        return await serve(
            session, deck, listen=access.listen, port=port, token=token, cert=access.cert, key=access.key
        )

    if saved or access.port is not None:
        return await on(saved.port if saved else access.port or 0)
    try:
        return await on(USUAL_PORT)
    except InputError:
        return await on(0)


def _announce(
    session: Session, server: Server, presentation: Presentation, access: Access, stack: AsyncExitStack
) -> None:
    details = {"url": server.url, "token": server.token, "master": session.cluster.endpoint}
    if not presentation.launch:
        endpoint = session.cluster.endpoint_at(reachable_hosts(session.cluster.listen)[0])
        key_file = keys.key_file(session.cluster.keys)
        details["key_file"] = str(key_file)
        if session.cluster.keys != keys.stored_keys():
            stack.callback(key_file.unlink, missing_ok=True)
        print(f"Waiting for nodes: molwall-node --master {endpoint} --name NAME --key-file {key_file}")
    if session.cluster.listen != access.listen:
        print(
            f"Nodes on other hosts connect to port {session.cluster.port}, on every address of this machine."
        )
    path = (
        access.connection_file or platformdirs.user_state_path("molwall") / f"connection-{server.port}.json"
    )
    try:
        keys.write_private(path, json.dumps(details).encode())
    except OSError as error:
        raise InputError(
            f"Cannot write the connection file {path}: {error.strerror}. Choose another place."
        ) from None
    stack.callback(path.unlink, missing_ok=True)
    server.announce()
    print(f"Connection file: {path}\nCtrl-C stops molwall.", flush=True)
    # With no display, Python would start a text browser in this very terminal.
    if (
        sys.stdout.isatty()
        and sys.stdin.isatty()
        and has_display()
        and not (presentation.real or presentation.resume)
    ):
        threading.Thread(target=webbrowser.open, args=(server.link,), daemon=True).start()
