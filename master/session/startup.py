"""Brings a session up, and takes every process down with it."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path

from master.assets.recipes import Job, Recipes
from master.cluster.cluster import Cluster
from master.cluster.commands import listen_address
from master.cluster.keys import Keys
from master.cluster.launcher import ALONE_SECONDS, Launcher
from master.session.folders import DataFolders, named_files
from master.session.library import Library
from master.session.notices import Notices
from master.session.session import Session
from master.session.workshop import Workshop
from master.sources.spec import SourceSpec
from master.workers.pool import Runner, Workers
from master.workers.scheduler import connected
from molwall.protocol.input import Input
from molwall.scene.model import Scene
from molwall.wall.model import Wall

# Nobody watches an export, so a slow node is waited for rather than left out.
_EXPORT_SILENCE, _EXPORT_HANG = 60.0, 600.0
_ORPHAN_SECONDS = 2.0


@dataclass(frozen=True, kw_only=True)
class Options:
    headless: bool = False
    live: bool = True
    """False for stills and films: time moves only by `advance`, and nothing is drawn unasked."""
    local: bool = True
    """Every node starts on this machine."""
    launch: bool = True
    lasting: bool = False
    """A real wall: it starts without the nodes that fail, and its nodes outlive a killed master."""
    resumed: bool = False
    listen: str = "127.0.0.1"
    node_port: int = 0
    keys: Keys | None = None
    folders: DataFolders = field(default_factory=DataFolders)
    metrics: Mapping[str, Path] = field(default_factory=dict)
    scheduler: str | None = None
    on_input: Callable[[Input], None] = lambda event: None


class _Wiring:
    """Passes on what the parts say, once there is a session to hear it."""

    def __init__(self) -> None:
        self.session: Session | None = None
        self.notices = Notices()

    def notify(self, text: str) -> None:
        self.notices.add(text, time.monotonic())
        self.tell("status")

    def tell(self, *topics: str) -> None:
        if self.session:
            self.session.presenter.wake()
            self.session.publish(*topics)

    def job_done(self, job: Job) -> None:
        if self.session and job.key and job.done:
            self.session.cluster.built(job.key)
        if job.recipe[0] != "inline":
            self.tell()

    def study_changed(self, results: bool) -> None:
        self.tell("status", *(["analysis"] if results else []))


@asynccontextmanager
async def running(spec: SourceSpec, scene: Scene, wall: Wall, options: Options) -> AsyncIterator[Session]:
    """Nodes start while the data load. InputError if either fails."""
    wiring = _Wiring()
    options.folders.allow(named_files(scene))
    async with AsyncExitStack() as stack:
        workers = await stack.enter_async_context(Workers())
        runner: Runner = workers
        if options.scheduler:
            runner = await stack.enter_async_context(connected(options.scheduler))
        library = Library(workers, runner, options.folders, wiring.study_changed, live=options.live)
        recipes = Recipes(workers, wiring.job_done)
        stack.push_async_callback(recipes.close)
        loading = asyncio.create_task(_load(library, spec, scene, options))
        stack.callback(loading.cancel)
        cluster = Cluster(
            wall,
            supply=recipes.supply,
            on_change=wiring.tell,
            on_input=options.on_input,
            notify=wiring.notify,
            listen=listen_address(wall, options.listen)
            if options.launch and not options.local
            else options.listen,
            port=options.node_port,
            keys=options.keys,
            **({} if options.live else {"silence": _EXPORT_SILENCE, "hang": _EXPORT_HANG}),
        )
        await cluster.start()
        launcher = Launcher(
            cluster,
            wall,
            headless=options.headless,
            local=options.local,
            notify=wiring.notify,
            resumed=options.resumed,
            alone_seconds=ALONE_SECONDS if options.lasting else _ORPHAN_SECONDS,
        )
        stack.push_async_callback(launcher.close)
        if options.launch:
            await launcher.start()
        await loading
        workshop = Workshop(recipes, library, wall, options.live)
        session = wiring.session = Session(
            workshop, cluster, wiring.notices, spec, scene, launcher.start_preview
        )
        stack.callback(session.close)
        if options.live:
            stack.callback(asyncio.create_task(session.presenter.run()).cancel)
        else:
            session.director.compose()
        if options.launch:
            session.nodes_up = asyncio.create_task(launcher.locked(partial=options.lasting))
            stack.callback(session.nodes_up.cancel)
            if not options.lasting:
                await session.nodes_up
        yield session


async def _load(library: Library, spec: SourceSpec, scene: Scene, options: Options) -> None:
    await library.load(spec, options.metrics)
    await library.admit(spec, scene)
