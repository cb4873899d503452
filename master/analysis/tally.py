"""One calculation over a run that grows. New frames are measured once, and merged with those before."""

import asyncio
import time
import weakref
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.analysis import passes
from master.analysis.measure import Measured, Span
from master.analysis.passes import Outcome, Problems
from master.analysis.quantity import Calculation
from master.analysis.rows import Block, Rows, evenly_spread
from master.analysis.streaming import FramePass, Progress
from master.sources import cache, source
from master.sources.cache import Parcel
from master.sources.spec import SourceSpec
from master.sources.structure import RECENT_FRAMES, Summary
from master.workers.pool import Runner
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

_PARTS = 16
"""A stretch grows to this share of the window, which is what is measured again when the window cuts it."""
_MOST_STRETCHES = 2 * _PARTS + 8
_ROUND_SECONDS = 2.0
"""New frames that would take longer than this are thinned, or the numbers would fall ever further behind."""
_LEAST_THINNED = 8
_ATOMS_IN_A_CHUNK = 5_000_000
_EDITIONS_KEPT = 4


@dataclass(frozen=True)
class _Stretch:
    frames: range
    measured: NDArray[np.intp]
    totals: list[Parcel[Any]]
    rows: list[Parcel[dict[str, Block]]]


class Tally:
    def __init__(
        self, workers: Runner, spec: SourceSpec, analysis: Analysis, calculation: Calculation, window: Span
    ) -> None:
        self._workers, self._spec, self._calculation, self._window = workers, spec, calculation, window
        self._analysis = calculation.method.relevant(analysis)
        self._most = calculation.method.most_frames(dict(calculation.settings))
        self._stretches: list[_Stretch] = []
        self._problems = Problems()
        self._scratch = ""
        self._editions: deque[str] = deque()
        self._turn = asyncio.Lock()
        self._seconds_a_frame = 0.0
        self._frames: range | None = None
        self.seconds = 0.0
        """What the last round took, unless it was the first, which may have waited for a worker to start."""

    def is_behind(self, summary: Summary) -> bool:
        return self._frames != frames_covered(self._window, summary)

    async def measure(self, summary: Summary, progress: Progress) -> Measured:
        """Over the frames that the run has in `summary`."""
        async with self._turn:
            began, frames = time.monotonic(), frames_covered(self._window, summary)
            try:
                if not frames:
                    raise InputError("analysis.window: the run holds none of those frames.")
                if not self._scratch:
                    self._scratch = await asyncio.to_thread(cache.scratch_folder)
                    weakref.finalize(self, cache.remove_scratch, self._scratch)
                await self._cover(frames, summary.structure.atom_count, progress)
                measured = await self._conclude(frames)
            except BaseException:
                asyncio.get_running_loop().run_in_executor(None, _remove, self._scratch)
                self._stretches, self._scratch, self._frames = [], "", None
                raise
            self._frames, self.seconds = frames, time.monotonic() - began if self._frames else 0.0
            return measured

    async def _cover(self, frames: range, atom_count: int, progress: Progress) -> None:
        kept = [each for each in self._stretches if each.frames.start >= frames.start]
        dropped, self._stretches = self._stretches[: len(self._stretches) - len(kept)], kept
        await asyncio.to_thread(_discard, dropped)
        self._problems = {frame: text for frame, text in self._problems.items() if frame in frames}
        start, stop = (kept[0].frames.start, kept[-1].frames.stop) if kept else (frames.start,) * 2
        longest, new = max(1, len(frames) // _PARTS), range(stop, frames.stop)
        share = min(1.0, (self._most or len(frames)) / len(frames))
        if self._frames and len(new) > _LEAST_THINNED:
            share = min(share, _ROUND_SECONDS / (len(new) * self._seconds_a_frame or 1e-9))
        if head := range(frames.start, start):
            kept.insert(0, await self._read(head, share, atom_count))
        began, count = time.monotonic(), 0
        step = max(longest, _LEAST_THINNED)
        for first in new[::step]:
            kept.append(await self._read(range(first, min(first + step, new.stop)), share, atom_count))
            count += len(kept[-1].measured)
            progress((kept[-1].frames.stop - new.start) / len(new))
        if count >= _LEAST_THINNED or not self._seconds_a_frame:
            # The first round includes the start of a worker, so one slow round alone thins nothing.
            taken = (time.monotonic() - began) / max(count, 1) if self._frames else 0.0
            self._seconds_a_frame = min(taken, 2 * self._seconds_a_frame + 0.005)
        if len(kept) > _MOST_STRETCHES:
            await self._join(longest)

    async def _read(self, frames: range, share: float, atom_count: int) -> _Stretch:
        calculation, method = self._calculation, self._calculation.method
        wanted = evenly_spread(np.array(frames[::-1]), max(1, round(share * len(frames))))[::-1]
        one = FramePass(
            self._workers,
            self._workers,
            self._spec,
            self._analysis,
            method.lane,
            self._scratch,
            [calculation],
        )
        most = method.chunk_frames or max(1, _ATOMS_IN_A_CHUNK // atom_count)
        await one.read(wanted.tolist(), atom_count, most, lambda _: None)
        if calculation in one.failures:
            raise one.failures[calculation]
        self._problems |= one.problems
        return _Stretch(frames, wanted, one.totals[calculation], one.rows[calculation])

    async def _join(self, longest: int) -> None:
        groups: list[list[_Stretch]] = []
        for stretch in self._stretches:
            if groups and stretch.frames.stop - groups[-1][0].frames.start <= longest:
                groups[-1].append(stretch)
            else:
                groups.append([stretch])
        self._stretches = [
            await self._in_worker(_joined, group, self._scratch) if len(group) > 1 else group[0]
            for group in groups
        ]

    async def _conclude(self, frames: range) -> Measured:
        self._editions.append(f"{self._scratch}/{frames.start}-{frames.stop}-{time.monotonic_ns()}")
        parcel = await self._in_worker(_concluded, self._stretches, self._problems, self._editions[-1])
        if len(self._editions) > _EDITIONS_KEPT:
            await asyncio.to_thread(_remove, self._editions.popleft())
        return await asyncio.to_thread(Measured.opened, parcel)

    async def _in_worker(self, function: Any, *arguments: Any) -> Any:
        calculation = self._calculation
        return await self._workers.run(
            function, self._spec, self._analysis, calculation, *arguments, lane=calculation.method.lane
        )


def frames_covered(window: Span, summary: Summary) -> range:
    first, end = summary.first_frame, summary.frame_count
    if isinstance(window, tuple):
        return range(max(window[0], first), min(window[1] + 1, end))
    return range(max(first, end - RECENT_FRAMES) if window == "recent" else first, end)


def _remove(folder: str) -> None:
    if folder:
        cache.remove_scratch(folder)


def _discard(stretches: Sequence[_Stretch]) -> None:
    for stretch in stretches:
        for parcel in (*stretch.totals, *stretch.rows):
            parcel.discard()


def _joined(
    spec: SourceSpec, analysis: Analysis, calculation: Calculation, stretches: list[_Stretch], scratch: str
) -> _Stretch:
    totals = [total for each in stretches for total in each.totals]
    parts = [parcel.open() for each in stretches for parcel in each.rows]
    rows = {
        output: tuple(
            map(np.concatenate, zip(*(part[output] for part in parts if output in part), strict=True))
        )
        for output in {output for part in parts for output in part}
    }
    joined = _Stretch(
        range(stretches[0].frames.start, stretches[-1].frames.stop),
        np.concatenate([each.measured for each in stretches]),
        [passes.merge(spec, analysis, calculation, totals, scratch)] if totals else [],
        [Parcel.of(rows, scratch)],  # type: ignore[arg-type]
    )
    _discard(stretches)
    return joined


def _concluded(
    spec: SourceSpec,
    analysis: Analysis,
    calculation: Calculation,
    stretches: list[_Stretch],
    problems: Problems,
    folder: str,
) -> Parcel[Outcome]:
    frames = source.frames_of(spec, analysis)
    first, end, name = stretches[0].frames.start, stretches[-1].frames.stop, f"{folder}/outcome"
    measured, bad_frames = (
        np.concatenate([each.measured for each in stretches]),
        np.array(sorted(problems), np.intp),
    )
    (cache.folder() / folder).mkdir(parents=True, exist_ok=True)
    chunks = [parcel for each in stretches for parcel in each.rows]
    rows = Rows(chunks, frames.structure, end, np.setdiff1d(measured, bad_frames), name, first_frame=first)
    values, notices = passes.concluded(
        frames, calculation, [t for each in stretches for t in each.totals], rows
    )
    if len(measured) < end - first and not calculation.method.most_frames(dict(calculation.settings)):
        task = calculation.method.task or "Measuring a quantity"
        notices.append(f"{task} is slower than the run, so some frames are left out of it.")
    values = {output: replace(each, end=end) for output, each in values.items()}
    return Parcel.named(name, Outcome(values, (*notices, *passes.left_out(problems)), bad_frames))
