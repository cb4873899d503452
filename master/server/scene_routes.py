"""Routes that read and change what the wall shows."""

import asyncio
import io
from typing import Any
from urllib.parse import quote

from aiohttp import web
from numpy.typing import NDArray
from PIL import Image

from master.server.exchange import SESSION, Body, answer, body, query
from molwall.errors import InputError
from molwall.scene.commands import Command
from molwall.scene.panes import MAIN_SOURCE
from molwall.scene.patching import to_data
from molwall.scene.setting import Name, Share, Text

MISSING_TILES = "X-Missing-Tiles"

routes = web.RouteTableDef()


class Reading(Body, frozen=True):
    resolved: bool = False


class Place(Body, frozen=True):
    x: Share
    y: Share


class Selection(Body, frozen=True):
    select: Text
    source: Name = MAIN_SOURCE


@routes.get("/api/scene")
async def get_scene(request: web.Request) -> web.Response:
    session = request.app[SESSION]
    return answer(to_data(session.resolved() if query(request, Reading).resolved else session.scene))


@routes.patch("/api/scene")
async def patch_scene(request: web.Request) -> web.Response:
    return answer(to_data(await request.app[SESSION].patch(await body(request, dict[str, Any]))))


@routes.get("/api/status")
async def get_status(request: web.Request) -> web.Response:
    return answer(request.app[SESSION].status())


@routes.post("/api/command")
async def post_command(request: web.Request) -> web.Response:
    await request.app[SESSION].command(await body(request, Command))
    return answer({})


@routes.get("/api/screenshot")
async def get_screenshot(request: web.Request) -> web.Response:
    shot = await request.app[SESSION].screenshot()
    headers = {MISSING_TILES: ",".join(quote(tile) for tile in shot.missing)} if shot.missing else {}
    return web.Response(
        body=await asyncio.to_thread(_png, shot.rgba), content_type="image/png", headers=headers
    )


def _png(rgba: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    Image.fromarray(rgba).convert("RGB").save(file, "PNG", compress_level=2)
    return file.getvalue()


@routes.post("/api/pick")
async def post_pick(request: web.Request) -> web.Response:
    place = await body(request, Place)
    return answer(await request.app[SESSION].pick(place.x, place.y))


@routes.post("/api/selection")
async def check_selection(request: web.Request) -> web.Response:
    """A selection is faulty for as long as it is being typed, so that is an answer and no refusal."""
    asked = await body(request, Selection)
    try:
        return answer(
            {"atoms": await request.app[SESSION].count(asked.select, asked.source), "problem": None}
        )
    except InputError as error:
        return answer({"atoms": None, "problem": str(error)})
