"""Everything between one handshake and the end of that connection. One thread at a time may call it."""

import logging
from collections import deque
from collections.abc import Callable, Container
from dataclasses import dataclass, field

import zmq

from molwall.protocol import messages as wire
from molwall.protocol.keys import NodeKey
from molwall.protocol.slices import HEAD, slice_key, whole_key
from render_node.link.cache import Cache
from render_node.link.connection import Broken, MasterConnection

log = logging.getLogger("molwall.node")


@dataclass
class Caller:
    """What lasts from one conversation to the next."""

    endpoint: str
    key: NodeKey
    hello: wire.Hello
    inbox: deque[wire.Order]
    cache: Cache
    quit: Callable[[str], None]
    run: str = ""
    barrier_context: zmq.Context = field(default_factory=zmq.Context)
    data_context: zmq.Context = field(default_factory=zmq.Context)


class Conversation:
    def __init__(self, caller: Caller) -> None:
        self._caller = caller
        self.barrier = MasterConnection(caller.barrier_context, caller.endpoint, caller.key)
        self._data: MasterConnection | None = None
        self.fetch_due = False
        self.barrier.send(wire.encode(caller.hello))

    @property
    def welcomed(self) -> bool:
        return self._data is not None

    def other_descriptors(self) -> list[int]:
        """All but the barrier's own."""
        data = [self._data.descriptor, self._data.monitor_descriptor] if self._data else []
        return [self.barrier.monitor_descriptor, *data]

    def report(self, report: wire.Report) -> None:
        if self.welcomed:
            self.barrier.send(wire.encode(report))

    def listen(self) -> None:
        """Read the barrier's socket until it is empty."""
        for message in self.barrier.receive():
            self._obey(wire.decode_order(message))

    def transfer(self, ready: Container[int]) -> None:
        """Move data until its socket is empty."""
        data, cache = self._data, self._caller.cache
        if data is None or not (self.fetch_due or data.unread or data.descriptor in ready):
            return
        self.fetch_due = False
        arrived: dict[str, int] = {}
        for message in data.receive():
            match wire.decode_transfer(message):
                case wire.Chunk() as chunk:
                    arrived |= cache.take(chunk)
                case wire.Ask() as ask:
                    data.send(wire.encode(cache.answer(ask)))
        for ask in cache.asks():
            data.send(wire.encode(ask))
        # What the GPU has of coordinates is outdated by a further slice of them, or by the whole.
        if outdated := [key for key in arrived if slice_key(whole_key(key), HEAD) in cache.assets]:
            self._caller.inbox.append(wire.Drop(outdated))
        if arrived:
            self.report(wire.Have(arrived))

    @property
    def unfinished(self) -> bool:
        """There is more to do at once."""
        return self.fetch_due or self.barrier.unread or (self._data is not None and self._data.unread)

    def check(self, ready: Container[int]) -> None:
        self.barrier.check(ready)
        if self._data:
            self._data.check(ready)

    def close(self, linger_ms: int) -> None:
        self.barrier.close(linger_ms if self.welcomed else 0)
        if self._data:
            self._data.close()

    def _obey(self, order: wire.Order) -> None:
        caller = self._caller
        match order:
            case (
                wire.Draw()
                | wire.Swap()
                | wire.Configure()
                | wire.PickRequest()
                | wire.Aside()
                | wire.WarmUp()
                | wire.SelfTest()
            ):
                caller.inbox.append(order)
            case wire.Fetch():
                caller.cache.fetch(order.sizes)
                self.fetch_due = True
            case wire.Drop():
                caller.cache.drop(order.keys)
                caller.inbox.append(order)
            case wire.Welcome():
                self._join(order)
            case wire.Refusal(final=True):
                caller.quit(f"The master refused node {caller.hello.name}. {order.reason}")
            case wire.Refusal():
                raise Broken(order.reason)
            case wire.Stranger():
                raise Broken("the master no longer knows this connection")
            case wire.Quit():
                self.report(wire.Goodbye("it was told to quit"))
                caller.quit("")

    def _join(self, welcome: wire.Welcome) -> None:
        caller = self._caller
        log.info("Joined run %s at %s", welcome.run, caller.endpoint)
        if welcome.run != caller.run and caller.cache.assets:
            # A key need not mean the same to another run.
            self._obey(wire.Drop(list(caller.cache.assets)))
        caller.run = welcome.run
        endpoint = f"{caller.endpoint.rpartition(':')[0]}:{welcome.data_port}"
        self._data = MasterConnection(caller.data_context, endpoint, caller.key)
        self._data.send(wire.encode(wire.Attach(caller.hello.instance)))
        for have in caller.cache.restart():
            self.report(have)
        caller.inbox.append(welcome)
