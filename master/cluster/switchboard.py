"""Connects the barrier to its sockets: admits nodes, passes on what they say, and keeps them supplied."""

import asyncio
import secrets
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from master.cluster.admission import MISSED_BEATS_SECONDS, Refusals, objection
from master.cluster.asset_server import AssetServer
from master.cluster.barrier import Barrier
from master.cluster.errands import Errands
from master.cluster.holdings import Demand, Holdings
from master.cluster.keys import Keys
from master.cluster.members import Member
from master.cluster.patience import CLOSE_TICK_SECONDS, TICK_SECONDS, AttentiveClock, waits_for_cpu
from master.cluster.port import Port
from molwall.protocol import messages as wire
from molwall.protocol.input import Input
from molwall.wall.model import Wall

_PROBE = wire.encode(wire.Probe())
_GOODBYE_SECONDS = 1.5


class Switchboard:
    def __init__(
        self,
        barrier: Barrier,
        keys: Keys,
        *,
        on_step: Callable[[bool], None],
        on_input: Callable[[Input], None],
        notify: Callable[[str], None],
    ) -> None:
        """`on_step` follows every step, and is told whether membership or holdings changed."""
        self.barrier = barrier
        self._on_step, self._on_input, self._notify = on_step, on_input, notify
        self.run = secrets.token_hex(6)
        self.clock, self.errands, self.demand, self.preview_demand = (
            AttentiveClock(),
            Errands(),
            Demand(),
            Demand(),
        )
        self.preview = Member(wire.PREVIEW)
        # A barrier of its own, with no frames, judges whether the preview is alive.
        self._beside = Barrier(max(barrier.silence, 3.0), barrier.hang)
        self._beside.members[wire.PREVIEW] = self.preview
        self._everyone: dict[str, Member] = {}
        self._by_peer: dict[bytes, Member] = {}
        self._unplanned: set[Member] = set()
        self._refuse = Refusals(notify).tell
        self._holdings_changed = self._step_due = self._has_news = self._closed = False
        self._hung_up = asyncio.Event()
        self._loop = asyncio.get_running_loop()
        self._port = Port(
            keys,
            on_message=self._receive,
            on_drained=self._drained,
            on_refused=self._refuse,
            on_hangup=self._probe_all,
            turn=256,
        )
        self.assets = AssetServer(keys, self._everyone, self.clock.now, self._refuse)
        self._timer = self._loop.call_later(TICK_SECONDS, self._tick)

    def bind(self, address: str, port: int) -> int:
        bound = self._port.bind(address, port)
        self._data_port = self.assets.bind(address, port + 1 if 0 < port < 65535 else 0)
        return bound

    async def close(self) -> None:
        self._closed = True
        self._timer.cancel()
        for member in self._everyone.values():
            self.send(member, wire.encode(wire.Quit()))
            self.errands.abandon(member, "molwall is stopping.")
        # A node that saw a port close before Quit had reached it would wait for another master.
        with suppress(TimeoutError):
            async with asyncio.timeout(_GOODBYE_SECONDS):
                while any(member.present for member in self._everyone.values()):
                    self._hung_up.clear()
                    await self._hung_up.wait()
        for member in self._everyone.values():
            member.peer = None
        await asyncio.gather(self._port.close(), self.assets.close())

    def configure(self, wall: Wall) -> None:
        """Give every node its part of this wall. Only between rounds."""
        self.wall, members = wall, self.barrier.members
        self.barrier.shares.set_wall(wall)
        for name in members.keys() - {node.name for node in wall.nodes}:
            self.send(members[name], wire.encode(wire.Quit()))
            self._hang_up(members.pop(name))
        for node in wall.nodes:
            member = members.setdefault(node.name, Member(node.name))
            self.send(member, wire.encode(wire.Configure(wall, node)))
        self._everyone.clear()
        self._everyone.update({**members, wire.PREVIEW: self.preview})

    def send(self, member: Member, message: bytes) -> None:
        if member.peer is not None and not self._port.send(member.peer, message):
            self._drop(member, "has gone: its connection closed")

    def replan(self, members: Iterable[Member]) -> None:
        self._unplanned.update(members)
        self.step_soon()

    def step_soon(self) -> None:
        if not self._step_due:
            self._step_due = True
            self._loop.call_soon(self.step)

    def step(self) -> None:
        """Do all that can be done now."""
        self._step_due = False
        if self._closed:
            return
        barrier, now = self.barrier, self.clock.now()
        barrier.advance(now)
        self._beside.advance(now)
        outbox, barrier.outbox = barrier.outbox, []
        for member, message in (*outbox, *self.errands.due(barrier.can_draw)):
            self.send(member, message)
        for member in self._everyone.values():
            if member.able and (member in self._unplanned or (member.round and member.stage == "fetching")):
                self._plan(member)
        self._unplanned.clear()
        notices, barrier.notices, self._beside.notices = barrier.notices, [], []
        for notice in notices:
            self._notify(notice)
        changed = barrier.changed or self._beside.changed or self._holdings_changed
        barrier.changed = self._beside.changed = self._holdings_changed = False
        self._on_step(changed)

    def _drained(self) -> None:
        if self._has_news:
            self._has_news = False
            self.step()

    def _plan(self, member: Member) -> None:
        aside = member is self.preview
        rounds = () if aside else (member.round, self.barrier.current, self.barrier.last)
        frames, shares = (
            [*(each.frame for each in rounds if each), *self.errands.frames(member)],
            self.barrier.shares,
        )
        pinned = [key for frame in frames for key in shares.to_draw(member, frame)]
        demand = self.preview_demand if aside else self.demand.translated(partial(shares.ahead, member))
        for order in member.holdings.plan(pinned, demand, partial(shares.supply, member)):
            self.send(member, wire.encode(order))

    def _tick(self) -> None:
        self.clock.tick()
        self._timer = self._loop.call_later(TICK_SECONDS, self._tick)
        self._port.drain()
        now = self.clock.now()
        self.barrier.judge(now, waits_for_cpu)
        self._beside.judge(now, waits_for_cpu)
        quiet = [m for m in self._everyone.values() if m.present and now - m.heard > MISSED_BEATS_SECONDS]
        for member in quiet:
            self.send(member, _PROBE)
        for member in self._everyone.values():
            if not member.present or member.stalled > self.barrier.hang:
                self.errands.abandon(member, member.excuse)
        if any(member.state == "locked" for member in quiet):
            self._timer.cancel()
            self._timer = self._loop.call_later(CLOSE_TICK_SECONDS, self._tick)
        self.step()

    def _probe_all(self) -> None:
        for member in self._everyone.values():
            self.send(member, _PROBE)

    def _barrier_of(self, member: Member) -> Barrier:
        return self._beside if member is self.preview else self.barrier

    def _receive(self, peer: bytes, data: bytes) -> None:
        try:
            report = wire.decode_report(data)
        except wire.Junk:
            self._refuse("a message that is not molwall's")
            return
        member = self._by_peer.get(peer)
        # Most messages are beats, which change nothing that cannot wait for the next tick.
        self._has_news |= not (member and member.present and isinstance(report, wire.Beat))
        if member is None:
            answer = self._admit(peer, report) if isinstance(report, wire.Hello) else wire.Stranger()
            if answer:
                self._port.send(peer, wire.encode(answer))
            return
        if member.state == "lost":
            self._unplanned.add(member)
        self._barrier_of(member).heard(member, self.clock.now())
        match report:
            case wire.Ready():
                self.barrier.ready(member, report)
            case wire.Beat():
                member.stalled = report.stalled
            case wire.Have():
                member.holdings.add(report.sizes)
                self._unplanned.add(member)
                self._holdings_changed = True
            case wire.Answer():
                self.errands.answered(member, report)
            case wire.Happened():
                self._on_input(report.event)
            case wire.Configured():
                member.gpu, member.configured, self._holdings_changed = report.gpu, True, True
                self._unplanned.add(member)
                self._barrier_of(member).notices += [f"Node {member.name}: {text}" for text in report.notices]
            case wire.Goodbye():
                self._drop(member, f"has stopped: {report.reason}")

    def _admit(self, peer: bytes, hello: wire.Hello) -> wire.Refusal | wire.Quit | None:
        if self._closed:
            return wire.Quit()
        if hello.name in self._everyone:
            self.send(self._everyone[hello.name], _PROBE)
        if refusal := objection(hello, self._everyone, self.clock.now()):
            self._refuse(f"node {hello.name[:64]!r} on {hello.host[:64]!r}: {refusal.reason}")
            return refusal
        member = self._everyone[hello.name]
        if member.peer is not None:
            self._drop(member, "has connected again")
        member.hello, member.peer, self._by_peer[peer] = hello, peer, member
        member.holdings = Holdings(self.wall.launch.cache_mb * 2**20)
        self._barrier_of(member).connected(member, self.clock.now())
        self.send(member, wire.encode(wire.Welcome(self.run, self._data_port)))
        for node in self.wall.nodes:
            if node.name == member.name and member is not self.preview:
                self.send(member, wire.encode(wire.Configure(self.wall, node)))
        return None

    def _drop(self, member: Member, trouble: str) -> None:
        self._hang_up(member)
        if not self._closed:
            self._barrier_of(member).lose(member, trouble, self.clock.now())
            self.errands.abandon(member, member.excuse)
            self.step_soon()

    def _hang_up(self, member: Member) -> None:
        self._by_peer.pop(member.peer or b"", None)
        member.peer = member.round = None
        member.holdings = Holdings(0)
        self.assets.detach(member)
        self._hung_up.set()
