"""One connection to one of the master's ports."""

import select
from collections.abc import Iterator

import zmq
from zmq.utils.monitor import recv_monitor_message

from molwall.protocol.keys import NodeKey

# Plain numbers: arithmetic on pyzmq's flags costs more than sending a message.
_EVENTS, _POLLIN, _NOW = int(zmq.EVENTS), int(zmq.POLLIN), int(zmq.DONTWAIT)
_NO_HANDSHAKE = zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL


class Broken(Exception):
    """The connection is over; the message says how."""


class Connection:
    """A DEALER that is used until its first disconnection, so that no message outlives the handshake it followed."""

    def __init__(self, context: zmq.Context, endpoint: str, key: NodeKey, poller: "select.poll") -> None:
        self._poller = poller
        self._socket = socket = context.socket(zmq.DEALER)
        key.secure(socket)
        socket.ipv6 = "[" in endpoint
        socket.linger = 0
        socket.reconnect_ivl, socket.connect_timeout, socket.handshake_ivl = 200, 1000, 5000
        # A cut cable ends the connection, before TCP backs off for minutes. A paused master does not: its
        # system still acknowledges.
        socket.tcp_maxrt = 3000
        self._monitor = socket.get_monitor_socket(
            zmq.EVENT_DISCONNECTED | zmq.EVENT_HANDSHAKE_FAILED_AUTH | _NO_HANDSHAKE
        )
        self._monitor_descriptor = self._monitor.fileno()
        for watched in (socket, self._monitor):
            poller.register(watched.fileno(), select.POLLIN)
        # A descriptor signals only once its socket has been found empty.
        self._check()
        socket.connect(endpoint)

    def send(self, message: bytes) -> None:
        try:
            self._socket.send(message, _NOW)
        except zmq.Again:
            raise Broken("the master has stopped reading") from None

    def pending(self) -> bool:
        """Must be asked after the last send and before sleeping: a send can swallow the descriptor's signal."""
        return bool(self._socket.get(_EVENTS) & _POLLIN)  # type: ignore[operator]

    def receive(self, signalled: set[int]) -> Iterator[bytes]:
        """All that has arrived; then raises Broken if no more will."""
        while self.pending():
            yield self._socket.recv(_NOW)
        if self._monitor_descriptor in signalled:
            self._check()

    def close(self, linger_ms: int = 0) -> None:
        for watched in (self._socket, self._monitor):
            self._poller.unregister(watched.fileno())
        self._socket.disable_monitor()
        self._monitor.close(0)
        self._socket.close(linger_ms)

    def _check(self) -> None:
        if not self._monitor.get(_EVENTS) & _POLLIN:  # type: ignore[operator]
            return
        if recv_monitor_message(self._monitor)["event"] == zmq.EVENT_DISCONNECTED:
            raise Broken("the connection closed")
        raise Broken("the handshake failed; is the key that of this run?")
