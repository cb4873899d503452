"""Routes that read and change what the wall shows."""

import asyncio
import io
from typing import Any
from urllib.parse import quote

import numpy as np
from aiohttp import web
from numpy.typing import NDArray
from PIL import Image

from master.assets.atoms import Selection, selected_atoms
from master.server.exchange import SESSION, Body, answer, body, query
from master.session.commands import carry_out
from master.session.figure import figure
from master.sources import source
from master.sources.words import check_cost
from molwall.errors import InputError
from molwall.scene.commands import Command
from molwall.scene.panes import MAIN_SOURCE
from molwall.scene.patching import to_data
from molwall.scene.setting import Index, Name, Share, Text

MISSING_TILES = "X-Missing-Tiles"

routes = web.RouteTableDef()


class SceneQuery(Body, frozen=True):
    resolved: bool = False


class Place(Body, frozen=True):
    x: Share
    y: Share


class FigureQuery(Body, frozen=True):
    width: int
    height: int
    transparent: bool = False


class SelectionQuery(Body, frozen=True):
    select: Text
    source: Name = MAIN_SOURCE


class PositionsQuery(SelectionQuery, frozen=True):
    frame: Index | None = None


@routes.get("/api/scene")
async def get_scene(request: web.Request) -> web.Response:
    session = request.app[SESSION]
    return answer(to_data(session.resolved() if query(request, SceneQuery).resolved else session.scene))


@routes.patch("/api/scene")
async def patch_scene(request: web.Request) -> web.Response:
    return answer(to_data(await request.app[SESSION].patch(await body(request, dict[str, Any]))))


@routes.get("/api/status")
async def get_status(request: web.Request) -> web.Response:
    return answer(request.app[SESSION].status())


@routes.post("/api/command")
async def post_command(request: web.Request) -> web.Response:
    await carry_out(request.app[SESSION], await body(request, Command))
    return answer({})


@routes.get("/api/screenshot")
async def get_screenshot(request: web.Request) -> web.Response:
    shot = await request.app[SESSION].screenshot()
    headers = {MISSING_TILES: ",".join(quote(tile) for tile in shot.missing)} if shot.missing else {}
    return web.Response(
        body=await asyncio.to_thread(_png, shot.rgba), content_type="image/png", headers=headers
    )


@routes.get("/api/figure")
async def get_figure(request: web.Request) -> web.Response:
    asked = query(request, FigureQuery)
    png = await figure(request.app[SESSION], (asked.width, asked.height), transparent=asked.transparent)
    return web.Response(body=png, content_type="image/png")


def _png(rgba: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    Image.fromarray(rgba).convert("RGB").save(file, "PNG", compress_level=2)
    return file.getvalue()


@routes.post("/api/pick")
async def post_pick(request: web.Request) -> web.Response:
    place = await body(request, Place)
    return answer(await request.app[SESSION].pick(place.x, place.y))


@routes.get("/api/positions")
async def get_positions(request: web.Request) -> web.Response:
    """As a .npy file: the shown coordinates of a selection, in a frame or in the one on show."""
    asked, session = query(request, PositionsQuery), request.app[SESSION]
    check_cost(asked.select)
    view = session.view(asked.source)
    if asked.frame is not None and asked.frame >= view.run.frame_count:
        raise InputError(f"There is no frame {asked.frame}; the last is {view.run.frame_count - 1}.")
    frame = session.frame_of(view) if asked.frame is None else view.through(asked.frame)
    data = await session.workers.run(_positions, await view.settled_selection(asked.select, frame), frame)
    return web.Response(body=data, content_type="application/octet-stream")


def _positions(selection: Selection, frame: int) -> bytes:
    file = io.BytesIO()
    np.save(file, source.positions(selection.spec, selection.analysis, frame)[selected_atoms(selection)])
    return file.getvalue()


@routes.post("/api/selection")
async def check_selection(request: web.Request) -> web.Response:
    """A selection is faulty for as long as it is being typed, so that is an answer and no refusal."""
    asked = await body(request, SelectionQuery)
    try:
        return answer(
            {"atoms": await request.app[SESSION].count(asked.select, asked.source), "problem": None}
        )
    except InputError as error:
        return answer({"atoms": None, "problem": str(error)})
