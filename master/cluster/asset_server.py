"""The data port: nodes pull assets from it, and it pulls pictures from them."""

import asyncio
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from master.cluster.keys import Keys
from master.cluster.members import Member
from master.cluster.port import Port
from molwall.errors import InputError
from molwall.protocol.messages import Ask, Attach, Chunk, Junk, Offer, decode_transfer, encode
from molwall.protocol.transfer import Puller, chunk_of

_PATIENCE_SECONDS = 20.0


class Unavailable(Exception):
    """The node that should do this is not there, or failed. The message says which, in plain words."""


@dataclass
class _Line:
    """One node's connection to the data port."""

    peer: bytes
    puller: Puller = field(default_factory=Puller)
    parcels: dict[Offer, asyncio.Future[bytes]] = field(default_factory=dict)
    chunks: int = 0


class AssetServer:
    def __init__(
        self,
        keys: Keys,
        members: Mapping[str, Member],
        clock: Callable[[], float],
        refuse: Callable[[str], None],
    ) -> None:
        self._members, self._clock, self._refuse = members, clock, refuse
        self._lines: dict[Member, _Line] = {}
        self._by_peer: dict[bytes, Member] = {}
        self._port = Port(keys, on_message=self._receive, on_drained=lambda: None, on_refused=refuse, turn=16)
        self.bytes_sent = 0

    def bind(self, address: str, preferred: int) -> int:
        try:
            return self._port.bind(address, preferred)
        except InputError:
            return self._port.bind(address, 0)

    async def close(self) -> None:
        for member in list(self._lines):
            self.detach(member)
        await self._port.close()

    def detach(self, member: Member) -> None:
        if line := self._lines.pop(member, None):
            del self._by_peer[line.peer]

    async def collect(self, member: Member, parcel: Offer) -> bytes:
        """Pull a parcel, for as long as its node is there and some of it keeps coming."""
        line, chunks, moved = None, 0, self._clock()
        future: asyncio.Future[bytes] = asyncio.get_running_loop().create_future()
        peer = member.peer
        try:
            while not future.done():
                if not member.present or member.peer != peer or self._clock() - moved > _PATIENCE_SECONDS:
                    raise Unavailable(f"Node {member.name} did not send its picture.")
                if line is None and (line := self._lines.get(member)):
                    line.parcels[parcel] = future
                    self._ask(line)
                if line and line.chunks != chunks:
                    chunks, moved = line.chunks, self._clock()
                await asyncio.wait([future], timeout=0.1)
            return future.result()
        finally:
            if line:
                line.parcels.pop(parcel, None)

    def _ask(self, line: _Line) -> None:
        line.puller.want({parcel.key: parcel.size for parcel in line.parcels})
        for ask in line.puller.asks(time.monotonic()):
            self._port.send(line.peer, encode(ask))

    def _receive(self, peer: bytes, data: bytes) -> None:
        try:
            message = decode_transfer(data)
            if isinstance(message, Attach):
                self._attach(peer, message.instance)
            elif (member := self._by_peer.get(peer)) is None:
                return  # It was on its way when its node left.
            elif isinstance(message, Ask):
                member.data_moved = self._clock()
                answer = encode(chunk_of(member.holdings.fetching.get(message.key), message))
                self.bytes_sent += len(answer)
                self._port.send(peer, answer)
            else:
                self._take(self._lines[member], message)
        except Junk:
            self._refuse("a message that is not molwall's")

    def _attach(self, peer: bytes, instance: str) -> None:
        for member in self._members.values():
            if member.hello and member.hello.instance == instance and peer not in self._by_peer:
                self.detach(member)
                self._lines[member], self._by_peer[peer] = _Line(peer), member

    def _take(self, line: _Line, chunk: Chunk) -> None:
        line.chunks += bool(chunk.data)
        if done := line.puller.take(chunk, time.monotonic()):
            parcel = Offer(done[0], len(done[1]))
            if future := line.parcels.pop(parcel, None):
                future.set_result(done[1])
        self._ask(line)
