"""Who may ask what: host, origin, token and rate, and the form of every refusal."""

import hashlib
import hmac
import ipaddress
import logging
import socket
from collections import Counter
from typing import Literal

from aiohttp import hdrs, web

from master.cluster.asset_server import Unavailable
from master.server import limits
from master.server.exchange import FOR_CELLS, VIEWABLE, Handler, HttpRefusal, answer
from master.workers.pool import WorkerCrashed
from molwall.errors import InputError

log = logging.getLogger(__name__)

Role = Literal["presenter", "audience", "cell"]
ROLE: "web.RequestKey[Role]" = web.RequestKey("role")
TOKEN_PROTOCOL = "token."
"""A page cannot set a WebSocket's headers, and URLs get logged: it offers the token as a subprotocol."""
CLIENTS_REMEMBERED = 4096
CELL_PAGE = "/cell.html"
"""The one page that others may embed."""

_POLICY = "Content-Security-Policy"
HEADERS = {
    _POLICY: (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def view_token_of(token: str) -> str:
    """It follows from the token, so it survives `--resume`; the token does not follow from it."""
    return hmac.new(token.encode(), b"view only", hashlib.sha256).hexdigest()[:32]


def cell_token_of(token: str) -> str:
    return hmac.new(token.encode(), b"notebook cell", hashlib.sha256).hexdigest()[:32]


class Guard:
    def __init__(self, token: str, listen: str) -> None:
        self._tokens: dict[Role, bytes] = {
            "presenter": token.encode(),
            "audience": view_token_of(token).encode(),
            "cell": cell_token_of(token).encode(),
        }
        machine = socket.gethostname().lower()
        self._names = {"localhost", listen.lower(), machine, f"{machine.partition('.')[0]}.local"}
        self._allowances: dict[tuple[Role, str | None], limits.Allowance] = {}
        self._under_way: Counter[Role] = Counter()

    @web.middleware
    async def middleware(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            self._check_site(request)
            if not request.path.startswith("/api/"):
                return await handler(request)  # The page's own files, which hold nothing of the show.
            return await self._admit(request, handler)
        except HttpRefusal as refusal:
            return _refuse(refusal.status, str(refusal))
        except (Unavailable, WorkerCrashed) as error:
            return _refuse(409, str(error))
        except InputError as error:
            return _refuse(400, str(error))
        except web.HTTPException as error:
            return _refuse(error.status, f"{request.method} {request.path[:200]}: {error.reason.lower()}.")
        except ConnectionError:
            return _refuse(400, "The connection was lost.")
        except Exception as error:
            log.exception("%s %s failed", request.method, request.path)
            return _refuse(500, f"molwall could not do that ({type(error).__name__}: {error}).")

    def _check_site(self, request: web.Request) -> None:
        host = request.headers.get(hdrs.HOST, "").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        # Rebinding needs a name that someone else controls, so a plain address is safe.
        if name not in self._names and not _is_address(name):
            raise HttpRefusal(
                403, "molwall does not go by that name. Use its address, or start it with --listen NAME."
            )
        origin = request.headers.get(hdrs.ORIGIN)
        if origin is not None and origin.lower() != f"{request.scheme}://{host}":
            raise HttpRefusal(403, "Pages of other sites may not control the wall.")

    async def _admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        role = request[ROLE] = self._role(request)
        if role == "audience" and request.match_info.handler not in VIEWABLE:
            raise HttpRefusal(403, "This link is view-only.")
        if role == "cell" and request.match_info.handler not in VIEWABLE | FOR_CELLS:
            raise HttpRefusal(403, "A notebook's picture can only be turned and played.")
        if len(self._allowances) > CLIENTS_REMEMBERED:
            self._allowances.clear()
        fresh = limits.Allowance(limits.REQUESTS_A_SECOND)
        if not self._allowances.setdefault((role, request.remote), fresh).take():
            raise HttpRefusal(429, f"More than {limits.REQUESTS_A_SECOND} requests a second. Slow down.")
        if request.match_info.route.name == "socket":
            return await handler(request)
        if self._under_way[role] >= limits.REQUESTS_AT_ONCE:
            raise HttpRefusal(
                429, f"{limits.REQUESTS_AT_ONCE} requests are under way. Wait for their answers."
            )
        self._under_way[role] += 1
        try:
            return await handler(request)
        finally:
            self._under_way[role] -= 1

    def _role(self, request: web.Request) -> Role:
        offered = _offered_token(request).encode(errors="replace")
        for role, token in self._tokens.items():
            if hmac.compare_digest(offered, token):
                return role
        raise HttpRefusal(
            401, "The token is missing or wrong. Use the link or the connection file that molwall gave."
        )


def _offered_token(request: web.Request) -> str:
    scheme, _, token = request.headers.get(hdrs.AUTHORIZATION, "").partition(" ")
    if scheme.lower() == "bearer":
        return token.strip()
    for protocol in request.headers.get(hdrs.SEC_WEBSOCKET_PROTOCOL, "").split(","):
        if protocol.strip().startswith(TOKEN_PROTOCOL):
            return protocol.strip().removeprefix(TOKEN_PROTOCOL)
    return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _refuse(status: int, message: str) -> web.Response:
    response = answer({"error": message}, status)
    if status == 401:
        response.headers[hdrs.WWW_AUTHENTICATE] = "Bearer"
    elif status == 429:
        response.headers[hdrs.RETRY_AFTER] = "1"
    return response


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)
    if request.path == CELL_PAGE:
        response.headers[_POLICY] = HEADERS[_POLICY].replace(" frame-ancestors 'none';", "")
    response.headers[hdrs.CACHE_CONTROL] = "no-store" if request.path.startswith("/api/") else "no-cache"
