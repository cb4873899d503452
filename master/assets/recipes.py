"""Assets and values by recipe: a function and its arguments. Asking is instant; workers do the making.

This is the master's one system of jobs. A long one, such as a measurement, runs in the background.
"""

import asyncio
import hashlib
import logging
import math
import time
from collections import Counter, OrderedDict
from collections.abc import Awaitable, Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from master.analysis.user_code import UserCodeError
from master.assets.retries import pause_before_retry
from master.sources.cache import Vanished
from master.workers.pool import Lane, WorkerCrashed, Workers
from molwall.errors import InputError
from molwall.protocol.assets import Asset, pack, unpack
from molwall.protocol.squeezing import squeezed

T = TypeVar("T")

CAPACITY_BYTES = 768 * 2**20
# So that many small results also count against the capacity.
_OVERHEAD_BYTES = 4096
# One at work and one waiting keep a worker busy, while a new seek can still overtake the rest.
_IN_FLIGHT = 2

log = logging.getLogger(__name__)


class Pending(Exception):
    """Something that is needed is still being made."""

    def __init__(self, job: "Job") -> None:
        self.job = job


@dataclass(eq=False, slots=True)
class Job:
    recipe: tuple[Any, ...]
    lane: Lane
    key: str | None
    """Its name on the wire, if it is an asset."""
    done: bool = False
    result: Any = None
    error: InputError | None = None
    """Of the last try. It stands until a later one succeeds."""
    failures: int = 0
    retry_at: float = 0.0
    size: int = 0
    evicted: bool = False
    """Its result was dropped. Whoever still needs it must ask again."""
    title: str = ""
    """What the status calls it, if it runs in the background."""
    share: float = 0.0

    @property
    def is_open(self) -> bool:
        return not (self.done or self.error or self.evicted)


@dataclass
class Order:
    """What one piece of composing asked for."""

    needed: dict[Job, None] = field(default_factory=dict)
    hoped: dict[Job, None] = field(default_factory=dict)
    """Asked for with `ready` or `background`, and not there yet."""
    lacking: dict[Job, None] = field(default_factory=dict)
    """Asked for with `background`, and failed."""

    def asset_keys(self) -> tuple[str, ...]:
        return tuple(job.key for job in self.needed if job.key)

    def is_stale(self) -> bool:
        """Whether composing again would give something else."""
        return (
            any(job.evicted for job in self.needed)
            or not all(job.is_open for job in self.hoped)
            or any(job.done or job.evicted for job in self.lacking)
        )

    def include(self, other: "Order") -> None:
        self.needed |= other.needed
        self.hoped |= other.hoped
        self.lacking |= other.lacking


def _packed(build: Callable[..., Asset], *arguments: Any) -> bytes:
    return pack(squeezed(build(*arguments)))


class Recipes:
    def __init__(self, workers: Workers, on_done: Callable[[Job], None]) -> None:
        """`on_done` hears of each job that ends, and of the progress of those in the background."""
        self._workers = workers
        self._on_done = on_done
        self._jobs: OrderedDict[tuple[Any, ...], Job] = OrderedDict()
        self._by_key: dict[str, Job] = {}
        self._orders: list[Order] = []
        self._wanted: list[Job] = []
        self._running: dict[Job, asyncio.Task[None]] = {}
        self._bytes = 0
        self.finished = self.measured = 0
        """How many jobs have ended; how many of those ran in the background."""

    def asset(self, build: Callable[..., Asset], *arguments: Any, lane: Lane = "frames") -> str:
        """The key of an asset, at once. The frame that is being composed will wait for it."""
        job = self._need((build, *arguments), lane, is_asset=True)
        assert job.key
        return job.key

    def arrays(self, build: Callable[..., Asset], *arguments: Any, lane: Lane = "frames") -> Asset:
        """An asset's own arrays, or Pending."""
        return unpack(self._result(self._need((build, *arguments), lane, is_asset=True)))

    def value(self, compute: Callable[..., T], *arguments: Any, lane: Lane = "frames") -> T:
        """A result that stays on the master, or Pending."""
        result: T = self._result(self._need((compute, *arguments), lane, is_asset=False))
        return result

    def ready(
        self, build: Callable[..., Any], *arguments: Any, lane: Lane = "frames", is_asset: bool = True
    ) -> bool:
        """Whether it is made. If not it will be, and the frame, which does not wait, is composed again."""
        job = self._job((build, *arguments), lane, is_asset)
        if not job.done:
            self.reorder(Order(hoped={job: None}))
        _raise_failure(job)
        return job.done

    def background(self, title: str, work: Callable[..., Awaitable[Any]], *arguments: Any) -> Job:
        """Start a coroutine that hands its work to workers, and takes a function for its progress last.

        The frame does not wait for it, and is composed again when it ends. Once unwanted, it is stopped.
        """
        job = self._job((work, *arguments), "analysis", is_asset=False)
        job.title, asked = job.title or title, {job: None}
        self.reorder(Order(asked) if job.done else Order(lacking=asked) if job.error else Order(hoped=asked))
        if self._is_due(job):
            self._begin(job)
        return job

    def renew(self, job: Job, result: Any) -> Job:
        """A job that is done gives way to one with a later result, or with None to one that is yet to run."""
        self._drop(job)
        later = self._job(job.recipe, job.lane, is_asset=False)
        later.title = job.title
        if result is not None:
            self._finish(later, result)
        self.finished += 1
        self._on_done(later)
        return later

    def known(self, *recipe: Any) -> Job | None:
        return self._jobs.get(recipe)

    async def result_of(self, job: Job) -> Any:
        """Wait for one that runs in the background."""
        if job in self._running and not job.error:
            await asyncio.wait([self._running[job]])
        _raise_failure(job)
        if not job.done:
            raise InputError(f"{job.title} was stopped, as the scene changed. Ask again.")
        return job.result

    def inline(self, name: Hashable, make: Callable[[], Asset]) -> str:
        """The key of a small asset that is made on the master's loop, once for each `name`."""
        job = self._need(("inline", name), "frames", is_asset=True)
        if not job.done:
            self._finish(job, pack(make()))
        assert job.key
        return job.key

    @contextmanager
    def ordering(self) -> Iterator[Order]:
        """Collects what is asked for within, also for any ordering around it."""
        self._orders.append(order := Order())
        try:
            yield order
        finally:
            self._orders.pop()
            self.reorder(order)

    @contextmanager
    def apart(self) -> Iterator[None]:
        """What is asked for within is no part of the picture that is being composed."""
        orders, self._orders = self._orders, []
        try:
            yield
        finally:
            self._orders = orders

    def reorder(self, order: Order) -> None:
        """Ask again for all of an earlier order, whose outcome was kept."""
        if self._orders:
            self._orders[-1].include(order)

    def want(self, orders: Iterable[Order]) -> None:
        """Make these, first things first, in place of whatever has not begun."""
        listed = list(orders)
        self._wanted = [job for order in listed for job in order.needed]
        self._wanted += [job for order in listed for job in (*order.hoped, *order.lacking)]
        for job in [job for job in self._running if job.title and job not in self._wanted]:
            self._running.pop(job).cancel()
        self._start()

    def trim(self, most: int) -> None:
        """Drops the least recently asked for, if there are more jobs than this."""
        if len(self._jobs) > 1.2 * most + len(self._wanted):
            spared = {*self._wanted, *self._running}
            for job in [job for job in self._jobs.values() if job not in spared and not job.title][:-most]:
                self._drop(job)

    def supply(self, key: str) -> bytes | None:
        job = self._by_key.get(key)
        return job.result if job and job.done else None

    async def close(self) -> None:
        self._wanted = []
        for task in self._running.values():
            task.cancel()
        await asyncio.gather(*self._running.values(), return_exceptions=True)

    def _job(self, recipe: tuple[Any, ...], lane: Lane, is_asset: bool) -> Job:
        if job := self._jobs.get(recipe):
            self._jobs.move_to_end(recipe)
            return job
        job = self._jobs[recipe] = Job(recipe, lane, _key(recipe) if is_asset else None)
        if job.key:
            self._by_key[job.key] = job
        self._resize(job, _OVERHEAD_BYTES)
        return job

    def _need(self, recipe: tuple[Any, ...], lane: Lane, is_asset: bool) -> Job:
        job = self._job(recipe, lane, is_asset)
        if self._orders:
            self._orders[-1].needed[job] = None
        return job

    @staticmethod
    def _result(job: Job) -> Any:
        _raise_failure(job)
        if not job.done:
            raise Pending(job)
        return job.result

    def _is_due(self, job: Job) -> bool:
        return not (job.done or job.evicted or job in self._running or time.monotonic() < job.retry_at)

    def _begin(self, job: Job) -> None:
        self._running[job] = asyncio.create_task(self._make(job))

    def _start(self) -> None:
        busy = Counter(job.lane for job in self._running if not job.title)
        for job in self._wanted:
            if self._is_due(job) and (job.title or busy[job.lane] < _IN_FLIGHT):
                busy[job.lane] += not job.title
                self._begin(job)

    async def _make(self, job: Job) -> None:
        began = time.monotonic()
        try:
            self._finish(job, await (self._in_background(job) if job.title else self._in_worker(job)))
        except Exception as error:
            self._fail(job, error, time.monotonic() - began)
        del self._running[job]
        self.finished += 1
        self.measured += bool(job.title)
        self._start()
        self._on_done(job)

    async def _in_background(self, job: Job) -> Any:
        def report(share: float) -> None:
            job.share = share
            self._on_done(job)

        return await job.recipe[0](*job.recipe[1:], report)

    async def _in_worker(self, job: Job) -> Any:
        call = (_packed, *job.recipe) if job.key else job.recipe
        with suppress(WorkerCrashed):
            return await self._workers.run(*call, lane=job.lane)
        try:
            return await self._workers.run(*call, lane=job.lane)
        except WorkerCrashed as crash:
            raise InputError(f"A worker crashed twice on {_describe(job)}: {crash}") from crash

    def _fail(self, job: Job, error: Exception, seconds_lost: float) -> None:
        if not (job.failures or isinstance(error, InputError | WorkerCrashed)):
            log.exception("Could not make %s", job.title or _describe(job))
        if job.title:
            job.error = InputError(f"{job.title} failed. {error}")
        else:
            job.error = (
                error
                if isinstance(error, InputError)
                else InputError(f"Could not make {_describe(job)}: {error}")
            )
        job.failures += 1
        if isinstance(error, UserCodeError):
            job.retry_at = math.inf
            return
        if isinstance(error, Vanished):
            for measured in [each for each in self._jobs.values() if each.title and each.done]:
                self._drop(measured)
        pause = pause_before_retry(job.failures, seconds_lost)
        job.retry_at = time.monotonic() + pause
        asyncio.get_running_loop().call_later(pause + 0.01, self._start)

    def _finish(self, job: Job, result: Any) -> None:
        job.result, job.done, job.error = result, True, None
        self._resize(job, _OVERHEAD_BYTES + (len(result) if job.key else getattr(result, "nbytes", 0)))
        if job.recipe[0] == "inline":
            self._on_done(job)

    def _resize(self, job: Job, size: int) -> None:
        self._bytes += size - job.size
        job.size = size
        if self._bytes > CAPACITY_BYTES:
            self._evict({job, *self._wanted, *self._running}.union(*(order.needed for order in self._orders)))

    def _evict(self, spared: set[Job]) -> None:
        """Drops the least recently asked for, down to nine tenths so that this stays rare."""
        for job in list(self._jobs.values()):
            if self._bytes <= 0.9 * CAPACITY_BYTES:
                break
            if job not in spared:
                self._drop(job)

    def _drop(self, job: Job) -> None:
        del self._jobs[job.recipe]
        self._by_key.pop(job.key or "", None)
        self._bytes -= job.size
        job.evicted, job.done, job.result = True, False, None


def _raise_failure(job: Job) -> None:
    if job.error:
        # Each raise would lengthen its traceback, which keeps every frame's locals alive.
        raise job.error.with_traceback(None)


def _key(recipe: tuple[Any, ...]) -> str:
    # A function's repr holds its address, which would differ after a restart.
    parts = [f"{part.__module__}.{part.__qualname__}" if callable(part) else part for part in recipe]
    return hashlib.blake2b(repr(parts).encode(), digest_size=10).hexdigest()


def _describe(job: Job) -> str:
    frames = [part.frame for part in job.recipe if isinstance(getattr(part, "frame", None), int)]
    what = job.recipe[0].__name__.replace("_", " ")
    return f"{what} of frame {frames[0]}" if frames else what
