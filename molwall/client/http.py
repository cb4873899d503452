"""Requests to the control routes."""

import http.client
import json
import ssl
import time
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlencode, urlsplit

import msgspec

from molwall.client.errors import MolwallError, Refused, Unauthorized, Unreachable
from molwall.client.groups import spelt_out
from molwall.client.npz import Bundle
from molwall.client.picture import Picture
from molwall.client.progress import Progress, reporting

PATIENCE = 10
"""How often a request that came too fast is sent again."""
_CHUNK_BYTES = 1 << 18
_FLUSH_SECONDS = 1.0

Payload = bytes | Callable[["_Chunks"], None] | None


class Http:
    """It uses no proxy and follows no redirect, so the token goes to this address alone."""

    def __init__(
        self, url: str, token: str, *, timeout: float = 120, cafile: str | Path | None = None
    ) -> None:
        self.url, self._token, self._timeout = url, token, timeout
        self._address = urlsplit(url).netloc
        self._tls = ssl.create_default_context(cafile=cafile) if url.startswith("https") else None

    @property
    def link(self) -> str:
        return f"{self.url}/#token={self._token}"

    def json(self, method: str, path: str, body: Any = None, **query: Any) -> Any:
        data, _ = self._request(method, path, self._encoded(body), query)
        return msgspec.json.decode(data)

    def data(self, path: str, **query: Any) -> bytes:
        return self._request("GET", path, None, query)[0]

    def picture(self, path: str, **query: Any) -> Picture:
        data, headers = self._request("GET", path, None, query)
        missing = tuple(unquote(name) for name in headers.get("X-Missing-Tiles", "").split(",") if name)
        return Picture(data, headers.get_content_type(), missing)

    def upload(self, path: str, bundle: Bundle, progress: Progress = False, **query: Any) -> Any:
        """Its arrays go out as they are made. If that fails halfway, the wall changes nothing."""
        if bundle.most_bytes > _CHUNK_BYTES:  # A refusal should not come after minutes of sending.
            self.json("GET", "/api/sent", bytes=bundle.most_bytes)
        with reporting(progress, bundle.label, bundle.most_bytes) as count:

            def send(chunks: _Chunks) -> None:
                bundle.write(lambda data: count(chunks.write(data)))

            query |= {"label": bundle.label, "bytes": bundle.most_bytes}
            return msgspec.json.decode(self._request("POST", path, send, query)[0])

    def post_bytes(self, path: str, data: bytes, **query: Any) -> Any:
        return msgspec.json.decode(self._request("POST", path, data, query)[0])

    def _encoded(self, body: Any) -> bytes | None:
        return None if body is None else _encode(spelt_out(body, self._selection))

    def _selection(self, atoms: Bundle, place: dict[str, str]) -> str:
        found = self.upload("/api/sent/selection", atoms, False, **place)
        if found["lacking"]:
            warnings.warn(f"{found['lacking']:,} atoms of this group are not on the wall.", stacklevel=1)
        return str(found["select"])

    def _request(
        self, method: str, path: str, payload: Payload, query: dict[str, Any]
    ) -> tuple[bytes, http.client.HTTPMessage]:
        if given := {key: value for key, value in query.items() if value is not None}:
            path = f"{path}?{urlencode(spelt_out(given, self._selection))}"
        for attempt in range(PATIENCE):
            status, data, headers = self._exchange(method, path, payload)
            if status != 429:
                break
            time.sleep(0.05 * (attempt + 1))
        if status != 200:
            raise self._failure(status, data)
        return data, headers

    def _exchange(
        self, method: str, path: str, payload: Payload
    ) -> tuple[int, bytes, http.client.HTTPMessage]:
        connection = (
            http.client.HTTPSConnection(self._address, timeout=self._timeout, context=self._tls)
            if self._tls
            else http.client.HTTPConnection(self._address, timeout=self._timeout)
        )
        headers = {"Authorization": f"Bearer {self._token}"}
        with closing(connection):
            if not callable(payload):
                self._talk(connection.request, method, path, payload, headers)
            else:
                self._talk(connection.request, method, path, None, headers | {"Transfer-Encoding": "chunked"})
                # What the user's own data raise meanwhile is theirs to see, and is no fault of the link.
                with suppress(_HungUp):
                    payload(chunks := _Chunks(connection))
                    chunks.end()
            response = self._talk(connection.getresponse)
            return response.status, self._talk(response.read), response.headers

    def _talk(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except ssl.SSLCertVerificationError as error:
            raise Unreachable(
                f"The certificate of {self.url} is not trusted: {error.verify_message}. "
                "If it is your own, pass it as cafile."
            ) from None
        except (OSError, http.client.HTTPException) as error:
            raise Unreachable(f"molwall does not answer at {self.url} ({error}). Is it running?") from None

    def _failure(self, status: int, data: bytes) -> MolwallError:
        try:
            message = json.loads(data)["error"]
        except (ValueError, KeyError, TypeError):
            return Unreachable(f"What answers at {self.url} is not molwall (HTTP {status}). Check the port.")
        if status in (401, 403):
            return Unauthorized(message)
        return Refused(message) if status < 500 else MolwallError(message)


class _HungUp(Exception):
    """The wall takes no more. Its answer may say why."""


class _Chunks:
    """A request's body of unknown length. Only `end` tells the wall that it is whole."""

    def __init__(self, connection: http.client.HTTPConnection) -> None:
        self._connection, self._waiting, self._flushed = connection, bytearray(), time.monotonic()

    def write(self, data: memoryview) -> int:
        if len(data) >= _CHUNK_BYTES:
            self._flush()
            self._send(b"%x\r\n" % len(data), data, b"\r\n")
        else:
            self._waiting += data
            if len(self._waiting) >= _CHUNK_BYTES or time.monotonic() - self._flushed > _FLUSH_SECONDS:
                self._flush()
        return len(data)

    def end(self) -> None:
        self._flush()
        self._send(b"0\r\n\r\n")

    def _flush(self) -> None:
        if self._waiting:
            self._send(b"%x\r\n%b\r\n" % (len(self._waiting), bytes(self._waiting)))
        self._waiting, self._flushed = bytearray(), time.monotonic()

    def _send(self, *pieces: bytes | memoryview) -> None:
        try:
            for piece in pieces:
                self._connection.sock.sendall(piece)
        except OSError:
            raise _HungUp from None


def _encode(body: Any) -> bytes:
    # Not msgspec's encoder: that writes NaN as null, which in a patch would restore a default.
    try:
        return json.dumps(msgspec.to_builtins(body, enc_hook=_plain), allow_nan=False).encode()
    except (ValueError, TypeError) as error:
        raise Refused(f"That cannot be sent: {error}. Use finite numbers, text, lists and dicts.") from None


def _plain(value: Any) -> Any:
    if isinstance(value, Path):
        return str(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} is not JSON")
