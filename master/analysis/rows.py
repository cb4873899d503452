"""The rows that a method gave for each frame, and the values that are made of them. This runs in workers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import Spread, spread_of
from master.analysis.stored_rows import RowWriter
from master.analysis.values import Table, Values, furthest_from_zero, scattered
from master.sources.cache import Parcel
from master.sources.structure import Floats, Indices, Structure
from molwall.errors import InputError

Block = tuple[NDArray[np.intp], NDArray[Any]]
"""Some frames, rising, and a row for each."""
MOST_TABLE_VALUES = 1_000_000_000
_OVERVIEW_BINS, _OVERVIEW_VALUES = 1024, 16_000_000
_SAMPLED_VALUES = 4_000_000
"""Percentiles are exact up to so many values, and beyond that of evenly spread frames."""
_BLANK_VALUES = 1_000_000


def evenly_spread(frames: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    """At most so many, with the first and the last."""
    return frames[np.linspace(0, len(frames) - 1, min(most, len(frames))).round().astype(int)]


def check_table_size(frame_count: int, columns: int) -> None:
    if frame_count * columns > MOST_TABLE_VALUES:
        raise InputError(
            f"That would be {frame_count:,} × {columns:,} values, and {MOST_TABLE_VALUES:,} are allowed. "
            "Thin the frames with --step, or measure fewer atoms."
        )


@dataclass(frozen=True)
class Rows:
    """They are read chunk by chunk, so memory does not grow with the run."""

    chunks: Sequence[Parcel[dict[str, Block]]]
    structure: Structure
    frame_count: int
    covered: NDArray[np.intp]
    """The frames of the window that could be read."""
    name: str
    """Of the result in the cache."""
    first_frame: int = 0
    """Of a run that grows: where a series and a table start."""

    @property
    def outputs(self) -> list[str]:
        return next((list(rows) for chunk in self.chunks if (rows := chunk.open())), [])

    def blocks(self, output: str) -> Iterator[Block]:
        return (rows[output] for chunk in self.chunks if output in (rows := chunk.open()))

    def series(self, output: str) -> Values:
        """Of a number, or a vector, for each frame."""
        array, count = None, self.frame_count - self.first_frame
        for frames, block in self.blocks(output):
            if array is None:
                array = np.full((count, *block.shape[1:]), np.nan, block.dtype)
            array[frames - self.first_frame] = block
        array = np.full(count, np.nan, np.float32) if array is None else array
        return Values(array, spread_of(array.ravel()))

    def table(
        self,
        output: str,
        per: Literal["atom", "residue"],
        columns: Indices,
        blocks: Iterable[Block] | None = None,
    ) -> Values:
        """Of a number for each of these atoms or residues in each frame."""
        polymer = self.structure.is_polymer
        polymer = polymer[self.structure.residue_index] if per == "atom" else polymer
        builder = _TableBuilder(
            f"{self.name}.{output}.rows", self.frame_count - self.first_frame, len(columns)
        )
        try:
            for frames, block in self.blocks(output) if blocks is None else blocks:
                builder.add(frames - self.first_frame, block.astype(np.float32, copy=False))
            table = builder.finish(columns)
            table.peak_frame[table.peak_frame >= 0] += self.first_frame
        finally:
            builder.writer.discard()
        mean = builder.sums / np.where(builder.counts, builder.counts, np.nan)
        own_range = scattered(np.stack([builder.least, table.peak]), columns, len(polymer))
        spread = _spread(builder.sample, polymer[columns], own_range)
        return Values(scattered(mean, columns, len(polymer)), spread, table)


def _spread(sample: list[Floats], typical: NDArray[np.bool_], own_range: Floats) -> Spread | None:
    whole = spread_of(own_range)
    sampled = spread_of(np.concatenate(sample), typical) if sample else None
    return replace(whole, low=sampled.low, high=sampled.high) if whole and sampled else whole


class _TableBuilder:
    """Takes the blocks in order."""

    def __init__(self, name: str, frame_count: int, width: int) -> None:
        self.writer, self._frame_count, self._next = RowWriter(name, (frame_count, width)), frame_count, 0
        self._step = -(-frame_count // max(1, min(_OVERVIEW_BINS, _OVERVIEW_VALUES // width)))
        self._overview = np.full((-(-frame_count // self._step), width), np.nan, np.float32)
        self._peak_frame = np.full(width, -1, np.int32)
        self._stride = -(-frame_count * width // _SAMPLED_VALUES)
        self.least, self._peak = np.full((2, width), np.nan, np.float32)
        self.sums, self.counts = np.zeros(width), np.zeros(width, int)
        self.sample: list[Floats] = []

    def add(self, frames: NDArray[np.intp], block: Floats) -> None:
        bins, starts = np.unique(frames // self._step, return_index=True)
        both = np.stack([self._overview[bins], furthest_from_zero(block, starts)])
        self._overview[bins] = furthest_from_zero(both, np.zeros(1, np.intp))[0]
        peak = np.fmax.reduce(block)
        higher = ~np.isnan(peak) & ~(peak <= self._peak)
        self._peak[higher] = peak[higher]
        self._peak_frame[higher] = frames[(block == peak).argmax(axis=0)][higher]
        np.fmin(self.least, np.fmin.reduce(block), out=self.least)
        self.sums += np.nansum(block, axis=0, dtype=np.float64)
        self.counts += np.isfinite(block).sum(axis=0)
        self.sample.append(block[frames % self._stride == 0])
        runs = np.flatnonzero(np.diff(frames) > 1) + 1
        for run, rows in zip(np.split(frames, runs), np.split(block, runs), strict=True):
            self._blank_until(run[0])
            self.writer.append(rows)
            self._next += len(rows)

    def finish(self, columns: Indices) -> Table:
        self._blank_until(self._frame_count)
        return Table(self.writer.finish(), columns, self._overview, self._step, self._peak, self._peak_frame)

    def _blank_until(self, stop: int) -> None:
        width = len(self._peak)
        while self._next < stop:
            count = min(stop - self._next, 1 + _BLANK_VALUES // width)
            self.writer.append(np.full((count, width), np.nan, np.float32))
            self._next += count
