"""Routes that take data from Python's memory: a simulation, a metric, a shape, a group of atoms."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

import msgspec
from aiohttp import web

from master.datasets.folders import named_files
from master.server import stream_routes
from master.server.exchange import SESSION, answer, query
from master.server.table_routes import add_table, show_table
from master.server.uploads import UPLOADS, Upload, Uploads
from master.session.session import Session
from master.shows.beside import groups_of
from master.shows.deck import Deck
from master.sources import sent
from master.sources.groups import group_files, selection_text
from master.sources.origins import group_atoms
from master.sources.spec import source_spec
from molwall.errors import InputError
from molwall.scene.model import Scene
from molwall.scene.panes import MAIN_SOURCE
from molwall.scene.setting import Name

_FURTHER_COLORS = ("#6cb8ff", "#ffb454", "#f77fbe", "#4fd0b0", "#b79cff", "#d8dc62")

routes = web.RouteTableDef()


class _Named(Upload, frozen=True, kw_only=True):
    name: Name = MAIN_SOURCE
    show: bool = True


class _Whose(Upload, frozen=True, kw_only=True):
    source: Name | None = None
    layer: str = ""
    pane: str = ""


@routes.get("/api/sent")
async def get_room(request: web.Request) -> web.Response:
    await request.app[UPLOADS].make_room(query(request, Upload).bytes)
    return answer({"limit_bytes": int(sent.limit_bytes())})


@routes.post("/api/sent/source")
async def post_source(request: web.Request) -> web.Response:
    session, asked = request.app[SESSION], query(request, _Named)
    async with request.app[UPLOADS].kept(request, asked) as path:
        if asked.name == MAIN_SOURCE:
            await session.open(await asyncio.to_thread(source_spec, [path]))
        else:
            await session.patch(_with_source(session.scene, asked, path))
    return answer({})


def _with_source(scene: Scene, asked: _Named, path: Path) -> dict[str, Any]:
    """With a layer of its own, unless something shows it already."""
    name = asked.name
    patch: dict[str, Any] = {
        "sources": {name: {"topology": str(path), "trajectories": None, "assembly": None}}
    }
    is_shown = name in {each.source for each in scene.layers.values()} | {
        each.source for each in scene.panes.values()
    }
    if asked.show and not is_shown:
        layer = name if name not in scene.layers else f"{name[:35]}-sent"
        color = _FURTHER_COLORS[len(scene.sources.keys() - {name}) % len(_FURTHER_COLORS)]
        style = next((each.style for each in scene.layers.values()), None)
        patch["layers"] = {layer: {"source": name, "style": style, "color": color, "outline": False}}
    return patch


@routes.post("/api/sent/metric")
async def post_metric(request: web.Request) -> web.Response:
    session, asked = request.app[SESSION], query(request, _Named)
    if asked.name in session.scene.quantities:
        raise InputError(f"The scene has a quantity '{asked.name}'. Choose another name, or remove that.")
    view = session.view()
    async with request.app[UPLOADS].kept(request, asked) as path:
        await add_table(request.app, view, asked.name, path)
    if asked.show:
        await show_table(request.app, asked.name)
    return answer({})


@routes.post("/api/sent/shape")
async def post_shape(request: web.Request) -> web.Response:
    """Answers the `file` for a shape to name."""
    async with request.app[UPLOADS].kept(request, query(request, Upload)) as path:
        return answer({"file": str(path)})


@routes.post("/api/sent/selection")
async def post_selection(request: web.Request) -> web.Response:
    """Answers the text that selects a group's atoms, and how many of them are `lacking` on the wall."""
    session, asked = request.app[SESSION], query(request, _Whose)
    spec = session.view(asked.source or _source_of(session.scene, asked)).dataset.spec
    async with request.app[UPLOADS].received(request, asked) as incoming:
        atoms, lacking = await session.workers.run(group_atoms, spec, str(incoming.path))
    return answer({"select": await asyncio.to_thread(selection_text, atoms), "lacking": lacking})


def _source_of(scene: Scene, asked: _Whose) -> str:
    layer, pane = scene.layers.get(asked.layer), scene.panes.get(asked.pane)
    own = pane.layers.get(asked.layer) if pane else None
    named = [own and own.get("source"), layer and layer.source, pane and pane.source]
    return next((str(name) for name in named if name and name != "auto"), MAIN_SOURCE)


def _in_use(session: Session, deck: Deck | None) -> Callable[[], list[Path]]:
    scene, show = session.scene, deck.show if deck else None
    files = [*map(Path, session.view().dataset.spec.paths), *session.metric_files.values()]

    def listed() -> list[Path]:
        of_show = [*show.files(), *groups_of(show)] if show else []
        groups = group_files(msgspec.json.encode(scene).decode())
        return [*files, *map(Path, named_files(scene)), *groups, *of_show]

    return listed


def install(app: web.Application, deck: Deck | None) -> None:
    app[UPLOADS] = uploads = Uploads(app[SESSION], lambda: _in_use(app[SESSION], deck))
    app.add_routes(routes)
    stream_routes.install(app, deck)
    app.on_startup.append(lambda _: uploads.claim())
