"""A listening socket on the master's loop that admits only holders of the node key."""

import asyncio
import hmac
import logging
import socket
from collections.abc import Callable

import zmq
from zmq.utils import z85
from zmq.utils.monitor import recv_monitor_message

from master.cluster.keys import Keys
from molwall.errors import InputError
from molwall.protocol.keys import public_half
from molwall.protocol.messages import LARGEST_REPORT

log = logging.getLogger("molwall.cluster")

# Plain numbers: arithmetic on pyzmq's flags costs more than sending a message.
_EVENTS, _MORE, _POLLIN = int(zmq.EVENTS), int(zmq.RCVMORE), int(zmq.POLLIN)
_NOW, _NOW_AND_MORE = int(zmq.DONTWAIT), int(zmq.DONTWAIT | zmq.SNDMORE)
_WATCHED = zmq.EVENT_ACCEPTED | zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED


class _Reader:
    """Reads a ZeroMQ socket on the loop. Its descriptor signals only edges, and a send can swallow one."""

    def __init__(
        self, sock: zmq.Socket, read: Callable[[], None], done: Callable[[], None], turn: int
    ) -> None:
        self._socket, self._read, self._done, self._turn = sock, read, done, turn
        self._loop = asyncio.get_running_loop()
        self._scheduled = False
        self._loop.add_reader(sock.fileno(), self.drain)
        self.look_soon()

    def look_soon(self) -> None:
        if not self._scheduled:
            self._scheduled = True
            self._loop.call_soon(self.drain)

    def drain(self) -> None:
        self._scheduled = False
        count = 0
        try:
            while count < self._turn and not self._socket.closed and self._socket.get(_EVENTS) & _POLLIN:  # type: ignore[operator]
                count += 1
                self._read()
        except Exception:
            self.look_soon()
            raise
        if count == self._turn:
            self.look_soon()
        if count:
            self._done()

    def close(self) -> None:
        self._loop.remove_reader(self._socket.fileno())
        self._socket.close()


class Port:
    """A ROUTER with its own context, and so its own I/O thread. It reads `turn` messages at a time."""

    def __init__(
        self,
        keys: Keys,
        *,
        on_message: Callable[[bytes, bytes], None],
        on_drained: Callable[[], None],
        on_refused: Callable[[str], None],
        on_hangup: Callable[[], None] = lambda: None,
        turn: int,
    ) -> None:
        self._on_message, self._on_refused, self._on_hangup = on_message, on_refused, on_hangup
        self._admitted = z85.decode(public_half(keys.node_secret).encode())
        self._context = zmq.Context()
        self._context.linger = 0
        # CURVE admits anyone while no authenticator is bound, so this one comes first and goes last.
        self._zap = self._context.socket(zmq.REP)
        self._zap.bind("inproc://zeromq.zap.01")
        self._router = router = self._context.socket(zmq.ROUTER)
        router.curve_server, router.curve_secretkey = True, keys.master_secret.encode()
        router.zap_domain = b"molwall"
        router.router_mandatory = True
        router.linger = 200
        # What is somewhat too large is read, so that it can be named; beyond this ZeroMQ hangs up.
        router.maxmsgsize = 8 * LARGEST_REPORT
        router.tcp_keepalive, router.tcp_keepalive_idle = 1, 30
        self._monitor = router.get_monitor_socket(_WATCHED)
        self._unproven: set[int] = set()
        self._messages = _Reader(router, self._read, on_drained, turn)
        self._readers = [
            self._messages,
            _Reader(self._monitor, self._observe, lambda: None, turn),
            _Reader(self._zap, self._authenticate, lambda: None, turn),
        ]

    def bind(self, address: str, port: int) -> int:
        """Returns the port, which 0 leaves to the system."""
        try:
            self._router.ipv6 = ":" in address
            host = f"[{address}]" if ":" in address else socket.gethostbyname(address)
            self._router.bind(f"tcp://{host}:{port or '*'}")
        except (zmq.ZMQError, OSError) as error:
            raise InputError(
                f"Cannot listen for nodes on {address}, port {port}: {error.strerror}. "
                "Is another molwall running? Choose another --node-port or --listen."
            ) from error
        return int(self._router.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2])

    def send(self, peer: bytes, message: bytes) -> bool:
        """False if the peer is gone, or has stopped reading."""
        self._messages.look_soon()
        try:
            self._router.send(peer, _NOW_AND_MORE)
            self._router.send(message, _NOW)
        except zmq.ZMQError:
            return False
        return True

    def drain(self) -> None:
        self._messages.drain()

    async def close(self) -> None:
        self._router.disable_monitor()
        for reader in self._readers:
            reader.close()
        await asyncio.to_thread(self._context.term)

    def _read(self) -> None:
        peer, message = self._router.recv(_NOW), self._router.recv(_NOW)
        if self._router.get(_MORE):
            self._router.recv_multipart(_NOW)
            self._on_refused("a message in several parts")
        elif len(message) > LARGEST_REPORT:
            self._on_refused("an oversized message")
        else:
            self._on_message(peer, message)

    def _authenticate(self) -> None:
        version, request, _domain, address, _identity, mechanism, *credentials = self._zap.recv_multipart()
        admitted = mechanism == b"CURVE" and hmac.compare_digest(credentials[0], self._admitted)
        self._zap.send_multipart([version, request, b"200" if admitted else b"400", b"", b"", b""])
        if not admitted:
            self._unproven.clear()
            self._on_refused(f"a node at {address.decode()} with the wrong key")

    def _observe(self) -> None:
        event = recv_monitor_message(self._monitor)
        if event["event"] == zmq.EVENT_ACCEPTED:
            self._unproven.add(event["value"])
        elif event["event"] == zmq.EVENT_HANDSHAKE_SUCCEEDED:
            # This event does not say whose. Clearing all can only lose a notice.
            self._unproven.clear()
        elif event["value"] in self._unproven:
            self._unproven.remove(event["value"])
            self._on_refused("a connection without this wall's key")
        else:
            log.info("A connection closed: its node left, or sent junk or an oversized message.")
            self._on_hangup()
