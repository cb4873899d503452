"""The frame lock: a state machine that takes messages and a time, and says what to send."""

from collections.abc import Callable, Sequence

from master.cluster.members import Member, Round
from master.cluster.shares import Shares
from molwall.protocol.frame import Frame
from molwall.protocol.messages import Ready, Swap, encode

_HANG_STRIKES = 3
"""A hang holds the wall up for much longer than a silence does."""


class Barrier:
    """Call `advance` after telling it anything. `outbox` and `notices` are for the caller to empty."""

    def __init__(self, silence: float, hang: float, shares: Shares | None = None) -> None:
        self.silence, self.hang, self.shares = silence, hang, shares or Shares(lambda key: None)
        self.members: dict[str, Member] = {}
        self.current: Round | None = None
        self.last: Round | None = None
        """The round that is on show."""
        self.outbox: list[tuple[Member, bytes]] = []
        self.notices: list[str] = []
        self.changed = False
        """Membership changed; the caller clears it."""

    def locked(self) -> list[Member]:
        return [member for member in self.members.values() if member.state == "locked"]

    def candidates(self, now: float) -> list[Member]:
        """Those who are locked from the next frame whose data they hold."""
        return [member for member in self.members.values() if self._is_candidate(member, now)]

    def holds(self, member: Member, keys: Sequence[str]) -> bool:
        """Of large coordinates, the share that it was expected to need."""
        return member.holdings.holds(self.shares.ahead(member, keys))

    def can_draw(self, member: Member, frame: Frame) -> bool:
        return member.holdings.holds(self.shares.to_draw(member, frame))

    def connected(self, member: Member, now: float) -> None:
        member.state = "joining"
        member.configured = member.proven = False
        self.shares.forget(member)
        member.round = None
        member.stalled, member.swap = 0.0, 0
        member.heard = member.well_since = member.data_moved = now
        self.changed = True

    def heard(self, member: Member, now: float) -> None:
        member.heard = now
        if member.state == "lost":
            member.state = "late" if member.configured else "joining"
            member.well_since = member.data_moved = now
            self.changed = True

    def begin(self, round_: Round, now: float) -> None:
        self.shares.showing(round_.frame)
        for member in self.members.values():
            if self._is_candidate(member, now) and self.holds(member, round_.frame.needs):
                self._lock(member, now)
            if member.state == "locked":
                member.round, member.stage = round_, "fetching"
                round_.waiting.add(member)
        self.current = round_

    def ready(self, member: Member, ready: Ready) -> None:
        round_ = member.round
        if round_ is None or member.stage != "drawing" or ready.number != round_.frame.number:
            return
        member.stage, member.stalled, member.proven = "drawn", 0.0, True
        member.frame_seconds += (ready.seconds - member.frame_seconds) * (0.25 if member.swap else 1)
        if ready.error:
            round_.errors[member.name] = ready.error
            self.notices.append(f"Node {member.name} could not draw: {ready.error}")
        if member in round_.waiting:
            round_.waiting.remove(member)
            round_.seconds = max(round_.seconds, ready.seconds)
            if ready.pixels:
                round_.parcels[member] = ready.pixels

    def release(self, member: Member, released: bool) -> None:
        """The operator's choice: a released node draws at its own pace, outside the lock."""
        member.released = released
        if released and member.state == "locked":
            member.state = "late"
            self._stop_waiting_for(member)
        elif not released:
            member.strikes = 0
        self.changed = True

    def lose(self, member: Member, trouble: str, now: float) -> None:
        if member.state != "lost":
            self._evict(member, trouble, now, strikes=1)
            member.state = "lost"

    def judge(self, now: float, excused: Callable[[Member, float], bool]) -> None:
        """Take out those who are silent or stuck. `excused` says that a silent node only waits for a CPU."""
        for member in self.members.values():
            if not member.present:
                continue
            if not (member.holdings.fetching or (member.round and member.stage == "fetching")):
                member.data_moved = now
            quiet = now - member.heard
            if quiet > self.silence and (quiet > self.hang or not excused(member, now)):
                self.lose(member, "is silent: frozen, switched off or cut off", now)
            elif member.stalled > self.hang:
                self._stuck(member, f"has made no progress in drawing for {self.hang:g} s", now)
            elif now - member.data_moved > self.hang:
                self._stuck(member, f"has got no data for {self.hang:g} s: is the data port open to it?", now)

    def advance(self, now: float) -> None:
        if self.current and not self.current.waiting:
            self.current.released = True
            self.last, self.current = self.current, None
        swaps: dict[Round, bytes] = {}
        for member in self.members.values():
            if not member.able:
                continue
            round_ = member.round
            if round_ and member.stage == "drawn" and round_.released:
                if round_ not in swaps:
                    swaps[round_] = encode(Swap(round_.frame.run, round_.frame.number))
                self.outbox.append((member, swaps[round_]))
                member.round, member.swap = None, round_.frame.number
            if member.state != "locked":
                self._catch_up(member, now)
            round_ = member.round
            if round_ and member.stage == "fetching" and self.can_draw(member, round_.frame):
                member.stage, member.drawing_since = "drawing", now
                self.outbox.append((member, round_.message))

    def _catch_up(self, member: Member, now: float) -> None:
        """Outside the lock a node draws what is on show, one frame at a time, until it may come in."""
        if member.state == "joining" and self.last:
            member.state = "late"
            self.changed = True
        if member.round and not self._is_out_of_reach(member, member.round):
            return
        up_to_date = self.last is None or (member.proven and member.swap == self.last.frame.number)
        if up_to_date and self.current is None and member.round is None and member.trusted(now):
            self._lock(member, now)
        elif not up_to_date and not self._is_candidate(member, now):
            member.round, member.stage = self.last, "fetching"

    def _is_out_of_reach(self, member: Member, round_: Round) -> bool:
        """The wall has moved on from this frame, and some of its data is no longer on offer."""
        if member.stage != "fetching" or round_ is self.last or not round_.released:
            return False
        holdings = member.holdings
        return not all(
            key in holdings.held or key in holdings.fetching
            for key in self.shares.to_draw(member, round_.frame)
        )

    def _is_candidate(self, member: Member, now: float) -> bool:
        waits = member.state in ("joining", "late") and member.able and member.round is None
        return waits and member.proven and member.trusted(now)

    def _lock(self, member: Member, now: float) -> None:
        if member.trouble:
            self.notices.append(f"Node {member.name} is back.")
        member.state, member.trouble, member.locked_at = "locked", "", now
        member.data_moved = now
        self.changed = True

    def _stuck(self, member: Member, trouble: str, now: float) -> None:
        if member.state == "locked" or member.proven or member.trouble != trouble:
            self._evict(member, trouble, now, strikes=_HANG_STRIKES)
            member.state = "late"
        member.well_since = now

    def _evict(self, member: Member, trouble: str, now: float, strikes: int) -> None:
        if member.state == "locked":
            member.strike(now, strikes)
        known, member.trouble, member.proven = member.trouble, trouble, False
        # Why a launched node could not start is for the launcher to say.
        if trouble != known and (member.configured or not member.launched):
            self.notices.append(member.excuse)
        self._stop_waiting_for(member)
        self.changed = True

    def _stop_waiting_for(self, member: Member) -> None:
        if self.current:
            self.current.waiting.discard(member)
