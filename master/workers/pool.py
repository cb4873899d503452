"""Worker processes, which do all the reading and arithmetic so that the master's loop never waits."""

import asyncio
import os
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, Protocol, Self, TypeVar

from master.workers import wire
from master.workers.activity import WAITING
from master.workers.process import WorkerCrashed, WorkerProcess

__all__ = ["Lane", "Runner", "WorkerCrashed", "Workers", "usable_cores"]

T = TypeVar("T")
Lane = Literal["frames", "analysis", "slow", "plugins"]
_PRELOAD = ("master.sources.frames",)


class Runner(Protocol):
    """What an analysis needs of the workers, or of a cluster that stands in for them."""

    async def run(self, function: Callable[..., T], *arguments: Any, lane: Lane = "frames") -> T: ...

    def width(self, lane: Lane) -> int: ...


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _pass_on_cancellation(result: asyncio.Future[Any], serving: asyncio.Task[None]) -> None:
    if serving.cancelled():
        result.cancel()


@dataclass
class _Lane:
    width: int
    niceness: int
    idle: list[WorkerProcess] = field(default_factory=list)
    busy: dict[WorkerProcess, asyncio.Task[None]] = field(default_factory=dict)
    waiting: deque[tuple[bytes, asyncio.Future[Any]]] = field(default_factory=deque)


class Workers:
    """Lanes of processes, so that no kind of work waits for another.

    `frames` serves the picture and starts at once. The others start on demand, at lower priority, and
    the user's code has `plugins` to itself. Where nothing is on show, `single_lane` gives so many
    processes that all work shares.
    """

    def __init__(self, *, single_lane: int | None = None) -> None:
        cores = usable_cores()
        self._lanes: dict[Lane, _Lane] = {
            "frames": _Lane(1 if cores < 6 else 2, niceness=0),
            "analysis": _Lane(max(1, min(3, cores - 1)), niceness=5),
            "slow": _Lane(1, niceness=10),
            "plugins": _Lane(max(1, min(3, cores - 1)), niceness=5),
        }
        if single_lane:
            self._lanes = dict.fromkeys(self._lanes, _Lane(single_lane, niceness=0))
        self._closed = False
        self._lanes["frames"].idle.append(WorkerProcess(0, _PRELOAD))

    async def run(self, function: Callable[..., T], *arguments: Any, lane: Lane = "frames") -> T:
        """Call a top-level function in a worker; first come, first served.

        Its exceptions pass through. If the worker dies, WorkerCrashed is raised and another takes its place.
        A call that is cancelled before it begins never runs.
        """
        if self._closed:
            raise asyncio.CancelledError
        result: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._lanes[lane].waiting.append((wire.encode((function, arguments)), result))
        self._dispatch(self._lanes[lane])
        return await result

    def width(self, lane: Lane) -> int:
        """How many calls the lane runs at once."""
        return self._lanes[lane].width

    def stalled(self, seconds: float, lane: Lane = "frames") -> str | None:
        """What a call that has run for this long is doing, as in `reading frame 7 of run.xtc`."""
        for worker in self._lanes[lane].busy:
            if worker.busy_since is not None and time.monotonic() - worker.busy_since >= seconds:
                doing = worker.activity()
                return doing.text if doing.text and doing != WAITING else "preparing the picture"
        return None

    def pids(self, lane: Lane = "frames") -> list[int]:
        return [worker.pid for worker in (*self._lanes[lane].idle, *self._lanes[lane].busy)]

    async def close(self) -> None:
        self._closed = True
        workers, calls = [], []
        for lane in self._lanes.values():
            while lane.waiting:
                lane.waiting.pop()[1].cancel()
            workers += [*lane.idle, *lane.busy]
            calls += [serving for serving in lane.busy.values() if serving.cancel()]
        await asyncio.gather(*calls, return_exceptions=True)
        await asyncio.gather(*(worker.ended() for worker in workers))

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def _dispatch(self, lane: _Lane) -> None:
        while lane.waiting and len(lane.busy) < lane.width:
            request, result = lane.waiting.popleft()
            if result.done():
                continue
            try:
                worker = self._free_worker(lane)
            except OSError as error:
                result.set_exception(WorkerCrashed(f"A worker process could not start: {error.strerror}."))
                continue
            lane.busy[worker] = serving = asyncio.create_task(self._serve(lane, worker, request, result))
            serving.add_done_callback(partial(_pass_on_cancellation, result))

    def _free_worker(self, lane: _Lane) -> WorkerProcess:
        while lane.idle:
            worker = lane.idle.pop()
            if worker.alive:
                return worker
            worker.kill()
        return WorkerProcess(lane.niceness, _PRELOAD)

    async def _serve(
        self, lane: _Lane, worker: WorkerProcess, request: bytes, result: asyncio.Future[Any]
    ) -> None:
        try:
            value = await worker.call(request)
            if not result.done():
                result.set_result(value)
        except Exception as error:
            if worker.activity() == WAITING and worker.has_answered:
                lane.waiting.appendleft((request, result))  # It died idle, so the call is not to blame.
            elif not result.done():
                result.set_exception(error)
        finally:
            del lane.busy[worker]
            lane.idle.append(worker)
        self._dispatch(lane)
