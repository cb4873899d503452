"""Brings a session up, and takes every process down with it."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path

from master.analysis.measure import Measurer
from master.app.glimpse import glimpse_of, head_of
from master.assets.recipes import Job, Recipes
from master.cluster.cluster import Cluster
from master.cluster.commands import LOCAL_NODE, listen_address
from master.cluster.keys import Keys
from master.cluster.launcher import ALONE_SECONDS, Launcher
from master.compose.context import SceneContext
from master.datasets.folders import DataFolders, named_files
from master.datasets.library import Library
from master.playback.director import Director
from master.playback.loop import FrameLoop
from master.session.notices import Notices
from master.session.session import Session
from master.sources.spec import SourceSpec
from master.workers.pool import Lane, Workers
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
    realtime: bool = True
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
    plugins: Sequence[Path] = ()
    scheduler: str | None = None
    node_command: Sequence[str] = LOCAL_NODE
    on_input: Callable[[Input], None] = lambda event: None
    on_glimpse: Callable[[], None] = lambda: None
    """Hears when a long run's first frame is on the wall, before there is a session."""


class _Wiring:
    """Passes on what the parts say, once there is a session to hear it."""

    def __init__(self) -> None:
        self.session: Session | None = None
        self.frame_loop: FrameLoop | None = None
        self.cluster: Cluster | None = None
        self.notices = Notices()

    def notify(self, text: str) -> None:
        self.notices.add(text, time.monotonic())
        self.tell("status")

    def tell(self, *topics: str) -> None:
        if self.frame_loop:
            self.frame_loop.stir()
        if self.session:
            self.session.publish(*topics)

    def job_done(self, job: Job) -> None:
        if self.cluster and job.key and job.done:
            self.cluster.built(job.key)
        if job.title:
            self.tell("status", *([] if job.is_open else ["analysis"]))
        elif job.recipe[0] != "inline":
            self.tell()


@asynccontextmanager
async def running(spec: SourceSpec, scene: Scene, wall: Wall, options: Options) -> AsyncIterator[Session]:
    """Nodes start while the data load. InputError if either fails."""
    wiring = _Wiring()
    options.folders.allow(named_files(scene))
    async with AsyncExitStack() as stack:
        workers = await stack.enter_async_context(Workers())
        runner = await stack.enter_async_context(connected(options.scheduler)) if options.scheduler else None
        recipes = Recipes(workers, wiring.job_done)
        library = Library(workers, recipes, Measurer(workers, runner), options.folders)
        stack.push_async_callback(recipes.close)
        head = await asyncio.to_thread(head_of, spec) if options.realtime else None
        loading = asyncio.create_task(_load(library, spec, scene, options, "analysis" if head else None))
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
            **({} if options.realtime else {"silence": _EXPORT_SILENCE, "hang": _EXPORT_HANG}),
        )
        await cluster.start()
        wiring.cluster = cluster
        launcher = Launcher(
            cluster,
            wall,
            headless=options.headless,
            local=options.local,
            notify=wiring.notify,
            resumed=options.resumed,
            node_command=options.node_command,
            alone_seconds=ALONE_SECONDS if options.lasting else _ORPHAN_SECONDS,
        )
        stack.push_async_callback(launcher.close)
        if options.launch:
            await launcher.start()
        context = SceneContext(recipes, library, wall, options.realtime)
        glimpse = head and asyncio.create_task(_glimpse(context, cluster, wiring, head, scene, options))
        try:
            await loading
        finally:
            if glimpse:
                glimpse.cancel()
        session = wiring.session = Session(
            context, cluster, wiring.notices, spec, scene, launcher.start_preview
        )
        wiring.frame_loop = session.frame_loop
        stack.callback(session.close)
        if options.realtime:
            stack.callback(asyncio.create_task(session.frame_loop.run()).cancel)
            watching = library.own.watch(lambda: wiring.tell("analysis", "status"))
            stack.callback(asyncio.create_task(watching).cancel)
        else:
            session.director.compose()
        if options.launch:
            session.nodes_up = asyncio.create_task(launcher.locked(partial=options.lasting))
            stack.callback(session.nodes_up.cancel)
            if not options.lasting:
                await session.nodes_up
        yield session


async def _glimpse(
    context: SceneContext, cluster: Cluster, wiring: _Wiring, head: SourceSpec, scene: Scene, options: Options
) -> None:
    def turned(swapped: bool) -> None:
        if swapped and director.has_picture and all(node.state == "locked" for node in cluster.nodes()):
            options.on_glimpse()

    if shot := await glimpse_of(context, head, scene):
        director = Director(context, cluster, shot)
        wiring.frame_loop = FrameLoop(director, cluster, turned)
        await wiring.frame_loop.run()


async def _load(
    library: Library, spec: SourceSpec, scene: Scene, options: Options, lane: Lane | None
) -> None:
    plugins = library.own.add_plugins(options.plugins, strict=not options.realtime)
    await asyncio.gather(library.load(spec, options.metrics, lane), plugins)
    await library.admit(spec, scene)
