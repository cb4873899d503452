"""Sleeping until a socket is ready, or another thread rings."""

import select
import socket
from collections.abc import Iterable
from contextlib import suppress


class Bell:
    """A ring before the sleep ends that sleep. It is made of sockets: Windows selects on nothing else."""

    def __init__(self) -> None:
        self._ear, self._clapper = socket.socketpair()
        self._clapper.setblocking(False)
        if self._clapper.family == socket.AF_INET:
            self._clapper.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def ring(self) -> None:
        with suppress(BlockingIOError):
            self._clapper.send(b".")

    def sleep(self, seconds: float, descriptors: Iterable[int]) -> list[int]:
        """Returns what is ready to be read."""
        try:
            ready = select.select([self._ear.fileno(), *descriptors], (), (), max(seconds, 0))[0]
        except OSError:
            # The other thread has just closed one of them.
            return []
        if self._ear.fileno() in ready:
            self._ear.recv(4096)
        return ready
