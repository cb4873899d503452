"""Routes about links: what this one may do, and the one for the audience."""

import io

import segno
from aiohttp import web

from master.server.address import is_loopback, reachable_hosts, url_of
from master.server.exchange import answer, viewable
from master.server.guard import ROLE


def install(app: web.Application, listen: str, view_token: str) -> None:
    def link(request: web.Request) -> str:
        """By the address that the presenter's own device used, unless only this machine can."""
        host = request.url.host or ""
        host = reachable_hosts(listen)[0] if is_loopback(host) else host
        return f"{url_of(host, request.url.port or 0, secure=request.secure)}/#token={view_token}"

    async def get_audience(request: web.Request) -> web.Response:
        return answer({"link": link(request), "reachable": not is_loopback(reachable_hosts(listen)[0])})

    async def get_code(request: web.Request) -> web.Response:
        file = io.BytesIO()
        segno.make(link(request)).save(file, kind="png", scale=12, border=3)
        return web.Response(body=file.getvalue(), content_type="image/png")

    app.router.add_get("/api/access", get_access)
    app.router.add_get("/api/audience", get_audience)
    app.router.add_get("/api/audience/code", get_code)


@viewable
async def get_access(request: web.Request) -> web.Response:
    return answer({"role": request[ROLE]})
