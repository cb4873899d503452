"""Measures quantities by source and window. What is asked for together shares one pass, and all is cached."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from master.analysis import passes
from master.analysis.mean_structure import MeanStructure
from master.analysis.passes import Outcome
from master.analysis.quantities.ligand import BOUND_WITHIN, LIGAND_SHIFT
from master.analysis.quantity import Calculation, Quantity
from master.analysis.rows import evenly_spread
from master.analysis.streaming import FramePass, Progress
from master.analysis.values import Values
from master.sources import cache
from master.sources.cache import Parcel, Vanished
from master.sources.runs import Runs
from master.sources.spec import SourceSpec
from master.workers.pool import Lane, Runner
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

Span = Literal["all", "bound", "recent"] | tuple[int, int]
"""A window of frames: all, those in which the ligand is bound, a growing run's latest, or first and last."""


def ignore_progress(_share: float) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Measured:
    """An outcome, mapped into this process, and the parcel by which workers open it too."""

    outcome: Outcome
    parcel: Parcel[Outcome]

    @classmethod
    def opened(cls, parcel: Parcel[Outcome]) -> "Measured":
        """It reads the disk, so that later use does not."""
        outcome = parcel.open()
        for values in outcome.values.values():
            _ = values.table and values.table.values
        return cls(outcome, parcel)

    @property
    def notices(self) -> tuple[str, ...]:
        return self.outcome.notices

    def of(self, quantity: Quantity) -> Values:
        return self.outcome.values[quantity.output]


class _Reading(NamedTuple):
    """Calculations that are equal in this can share a pass."""

    spec: SourceSpec
    analysis: Analysis
    window: Span
    lane: Lane
    most_frames: int | None
    chunk_frames: int | None
    alone: Calculation | None


@dataclass
class _Wish:
    calculation: Calculation
    progress: Progress
    result: asyncio.Future[Measured] = field(default_factory=asyncio.Future)


class Measurer:
    def __init__(
        self, local: Runner, runner: Runner | None = None, *, chunk_frames: int | None = None
    ) -> None:
        """`runner` reads the frames, if a cluster stands in for the `local` workers."""
        self.local, self._runner, self._chunk_frames = local, runner or local, chunk_frames
        self._gathering: dict[_Reading, tuple[list[_Wish], asyncio.Task[None]]] = {}

    async def values(
        self,
        spec: SourceSpec,
        analysis: Analysis,
        quantity: Quantity,
        window: Span = "all",
        progress: Progress = ignore_progress,
    ) -> Values:
        return (await self.measure(spec, analysis, quantity.calculation, window, progress)).of(quantity)

    async def measure(
        self,
        spec: SourceSpec,
        analysis: Analysis,
        calculation: Calculation,
        window: Span = "all",
        progress: Progress = ignore_progress,
    ) -> Measured:
        """If the same content was measured with the same settings and code before, no worker is asked."""
        method, analysis = calculation.method, replace(analysis, window="all")
        if asked := method.inputs(dict(calculation.settings)):
            inputs = await asyncio.gather(*(self.measure(own, analysis, each, window) for own, each in asked))
            parcels = tuple(each.parcel for each in inputs)
            calculation = Calculation(method, (*calculation.settings, ("inputs", parcels)))
        reading = _Reading(
            spec,
            # Which frames are bound depends on all the settings.
            analysis if window == "bound" else method.relevant(analysis),
            window,
            method.lane,
            method.most_frames(dict(calculation.settings)),
            self._chunk_frames or method.chunk_frames,
            None if method.shares_pass and method.reads_frames else calculation,
        )
        if reading not in self._gathering:
            self._gathering[reading] = ([], asyncio.create_task(self._serve(reading)))
        (wishes, serving), wish = self._gathering[reading], _Wish(calculation, progress)
        wishes.append(wish)
        try:
            return await wish.result
        except asyncio.CancelledError:
            if all(other.result.done() for other in wishes):
                if self._gathering.get(reading, (None,))[0] is wishes:
                    del self._gathering[reading]
                serving.cancel()
            raise

    async def prepare_reference(
        self, spec: SourceSpec, analysis: Analysis, progress: Progress = ignore_progress
    ) -> None:
        """Work out a `mean` reference in parallel. Otherwise the first worker to need it makes the pass."""
        if analysis.reference == "mean":
            await self.measure(
                spec, replace(analysis, reference=0), Calculation(MeanStructure), "all", progress
            )

    async def frames_in(
        self, spec: SourceSpec, analysis: Analysis, window: Span, count: int, runs: Runs | None = None
    ) -> NDArray[np.intp]:
        """Of a source with `count` frames. InputError if there are none. A window counts within each run."""
        if window == "all":
            return np.arange(count)
        if isinstance(window, tuple):
            if window[0] > window[1]:
                raise InputError("analysis.window: the first frame must not come after the last.")
            numbers = runs.within(np.arange(count)) if runs else np.arange(count)
            if window[0] > (last := numbers.max()):
                raise InputError(f"analysis.window: there is no frame {window[0]}; the last is {last}.")
            return np.flatnonzero((numbers >= window[0]) & (numbers <= window[1]))
        shifts = await self.values(spec, analysis, LIGAND_SHIFT)
        if not len(frames := np.flatnonzero(shifts.array <= BOUND_WITHIN)):
            raise InputError(
                f"analysis.window: the ligand is never within {BOUND_WITHIN:g} Å of its reference."
            )
        return frames

    async def _serve(self, reading: _Reading) -> None:
        await asyncio.sleep(0)  # Whatever else is asked for in this turn of the loop joins in.
        wishes, _ = self._gathering.pop(reading)
        try:
            names = await asyncio.to_thread(_names, reading, [wish.calculation for wish in wishes])
            for calculation, name in list(names.items()):
                if measured := await asyncio.to_thread(_cached, name):
                    _answer(wishes, calculation, measured)
                    del names[calculation]
            if names:
                await self._make(reading, names, wishes)
        except Exception as error:
            for wish in wishes:
                _answer(wishes, wish.calculation, error)

    async def _make(self, reading: _Reading, names: dict[Calculation, str], wishes: list[_Wish]) -> None:
        def report(share: float) -> None:
            for wish in wishes:
                wish.progress(share)

        spec, analysis, lane = reading.spec, reading.analysis, reading.lane
        start = 0.5 if analysis.reference == "mean" else 0.0
        await self.prepare_reference(spec, analysis, lambda share: report(start * share))
        count, atom_count, runs = await self.local.run(passes.sizes, spec, analysis, lane=lane)
        covered = await self.frames_in(spec, analysis, reading.window, count, runs)
        scratch = await asyncio.to_thread(cache.scratch_folder)
        try:
            one = FramePass(self.local, self._runner, spec, analysis, lane, scratch, list(names))
            if all(calculation.method.reads_frames for calculation in names):
                wanted = evenly_spread(covered, reading.most_frames or count).tolist()
                await one.read(
                    wanted,
                    atom_count,
                    reading.chunk_frames,
                    lambda share: report(start + (1 - start) * share),
                )
            for calculation, name in names.items():
                try:
                    parcel = await one.conclude(calculation, covered, name)
                    _answer(wishes, calculation, await asyncio.to_thread(Measured.opened, parcel))
                except InputError as error:
                    _answer(wishes, calculation, error)
        finally:
            asyncio.get_running_loop().run_in_executor(None, cache.remove_scratch, scratch)


def _names(reading: _Reading, calculations: Sequence[Calculation]) -> dict[Calculation, str]:
    def name(calculation: Calculation) -> str:
        settings: list[Any] = [part for setting in calculation.settings for part in setting]
        kind = calculation.method.__name__.lower()
        return cache.analysis_key(kind, reading.spec, reading.analysis, reading.window, *settings)

    return {calculation: name(calculation) for calculation in calculations}


def _cached(name: str) -> Measured | None:
    try:
        return Measured.opened(Parcel(name))
    except Vanished:
        return None


def _answer(wishes: list[_Wish], calculation: Calculation, answer: Measured | Exception) -> None:
    for wish in wishes:
        if wish.calculation == calculation and not wish.result.done():
            wish.progress(1.0)
            if isinstance(answer, Exception):
                wish.result.set_exception(answer)
            else:
                wish.result.set_result(answer)
