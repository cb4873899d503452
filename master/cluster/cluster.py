"""The nodes, as the session sees them."""

import asyncio
import itertools
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import msgspec
import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from master.cluster.asset_server import Unavailable
from master.cluster.barrier import Barrier
from master.cluster.holdings import Supply
from master.cluster.keys import Keys
from master.cluster.members import Member, NodeReport, Round, slowest
from master.cluster.shares import Shares
from master.cluster.switchboard import Switchboard
from molwall.errors import InputError, suggest
from molwall.protocol import messages as wire
from molwall.protocol.assets import unpack
from molwall.protocol.frame import Frame, Hit
from molwall.protocol.input import Input
from molwall.protocol.selftest import DriverReport
from molwall.wall.canvas import locate
from molwall.wall.model import Wall, wall_key

__all__ = ["Cluster", "NodeReport", "Shown", "Unavailable"]

_PREVIEW_START_SECONDS = 30.0
_ERRAND_SECONDS = 120.0


@dataclass(frozen=True)
class Shown:
    number: int
    seconds: float
    """The slowest locked node's drawing."""
    pixels: dict[str, NDArray[np.uint8]] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    """Tiles that a capture lacks."""
    errors: dict[str, str] = field(default_factory=dict)
    """Why nodes could not draw, by name."""


class Cluster:
    """Lives on the master's loop, and never blocks it.

    `supply` gives a packed asset, or None until `built` is called for it. It should keep giving those of
    the frame on show, which a joining node asks for. `on_change` says that membership or holdings changed.
    """

    def __init__(
        self,
        wall: Wall,
        *,
        supply: Supply,
        on_change: Callable[[], None],
        on_input: Callable[[Input], None],
        notify: Callable[[str], None],
        listen: str = "127.0.0.1",
        port: int = 0,
        keys: Keys | None = None,
        silence: float | None = None,
        hang: float = 10.0,
    ) -> None:
        self.wall, self.listen, self.port, self.keys = wall, listen, port, keys or Keys.generate()
        self.swaps = 0
        self._on_change, self._on_input, self._notify = on_change, on_input, notify
        self._barrier = Barrier(silence or wall.launch.silence, hang, Shares(supply))
        self._turn = asyncio.Lock()
        self._released = asyncio.Event()
        self._changed = asyncio.Event()
        self._tickets = itertools.count(1)
        self._needed_frame = self._open = False
        self._wall_key = wall_key(wall)

    async def start(self) -> None:
        self._board = Switchboard(
            self._barrier,
            self.keys,
            on_step=self._stepped,
            on_input=self._on_input,
            notify=self._notify,
        )
        self._open = True
        self._board.configure(self.wall)
        try:
            self.port = self._board.bind(self.listen, self.port)
        except InputError:
            await self.close()
            raise

    async def close(self) -> None:
        """Tells every node to quit."""
        if self._open:
            self._open = False
            self._released.set()
            await self._board.close()

    @property
    def endpoint(self) -> str:
        """Where nodes on this machine connect."""
        return self.endpoint_at({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.listen, self.listen))

    def endpoint_at(self, address: str) -> str:
        return f"tcp://{f'[{address}]' if ':' in address else address}:{self.port}"

    @property
    def bytes_sent(self) -> int:
        """Of assets, with their messages' headers."""
        return self._board.assets.bytes_sent

    def set_wall(self, wall: Wall) -> None:
        """The nodes learn of it with the next frame."""
        self.wall = wall

    def want(self, now: Sequence[str], soon: Sequence[str]) -> None:
        """The keys to hold: those on show and awaited, then those that come, in order. Replaces the last."""
        demand, now, soon = self._board.demand, tuple(now), tuple(soon)
        if (now, soon) != (demand.now, demand.soon):
            left = demand.replace(now, soon)
            for member in self._barrier.members.values():
                member.holdings.used(self._barrier.shares.given(member, left))
            self._board.replan(self._barrier.members.values())

    def built(self, key: str) -> None:
        if key in self._board.demand.keys:
            self._board.replan(self._barrier.members.values())
        if any(key in frame.needs for frame in self._board.errands.frames(self._board.preview)):
            self._board.replan([self._board.preview])
        self._board.step_soon()

    def holds(self, keys: Iterable[str]) -> bool:
        """Whether every node has them that is locked, or is about to be."""
        keys = tuple(keys)
        members = self._barrier.locked() + self._barrier.candidates(self._board.clock.now())
        return all(self._barrier.holds(member, keys) for member in members)

    @property
    def needs_frame(self) -> bool:
        """Some node waits for a FRAME, though the scene may not have changed."""
        barrier, last = self._barrier, self._barrier.last
        if barrier.current is None and last is None:
            return bool(barrier.locked())
        if self.wall is not self._board.wall:
            return True
        candidates = barrier.candidates(self._board.clock.now())
        return last is not None and any(barrier.holds(member, last.frame.needs) for member in candidates)

    async def show(self, frame: Frame) -> Shown:
        """FRAME, READY, SWAP. The next call need not wait for a capture's pixels, only for its swap."""
        async with self._turn:
            await self._round_over()
            if not self._open:
                return Shown(self.swaps, 0.0, missing=tuple(tile.name for tile in self.wall.tiles))
            if self.wall is not self._board.wall:
                self._wall_key = wall_key(self.wall)
                self._board.configure(self.wall)
            wall, frame = self.wall, self._stamped(frame, self.swaps + 1, self._wall_key)
            round_ = Round(frame, wire.encode(wire.Draw(frame)))
            self._barrier.begin(round_, self._board.clock.now())
            self._board.step()
            await self._round_over()
        if not frame.capture:
            return Shown(frame.number, round_.seconds, errors=round_.errors)
        round_.message = wire.encode(wire.Draw(replace(frame, capture=False)))
        parts = await asyncio.gather(*(self._tiles(*pair) for pair in round_.parcels.items()))
        pixels = {name: rgba for part in parts for name, rgba in part.items()}
        missing = tuple(tile.name for tile in wall.tiles if tile.name not in pixels)
        return Shown(frame.number, round_.seconds, pixels, missing, round_.errors)

    async def pick(self, frame: Frame, x: float, y: float) -> Hit | None:
        """What lies at these shares of the wall's size. Raises Unavailable if that tile's node is away."""
        wall = self._board.wall
        if (place := locate(wall, x, y)) is None:
            return None
        tile, pixel = place
        member = next(self._barrier.members[node.name] for node in wall.nodes if tile.name in node.tiles)
        order = wire.PickRequest(
            next(self._tickets), self._stamped(frame, 0, self._wall_key), tile.name, pixel
        )
        return (await self._errand(member, order)).hit

    async def aside(self, frame: Frame, wall: Wall, *, jpeg: int | None) -> bytes:
        """All of `wall` as a JPEG of that quality, or a PNG, from the preview node. Raises Unavailable."""
        preview = self._board.preview
        await self.until(lambda: preview.able or preview.state == "lost", _PREVIEW_START_SECONDS)
        preview.holdings.used(self._board.preview_demand.replace(frame.needs, ()))
        order = wire.Aside(next(self._tickets), self._stamped(frame, 0, wall_key(wall)), wall, jpeg)
        answer = await self._errand(preview, order)
        if answer.picture is None:
            raise Unavailable("The preview node sent no picture.")
        return await self._board.assets.collect(preview, answer.picture)

    async def warm_up(self, frame: Frame) -> None:
        """Have every node draw a frame unseen. One that is away or fails is named when it is on show."""

        async def ask(member: Member) -> None:
            order = wire.WarmUp(next(self._tickets), self._stamped(frame, 0, self._wall_key))
            with suppress(Unavailable):
                await self._errand(member, order)

        await asyncio.gather(*map(ask, self._barrier.members.values()))

    async def self_test(self, name: str) -> DriverReport:
        """Have a node try its driver. Raises Unavailable."""
        member = self.member(name)
        answer = await self._errand(member, wire.SelfTest(next(self._tickets)))
        if answer.picture is None:
            raise Unavailable(f"Node {name} sent no report.")
        report = await self._board.assets.collect(member, answer.picture)
        return msgspec.msgpack.decode(report, type=DriverReport)

    def nodes(self) -> list[NodeReport]:
        now, members = self._board.clock.now(), self._barrier.members
        brake = slowest(self._barrier.locked(), now)
        return [members[node.name].status(node, now, self.swaps, brake) for node in self._board.wall.nodes]

    def release(self, name: str, released: bool) -> None:
        """Let a node draw at its own pace, outside the lock, or take it back in."""
        if name not in self._barrier.members:
            raise InputError(f"The wall has no node '{name}'. {suggest(name, self._barrier.members)}")
        self._barrier.release(self._barrier.members[name], released)
        self._board.step_soon()

    def member(self, name: str) -> Member:
        return self._board.preview if name == wire.PREVIEW else self._barrier.members[name]

    async def until(self, condition: Callable[[], bool], seconds: float | None = None) -> bool:
        """Wait for a condition on membership or holdings. False if the time ran out."""
        try:
            async with asyncio.timeout(seconds):
                while not condition():
                    await self._changed.wait()
        except TimeoutError:
            return False
        return True

    def look_again(self) -> None:
        """Make every `until` test its condition."""
        waiting, self._changed = self._changed, asyncio.Event()
        waiting.set()

    def _stamped(self, frame: Frame, number: int, wall: str) -> Frame:
        return replace(frame, version=wire.PROTOCOL, run=self._board.run, number=number, wall=wall)

    async def _round_over(self) -> None:
        while self._open and self._barrier.current:
            self._released.clear()
            await self._released.wait()

    def _stepped(self, changed: bool) -> None:
        last = self._barrier.last
        if last and last.frame.number != self.swaps:
            self.swaps = last.frame.number
            self._released.set()
        needed, self._needed_frame = self._needed_frame, self.needs_frame
        if changed or self._needed_frame > needed:
            self.look_again()
            self._on_change()

    async def _tiles(self, member: Member, parcel: wire.Offer) -> dict[str, NDArray[np.uint8]]:
        try:
            return dict(unpack(await self._board.assets.collect(member, parcel)))
        except (Unavailable, ValueError):
            return {}

    async def _errand(self, member: Member, order: wire.Errand) -> wire.Answer:
        if not member.able or member.stalled > self._barrier.hang:
            raise Unavailable(member.excuse)
        future = self._board.errands.add(member, order)
        self._board.replan([member])
        try:
            answer = await asyncio.wait_for(future, _ERRAND_SECONDS)
        except TimeoutError:
            raise Unavailable(f"Node {member.name} did not answer.") from None
        if answer.error:
            raise Unavailable(f"Node {member.name} could not draw: {answer.error}")
        return answer
