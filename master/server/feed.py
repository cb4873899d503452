"""Named states that are pushed to every connected page."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from aiohttp import web

from master.server.exchange import encode

log = logging.getLogger(__name__)


@dataclass
class _State:
    read: Callable[[], Any]
    viewable: bool
    message: bytes | None = None


@dataclass(eq=False)
class Reader:
    """One client's place in the feed. It only ever gets the latest of each state, however slow it is."""

    audience: bool
    also: tuple[str, ...] = ()
    """The states that it gets besides the audience's."""
    stirred: asyncio.Event = field(default_factory=asyncio.Event)
    sent: dict[str, bytes] = field(default_factory=dict)


class Feed:
    def __init__(self) -> None:
        self._states: dict[str, _State] = {}
        self.readers: set[Reader] = set()

    def offer(self, name: str, read: Callable[[], Any], *, viewable: bool = False) -> None:
        """Add a state. `read` gives it as JSON data, and runs only while some page is connected."""
        self._states[name] = _State(read, viewable)

    def changed(self, *names: str) -> None:
        """These states may have changed. Cheap: nothing is read or sent yet."""
        for name in names:
            self._states[name].message = None
        for reader in self.readers:
            reader.stirred.set()

    def news(self, reader: Reader) -> list[bytes]:
        """A message for each state that differs from what the reader last got."""
        messages = []
        for name, state in self._states.items():
            if reader.audience and not state.viewable and name not in reader.also:
                continue
            if state.message is None:
                state.message = _message(name, state)
            if state.message and reader.sent.get(name) != state.message:
                reader.sent[name] = state.message
                messages.append(state.message)
        return messages


FEED = web.AppKey("feed", Feed)


def _message(name: str, state: _State) -> bytes:
    try:
        return encode({name: state.read()})
    except Exception:
        # The pages keep the last of this state, and go on getting the others.
        log.exception("Could not tell the pages of the %s", name)
        return b""
