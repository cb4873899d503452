"""Who may have a name on the wall, and how the user hears of those who are turned away."""

import logging
import time
from collections.abc import Callable, Mapping

from master.cluster.members import Member, sentence
from molwall.errors import suggest
from molwall.protocol import messages as wire

log = logging.getLogger("molwall.cluster")

MISSED_BEATS_SECONDS = 2.5 * wire.BEAT_SECONDS
_REPEAT_SECONDS = 60.0
_MOST_KINDS = 8


def objection(hello: wire.Hello, members: Mapping[str, Member], now: float) -> wire.Refusal | None:
    if (hello.protocol, hello.release) != (wire.PROTOCOL, wire.release()):
        return wire.Refusal(
            f"It runs molwall {hello.release[:32]} (protocol {hello.protocol}), and the master "
            f"{wire.release()} (protocol {wire.PROTOCOL}). Install the same version on both."
        )
    holder = members.get(hello.name)
    if holder is None:
        names = [name for name in members if name != wire.PREVIEW]
        return wire.Refusal(f"The wall has no node of that name. {suggest(hello.name[:64], names)}")
    if holder.present and holder.hello and holder.hello.instance != hello.instance:
        return wire.Refusal(
            f"That name is held by process {holder.hello.pid} on {holder.hello.host}.",
            final=now - holder.heard < MISSED_BEATS_SECONDS,
        )
    return None


class Refusals:
    """Each kind is told once a minute, so that a flood of junk is no flood of notices."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._told: dict[str, float] = {}

    def tell(self, what: str) -> None:
        now, notice = time.monotonic(), sentence(f"Refused {what}")
        self._told = {kind: at for kind, at in self._told.items() if now - at < _REPEAT_SECONDS}
        if what in self._told or len(self._told) >= _MOST_KINDS:
            log.debug("%s", notice)
        else:
            self._told[what] = now
            self._notify(notice)
