"""A file of the user's numbers as a quantity."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from master.analysis.classes import spread_of
from master.analysis.quantity import Charting, Method, Quantity
from master.analysis.rows import Rows
from master.analysis.user_array import read_array
from master.analysis.user_table import UserTable, read_table
from master.analysis.values import Values
from master.sources import source
from master.sources.formats import format_of
from master.sources.spec import File, SourceSpec
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.sources.frames import Frames


@lru_cache(maxsize=2)
def _table(spec: SourceSpec, name: str, file: File, column: str) -> UserTable:
    if format_of(file.path) == "NPZ":
        return read_array(name, Path(file.path), spec)
    summary = source.summarize(spec)
    return read_table(name, Path(file.path), summary, column)


class Given(Method):
    task = "Reading a table"
    reads_frames = False

    def __init__(self, frames: "Frames", name: str, file: File, column: str) -> None:
        super().__init__(frames)
        self._which = name, file, column

    @classmethod
    def relevant(cls, analysis: Analysis) -> Analysis:
        return Analysis()

    def conclude(self, total: None, rows: Rows) -> dict[str, Values]:
        table, polymer = _table(self.frames.spec, *self._which), self.structure.is_polymer
        self.notices, values = list(table.notices), table.values
        if table.per == "frame":
            return {"value": Values(values, spread_of(values))}
        if values.ndim == 1:
            typical = polymer[self.structure.residue_index] if table.per == "atom" else polymer
            return {"value": Values(values, spread_of(values, typical))}
        columns = np.flatnonzero(np.isfinite(values).any(axis=0)).astype(np.int32)
        block = rows.covered, values[np.ix_(rows.covered, columns)]
        return {"value": rows.table("value", table.per, columns, [block])}


def given_quantity(spec: SourceSpec, name: str, file: File, column: str) -> Quantity:
    """In a worker. Only the file can tell what its numbers are per, and in which unit."""
    table = _table(spec, name, file, column)
    varies = table.per == "frame" or table.values.ndim == 2
    settings, chart = (("column", column), ("file", file), ("name", name)), Charting(axis=table.label)
    return Quantity(name, name, table.unit, table.per, Given, settings, "value", varies, chart=chart)
