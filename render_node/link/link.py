"""The thread that owns the node's sockets: handshake, beats and data go on whatever the main thread does."""

import logging
import os
import secrets
import select
import socket
import threading
import time
from collections import deque
from collections.abc import Callable

import zmq

from molwall.protocol import messages as wire
from molwall.protocol.keys import NodeKey
from molwall.protocol.liveness import machine
from render_node.link.cache import Cache
from render_node.link.connection import Broken, Connection
from render_node.link.progress import Progress

log = logging.getLogger("molwall.node")

_RETRY_SECONDS = 0.3
_FIRST_CONTACT_SECONDS = 60.0
_GIVE_UP_STALLED_SECONDS = 120.0
_GRACE_SECONDS = 2.0


class Link:
    """Orders for the main thread appear in `inbox`, and `wake` is called. `Quit` is the last.

    With `alone_seconds`, something will start the node again: it exits after that long without a master, and
    when its drawing hangs for good.
    """

    def __init__(self, endpoint: str, name: str, key: NodeKey, alone_seconds: float | None) -> None:
        self.inbox: deque[wire.Order] = deque()
        self.wake: Callable[[], None] = lambda: None
        self.cache, self.progress = Cache(), Progress()
        self.complaint = ""
        """Why the node must stop, if something is wrong."""
        self._endpoint, self._key, self._alone_seconds = endpoint, key, alone_seconds
        self._hello = wire.Hello(
            wire.PROTOCOL,
            wire.release(),
            name,
            secrets.token_hex(8),
            socket.gethostname(),
            machine(),
            os.getpid(),
        )
        self._outbox: deque[bytes] = deque()
        self._bell, self._clapper = os.pipe()
        self._poller = select.poll()
        self._poller.register(self._bell, select.POLLIN)
        self._contexts = zmq.Context(), zmq.Context()
        self._barrier: Connection | None = None
        self._data: Connection | None = None
        self._run, self._trouble = "", ""
        self._lonely_at = time.monotonic() + max(alone_seconds or 0, _FIRST_CONTACT_SECONDS)
        self._quit_at: float | None = None
        self._closing = False
        self._thread = threading.Thread(target=self._work, name="link", daemon=True)
        self._thread.start()

    def send(self, report: wire.Report) -> None:
        self._outbox.append(wire.encode(report))
        os.write(self._clapper, b".")

    def quit(self, complaint: str = "") -> None:
        """From any thread. If the main thread does not act on it soon, the process ends regardless."""
        if self._quit_at is None:
            self.complaint, self._quit_at = complaint, time.monotonic() + _GRACE_SECONDS
            self.inbox.appendleft(wire.Quit())
            self.wake()

    def close(self) -> None:
        self._closing = True
        os.write(self._clapper, b".")
        self._thread.join(_GRACE_SECONDS)

    def _work(self) -> None:
        try:
            while not self._closing:
                try:
                    self._converse()
                except (Broken, *wire.Junk) as error:
                    self._hang_up(str(error))
        except Exception:
            log.exception("The link failed")
            os._exit(1)
        for context in self._contexts:
            context.term()

    def _converse(self) -> None:
        """From one handshake until the connection breaks."""
        self._watch_the_time()
        if self._quit_at is not None:
            time.sleep(wire.BEAT_SECONDS)
            return
        self._barrier = barrier = Connection(self._contexts[0], self._endpoint, self._key, self._poller)
        barrier.send(wire.encode(self._hello))
        next_beat = 0.0
        while True:
            closing = self._closing
            while self._outbox and self._data:
                barrier.send(self._outbox.popleft())
            if closing:
                break
            if (now := time.monotonic()) >= next_beat:
                next_beat, stalled = now + wire.BEAT_SECONDS, self._watch_the_time()
                if self._data:
                    barrier.send(wire.encode(wire.Beat(round(stalled, 1))))
            signalled = self._sleep(0 if barrier.pending() else next_beat - now)
            for message in barrier.receive(signalled):
                self._obey(barrier, wire.decode_order(message))
            if self.inbox:
                self.wake()
            if self._data:
                self._transfer(barrier, self._data, signalled)
        self._close_connections(linger_ms=200)

    def _sleep(self, seconds: float) -> set[int]:
        signalled = {descriptor for descriptor, _ in self._poller.poll(seconds * 1000)}
        if self._bell in signalled:
            os.read(self._bell, 4096)
        return signalled

    def _obey(self, barrier: Connection, order: wire.Order) -> None:
        match order:
            case wire.Draw() | wire.Swap() | wire.Configure() | wire.Pick() | wire.Aside():
                self.inbox.append(order)
            case wire.Fetch():
                self.cache.fetch(order.sizes)
            case wire.Drop():
                self.cache.drop(order.keys)
                self.inbox.append(order)
            case wire.Welcome():
                self._join(barrier, order)
            case wire.Refusal(final=True):
                self.quit(f"The master refused node {self._hello.name}. {order.reason}")
            case wire.Refusal():
                raise Broken(order.reason)
            case wire.Stranger():
                raise Broken("the master no longer knows this connection")
            case wire.Quit():
                self.quit()

    def _join(self, barrier: Connection, welcome: wire.Welcome) -> None:
        log.info("Joined run %s at %s", welcome.run, self._endpoint)
        if welcome.run != self._run:
            # A key need not mean the same to another run.
            self._obey(barrier, wire.Drop(list(self.cache.assets)))
        self._run, self._trouble = welcome.run, ""
        self._outbox.clear()
        endpoint = f"{self._endpoint.rpartition(':')[0]}:{welcome.data_port}"
        self._data = Connection(self._contexts[1], endpoint, self._key, self._poller)
        self._data.send(wire.encode(wire.Attach(self._hello.instance)))
        for have in self.cache.restart():
            barrier.send(wire.encode(have))
        self.inbox.append(welcome)

    def _transfer(self, barrier: Connection, data: Connection, signalled: set[int]) -> None:
        arrived: dict[str, int] = {}
        for message in data.receive(signalled):
            match wire.decode_transfer(message):
                case wire.Chunk() as chunk:
                    arrived |= self.cache.take(chunk)
                case wire.Ask() as ask:
                    data.send(wire.encode(self.cache.answer(ask)))
        asks = self.cache.asks()
        for ask in asks:
            data.send(wire.encode(ask))
        if arrived:
            barrier.send(wire.encode(wire.Have(arrived)))
        if asks and data.pending():
            os.write(self._clapper, b".")

    def _watch_the_time(self) -> float:
        now, stalled = time.monotonic(), self.progress.stalled()
        if self._quit_at is not None and now > self._quit_at:
            if self.complaint:
                log.error("%s", self.complaint)
            os._exit(2 if self.complaint else 0)
        if self._alone_seconds is not None:
            if self._data:
                self._lonely_at = now + self._alone_seconds
            elif now > self._lonely_at:
                self.quit(f"No master answers at {self._endpoint}.")
            if stalled > _GIVE_UP_STALLED_SECONDS:
                self.quit(f"Drawing has made no progress for {stalled:.0f} s.")
        return stalled

    def _hang_up(self, trouble: str) -> None:
        self._close_connections()
        if trouble != self._trouble and self._quit_at is None:
            log.warning("No master at %s (%s). Trying again.", self._endpoint, trouble)
        self._trouble = trouble
        time.sleep(_RETRY_SECONDS)

    def _close_connections(self, linger_ms: int = 0) -> None:
        for connection in (self._barrier, self._data):
            if connection:
                connection.close(linger_ms if self._data and connection is self._barrier else 0)
        self._barrier = self._data = None
