"""Routes about the wall itself: its tiles, and tuning its gaps."""

import asyncio
from typing import Any

from aiohttp import web

from master.server.exchange import SESSION, Body, answer, body
from master.session.session import Session
from molwall.errors import InputError
from molwall.scene.setting import Finite
from molwall.wall.gaps import save_gaps, with_gaps

routes = web.RouteTableDef()


class Tuning(Body, frozen=True):
    gap_mm: tuple[Finite, Finite]


def describe(session: Session) -> dict[str, Any]:
    wall = session.wall
    nodes = {tile: node.name for node in wall.nodes for tile in node.tiles}
    return {
        "canvas_mm": wall.canvas_mm,
        "gap_mm": wall.gap_mm,
        "file": session.wall_path and session.wall_path.name,
        "tiles": [
            {
                "name": tile.name,
                "node": nodes.get(tile.name),
                "pixels": tile.pixels,
                "rect_mm": tile.canvas_rect_mm,
            }
            for tile in wall.tiles
        ],
    }


@routes.get("/api/wall")
async def get_wall(request: web.Request) -> web.Response:
    return answer(describe(request.app[SESSION]))


@routes.patch("/api/wall")
async def tune_gaps(request: web.Request) -> web.Response:
    session, tuning = request.app[SESSION], await body(request, Tuning)
    session.set_wall(with_gaps(session.wall, tuning.gap_mm))
    return answer(describe(session))


@routes.post("/api/wall/save")
async def save_wall(request: web.Request) -> web.Response:
    session = request.app[SESSION]
    if session.wall_path is None or session.wall.gap_mm is None:
        raise InputError(
            "Only a grid of panels from a wall file has gaps to save. Present one with --wall FILE."
        )
    await asyncio.to_thread(save_gaps, session.wall_path, session.wall.gap_mm)
    return answer(describe(session))
