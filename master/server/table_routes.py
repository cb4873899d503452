"""Adding the user's own numbers while the wall runs."""

import asyncio
import re
from pathlib import Path

from aiohttp import web

from master.analysis.table_file import SeveralColumns
from master.datasets.view import DatasetView
from master.server.exchange import SESSION, Body, answer, body
from master.server.show_routes import DECK
from molwall.errors import InputError
from molwall.scene.setting import Name, Text

routes = web.RouteTableDef()


class _Table(Body, frozen=True):
    file: Text
    column: Text = ""
    name: Name | None = None


async def add_table(app: web.Application, view: DatasetView, name: str, path: Path) -> None:
    """To what is on the wall, and to the show about it. `view` is from before any wait."""
    session = app[SESSION]
    await view.own.add_tables(view.dataset.spec, {name: path})
    if session.view().dataset.spec != view.dataset.spec:
        raise InputError("Other data were opened meanwhile. Add the numbers again.")
    if deck := app.get(DECK):
        await deck.take_metric(name, path)
    session.frame_loop.touch()
    session.publish("analysis", "status", "touched")


async def show_table(app: web.Application, name: str) -> None:
    session = app[SESSION]
    bounds = {"bounds": "centered"} if session.scene.metric.bounds == "robust" else {}
    await session.patch({"metric": {"name": name, **bounds}})


@routes.post("/api/tables")
async def post_table(request: web.Request) -> web.Response:
    """Answers its `name`; or, if it takes a column and none was given, its `columns`."""
    session, asked = request.app[SESSION], await body(request, _Table)
    view, file = session.view(), await asyncio.to_thread(session.folders.resolve, asked.file)
    path = Path(f"{file}:{asked.column}") if asked.column else file
    if asked.name in session.scene.quantities:
        raise InputError(f"The scene has a quantity '{asked.name}'. Choose another name, or remove that.")
    name = asked.name or _free_name(view, asked.column or file.stem, path)
    try:
        await add_table(request.app, view, name, path)
    except SeveralColumns as several:
        return answer({"columns": several.titles})
    await show_table(request.app, name)
    return answer({"name": name})


def _free_name(view: DatasetView, title: str, path: Path) -> str:
    stem = re.sub(r"[^a-z0-9]+", "_", re.sub(r"\s+\(.*", "", title.lower())).strip("_")[:36] or "table"
    names = (stem + f"_{number}" * (number > 1) for number in range(1, 1000))
    paths = view.own.table_paths(view.dataset.spec)
    return next(name for name in names if paths.get(name) == path or not view.catalogue.chart(name))
