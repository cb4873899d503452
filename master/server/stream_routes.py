"""Routes that take frames from a loop in Python. One stream is open at a time."""

import asyncio
import secrets
from dataclasses import dataclass, field, replace

import numpy as np
from aiohttp import web

from master.server.exchange import SESSION, Body, HttpRefusal, answer, query
from master.server.uploads import UPLOADS, Upload, next_piece
from master.session.session import Session
from master.shows.deck import Deck
from master.sources.arrays import ArrayFile
from master.sources.spec import SourceSpec, source_spec
from master.sources.spool import Arrival, Spool
from master.sources.streamed import as_finished, renumbered
from molwall.errors import InputError
from molwall.scene.patching import patched
from molwall.scene.setting import Text

_SILENCE_SECONDS = 10.0


class _Which(Body, frozen=True):
    stream: Text
    time_ps: float | None = None


@dataclass
class _Stream:
    spec: SourceSpec
    """Of the atoms as they were sent; from the first frame on, with its spool."""
    atom_count: int
    name: str = field(default_factory=secrets.token_hex)
    spool: Spool | None = None
    silence: asyncio.TimerHandle | None = None


class Streams:
    def __init__(self, session: Session, deck: Deck | None) -> None:
        self._session, self._deck, self._turn = session, deck, asyncio.Lock()
        self._open: _Stream | None = None
        self._spools: list[Spool] = []
        """Those that the wall or the slides may still need."""

    async def begin(self, request: web.Request) -> web.Response:
        async with request.app[UPLOADS].kept(request, query(request, Upload)) as path, self._turn:
            spec = await asyncio.to_thread(source_spec, [path])
            count = await asyncio.to_thread(lambda: ArrayFile(path).shape("positions", "f", (1, None, 3))[1])
            await self._session.open(spec)
            await self._finish()
            self._open = _Stream(spec, count)
            return answer({"stream": self._open.name})

    async def take_frame(self, request: web.Request) -> web.Response:
        """The body is float32: the box's three edges or zeros, and then the positions."""
        asked, data = query(request, _Which), bytearray()
        size = 12 * (3 + self._named(asked).atom_count)
        while len(data) <= size and (piece := await next_piece(request)):
            data += piece
        if len(data) != size:
            raise InputError(f"A frame of this stream has {size:,} bytes.")
        rows = np.frombuffer(data, "<f4").reshape(-1, 3)
        arrival = Arrival(rows[3:], rows[:3] if rows[:3].any() else None, asked.time_ps)
        async with self._turn:
            stream = self._named(asked)
            if stream.spool:
                await asyncio.to_thread(stream.spool.append, arrival)
            else:
                stream.spool = await self._start(stream, arrival)
            self._session.grow(stream.spec, stream.spool.extent)
            if stream.silence:
                stream.silence.cancel()
            loop = asyncio.get_running_loop()
            stream.silence = loop.call_later(
                _SILENCE_SECONDS, self._session.grow, stream.spec, None, "waiting"
            )
        return answer({})

    async def end(self, request: web.Request) -> web.Response:
        async with self._turn:
            if self._open and self._open.name == query(request, _Which).stream:
                await self._finish()
                await request.app[UPLOADS].claim()
        return answer({})

    async def close(self, _: web.Application) -> None:
        for spool in self._spools:
            spool.remove()

    def _named(self, asked: _Which) -> _Stream:
        if not (self._open and self._open.name == asked.stream):
            raise HttpRefusal(409, "This stream has ended: another was begun, or the wall was restarted.")
        return self._open

    async def _start(self, stream: _Stream, first: Arrival) -> Spool:
        spool = await asyncio.to_thread(Spool.create, first)
        spec = replace(stream.spec, spool=spool.path)
        try:
            if not await self._replace(stream.spec, spec, range(1)):
                await self._session.open(spec)
        except BaseException:
            spool.remove()
            raise
        stream.spec = spec
        self._spools.append(spool)
        return spool

    async def _finish(self) -> None:
        """Its frames become a file, which is saved and resumed like any other."""
        stream, self._open = self._open, None
        if not (stream and stream.spool and stream.silence):
            return
        stream.silence.cancel()
        self._session.grow(stream.spec, None, "ended")
        has_slides = bool(self._deck and self._deck.show.spec == stream.spec and self._deck.show.slides)
        if has_slides and stream.spool.extent.first:  # They go by the frames' present numbers.
            return
        if has_slides or self._session.view().dataset.spec == stream.spec:
            try:
                with self._session.working("Keeping the streamed frames"):
                    spec, frames = await asyncio.to_thread(as_finished, stream.spec)
                await self._replace(stream.spec, spec, frames)
            except InputError as error:
                self._session.notify(f"The streamed frames are kept only while molwall runs. {error}")
                return
            if frames.start:
                self._session.notify(
                    f"The latest {len(frames):,} streamed frames are kept, and count from 0."
                )
        self._spools.remove(stream.spool)
        stream.spool.remove()

    async def _replace(self, before: SourceSpec, after: SourceSpec, frames: range) -> bool:
        """The same atoms with other frames: scene, metrics and slides stay. Whether they are on the wall."""
        session = self._session
        if is_shown := session.view().dataset.spec == before:
            session.catch_up()
            scene, captions = session.scene, session.captions
            scene = patched(scene, {"playback": renumbered(scene.playback, frames)})
            await session.open(after, scene, metrics=session.metric_files)
            if captions.title or captions.caption:
                await session.go(session.scene, title=captions.title, caption=captions.caption)
        if self._deck:
            await self._deck.take_source(before, after)
        return is_shown


def install(app: web.Application, deck: Deck | None) -> None:
    streams = Streams(app[SESSION], deck)
    app.router.add_post("/api/sent/stream", streams.begin)
    app.router.add_post("/api/sent/frame", streams.take_frame)
    app.router.add_post("/api/sent/end", streams.end)
    app.on_cleanup.append(streams.close)
