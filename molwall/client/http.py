"""Requests to the control routes."""

import http.client
import json
import ssl
import time
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlencode, urlsplit

import msgspec

from molwall.client.errors import MolwallError, Refused, Unauthorized, Unreachable
from molwall.client.picture import Picture

PATIENCE = 10
"""How often a request that came too fast is sent again."""


class Http:
    """It uses no proxy and follows no redirect, so the token goes to this address alone."""

    def __init__(
        self, url: str, token: str, *, timeout: float = 120, cafile: str | Path | None = None
    ) -> None:
        self.url, self._token, self._timeout = url, token, timeout
        self._address = urlsplit(url).netloc
        self._tls = ssl.create_default_context(cafile=cafile) if url.startswith("https") else None

    def json(self, method: str, path: str, body: Any = None, **query: Any) -> Any:
        data, _ = self._request(method, path, body, query)
        return msgspec.json.decode(data)

    def picture(self, path: str, **query: Any) -> Picture:
        data, headers = self._request("GET", path, None, query)
        missing = tuple(unquote(name) for name in headers.get("X-Missing-Tiles", "").split(",") if name)
        return Picture(data, headers.get_content_type(), missing)

    def _request(
        self, method: str, path: str, body: Any, query: dict[str, Any]
    ) -> tuple[bytes, http.client.HTTPMessage]:
        if given := {key: value for key, value in query.items() if value is not None}:
            path = f"{path}?{urlencode(given)}"
        payload = None if body is None else _encode(body)
        for attempt in range(PATIENCE):
            status, data, headers = self._exchange(method, path, payload)
            if status != 429:
                break
            time.sleep(0.05 * (attempt + 1))
        if status != 200:
            raise self._failure(status, data)
        return data, headers

    def _exchange(
        self, method: str, path: str, payload: bytes | None
    ) -> tuple[int, bytes, http.client.HTTPMessage]:
        connection = (
            http.client.HTTPSConnection(self._address, timeout=self._timeout, context=self._tls)
            if self._tls
            else http.client.HTTPConnection(self._address, timeout=self._timeout)
        )
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        try:
            with closing(connection):
                connection.request(method, path, payload, headers)
                response = connection.getresponse()
                return response.status, response.read(), response.headers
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
