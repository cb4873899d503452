"""Gives any method's quantities a value for each run of a replica set. The method need not know of runs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from master.analysis.catalogue import BUILT_IN
from master.analysis.classes import spread_of
from master.analysis.ensemble import SPREAD_SUFFIX, mean_and_deviation
from master.analysis.quantity import Batch, Method, Quiver
from master.analysis.rows import Block, Rows
from master.analysis.stored_rows import StoredRows, each_block
from master.analysis.values import Table, Values, scattered
from master.sources.cache import Vanished
from master.sources.runs import Runs
from master.sources.structure import Floats, Indices


class ByRun(Method):
    """Courses in time are concluded over all runs together. What sums frames up is concluded for each run.

    The total holds the method's own total for each run, or one for them all where that is enough.
    """

    def __init__(self, method: Method, runs: Runs) -> None:
        self._method, self._runs = method, runs
        self.frames, self.structure, self.atoms = method.frames, method.structure, method.atoms
        self.notices = list(method.notices)
        own = [each for each in BUILT_IN.values() if each.method is type(method)]
        self._summed = {each.output for each in own if each.has_runs and not each.varies}
        self._classes = {each.output for each in own if each.scale == "classes"}

    def lines(self, positions: Floats) -> Indices:
        return self._method.lines(positions)

    def arrows(self, positions: Floats, values: Values, scale: float) -> Quiver:
        return self._method.arrows(positions, values, scale)

    def begin(self) -> Any:
        return {} if self._summed else self._method.begin()

    def measure(self, batch: Batch, total: Any) -> dict[str, NDArray[Any]]:
        if not self._summed:
            return self._method.measure(batch, total)
        rows = []
        for run, some in self._runs.split(batch.frames):
            if run not in total:
                total[run] = self._method.begin()
            own = Batch._make(column if column is None else column[some] for column in batch)
            rows.append(self._method.measure(own, total[run]))
        return {name: np.concatenate([each[name] for each in rows]) for name in rows[0]}

    def merge(self, total: Any, later: Any) -> None:
        if not self._summed:
            self._method.merge(total, later)
            return
        for run, part in later.items():
            if run in total:
                self._method.merge(total[run], part)
            else:
                total[run] = part

    def conclude(self, total: Any, rows: Rows) -> dict[str, Values]:
        prepared, pooled = list(self._method.notices), total
        if self._summed:
            pooled = self._method.begin()
            for part in total.values():
                self._method.merge(pooled, part)
        try:
            values = self._method.conclude(pooled, rows)
            self.notices = list(self._method.notices)
            of_runs = self._each_run(total, rows, values) if self._summed else {}
        finally:
            self._method.notices = prepared
        for output, each in list(values.items()):
            if each.table and output not in self._classes:
                of_runs[output] = self._means(each.table, len(each.array))
            if output in of_runs:
                values[output], values[output + SPREAD_SUFFIX] = self._of_set(each, of_runs[output])
        return values

    def _each_run(self, totals: dict[int, Any], rows: Rows, pooled: dict[str, Values]) -> dict[str, Floats]:
        arrays = {
            output: np.full((len(self._runs), len(pooled[output].array)), np.nan, np.float32)
            for output in self._summed & pooled.keys()
        }
        spans = [_span(chunk.open()) for chunk in rows.chunks]
        for run, some in self._runs.split(rows.covered):
            frames = self._runs.frames(run)
            chunks = [
                chunk
                for chunk, (first, last) in zip(rows.chunks, spans, strict=True)
                if first < frames.stop and last >= frames.start
            ]
            own = _RunRows(chunks, rows.structure, rows.frame_count, rows.covered[some], f"{rows.name}.{run}")
            values = self._method.conclude(totals[run] if run in totals else self._method.begin(), own)
            for output, array in arrays.items():
                array[run] = values[output].array
        return arrays

    def _means(self, table: Table, count: int) -> Floats:
        stored = table.stored.load() if isinstance(table.stored, StoredRows) else table.stored
        if stored is None:
            raise Vanished
        runs = (
            stored[frames.start : frames.stop] for frames in map(self._runs.frames, range(len(self._runs)))
        )
        means = [_mean(each_block(run), len(table.columns)) for run in runs]
        return scattered(np.array(means), table.columns, count)

    def _of_set(self, pooled: Values, of_runs: Floats) -> tuple[Values, Values]:
        """The mean over the runs, in which a long one counts no more than a short one, and their spread."""
        polymer = self.structure.is_polymer
        typical = polymer if len(pooled.array) == len(polymer) else polymer[self.structure.residue_index]
        mean, deviation, _ = mean_and_deviation(of_runs)
        spread, of_all = pooled.spread, pooled.spread
        if not pooled.table:
            spread, of_all = spread_of(mean, typical), spread_of(of_runs, typical)
            of_all = of_all and replace(of_all, own_range=None)
        values = replace(pooled, array=mean, spread=spread, runs=of_runs, spread_of_runs=of_all)
        return values, Values(deviation, spread_of(deviation, typical))


def _span(blocks: dict[str, Block]) -> tuple[int, int]:
    return next(((frames[0], frames[-1]) for frames, _ in blocks.values()), (0, -1))


def _mean(blocks: Iterable[Floats], width: int) -> NDArray[np.float64]:
    sums, counts = np.zeros((2, width))
    for block in blocks:
        known = np.isfinite(block)
        sums += block.sum(axis=0, dtype=np.float64, where=known)
        counts += known.sum(axis=0)
    return sums / np.where(counts, counts, np.nan)


@dataclass(frozen=True)
class _RunRows(Rows):
    """Those of one run. It keeps no table, since the set's holds these frames already."""

    def blocks(self, output: str) -> Iterator[Block]:
        for frames, block in super().blocks(output):
            first, stop = np.searchsorted(frames, [self.covered[0], self.covered[-1] + 1])
            if first < stop:
                yield frames[first:stop], block[first:stop]

    def table(
        self,
        output: str,
        per: Literal["atom", "residue"],
        columns: Indices,
        blocks: Iterable[Block] | None = None,
    ) -> Values:
        count = self.structure.atom_count if per == "atom" else self.structure.residue_count
        mean = _mean(
            (block for _, block in (self.blocks(output) if blocks is None else blocks)), len(columns)
        )
        return Values(scattered(mean, columns, count))
