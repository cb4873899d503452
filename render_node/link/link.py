"""The link thread: handshake, beats and data go on whatever the main thread does."""

import logging
import os
import secrets
import socket
import threading
import time
from collections import deque
from collections.abc import Callable

from molwall.protocol import messages as wire
from molwall.protocol.keys import NodeKey
from molwall.protocol.liveness import machine
from render_node.link.bell import Bell
from render_node.link.cache import Cache
from render_node.link.connection import Broken
from render_node.link.conversation import Caller, Conversation
from render_node.link.watchdog import Watchdog

log = logging.getLogger("molwall.node")

_RETRY_SECONDS = 0.3
_FIRST_CONTACT_SECONDS = 60.0
GIVE_UP_SECONDS = 120.0
_GRACE_SECONDS = 2.0
_ATTEND_SECONDS = 0.005
_LEFT_ALONE_SECONDS = 0.02
"""How long the link thread leaves the barrier's socket to a main thread that attends to it."""


class Link:
    """Orders for the main thread appear in `inbox`, and `wake` is called.

    With `alone_seconds`, something will start the node again: it exits after that long without a master, and
    when its drawing hangs for good.
    """

    def __init__(self, endpoint: str, name: str, key: NodeKey, alone_seconds: float | None) -> None:
        self.inbox: deque[wire.Order] = deque()
        self.wake: Callable[[], None] = lambda: None
        self.cache, self.progress = Cache(), Watchdog()
        self.complaint = ""
        """Why the node must stop, if something is wrong."""
        identity = secrets.token_hex(8), socket.gethostname(), machine(), os.getpid()
        hello = wire.Hello(wire.PROTOCOL, wire.release(), name, *identity)
        self._caller = Caller(endpoint, key, hello, self.inbox, self.cache, self.quit)
        self._lock = threading.Lock()
        self._conversation: Conversation | None = None
        self._broken: Exception | None = None
        self._link_bell, self._main_bell = Bell(), Bell()
        self._attended_until = 0.0
        self._alone_seconds = alone_seconds
        self._lonely_at = time.monotonic() + max(alone_seconds or 0, _FIRST_CONTACT_SECONDS)
        self._quit_at: float | None = None
        self._trouble = ""
        """Why the last connection ended. It is logged once, until a master has answered again."""
        self._closing = False
        self._thread = threading.Thread(target=self._work, name="link", daemon=True)
        self._thread.start()

    def send(self, report: wire.Report) -> None:
        """From the main thread. It is lost if there is no master."""
        self._from_main_thread(report)

    def attend(self) -> None:
        """For the main thread, when an order is about to come: wait a moment for it on the socket itself.

        Going through the link thread would cost every FRAME and SWAP a wake-up. Call it again, or `leave`.
        """
        conversation, now = self._conversation, time.monotonic()
        self._attended_until, deadline = now + _LEFT_ALONE_SECONDS, now + _ATTEND_SECONDS
        while not self.inbox and (left := deadline - time.monotonic()) > 0:
            descriptors = [conversation.barrier.descriptor] if conversation and not self._broken else []
            if self._main_bell.sleep(left, descriptors):
                self._from_main_thread(None)

    def leave(self) -> None:
        """The main thread is going to sleep, so the link thread takes the socket back."""
        if self._attended_until:
            self._attended_until = 0.0
            self._link_bell.ring()

    def quit(self, complaint: str = "") -> None:
        """From any thread. If the main thread does not act on it soon, the process ends regardless."""
        if self._quit_at is None:
            self.complaint, self._quit_at = complaint, time.monotonic() + _GRACE_SECONDS
            self.inbox.append(wire.Quit())
            self.wake()

    def close(self) -> None:
        self._closing = True
        self._link_bell.ring()
        self._thread.join(_GRACE_SECONDS)

    def _from_main_thread(self, report: wire.Report | None) -> None:
        with self._lock:
            conversation = self._conversation
            if conversation is None or not conversation.welcomed:
                return
            try:
                if report:
                    conversation.report(report)
                conversation.listen()
            except (Broken, *wire.Junk) as error:
                self._broken = error
            if self._broken or conversation.fetch_due:
                self._link_bell.ring()

    def _work(self) -> None:
        try:
            while not self._closing:
                self._watch_the_time(welcomed=False)
                if self._quit_at is None and (ending := self._converse()) != self._trouble:
                    self._trouble = ending
                    if self._quit_at is None and not self._closing:
                        log.warning("No master at %s (%s). Trying again.", self._caller.endpoint, ending)
                if not self._closing:
                    self._link_bell.sleep(_RETRY_SECONDS, ())
        except Exception:
            log.exception("The link failed")
            os._exit(1)
        self._caller.barrier_context.term()
        self._caller.data_context.term()

    def _converse(self) -> str:
        """From one handshake until the connection breaks. Returns why it did."""
        conversation, next_beat = Conversation(self._caller), 0.0
        self._conversation, self._broken = conversation, None
        try:
            while not self._closing:
                now, descriptors = time.monotonic(), conversation.other_descriptors()
                until = min(self._attended_until, next_beat)
                if now >= self._attended_until:
                    until = next_beat
                    descriptors.append(conversation.barrier.descriptor)
                ready = self._link_bell.sleep(0 if conversation.unfinished else until - now, descriptors)
                with self._lock:
                    if (now := time.monotonic()) >= next_beat:
                        next_beat = now + wire.BEAT_SECONDS
                        conversation.report(wire.Beat(round(self._watch_the_time(conversation.welcomed), 1)))
                    conversation.listen()
                    conversation.transfer(ready)
                    conversation.check(ready)
                    if self._broken:
                        raise self._broken
                if self.inbox:
                    self._main_bell.ring()
                    self.wake()
        except (Broken, *wire.Junk) as error:
            return str(error)
        finally:
            if conversation.welcomed:
                self._trouble = ""
            # A master may come and go between two beats.
            self._watch_the_time(conversation.welcomed)
            with self._lock:
                self._conversation = None
                conversation.close(linger_ms=200 if self._closing else 0)
        return ""

    def _watch_the_time(self, welcomed: bool) -> float:
        """Ends the process where that is due. Returns for how long the main thread has been stuck."""
        now, stalled = time.monotonic(), self.progress.stalled()
        if self._quit_at is not None and now > self._quit_at:
            if self.complaint:
                log.error("%s", self.complaint)
            os._exit(2 if self.complaint else 0)
        if self._alone_seconds is not None:
            if welcomed:
                self._lonely_at = now + self._alone_seconds
            elif now > self._lonely_at:
                self.quit(f"No master answers at {self._caller.endpoint}.")
            if stalled > GIVE_UP_SECONDS:
                self.quit(f"Drawing has made no progress for {stalled:.0f} s.")
        return stalled
