"""The live picture in a notebook's cell. Its token is saved with the notebook, and only turns and plays."""

import asyncio
import base64
from contextlib import suppress
from typing import Literal

from aiohttp import web

from master.server.exchange import SESSION, Body, answer, body, for_cells
from master.server.preview import Watcher
from master.server.scene_routes import post_pick
from master.server.websocket import PREVIEW
from master.session.commands import carry_out
from molwall.scene.commands import Focus, StandardView, Step
from molwall.scene.patching import to_data

_STILL_WIDTH, _STILL_SECONDS = 960, 30.0


class _Playing(Body, frozen=True, omit_defaults=True):
    playing: bool | None = None
    axis: Literal["auto", "frame"] | None = None


class _Patch(Body, frozen=True):
    playback: _Playing


@for_cells
async def post_command(request: web.Request) -> web.Response:
    await carry_out(request.app[SESSION], await body(request, StandardView | Focus | Step))
    return answer({})


@for_cells
async def patch_playback(request: web.Request) -> web.Response:
    await request.app[SESSION].patch(to_data(await body(request, _Patch)))
    return answer({})


async def _still(app: web.Application) -> str:
    """For whoever reads the notebook later. Empty if no picture comes."""
    watcher = Watcher(_STILL_WIDTH)
    try:
        with suppress(TimeoutError):
            async with asyncio.timeout(_STILL_SECONDS):
                await app[SESSION].frame_loop.loaded()
                return base64.b64encode(await app[PREVIEW].next_picture(watcher)).decode()
        return ""
    finally:
        app[PREVIEW].leave(watcher)


def install(app: web.Application, token: str) -> None:
    async def get_cell(request: web.Request) -> web.Response:
        width, height = app[SESSION].wall.canvas_mm
        return answer({"token": token, "aspect": width / height, "still": await _still(app)})

    app.router.add_get("/api/cell", get_cell)
    app.router.add_post("/api/cell/command", post_command)
    app.router.add_patch("/api/cell/scene", patch_playback)
    app.router.add_post("/api/cell/pick", for_cells(post_pick))
