"""One connection to one of the master's ports."""

from collections.abc import Container, Iterator

import zmq
from zmq.utils.monitor import recv_monitor_message

from molwall.protocol.keys import NodeKey

# Plain numbers: arithmetic on pyzmq's flags costs more than sending a message.
_EVENTS, _POLLIN, _NOW = int(zmq.EVENTS), int(zmq.POLLIN), int(zmq.DONTWAIT)
_NO_HANDSHAKE = (
    zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)


class Broken(Exception):
    """The connection is over; the message says how."""


class MasterConnection:
    """A DEALER that is used until it first disconnects, so that no message outlives its handshake.

    ZeroMQ's descriptors signal only after their socket was found empty, and a send can swallow the signal.
    So nobody may sleep on `descriptor` while `unread` is true.
    """

    def __init__(self, context: zmq.Context, endpoint: str, key: NodeKey) -> None:
        self._socket = socket = context.socket(zmq.DEALER)
        key.secure(socket)
        socket.ipv6 = "[" in endpoint
        socket.reconnect_ivl, socket.connect_timeout, socket.handshake_ivl = 200, 1000, 5000
        # A cut cable ends the connection, before TCP backs off for minutes. A paused master does not: its
        # system still acknowledges.
        socket.tcp_maxrt = 3000
        self._monitor = socket.get_monitor_socket(zmq.EVENT_DISCONNECTED | _NO_HANDSHAKE)
        self.descriptor, self.monitor_descriptor = socket.fileno(), self._monitor.fileno()
        self.unread = True
        self.check([self.monitor_descriptor])
        socket.connect(endpoint)

    def send(self, message: bytes) -> None:
        self.unread = True
        try:
            self._socket.send(message, _NOW)
        except zmq.Again:
            raise Broken("the master has stopped reading") from None

    def receive(self) -> Iterator[bytes]:
        while self._socket.get(_EVENTS) & _POLLIN:  # type: ignore[operator]
            yield self._socket.recv(_NOW)
        self.unread = False

    def check(self, ready: Container[int]) -> None:
        """Raises Broken if the connection has ended."""
        if self.monitor_descriptor in ready and self._monitor.poll(0):
            if recv_monitor_message(self._monitor)["event"] == zmq.EVENT_DISCONNECTED:
                raise Broken("the connection closed")
            raise Broken("the handshake failed; is the key that of this run?")

    def close(self, linger_ms: int = 0) -> None:
        self._socket.disable_monitor()
        self._monitor.close(0)
        self._socket.close(linger_ms)
