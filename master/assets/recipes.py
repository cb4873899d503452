"""Assets and values by recipe: a function and its arguments. Asking is instant; workers do the making."""

import asyncio
import hashlib
import logging
import time
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from master.assets.retries import pause_before_retry
from master.workers.pool import Lane, WorkerCrashed, Workers
from molwall.errors import InputError
from molwall.protocol.assets import Asset, pack, unpack

T = TypeVar("T")

CAPACITY_BYTES = 768 * 2**20
# So that many small results also count against the capacity.
_OVERHEAD_BYTES = 4096
# One at work and one waiting keep a worker busy, while a new seek can still overtake the rest.
_IN_FLIGHT = 2
_TRIES = 2

log = logging.getLogger(__name__)


class Pending(Exception):
    """Something that is needed is still being made."""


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


@dataclass
class Order:
    """What one piece of composing asked for."""

    needed: dict[Job, None] = field(default_factory=dict)
    hoped: dict[Job, None] = field(default_factory=dict)
    """Asked for with `ready`, and not there yet."""

    def asset_keys(self) -> tuple[str, ...]:
        return tuple(job.key for job in self.needed if job.key)

    def is_stale(self) -> bool:
        """Whether composing again would give something else."""
        return any(job.evicted for job in self.needed) or any(
            job.done or job.error or job.evicted for job in self.hoped
        )

    def include(self, other: "Order") -> None:
        self.needed |= other.needed
        self.hoped |= other.hoped


def _packed(build: Callable[..., Asset], *arguments: Any) -> bytes:
    return pack(build(*arguments))


class Recipes:
    def __init__(self, workers: Workers, on_done: Callable[[Job], None]) -> None:
        self._workers = workers
        self._on_done = on_done
        self._jobs: OrderedDict[tuple[Any, ...], Job] = OrderedDict()
        self._by_key: dict[str, Job] = {}
        self._orders: list[Order] = []
        self._wanted: list[Job] = []
        self._running: dict[Job, asyncio.Task[None]] = {}
        self._bytes = 0
        self.finished = 0
        """How many jobs have ended."""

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

    def reorder(self, order: Order) -> None:
        """Ask again for all of an earlier order, whose outcome was kept."""
        if self._orders:
            self._orders[-1].include(order)

    def want(self, orders: Iterable[Order]) -> None:
        """Make these, first things first, in place of whatever has not begun."""
        listed = list(orders)
        self._wanted = [job for order in listed for job in order.needed]
        self._wanted += [job for order in listed for job in order.hoped]
        self._start()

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
            raise Pending
        return job.result

    def _start(self) -> None:
        busy, now = Counter(job.lane for job in self._running), time.monotonic()
        for job in self._wanted:
            if (
                not (job.done or job.evicted or job in self._running or now < job.retry_at)
                and busy[job.lane] < _IN_FLIGHT
            ):
                busy[job.lane] += 1
                self._running[job] = asyncio.create_task(self._make(job))

    async def _make(self, job: Job) -> None:
        call = (_packed, *job.recipe) if job.key else job.recipe
        began = time.monotonic()
        try:
            for tries_left in reversed(range(_TRIES)):
                try:
                    self._finish(job, await self._workers.run(*call, lane=job.lane))
                    break
                except WorkerCrashed as crash:
                    if not tries_left:
                        raise InputError(f"A worker crashed twice on {_describe(job)}: {crash}") from crash
        except InputError as error:
            job.error = error
        except Exception as error:
            if not job.failures:
                log.exception("Could not make %s", _describe(job))
            job.error = InputError(f"Could not make {_describe(job)}: {error}")
        finally:
            del self._running[job]
            self.finished += 1
        if job.error:
            job.failures, now = job.failures + 1, time.monotonic()
            job.retry_at = now + pause_before_retry(job.failures, now - began)
        self._start()
        self._on_done(job)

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
