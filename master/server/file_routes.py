"""Routes that list the allowed folders, and open a simulation from them."""

import asyncio
import re
from pathlib import Path
from typing import Annotated, Any

import msgspec
from aiohttp import web

from master.datasets.folders import DataFolders
from master.server.exchange import SESSION, Body, answer, body, query
from master.sources.run_files import find_runs, natural_order
from master.sources.spec import SourceSpec, source_spec
from molwall.errors import InputError
from molwall.scene.setting import Finite, Index, Text

MOST_ENTRIES = 2000

routes = web.RouteTableDef()


class Folder(Body, frozen=True):
    folder: Text | None = None


class Opening(Body, frozen=True):
    files: Annotated[list[Text], msgspec.Meta(min_length=1, max_length=MOST_ENTRIES)]
    replicas: bool = False
    parameters: Annotated[tuple[Text, ...], msgspec.Meta(max_length=32)] = ()
    assembly: Text | None = None
    start: Index = 0
    stop: Index | None = None
    step: Index = 1
    dt_ps: Finite | None = None


@routes.get("/api/files")
async def list_files(request: web.Request) -> web.Response:
    folders, wanted = request.app[SESSION].folders, query(request, Folder).folder
    return answer(await asyncio.to_thread(_listing, folders, wanted))


def _listing(folders: DataFolders, wanted: str | None) -> dict[str, Any]:
    if wanted is None:
        roots = [{"name": root.name or str(root), "path": str(root), "bytes": None} for root in folders.roots]
        return {"folder": None, "parent": None, "entries": roots, "left_out": 0}
    folder = folders.resolve(wanted)
    try:
        names = sorted(filter(_is_listed, (path.name for path in folder.iterdir())), key=natural_order)
    except OSError as error:
        raise InputError(f"{wanted} cannot be listed: {error.strerror}. Choose another folder.") from None
    entries = [entry for name in names[:MOST_ENTRIES] if (entry := _entry(folders, folder / name))]
    return {
        "folder": str(folder),
        "parent": None if folder in folders.roots else str(folder.parent),
        "entries": sorted(entries, key=lambda entry: entry["bytes"] is not None),
        "left_out": max(0, len(names) - MOST_ENTRIES),
    }


def _is_listed(name: str) -> bool:
    """Not hidden, nor in an encoding that JSON cannot carry."""
    return not name.startswith(".") and not re.search("[\ud800-\udfff]", name)


def _entry(folders: DataFolders, path: Path) -> dict[str, Any] | None:
    try:
        real = folders.resolve(str(path))
        return {"name": path.name, "path": str(path), "bytes": None if real.is_dir() else real.stat().st_size}
    except (InputError, OSError):
        return None  # A link that leads outside, or nowhere.


@routes.post("/api/open")
async def open_files(request: web.Request) -> web.Response:
    session = request.app[SESSION]
    await session.open(await asyncio.to_thread(_spec, session.folders, await body(request, Opening)))
    return answer({})


def _spec(folders: DataFolders, opening: Opening) -> SourceSpec:
    options = msgspec.structs.asdict(opening)
    files = [folders.resolve(text) for text in options.pop("files")]
    files, runs = find_runs(files, folders.resolve) if options.pop("replicas") else (files, ())
    options["parameters"] = [folders.resolve(text) for text in opening.parameters]
    return source_spec(files, runs=runs, allowed=folders.resolve, **options)
