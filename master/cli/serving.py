"""A live run from start to stop: session, deck, control server and the files that let others find it."""

import asyncio
import json
import sys
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import platformdirs

from master.cli.options import Access, Material, has_display
from master.cli.stopping import run_until_signal
from master.cluster import keys, resume
from master.cluster.inquiry import rehearsal_here
from master.server.address import reachable_hosts
from master.server.app import Server, serve
from master.session.desktop import Desktop
from master.session.folders import DataFolders
from master.session.recovery import Restored, keep_saved, restored
from master.session.session import Session
from master.session.startup import Options, running
from master.shows.deck import Deck
from molwall.errors import InputError
from molwall.protocol.input import Input
from molwall.wall.file import read_wall, wall_path
from molwall.wall.model import Wall

USUAL_PORT = 8470


@dataclass(frozen=True)
class Occasion:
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
    material: Material, occasion: Occasion, access: Access, data: Sequence[Path] = ()
) -> None:
    run_until_signal(_serve(material, occasion, access, data), interrupted_is_success=True)


async def _serve(material: Material, occasion: Occasion, access: Access, data: Sequence[Path]) -> None:
    wall_file = wall_path(occasion.wall_name) if occasion.wall_name else None
    identity = (material.show and material.show.path, material.spec.topology, material.spec.trajectories)
    state_file = resume.state_path(repr((*identity, wall_file and wall_file.resolve(), occasion.identify)))
    saved = resume.load(state_file) if occasion.resume else None
    before = restored(saved, Restored(material.spec, material.scene, material.metrics))
    folders = DataFolders(data)
    folders.allow([*material.show.files(), *filter(None, [material.show.path])] if material.show else ())
    events: asyncio.Queue[Input] = asyncio.Queue()
    options = Options(
        headless=occasion.headless,
        local=not occasion.real,
        launch=occasion.launch,
        lasting=occasion.real,
        resumed=bool(saved),
        listen=access.listen,
        node_port=saved.node_port if saved else access.node_port,
        keys=saved.keys if saved else None if occasion.launch else keys.stored_keys(),
        folders=folders,
        metrics=before.metrics,
        scheduler=occasion.scheduler,
        on_input=events.put_nowait,
    )
    async with (
        running(before.spec, before.scene, occasion.wall, options) as session,
        AsyncExitStack() as stack,
    ):
        session.wall_path = wall_file
        session.director.extras.identify = occasion.identify
        for notice in (*occasion.warnings, *(material.show.notices if material.show else ())):
            session.notify(notice)
        deck = Deck(session, material.show, metrics=material.metrics)
        stack.push_async_callback(deck.close)
        await deck.start(kiosk=occasion.kiosk, slide=before.slide or 0)
        if saved:
            await before.put_back(session)
        server = await _start_server(session, deck, access, saved)
        stack.push_async_callback(server.close)
        _announce(session, server, occasion, access, stack)
        if occasion.tour:
            deck.draft_tour()
        stopped = asyncio.Event()
        fixed = resume.Saved(
            port=server.port, node_port=session.cluster.port, keys=session.cluster.keys, token=server.token
        )
        chores = [
            asyncio.create_task(stopped.wait()),
            asyncio.create_task(Desktop(session, deck, stopped.set).follow(events)),
            asyncio.create_task(keep_saved(state_file, fixed, session, deck)),
            asyncio.create_task(_fail_without_nodes(session)),
        ]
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
    session: Session, server: Server, occasion: Occasion, access: Access, stack: AsyncExitStack
) -> None:
    details = {"url": server.url, "token": server.token, "master": session.cluster.endpoint}
    if not occasion.launch:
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
        and not (occasion.real or occasion.resume)
    ):
        threading.Thread(target=webbrowser.open, args=(server.link,), daemon=True).start()
