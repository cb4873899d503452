"""The control server: the page, the routes and the WebSocket on one port."""

import logging
import os
import secrets
import ssl
import sys
from dataclasses import dataclass
from pathlib import Path

import segno
from aiohttp import web

from master.server import (
    access_routes,
    cell_routes,
    file_routes,
    limits,
    look_routes,
    numbers,
    page,
    quantity_routes,
    scene_routes,
    sent_routes,
    show_routes,
    states,
    table_routes,
    wall_routes,
    websocket,
)
from master.server.address import is_loopback, reachable_hosts, url_of
from master.server.exchange import SESSION
from master.server.feed import FEED, Feed
from master.server.guard import Guard, add_headers, cell_token_of, view_token_of
from master.session.session import Session
from master.shows.deck import Deck
from molwall.errors import InputError


@dataclass
class Server:
    url: str
    """With no trailing slash and no token."""
    port: int
    token: str
    view_token: str
    _hosts: list[str]
    _runner: web.AppRunner

    @property
    def link(self) -> str:
        return f"{self.url}/#token={self.token}"

    def announce(self) -> None:
        """Say where the page is. The token goes to a terminal only, since anything else may be a log."""
        if not sys.stdout.isatty():
            print(
                f"Control page: {self.url}/#token=TOKEN, with the token from the connection file", flush=True
            )
            return
        print(f"Control page: {self.link}\nView only:    {self.url}/#token={self.view_token}")
        if len(self._hosts) > 1:
            print(f"This machine is also {', '.join(self._hosts[1:])}.")
        if is_loopback(self._hosts[0]):
            print("Only this machine can reach it. For a tablet, add --listen 0.0.0.0", flush=True)
        else:
            segno.make(self.link, error="l").terminal(compact=True, border=2)

    async def close(self) -> None:
        await self._runner.cleanup()


async def serve(
    session: Session,
    deck: "Deck | None" = None,
    *,
    listen: str = "127.0.0.1",
    port: int = 0,
    token: str | None = None,
    cert: Path | None = None,
    key: Path | None = None,
) -> Server:
    """Start serving. Without a token it makes one; port 0 picks a free port."""
    token = token or secrets.token_urlsafe(24)
    tls = _tls(cert, key)
    limits.allow_enough_files()
    runner = web.AppRunner(
        _application(session, deck, listen, token),
        logger=_quiet_log(),
        access_log=None,
        shutdown_timeout=0.5,
        keepalive_timeout=limits.KEEP_ALIVE_SECONDS,
    )
    await runner.setup()
    try:
        await web.TCPSite(runner, listen, port, ssl_context=tls).start()
    except OSError as error:
        await runner.cleanup()
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror or str(error)
        raise InputError(
            f"Cannot serve the control page on {listen}, port {port}: {reason.lower()}. "
            "Give an address of this machine to --listen, and a free port, or 0, to --port."
        ) from None
    port, hosts = runner.addresses[0][1], reachable_hosts(listen)
    return Server(url_of(hosts[0], port, secure=bool(tls)), port, token, view_token_of(token), hosts, runner)


def _application(session: Session, deck: "Deck | None", listen: str, token: str) -> web.Application:
    app = web.Application(middlewares=[Guard(token, listen).middleware], client_max_size=limits.BODY_BYTES)
    app.on_response_prepare.append(add_headers)
    app[SESSION], app[FEED] = session, Feed()
    for module in (
        scene_routes,
        numbers,
        quantity_routes,
        table_routes,
        look_routes,
        file_routes,
        wall_routes,
    ):
        app.add_routes(module.routes)
    access_routes.install(app, listen, view_token_of(token))
    websocket.install(app)
    sent_routes.install(app, deck)
    cell_routes.install(app, cell_token_of(token))
    page.install(app)
    if deck is not None:
        show_routes.install(app, deck)
    unsubscribe = states.follow(session, app[FEED], app[websocket.PREVIEW])

    async def let_go(_: web.Application) -> None:
        unsubscribe()

    app.on_cleanup.append(let_go)
    return app


def _quiet_log() -> logging.Logger:
    """aiohttp quotes the lines of a malformed request, and one of them may hold the token."""
    log = logging.getLogger(f"{__name__}.http")
    log.disabled = True
    return log


def _tls(cert: Path | None, key: Path | None) -> ssl.SSLContext | None:
    if cert is None:
        if key is not None:
            raise InputError("--key needs --cert, the certificate that it belongs to.")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(cert, key, password="")
    except OSError as error:
        raise InputError(
            f"Cannot use the certificate {cert} with the key {key or cert}: {error.strerror or error}. "
            "Both must be PEM files that belong together, and the key must have no passphrase."
        ) from None
    return context
