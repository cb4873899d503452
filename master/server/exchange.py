"""JSON in and out, and what a route's handler can reach."""

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, TypeVar

import msgspec
import numpy as np
from aiohttp import web

from master.server import limits
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.server.feed import Feed
    from master.session.session import Session

T = TypeVar("T")
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
H = TypeVar("H", bound=Handler)

SESSION: "web.AppKey[Session]" = web.AppKey("session")
FEED: "web.AppKey[Feed]" = web.AppKey("feed")

VIEWABLE: set[Handler] = set()


class Refusal(Exception):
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


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise NotImplementedError(f"{type(value).__name__} is not JSON")


encode = msgspec.json.Encoder(enc_hook=_plain).encode
"""JSON of dicts, structs, dataclasses and arrays. NaN becomes null."""


def answer(value: Any, status: int = 200) -> web.Response:
    return web.Response(body=encode(value), status=status, content_type="application/json")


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
        raise InputError(f"The request does not fit: {error}.") from None


async def body(request: web.Request, shape: Any) -> Any:
    """The request's JSON body as a `shape`, which may be a union. An empty one counts as `{}`."""
    try:
        text = await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise Refusal(413, f"The request is larger than {limits.BODY_BYTES // 1024} KiB.") from None
    except web.RequestPayloadError:
        raise InputError("The request's body is damaged or cut short. Send it again.") from None
    return decode(text or b"{}", shape)


def query(request: web.Request, shape: type[T]) -> T:
    return _convert(dict(request.query), shape, strict=False)
