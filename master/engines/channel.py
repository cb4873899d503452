"""The master as an engine's process sees it."""

import os
import pickle
import socket
import threading
from contextlib import suppress
from dataclasses import replace
from typing import Any

from master.engines.messages import EngineOrders, EngineReport, LivePlan
from master.sources.spool import Spool
from master.workers import wire


class MasterChannel:
    """Threads hear and tell it, so that a master that stalls holds nothing up."""

    def __init__(self, channel: socket.socket) -> None:
        self._channel = channel
        self.plan: LivePlan = pickle.loads(wire.receive(channel))
        self.orders: EngineOrders | None = None
        self.is_gone = self.is_stopping = False
        self.leaves_at_once = True
        """While no force can be on, there is nothing to wait for."""
        self.spool: Spool | None = None
        self._report, self._untold, self._lock = EngineReport(), threading.Event(), threading.Lock()
        self._sending = threading.Lock()
        for job in (self._hear, self._keep_telling):
            threading.Thread(target=job, daemon=True).start()

    def tell(self, **facts: Any) -> None:
        with self._lock:
            self._report = replace(self._report, **facts)
        self._untold.set()

    def notify(self, text: str) -> None:
        with self._lock:
            notices = tuple(dict.fromkeys((*self._report.notices[-19:], text)))
            self._report = replace(self._report, notices=notices)
        self._untold.set()

    def progress(self, text: str) -> None:
        self.tell(progress=(text,))
        self.flush()

    def flush(self) -> None:
        with self._sending, suppress(OSError):
            with self._lock:
                report, self._report = self._report, replace(self._report, notices=(), progress=())
            self._channel.sendall(wire.encode(report))

    def stop(self, *_: object) -> None:
        self.is_stopping = True
        if self.leaves_at_once:
            self.leave()

    def leave(self) -> None:
        if self.spool and self.is_gone:
            self.spool.remove()
        os._exit(0)

    def _hear(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                self.orders = pickle.loads(wire.receive(self._channel))
        self.is_gone = True
        self.stop()

    def _keep_telling(self) -> None:
        while self._untold.wait():
            self._untold.clear()
            self.flush()
