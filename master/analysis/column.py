"""A quantity's values as a small name that can stand in a recipe. Workers open them from the cache."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from master.analysis.passes import Outcome
from master.analysis.quantity import Per
from master.analysis.values import Values
from master.sources import source
from master.sources.cache import Parcel
from master.sources.spec import SourceSpec
from master.sources.structure import Floats
from molwall.scene.analysis import Analysis


@dataclass(frozen=True)
class Column:
    spec: SourceSpec
    analysis: Analysis
    parcel: Parcel[Outcome] | None
    """None while it is being measured, which only `in_frame` can do without."""
    output: str
    per: Per
    in_frame: Callable[[SourceSpec, Analysis, int], Floats] | None = field(default=None, repr=False)
    run: int | None = None
    """Of a replica set: whose own values stand for the mean."""

    def values(self) -> Values:
        assert self.parcel
        return _opened(self.parcel).values[self.output].of_run(self.run)

    def at(self, frame: int | None) -> NDArray[np.floating]:
        """One for each atom or residue, in a frame or else over all."""
        if self.in_frame and frame is not None:
            return self.in_frame(self.spec, self.analysis, frame)
        return self.values().at(frame)

    def of_atoms(self, frame: int | None) -> Floats:
        """An atom has its residue's value, if it has none of its own."""
        values = np.asarray(self.at(frame), np.float32)
        return values if self.per == "atom" else values[source.summarize(self.spec).structure.residue_index]


def values_at(column: Column | None, frame: int, rows: ArrayLike) -> NDArray[np.floating]:
    """Of some atoms or residues, so that only those travel."""
    return column.at(frame)[np.asarray(rows)] if column else np.full(np.shape(rows), np.nan)


@lru_cache(maxsize=16)
def _opened(parcel: Parcel[Outcome]) -> Outcome:
    return parcel.open()
