"""Routes that say what can be chosen: settings, palettes and looks."""

import asyncio
from functools import cache
from typing import Any

import msgspec
from aiohttp import web

from master.server.exchange import SESSION, answer
from master.session.looks import look_file, look_files, read_look
from molwall.scene import palettes
from molwall.scene.colors import hex_code, rgba
from molwall.scene.model import Overlay, Scene

THUMBNAIL_WIDTH = 320
SWATCH_STEPS = 7
PALETTE_KINDS = {
    "sequential": palettes.SEQUENTIAL,
    "perceptual": palettes.PERCEPTUAL,
    "diverging": palettes.DIVERGING,
    "qualitative": palettes.QUALITATIVE,
}

routes = web.RouteTableDef()


@routes.get("/api/schema")
async def get_schema(_: web.Request) -> web.Response:
    return answer(msgspec.json.schema(Scene))


@routes.get("/api/palettes")
async def get_palettes(_: web.Request) -> web.Response:
    return answer({"palettes": await asyncio.to_thread(_swatches)})


@cache
def _swatches() -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "kind": kind,
            "colors": [hex_code(color) for color in palettes.palette(name, SWATCH_STEPS, rgba("white"))],
            "color_blind_safe": name in palettes.COLOR_BLIND_SAFE,
        }
        for kind, names in PALETTE_KINDS.items()
        for name in names
    ]


@routes.get("/api/looks")
async def get_looks(_: web.Request) -> web.Response:
    return answer({"looks": list(await asyncio.to_thread(look_files))})


@routes.get("/api/looks/{name}/thumbnail")
async def get_thumbnail(request: web.Request) -> web.Response:
    session = request.app[SESSION]
    restyle = await asyncio.to_thread(lambda: read_look(look_file(request.match_info["name"])))
    scene = restyle(session.scene)
    # Of the whole molecule, so that it holds wherever the camera goes next.
    bare = msgspec.structs.replace(
        scene,
        camera=scene.camera.unplaced(),
        overlay=Overlay(enabled=False),
        highlight="",
        panes={},
    )
    return web.Response(body=await session.preview(THUMBNAIL_WIDTH, bare), content_type="image/jpeg")
