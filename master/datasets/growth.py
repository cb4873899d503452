"""Keeps the numbers of a run that grows up to date, for as long as somebody goes on asking for them."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace

from master.analysis.measure import Measured, Span, ignore_progress
from master.analysis.quantity import Calculation
from master.analysis.streaming import Progress
from master.analysis.tally import Tally
from master.assets.recipes import Job, Recipes
from master.sources.structure import Summary

_ROUND_SECONDS = 0.5
_REST_PER_WORK = 3
"""After a round, a calculation rests for so many times as long as it took."""
_LONGEST_REST = 4.0
_MOST_TALLIES = 32


class Growth:
    """A job's result is replaced by a later one. Whatever showed it is then made again, and asks anew."""

    def __init__(
        self,
        recipes: Recipes,
        summary: Summary,
        new_tally: Callable[[Calculation, Span], Tally],
        on_renewal: Callable[[Job, Job], None],
    ) -> None:
        self._recipes, self._new_tally, self._on_renewal = recipes, new_tally, on_renewal
        self._summary = summary
        self.charted = _charted(summary)
        """The frames that charts cover, counted from the first of them. It changes once a round."""
        self._tallies: dict[tuple[Calculation, Span], Tally] = {}
        self._wanted: dict[Job, float] = {}
        """With the moment from which each may be renewed."""
        self._renewals: dict[Job, asyncio.Task[None]] = {}
        self._rounds: asyncio.Task[None] | None = None

    @property
    def is_catching_up(self) -> bool:
        """The run stands still, and the numbers will soon cover all of it."""
        return self._summary.flow != "flowing" and bool(self._behind())

    async def measure(self, calculation: Calculation, window: Span, progress: Progress) -> Measured:
        return await self._tally(calculation, window).measure(self._summary, progress)

    def asked(self, job: Job) -> None:
        if job.done and job not in self._wanted:
            rest = _REST_PER_WORK * self._tally(*job.recipe[1:]).seconds
            self._wanted[job] = time.monotonic() + min(rest, _LONGEST_REST)
            self._keep_going()

    def grown(self, summary: Summary) -> None:
        self._summary = summary
        self._keep_going()

    async def caught_up(self, job: Job) -> None:
        """Until its numbers cover the frames that there are now."""
        if renewal := self._renewals.get(job):
            await asyncio.wait([renewal])
        if (latest := self._recipes.known(*job.recipe)) and latest.done and self._is_behind(latest):
            await asyncio.wait([self._renewal(latest)])

    def _tally(self, calculation: Calculation, window: Span) -> Tally:
        key = (calculation, window)
        tally = self._tallies[key] = self._tallies.pop(key) if key in self._tallies else self._new_tally(*key)
        if len(self._tallies) > _MOST_TALLIES:
            del self._tallies[next(iter(self._tallies))]
        return tally

    def _is_behind(self, job: Job) -> bool:
        return self._tally(*job.recipe[1:]).is_behind(self._summary)

    def _behind(self) -> list[Job]:
        self._wanted = {job: due for job, due in self._wanted.items() if job.done}
        return [job for job in self._wanted if self._is_behind(job)]

    def _keep_going(self) -> None:
        if self._rounds is None or self._rounds.done():
            self._rounds = asyncio.create_task(self._go_round())

    async def _go_round(self) -> None:
        while (behind := self._behind()) or self._outgrown:
            if self._outgrown:
                self.charted = _charted(self._summary)
            for job in behind:
                if time.monotonic() >= self._wanted[job] or self._summary.flow != "flowing":
                    self._renewal(job)
            await asyncio.sleep(_ROUND_SECONDS)

    @property
    def _outgrown(self) -> bool:
        return self.charted.first_frame + self.charted.frame_count != self._summary.frame_count

    def _renewal(self, job: Job) -> asyncio.Task[None]:
        if job not in self._renewals:
            self._renewals[job] = asyncio.create_task(self._renew(job))
        return self._renewals[job]

    async def _renew(self, job: Job) -> None:
        calculation, window = job.recipe[1:]
        try:
            result = await self.measure(calculation, window, ignore_progress)
        except Exception:
            result = None  # Asked for again, it starts afresh, and fails as any job does.
        finally:
            del self._renewals[job]
        if job.done:
            self._on_renewal(job, self._recipes.renew(job, result))


def _charted(summary: Summary) -> Summary:
    return replace(summary, frame_count=summary.frame_count - summary.first_frame)
