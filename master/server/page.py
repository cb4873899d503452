"""The control page's own files."""

from aiohttp import web

from master.server.exchange import Handler
from molwall.resources import data_folder

# Not left to `mimetypes`, which some systems set up to call JavaScript plain text.
TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def install(app: web.Application) -> None:
    """One route a file, so that no request ever names a path on the disk."""
    folder = data_folder("control")
    for path in folder.rglob("*"):
        if path.suffix in TYPES:
            name = path.relative_to(folder).as_posix()
            app.router.add_get(
                "/" if name == "index.html" else f"/{name}", _sender(str(path), TYPES[path.suffix])
            )


def _sender(path: str, content_type: str) -> Handler:
    async def send(_: web.Request) -> web.StreamResponse:
        return web.FileResponse(path, headers={"Content-Type": f"{content_type}; charset=utf-8"})

    return send
