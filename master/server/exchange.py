"""JSON in and out, and what a route's handler can reach."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import msgspec
import numpy as np
from aiohttp import web

from master.server import limits
from master.session.session import Session
from molwall.errors import InputError

T = TypeVar("T")
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
H = TypeVar("H", bound=Handler)

SESSION = web.AppKey("session", Session)

VIEWABLE: set[Handler] = set()
FOR_CELLS: set[Handler] = set()


class HttpRefusal(Exception):
    """A request that is turned down with this HTTP status. An InputError is one with 400."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Body(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The shape of a request's body or query."""


def viewable(handler: H) -> H:
    """Open a route to the audience's view-only token."""
    VIEWABLE.add(handler)
    return handler


def for_cells(handler: H) -> H:
    """Open a route to the token of a notebook's live picture, which has the viewable ones too."""
    FOR_CELLS.add(handler)
    return handler


_TOO_LONG = re.compile(r"Expected `str` of length <= (\d+) - at `\$\.(.+)`")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise NotImplementedError(f"{type(value).__name__} is not JSON")


encode = msgspec.json.Encoder(enc_hook=_plain).encode
"""JSON of dicts, structs, dataclasses and arrays. NaN becomes null."""


def answer(value: Any, status: int = 200) -> web.Response:
    return web.Response(body=encode(value), status=status, content_type="application/json")


async def answer_from_thread(make: Callable[[], Any]) -> web.Response:
    """For what is large, or reads the disk."""
    return web.Response(body=await asyncio.to_thread(lambda: encode(make())), content_type="application/json")


def decode(text: bytes | str, shape: Any) -> Any:
    """Strict JSON: no NaN or infinity, no deep nesting, and only the keys and types of `shape`."""
    too_deep = InputError(f"The request is nested more than {limits.NESTING} deep. Flatten it.")
    try:
        data = msgspec.json.decode(text)
    except RecursionError:
        raise too_deep from None
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(f"The request is not JSON with finite numbers: {error}.") from None
    level = [data]
    for _ in range(limits.NESTING + 1):
        level = [child for value in level for child in _children(value)]
    if level:
        raise too_deep
    return _convert(data, shape, strict=True)


def _children(value: Any) -> Any:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()


def _convert(data: Any, shape: type[T], *, strict: bool) -> T:
    try:
        return msgspec.convert(data, shape, strict=strict)
    except msgspec.ValidationError as error:
        if found := _TOO_LONG.fullmatch(str(error)):
            problem = f"{found[2]}: is too long, and the limit is {int(found[1]):,} characters. Shorten it."
            raise InputError(problem) from None
        raise InputError(f"The request does not fit: {error}.") from None


async def body(request: web.Request, shape: Any) -> Any:
    """The request's JSON body as a `shape`, which may be a union. An empty one counts as `{}`."""
    try:
        text = await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise HttpRefusal(413, f"The request is larger than {limits.BODY_BYTES // 1024} KiB.") from None
    except web.RequestPayloadError:
        raise InputError("The request's body is damaged or cut short. Send it again.") from None
    return decode(text or b"{}", shape)


def query(request: web.Request, shape: type[T]) -> T:
    return _convert(dict(request.query), shape, strict=False)
