"""One source under one set of analysis settings, and what is measured on it in the background."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from msgspec.structs import replace

from master.analysis.measure import measure
from master.analysis.measurements import Measurements
from master.analysis.streaming import Progress
from master.assets.retries import pause_before_retry
from master.sources.spec import SourceSpec
from master.sources.structure import Summary
from master.workers.pool import Runner, WorkerCrashed
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.analysis.user_metric import UserMetric

T = TypeVar("T")
Work = Callable[[Progress], Awaitable[T]]
log = logging.getLogger(__name__)

_MEASURING = "Measuring RMSD and RMSF"


@dataclass(eq=False)
class _Task:
    title: str
    work: Work[Any]
    awaited: bool = False
    """The picture is not finished without it."""
    running: asyncio.Task[None] | None = None
    share: float = 0.0
    result: Any = None
    problem: str | None = None
    """Of the last try. It stands until a later one succeeds."""
    failures: int = 0
    resting: bool = False
    """Between a failure and the next try."""

    @property
    def is_open(self) -> bool:
        return self.result is None and self.problem is None


class Study:
    def __init__(
        self,
        runner: Runner,
        spec: SourceSpec,
        analysis: Analysis,
        summary: Summary,
        user_metrics: Mapping[str, "UserMetric"],
        on_change: Callable[[bool], None],
        *,
        live: bool,
    ) -> None:
        """`on_change` hears of progress, and of results with True.

        Unless `live`, the picture waits for the measurements only once something has read them.
        """
        self.runner, self.spec, self.analysis, self.summary = runner, spec, analysis, summary
        self.user_metrics = user_metrics
        self.placing = replace(analysis, rmsf_about="mean")
        """The settings that positions depend on."""
        self.revision = 0
        """Counts the results."""
        self._on_change = on_change
        self._tasks: dict[Hashable, _Task] = {}
        self._active = False
        self.result(_MEASURING, (), partial(measure, runner, spec, analysis), awaited=live)

    @property
    def measurements(self) -> Measurements | None:
        task = self._tasks[_MEASURING, ()]
        task.awaited = True
        result: Measurements | None = task.result
        return result

    @property
    def busy(self) -> bool:
        return any(task.awaited and task.is_open for task in self._tasks.values())

    @property
    def failure(self) -> str | None:
        """Why the picture lacks something that it asked for."""
        return next((task.problem for task in self._tasks.values() if task.awaited and task.problem), None)

    @property
    def progress(self) -> dict[str, float]:
        return {task.title: task.share for task in self._tasks.values() if task.running and task.is_open}

    @property
    def notices(self) -> list[str]:
        notices = [
            *self.summary.notices,
            *(text for metric in self.user_metrics.values() for text in metric.notices),
        ]
        for task in self._tasks.values():
            notices += [task.problem] if task.problem else getattr(task.result, "notices", ())
        return notices

    def result(self, title: str, settings: Hashable, work: Work[T], *, awaited: bool) -> T | None:
        """The result of some work, or None until it is there. The first call sets it going."""
        task = self._tasks.setdefault((title, settings), _Task(title, work))
        task.awaited |= awaited
        self._begin(task)
        result: T | None = task.result
        return result

    def start(self) -> None:
        self._active = True
        for task in self._tasks.values():
            self._begin(task)

    def stop(self) -> None:
        self._active = False
        for task in self._tasks.values():
            if task.running:
                task.running.cancel()
                task.running = None

    def frame_at(self, leader: "Study", frame: int) -> int:
        """The frame that goes with another source's: as long after the start, or of the same number."""
        ours, theirs = self.summary.times_ps, leader.summary.times_ps
        if self.spec != leader.spec and ours is not None and theirs is not None:
            elapsed = (theirs[frame] - theirs[0]) * (1 + 1e-6)
            frame = int(np.searchsorted(ours, ours[0] + elapsed, side="right")) - 1
        return min(frame, self.summary.frame_count - 1)

    def _begin(self, task: _Task) -> None:
        if self._active and task.result is None and not (task.running or task.resting):
            task.running = asyncio.create_task(self._run(task))

    def _retry(self, task: _Task) -> None:
        task.resting = False
        self._begin(task)

    async def _run(self, task: _Task) -> None:
        def report(share: float) -> None:
            task.share = share
            self._on_change(False)

        began, known = time.monotonic(), task.problem
        try:
            task.result, task.problem = await task.work(report), None
        except (InputError, WorkerCrashed) as error:
            task.problem = f"{task.title} failed. {error}"
        except Exception as error:
            if not known:
                log.exception("%s failed", task.title)
            task.problem = f"{task.title} failed: {error}"
        task.running = None
        if task.problem:
            task.failures, task.resting = task.failures + 1, True
            pause = pause_before_retry(task.failures, time.monotonic() - began)
            asyncio.get_running_loop().call_later(pause, self._retry, task)
        if not (known and task.problem):
            self.revision += 1
            self._on_change(True)
