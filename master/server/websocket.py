"""The WebSocket: gestures in; states and the preview out."""

import asyncio
import contextlib
import logging
import time
from typing import Annotated

from aiohttp import WSCloseCode, WSMsgType, hdrs, web

from master.server import limits
from master.server.exchange import SESSION, Body, HttpRefusal, decode, encode, viewable
from master.server.feed import FEED, Reader
from master.server.guard import ROLE
from master.server.preview import WIDTHS, Preview, Watcher
from master.session.commands import carry_out
from master.session.fingers import Fingers
from molwall.errors import InputError
from molwall.scene.commands import Eye, Lift, Move, Point, Seek, Step, Touch
from molwall.scene.setting import within

log = logging.getLogger(__name__)

PROTOCOL = "molwall"
PUSH_PERIOD = 0.08
BEAT_PERIOD = 1.0
STALE_SECONDS = 1.5
"""A gesture that was held up for longer, as by a gap in the Wi-Fi, is dropped."""
AUDIENCE_PERIOD = 0.25
CELL_STATES = ("scene", "status", "wall")

PREVIEW = web.AppKey("preview", Preview)
SOCKETS = web.AppKey("sockets", dict[web.WebSocketResponse, str])


class Message(Body, frozen=True):
    gesture: Move | Point | Seek | Step | Eye | Touch | Lift | None = None
    made: float | None = None
    """When the gesture was made, by the master's clock."""
    preview: Annotated[int, within(1, 16384)] | None = None
    """Ready for one more picture, about this wide."""


class Connection:
    def __init__(self, app: web.Application, socket: web.WebSocketResponse, role: str) -> None:
        self._app, self._socket, self._role = app, socket, role
        self._reader = Reader(audience=role != "presenter", also=CELL_STATES if role == "cell" else ())
        self._watcher = Watcher()
        self._fingers = Fingers(app[SESSION])
        self._picture_wanted = asyncio.Event()
        self._allowance = limits.Allowance(limits.MESSAGES_A_SECOND)

    async def run(self) -> None:
        await self._send(encode({"role": self._role, "clock": time.monotonic()}))
        self._app[FEED].readers.add(self._reader)
        senders = [asyncio.create_task(job()) for job in (self._push_states, self._push_pictures, self._beat)]
        for sender in senders:
            sender.add_done_callback(_report)
        try:
            async for message in self._socket:
                if not self._allowance.take():
                    await self._socket.close(code=WSCloseCode.POLICY_VIOLATION, message=b"Too many messages")
                elif message.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                    await self._receive(message.data)
        finally:
            self._fingers.lift()
            self._app[FEED].readers.discard(self._reader)
            self._app[PREVIEW].leave(self._watcher)
            for sender in senders:
                sender.cancel()

    async def _receive(self, text: str | bytes) -> None:
        try:
            message: Message = decode(text, Message)
            if message.preview is not None:
                self._watcher.width = min(message.preview, WIDTHS[1 if self._role == "audience" else -1])
                self._picture_wanted.set()
            if message.gesture is None:
                return
            if self._role == "audience":
                raise InputError("This link is view-only.")
            if isinstance(message.gesture, Lift):
                self._fingers.lift(message.gesture.finger)
            elif message.made is not None and time.monotonic() - message.made >= STALE_SECONDS:
                pass
            elif isinstance(message.gesture, Touch):
                await self._fingers.touch(message.gesture)
            else:
                await carry_out(self._app[SESSION], message.gesture)
        except InputError as error:
            await self._send(encode({"error": str(error)}))

    async def _push_states(self) -> None:
        while True:
            self._reader.stirred.clear()
            for message in self._app[FEED].news(self._reader):
                await self._send(message)
            await asyncio.sleep(PUSH_PERIOD)
            await self._reader.stirred.wait()

    async def _push_pictures(self) -> None:
        while True:
            await self._picture_wanted.wait()
            picture = await self._app[PREVIEW].next_picture(self._watcher)
            self._picture_wanted.clear()
            await self._socket.send_bytes(picture)
            if self._role == "audience":
                await asyncio.sleep(AUDIENCE_PERIOD)

    async def _beat(self) -> None:
        """A page cannot see pings, so this is how it tells a quiet wall from a dead link."""
        while True:
            await asyncio.sleep(BEAT_PERIOD)
            if not self._reader.audience:
                self._app[FEED].changed("status", "preview_stuck")  # They change with time alone.
            await self._send(encode({"clock": time.monotonic()}))

    async def _send(self, text: bytes) -> None:
        await self._socket.send_frame(text, WSMsgType.TEXT)


def _report(sender: asyncio.Task[None]) -> None:
    if not sender.cancelled() and not isinstance(sender.exception(), ConnectionError):
        log.error("A control page gets no more news", exc_info=sender.exception())


@viewable
async def open_socket(request: web.Request) -> web.StreamResponse:
    role, sockets = request[ROLE], request.app[SOCKETS]
    most = limits.AUDIENCE_SOCKETS if role == "audience" else limits.PRESENTER_SOCKETS
    if list(sockets.values()).count(role) >= most:
        raise HttpRefusal(429, f"{most} pages are connected with this link already. Close one.")
    # aiohttp would log the subprotocols that it does not know, and the token is one.
    offered = request.headers.get(hdrs.SEC_WEBSOCKET_PROTOCOL, PROTOCOL)
    if PROTOCOL not in (name.strip() for name in offered.split(",")):
        raise InputError(f"Offer the subprotocol '{PROTOCOL}'.")
    socket = web.WebSocketResponse(
        protocols=[PROTOCOL], heartbeat=20, compress=False, max_msg_size=limits.MESSAGE_BYTES, timeout=0.5
    )
    await socket.prepare(request)
    sockets[socket] = role
    try:
        with contextlib.suppress(ConnectionError):
            await Connection(request.app, socket, role).run()
    finally:
        del sockets[socket]
    return socket


async def _close_all(app: web.Application) -> None:
    app[PREVIEW].close()
    closing = [socket.close(code=WSCloseCode.GOING_AWAY, drain=False) for socket in app[SOCKETS]]
    await asyncio.gather(*closing, return_exceptions=True)


def install(app: web.Application) -> None:
    app[PREVIEW], app[SOCKETS] = Preview(app[SESSION].preview, app[FEED]), {}
    app.router.add_get("/api/socket", open_socket, name="socket", allow_head=False)
    app.on_shutdown.append(_close_all)
