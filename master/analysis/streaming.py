"""Runs a function over chunks of frames in parallel, and hands back the results in order."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import aclosing
from dataclasses import dataclass
from typing import Any

import numpy as np

from master.sources.spec import SourceSpec
from master.workers.pool import Lane, Runner, WorkerCrashed, call
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

Progress = Callable[[float], None]
# A chunk is a second or two of work, so that a cancelled pass soon frees its workers.
_ATOMS_IN_A_CHUNK = 15_000_000
_MOST_FRAMES_IN_A_CHUNK = 2000
_MOST_CRASHES = 20


def ignore_progress(_share: float) -> None:
    pass


@dataclass
class Stream:
    """One job on one source. `problems` gathers a sentence for each frame that had to be left out."""

    runner: Runner
    spec: SourceSpec
    analysis: Analysis
    lane: Lane = "analysis"
    chunk_frames: int | None = None

    def __post_init__(self) -> None:
        self.problems: dict[int, str] = {}
        self.frame_count = self.atom_count = self.residue_count = 0

    async def open(self) -> None:
        self.frame_count, self.atom_count, self.residue_count = await self.once(
            "master.analysis.passes:sizes"
        )

    async def once(self, name: str, *arguments: Any) -> Any:
        return await self.runner.run(call, name, self.spec, self.analysis, *arguments, lane=self.lane)

    def sample(self, most: int) -> list[int]:
        """At most so many frames, evenly spread, with the first and the last."""
        return np.linspace(0, self.frame_count - 1, min(most, self.frame_count)).round().astype(int).tolist()

    def chunks(
        self,
        name: str,
        *arguments: Any,
        frames: Sequence[int] | None = None,
        progress: Progress = ignore_progress,
    ) -> aclosing[Any]:
        """Enter it, then iterate. The function takes the chunk's frames and gives (result, problems)."""
        frames = range(self.frame_count) if frames is None else frames
        return aclosing(self._results(name, arguments, frames, progress))

    @property
    def notices(self) -> tuple[str, ...]:
        if not self.problems:
            return ()
        first, others = self.problems[min(self.problems)], len(self.problems) - 1
        return (f"{first} It is left out of the numbers" + (f", with {others} more." if others else "."),)

    async def _results(
        self, name: str, arguments: tuple[Any, ...], frames: Sequence[int], progress: Progress
    ) -> AsyncIterator[Any]:
        width = self.runner.width(self.lane)
        size = self.chunk_frames or max(
            1,
            min(
                _ATOMS_IN_A_CHUNK // self.atom_count, _MOST_FRAMES_IN_A_CHUNK, -(-len(frames) // (4 * width))
            ),
        )
        starts = range(0, len(frames), size)
        running: deque[asyncio.Task[Any]] = deque()
        try:
            for done in range(len(starts)):
                # Only a few results wait at a time, however long the trajectory.
                for start in starts[done + len(running) : done + width + 1]:
                    running.append(
                        asyncio.create_task(self._chunk(name, frames[start : start + size], arguments))
                    )
                yield await running.popleft()
                progress((done + 1) / len(starts))
        finally:
            for task in running:
                task.cancel()
            await asyncio.gather(*running, return_exceptions=True)

    async def _chunk(self, name: str, frames: Sequence[int], arguments: tuple[Any, ...]) -> Any:
        """A frame is blamed when two workers in a row die on it."""
        suspect = None
        for _ in range(_MOST_CRASHES):
            try:
                wanted = [frame for frame in frames if frame not in self.problems]
                result, problems = await self.once(name, wanted, *arguments)
            except WorkerCrashed as crash:
                if crash.frame is not None and crash.frame == suspect:
                    self.problems[crash.frame] = str(crash)
                suspect, reason = crash.frame, str(crash)
            else:
                self.problems |= problems
                return result
        raise InputError(
            f"Measuring stopped after {_MOST_CRASHES} crashes. {reason} Check the file and free memory."
        )
