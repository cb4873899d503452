"""The master's handle on an engine's process. One that dies or hangs is replaced."""

import asyncio
import os
import pickle
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

from master.engines.messages import EngineOrders, EngineReport, ImdAddress, LivePlan
from master.sources.spec import SourceSpec
from master.workers import wire
from molwall.errors import InputError

_HUNG_SECONDS = 15.0
_LEAVING_SECONDS = 5.0
_LONGEST_PAUSE = 30.0
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class EngineLink:
    """Entering it waits until there is a frame 0. The engine starts with the first orders."""

    def __init__(self, plan: LivePlan, progress: Callable[[str], object] = print) -> None:
        self.plan, self._progress = plan, progress
        self.report = EngineReport()
        self.orders: EngineOrders | None = None
        self._listener: Callable[[EngineReport], None] | None = None
        self._untold: list[str] = []
        self._is_due = False
        self._ordered = asyncio.Event()
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def spec(self) -> SourceSpec:
        return self.plan.spec

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def listen(self, listener: Callable[[EngineReport], None]) -> None:
        self._listener = listener
        self._pass_on()

    def order(self, orders: EngineOrders) -> None:
        self.orders = orders
        self._ordered.set()

    async def __aenter__(self) -> Self:
        self._opened: asyncio.Future[None] = asyncio.Future()
        self._task = asyncio.create_task(self._keep_running())
        try:
            await self._opened
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        """The process sees its channel close, takes its forces off, and says goodbye to the engine."""
        self._listener = None
        self._task.cancel()
        await asyncio.wait([self._task])
        deadline = time.monotonic() + _LEAVING_SECONDS
        while self._process and self._process.poll() is None and time.monotonic() < deadline:
            await asyncio.sleep(0.01)
        if self.spec.spool:
            Path(self.spec.spool).unlink(missing_ok=True)

    async def _keep_running(self) -> None:
        pause = 0.0
        while True:
            began = time.monotonic()
            with suppress(EOFError, OSError):
                await self._converse()
            await self._kill()
            if not self._opened.done():
                refusal = self.report.refusal or "The engine's process ended before it had a first frame."
                self._opened.set_exception(InputError(refusal))
                return
            notice = self.report.refusal or "The engine's process has died, and is started again."
            self._hear(EngineReport(name=self.report.name, step=self.report.step, notices=(notice,)))
            pause = min(2 * pause + 0.1, _LONGEST_PAUSE) if time.monotonic() - began < _LONGEST_PAUSE else 0.0
            await asyncio.sleep(pause)

    async def _converse(self) -> None:
        channel, theirs = socket.socketpair()
        with channel:
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "master.engines.child", str(theirs.fileno())],
                    pass_fds=[theirs.fileno()],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    env=dict(os.environ) | _ONE_THREAD,
                    process_group=0,
                )
            channel.setblocking(False)
            sending = asyncio.create_task(self._keep_ordering(channel))
            try:
                while True:
                    # One that hangs may have left a force on. OpenMM's hangs with its process.
                    is_watched = isinstance(self.plan.engine, ImdAddress) and self.report.extent is not None
                    async with asyncio.timeout(_HUNG_SECONDS if is_watched else None):
                        self._hear(pickle.loads(await wire.receive_async(channel)))
            finally:
                sending.cancel()
                await asyncio.wait([sending])

    async def _keep_ordering(self, channel: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        with suppress(OSError):
            await loop.sock_sendall(channel, wire.encode(self.plan))
            while True:
                self._ordered.clear()
                if self.orders:
                    await loop.sock_sendall(channel, wire.encode(self.orders))
                await self._ordered.wait()

    def _hear(self, report: EngineReport) -> None:
        self.report = report
        for text in report.progress:
            self._progress(text)
        if report.spec and not self._opened.done():
            self.plan = replace(self.plan, spec=report.spec)
            self._opened.set_result(None)
        self._untold += report.notices
        if not self._is_due:
            self._is_due = True
            asyncio.get_running_loop().call_soon(self._pass_on)

    def _pass_on(self) -> None:
        """Of reports that have queued up, only the last: a busy master must not fall behind them."""
        self._is_due = False
        if self._listener:
            notices, self._untold = tuple(self._untold), []
            self._listener(replace(self.report, notices=notices))

    async def _kill(self) -> None:
        if self._process:
            self._process.kill()
            await asyncio.to_thread(self._process.wait)
