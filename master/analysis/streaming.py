"""One pass over some frames: chunks run in parallel, and what they give is gathered in order."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.analysis import passes
from master.analysis.passes import Outcome, Problems, Share
from master.analysis.quantity import Calculation
from master.sources.cache import Parcel
from master.sources.spec import SourceSpec
from master.workers.pool import Lane, Runner, WorkerCrashed
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

Progress = Callable[[float], None]
# A chunk is a second or two of work, so that a cancelled pass soon frees its workers.
_ATOMS_IN_A_CHUNK = 15_000_000
_MOST_FRAMES_IN_A_CHUNK = 2000
_FEWEST_FRAMES_IN_A_CHUNK = 6
"""A chunk's totals cost as much as a few frames, to write and to merge."""
_MERGED_AT_ONCE = 8
_MOST_CRASHES, _MOST_UNEXPLAINED_CRASHES = 20, 3


@dataclass
class FramePass:
    """The master holds only the names of what the chunks gave. Workers merge it, and conclude."""

    local: Runner
    runner: Runner
    """Reads the frames: the local workers, or a cluster that stands in for them."""
    spec: SourceSpec
    analysis: Analysis
    lane: Lane
    scratch: str
    calculations: list[Calculation]
    problems: Problems = field(default_factory=dict)
    failures: dict[Calculation, Exception] = field(default_factory=dict)
    totals: dict[Calculation, list[Parcel[Any]]] = field(default_factory=dict)
    rows: dict[Calculation, list[Parcel[Any]]] = field(default_factory=dict)

    async def read(
        self, frames: Sequence[int], atom_count: int, most: int | None, progress: Progress
    ) -> None:
        """Add these frames, which follow those read so far. `most` is the most frames in a chunk."""
        width = self.runner.width(self.lane)
        fitting = min(
            _ATOMS_IN_A_CHUNK // atom_count, _MOST_FRAMES_IN_A_CHUNK, -(-len(frames) // (4 * width))
        )
        is_huge = _ATOMS_IN_A_CHUNK // atom_count < _FEWEST_FRAMES_IN_A_CHUNK
        size = most or (_FEWEST_FRAMES_IN_A_CHUNK if is_huge else max(1, fitting))
        starts = range(0, len(frames), size)
        running: deque[asyncio.Task[Any]] = deque()
        try:
            for done in range(len(starts)):
                # Only a few results wait at a time, however long the trajectory.
                for start in starts[done + len(running) : done + width + 1]:
                    running.append(asyncio.create_task(self._chunk(frames[start : start + size])))
                for calculation, share in (await running.popleft()).items():
                    await self._add(calculation, share)
                if not self._going:
                    return
                progress((done + 1) / len(starts))
        finally:
            for task in running:
                task.cancel()
            await asyncio.gather(*running, return_exceptions=True)

    async def conclude(
        self, calculation: Calculation, covered: NDArray[np.intp], name: str
    ) -> Parcel[Outcome]:
        if calculation in self.failures:
            raise self.failures[calculation]
        shares = self.totals.get(calculation, []), self.rows.get(calculation, [])
        return await self._locally(passes.conclude, calculation, shares, covered, self.problems, name)

    @property
    def _going(self) -> list[Calculation]:
        return [calculation for calculation in self.calculations if calculation not in self.failures]

    async def _locally(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return await self.local.run(function, self.spec, self.analysis, *arguments, lane=self.lane)

    async def _add(self, calculation: Calculation, share: Share | Exception) -> None:
        if isinstance(share, Exception):
            self.failures.setdefault(calculation, share)
            return
        if self.runner is not self.local:  # Its hosts need not share this disk.
            share = Share(*[await asyncio.to_thread(Parcel.of, part.open(), self.scratch) for part in share])
        self.rows.setdefault(calculation, []).append(share.rows)
        totals = self.totals.setdefault(calculation, [])
        totals += [] if share.total.is_none else [share.total]
        if len(totals) > _MERGED_AT_ONCE:
            totals[:] = [await self._locally(passes.merge, calculation, totals, self.scratch)]

    async def _chunk(self, frames: Sequence[int]) -> dict[Calculation, Share | Exception]:
        """A frame is blamed when two workers in a row die on it."""
        suspect, unexplained = None, 0
        scratch = self.scratch if self.runner is self.local else None
        for _ in range(_MOST_CRASHES):
            wanted = [frame for frame in frames if frame not in self.problems]
            try:
                shares, problems = await self.runner.run(
                    passes.measure_chunk,
                    self.spec,
                    self.analysis,
                    self._going,
                    wanted,
                    scratch,
                    lane=self.lane,
                )
            except WorkerCrashed as crash:
                if crash.frame is not None and crash.frame == suspect:
                    self.problems[crash.frame] = str(crash)
                suspect, reason = crash.frame, str(crash)
                if (unexplained := unexplained + (crash.frame is None)) == _MOST_UNEXPLAINED_CRASHES:
                    break
            else:
                self.problems |= problems
                return shares
        raise InputError(f"Workers keep crashing. {reason} Check the file and free memory.")
