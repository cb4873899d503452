"""Measures a trajectory in one streaming pass, in chunks, and keeps the result in the cache."""

import asyncio
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from master.analysis.measurements import Measurements
from master.analysis.rows import RowWriter
from master.analysis.streaming import Progress, Stream, ignore_progress
from master.analysis.tally import Chunk, Tally
from master.sources import cache
from master.sources.spec import SourceSpec
from master.workers.pool import Runner
from molwall.scene.analysis import Analysis

OVERVIEW_BINS = 1024
_OVERVIEW_VALUES = 16_000_000
_CHANGED = "A file changed after it was opened, so these numbers may mix its versions. Open it again."


async def measure(
    workers: Runner,
    spec: SourceSpec,
    analysis: Analysis,
    progress: Progress = ignore_progress,
    chunk_frames: int | None = None,
) -> Measurements:
    """If the same content was measured with the same settings before, no worker is asked."""
    name = await asyncio.to_thread(cache.analysis_key, "measurements", spec, analysis)
    if measurements := await asyncio.to_thread(_load, name):
        progress(1.0)
        return measurements
    start = 0.5 if analysis.reference == "mean" else 0.0
    await prepare_reference(workers, spec, analysis, lambda share: progress(start * share))
    stream = Stream(workers, spec, analysis, chunk_frames=chunk_frames)
    await stream.open()
    totals = await asyncio.to_thread(_Totals, name, stream.frame_count, stream.residue_count)
    try:
        async with stream.chunks(
            "master.analysis.passes:measure_chunk",
            progress=lambda share: progress(start + (1 - start) * share),
        ) as chunks:
            async for chunk in chunks:
                await asyncio.to_thread(totals.add, chunk)
        concluded = await stream.once("master.analysis.passes:conclude", totals.tally)
        return await asyncio.to_thread(totals.finish, stream, concluded)
    finally:
        totals.rows.discard()


async def prepare_reference(
    workers: Runner, spec: SourceSpec, analysis: Analysis, progress: Progress = ignore_progress
) -> None:
    """Work out a `mean` reference in the background. Otherwise the first worker to need it makes the pass."""
    if analysis.reference != "mean":
        return
    name = await asyncio.to_thread(cache.analysis_key, "mean", spec, analysis)
    if await asyncio.to_thread(cache.load, name) is not None:
        return
    stream = Stream(workers, spec, msgspec.structs.replace(analysis, reference=0))
    await stream.open()
    total, frames = 0.0, 0
    async with stream.chunks("master.analysis.passes:position_sums", progress=progress) as chunks:
        async for sums, count in chunks:
            total, frames = total + sums, frames + count
    await asyncio.to_thread(cache.store_if_unchanged, name, (total, frames), spec)


def _load(name: str) -> Measurements | None:
    entry = cache.load(name)
    rows = entry and entry[1].load()
    return None if rows is None else replace(entry[0], residue_rmsd=rows)


class _Totals:
    """Takes the chunks in order."""

    def __init__(self, name: str, frame_count: int, residue_count: int) -> None:
        self._name, self._next = name, 0
        self.tally: Tally | None = None
        self.rows = RowWriter(f"{name}.rows", (frame_count, residue_count))
        self._rmsd, self._ligand_rmsd = np.full((2, frame_count), np.nan, np.float32)
        self._centres = np.full((frame_count, 3), np.nan, np.float32)
        self._step = -(-frame_count // max(1, min(OVERVIEW_BINS, _OVERVIEW_VALUES // residue_count)))
        self._overview = np.full((-(-frame_count // self._step), residue_count), np.nan, np.float32)
        self._peak = np.full(residue_count, -1, np.float32)
        self._peak_frame = np.full(residue_count, -1, np.int32)

    def add(self, chunk: Chunk) -> None:
        if self.tally is None:
            self.tally = chunk.tally
        else:
            self.tally.merge(chunk.tally)
        if not chunk.frames:
            return
        frames, values = np.array(chunk.frames), chunk.residue_rmsd
        self._rmsd[frames] = chunk.rmsd
        if len(chunk.ligand_rmsd):
            self._ligand_rmsd[frames], self._centres[frames] = chunk.ligand_rmsd, chunk.ligand_centres
        bins, starts = np.unique(frames // self._step, return_index=True)
        self._overview[bins] = np.fmax(self._overview[bins], np.fmax.reduceat(values, starts))
        peak = np.fmax.reduce(values)
        higher = peak > self._peak
        self._peak[higher], self._peak_frame[higher] = (
            peak[higher],
            frames[(values == peak).argmax(axis=0)][higher],
        )
        rows = self._blank_until(frames[-1] + 1)
        rows[frames - frames[-1] - 1] = values
        self.rows.append(rows)

    def finish(self, stream: Stream, concluded: dict[str, Any]) -> Measurements:
        self.rows.append(self._blank_until(stream.frame_count))
        unchanged = cache.is_unchanged(stream.spec)
        rows, stored = self.rows.finish(keep=unchanged)
        has_ligand = concluded["ligand_distance"] is not None
        concluded["notices"] += stream.notices + (() if unchanged else (_CHANGED,))
        measurements = Measurements(
            **concluded,
            rmsd=self._rmsd,
            ligand_rmsd=self._ligand_rmsd if has_ligand else None,
            residue_rmsd=rows[:0].copy(),
            overview=self._overview,
            overview_step=self._step,
            residue_peak_rmsd=np.where(self._peak_frame >= 0, self._peak, np.nan),
            residue_peak_frame=self._peak_frame,
            ligand_centres=self._centres if has_ligand else None,
            bad_frames=np.array(sorted(stream.problems), np.intp),
        )
        if stored:
            cache.store(self._name, (measurements, stored))
        return replace(measurements, residue_rmsd=rows)

    def _blank_until(self, stop: int) -> Any:
        start, self._next = self._next, stop
        return np.full((stop - start, len(self._peak)), np.nan, np.float32)
