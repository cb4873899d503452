"""What the master knows of each node."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from master.cluster.holdings import Holdings
from molwall.protocol.frame import Frame
from molwall.protocol.liveness import machine
from molwall.protocol.messages import Hello, Offer
from molwall.wall.model import Node

State = Literal["joining", "locked", "late", "lost"]

_REFRESH_SECONDS = 1 / 60
_OVERDUE_AFTER = 0.5
_LONGEST_BACK_OFF = 60.0
_FORGIVEN_AFTER = 30.0
"""Seconds in the lock that cancel one strike."""


def sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


@dataclass(frozen=True)
class NodeReport:
    name: str
    state: State
    pid: int | None
    swap: int
    host: str | None
    tiles: tuple[str, ...]
    gpu: str
    frame_ms: float
    slowest: bool
    """It sets the wall's pace, and that is below what a display could show."""
    released: bool
    trouble: str
    cache_mb: float


@dataclass(eq=False)
class Round:
    """One FRAME on its way through the barrier."""

    frame: Frame
    message: bytes
    waiting: set["Member"] = field(default_factory=set)
    released: bool = False
    seconds: float = 0.0
    """The slowest locked node's drawing."""
    parcels: dict["Member", Offer] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)


@dataclass(eq=False)
class Member:
    """A name on the wall, and the process that holds it or last did. Times are on the barrier's clock."""

    name: str
    holdings: Holdings = field(default_factory=lambda: Holdings(0))
    state: State = "joining"
    hello: Hello | None = None
    peer: bytes | None = None
    """The connection, while there is one."""
    launched: bool = False
    gpu: str = ""
    configured: bool = False
    trouble: str = ""
    """Why it is out of the lock."""

    heard: float = 0.0
    excused_at: float = 0.0
    stalled: float = 0.0
    data_moved: float = 0.0
    """When it last pulled data, or had none to wait for."""

    round: Round | None = None
    stage: Literal["fetching", "drawing", "drawn"] = "fetching"
    drawing_since: float = 0.0
    swap: int = 0
    frame_seconds: float = 0.0

    proven: bool = False
    """It has drawn a frame since it was last in trouble."""
    released: bool = False
    strikes: int = 0
    well_since: float = 0.0
    locked_at: float = 0.0

    @property
    def present(self) -> bool:
        """It beats, and so holds its name."""
        return self.peer is not None and self.state != "lost"

    @property
    def able(self) -> bool:
        return self.present and self.configured

    @property
    def local_pid(self) -> int | None:
        """Its process id, if that has a meaning here."""
        return (
            self.hello.pid if self.hello and self.hello.machine and self.hello.machine == machine() else None
        )

    def pace(self, now: float) -> float:
        """Seconds that it takes for a frame: of late, or for the one in hand if that is already more."""
        overdue = now - self.drawing_since if self.present and self.round and self.stage == "drawing" else 0.0
        return max(self.frame_seconds, overdue if overdue > _OVERDUE_AFTER else 0.0)

    @property
    def excuse(self) -> str:
        return sentence(f"Node {self.name} {self.trouble or 'has not joined'}")

    def strike(self, now: float, count: int) -> None:
        forgiven = int((now - self.locked_at) / _FORGIVEN_AFTER)
        self.strikes = min(max(self.strikes - forgiven, 0) + count, 8)

    def trusted(self, now: float) -> bool:
        """Whether it has been well for long enough: at once after one fault, then 1, 2, 4... seconds."""
        back_off = min(2.0 ** (self.strikes - 2), _LONGEST_BACK_OFF) if self.strikes > 1 else 0.0
        return not self.released and now - self.well_since >= back_off

    def status(self, node: Node, now: float, swaps: int, slowest: "Member | None") -> NodeReport:
        # The barrier waits for a returning node one frame before it shows the same picture as the others.
        behind = self.state == "locked" and self.swap != swaps
        return NodeReport(
            name=self.name,
            state="late" if behind else self.state,
            pid=self.hello.pid if self.hello else None,
            swap=self.swap,
            host=node.host or (self.hello.host if self.hello else None),
            tiles=node.tiles,
            gpu=self.gpu,
            frame_ms=round(self.pace(now) * 1000, 2),
            slowest=self is slowest,
            released=self.released,
            trouble=self.trouble,
            cache_mb=round(self.holdings.used_bytes / 2**20, 1),
        )


def slowest(locked: Iterable[Member], now: float) -> Member | None:
    """None while every node keeps up with a display."""
    behind = [member for member in locked if member.pace(now) > _REFRESH_SECONDS]
    return max(behind, key=lambda member: member.pace(now), default=None)
