"""One source under one set of analysis settings, and the measurements that have been asked of it."""

import secrets
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from msgspec.structs import replace

from master.analysis.measure import Measurer, Span
from master.analysis.quantity import Quantity
from master.analysis.tally import Tally
from master.assets.recipes import Job, Order, Recipes
from master.datasets.growth import Growth
from master.sources.spec import SourceSpec
from master.sources.structure import Summary
from molwall.scene.analysis import Analysis


@dataclass(eq=False)
class Dataset:
    recipes: Recipes
    measurer: Measurer
    spec: SourceSpec
    analysis: Analysis
    """Without a window: that is said with each question."""
    summary: Summary
    name: str = field(default_factory=lambda: secrets.token_hex(4))
    """Tells it from any other, of this run or of an earlier one that a page remembers."""

    def __post_init__(self) -> None:
        self.placing = replace(self.analysis, rmsf_about="mean")
        """The settings that positions depend on."""
        self._first_time = self.summary.time_of(0) or 0.0
        self._asked: dict[tuple[object, ...], Job] = {}
        self.eager: list[Job] = []
        """Until these have ended, the wall counts as busy."""
        self.growth: Growth | None = None
        if self.spec.grows:
            new_tally = partial(Tally, self.measurer.local, self.spec, self.analysis)
            self.growth = Growth(self.recipes, self.summary, new_tally, self._renewed)

    def ask(self, quantity: Quantity, window: Span = "all") -> Job:
        """Sets it going. Its result is a `Measured`; the picture that asks is composed again then."""
        job = self.recipes.background(quantity.task, *self._recipe(quantity, window))
        # Under other settings it takes the place of the earlier one, which then stops unless it is on show.
        self._asked[quantity.name, quantity.method, window == "all"] = job
        if self.growth and quantity.method.reads_frames:
            self.growth.asked(job)
        return job

    def job_of(self, quantity: Quantity, window: Span = "all") -> Job | None:
        """If it has been asked for."""
        return self.recipes.known(*self._recipe(quantity, window))

    def forget_failures(self) -> None:
        """Whatever is still needed is asked for again."""
        self._asked = {key: job for key, job in self._asked.items() if not job.error or job in self.eager}

    @property
    def order(self) -> Order:
        """What goes on being measured for as long as the source is in use."""
        return Order(hoped=dict.fromkeys(self._asked.values()))

    @property
    def busy(self) -> bool:
        return any(job.is_open for job in self.eager) or bool(self.growth and self.growth.is_catching_up)

    @property
    def progress(self) -> dict[str, float]:
        return {job.title: job.share for job in self._asked.values() if job.is_open}

    @property
    def notices(self) -> list[str]:
        notices = list(self.summary.notices)
        for job in self._asked.values():
            notices += [str(job.error)] if job.error else job.result.notices if job.done else ()
        return notices

    def frame_at(self, leader: "Dataset", frame: int, run: int = 0) -> int:
        """The frame of a run that goes with another's: as long after the start, or of the same number.

        Both are numbered through their replica sets.
        """
        their_run, frame = leader.summary.locate(frame)
        ours, theirs = self.summary.of_run(run), leader.summary.of_run(their_run)
        if not (self.growth or leader.growth):
            frame = int(ours.frames_with(theirs, frame))
        elif self.spec != leader.spec and ours.times_ps is not None and theirs.times_ps is not None:
            began = leader._first_time if leader.growth else theirs.times_ps[0]
            elapsed = ((theirs.time_of(frame) or 0.0) - began) * (1 + 1e-6)
            frame = int(np.searchsorted(ours.times_ps, ours.times_ps[0] + elapsed, side="right")) - 1
        return self.summary.frames_of(run).start + min(frame, ours.frame_count - 1)

    def grow(self, summary: Summary) -> None:
        assert self.growth
        if not summary.first_frame:
            self._first_time = summary.time_of(0) or 0.0
        self.summary = summary
        self.growth.grown(summary)

    def _renewed(self, old: Job, new: Job) -> None:
        self._asked = {key: new if job is old else job for key, job in self._asked.items()}

    def _recipe(self, quantity: Quantity, window: Span) -> tuple[Any, ...]:
        if self.growth and quantity.method.reads_frames:
            return self.growth.measure, quantity.calculation, window
        return self.measurer.measure, self.spec, self.analysis, quantity.calculation, window
