"""Takes a request's body into a file, a piece at a time, while the wall goes on."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager, nullcontext
from pathlib import Path
from typing import Annotated

import msgspec
from aiohttp import web
from aiohttp.http import HttpProcessingError

from master.server.exchange import Body
from master.session.session import Session
from master.sources import sent
from molwall.errors import InputError
from molwall.scene.setting import Text

SILENCE_SECONDS = 120.0
_BATCH_BYTES = 4 << 20
_NOTED_BYTES = 1 << 20


class Upload(Body, frozen=True, kw_only=True):
    label: Text = "sent"
    bytes: Annotated[int, msgspec.Meta(ge=0, le=2**62)] = 0
    """About how many are coming."""


class Uploads:
    def __init__(self, session: Session, in_use: Callable[[], Callable[[], Iterable[Path]]]) -> None:
        """`in_use` is called in the loop, and what it gives in a thread."""
        self._session, self._in_use = session, in_use
        self._claims, self._claiming = sent.Claims(), asyncio.Lock()
        self._opening: list[Path] = []

    async def claim(self) -> None:
        """Keep what is in use from being cleared away."""
        async with self._claiming:
            listed, opening = self._in_use(), list(self._opening)
            await asyncio.to_thread(lambda: self._claims.hold([*listed(), *opening]))

    async def make_room(self, size: int) -> None:
        await self.claim()
        await asyncio.to_thread(sent.make_room, size)

    @asynccontextmanager
    async def received(self, request: web.Request, upload: Upload) -> AsyncIterator[sent.Incoming]:
        """The whole body. It goes with the block, unless it is kept."""
        size = request.content_length or upload.bytes
        if size > _NOTED_BYTES:
            await self.make_room(size)
        incoming = await asyncio.to_thread(sent.Incoming, upload.label)
        try:
            is_noted = size > _NOTED_BYTES
            with self._session.working(f"Receiving {incoming.name}") if is_noted else nullcontext() as tell:
                async for batch in _batches(request):
                    await asyncio.to_thread(incoming.write, *batch)
                    if tell:
                        tell(min(incoming.size / size, 1.0))
            yield incoming
        finally:
            await asyncio.shield(asyncio.to_thread(incoming.close))

    @asynccontextmanager
    async def kept(self, request: web.Request, upload: Upload) -> AsyncIterator[Path]:
        """The whole body, which stays unless the block refuses it."""
        async with self.received(request, upload) as incoming:
            path = await asyncio.to_thread(incoming.keep)
        self._opening.append(path)
        try:
            await self.claim()
            yield path
        except InputError as error:
            self._opening.remove(path)
            await self.claim()
            if incoming.is_new:
                await asyncio.to_thread(sent.remove, path)
            # Where the master keeps it means nothing to the sender.
            raise InputError(str(error).replace(f"{path}: ", "").replace(f"{path.parent}/", "")) from None
        finally:
            if path in self._opening:
                self._opening.remove(path)


async def _batches(request: web.Request) -> AsyncIterator[list[bytes]]:
    batch, size = list[bytes](), 0
    while piece := await next_piece(request):
        batch.append(piece)
        if (size := size + len(piece)) >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    yield batch


async def next_piece(request: web.Request) -> bytes:
    """Empty at the body's end."""
    try:
        async with asyncio.timeout(SILENCE_SECONDS):
            return await request.content.readany()
    except TimeoutError:
        raise InputError(
            f"Nothing came for {SILENCE_SECONDS:g} s, so nothing was changed. Send it again."
        ) from None
    except (web.RequestPayloadError, HttpProcessingError):
        raise InputError(
            "The upload is damaged or cut short, so nothing was changed. Send it again."
        ) from None


UPLOADS = web.AppKey("uploads", Uploads)
