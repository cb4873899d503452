"""The pass that a `mean` reference needs before any other."""

from typing import TYPE_CHECKING, Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Method
from master.analysis.rows import Rows
from master.analysis.values import Values
from master.sources import cache

if TYPE_CHECKING:
    from master.sources.frames import Frames


class MeanStructure(Method):
    """It leaves the sum of the positions in the cache, where `Frames` looks for it."""

    def __init__(self, frames: "Frames") -> None:
        super().__init__(frames)
        self.atoms = frames.studied.atoms.astype(np.int32)

    def begin(self) -> NDArray[np.float64]:
        return np.zeros((len(self.atoms), 3))

    def measure(self, batch: Batch, total: NDArray[np.float64]) -> dict[str, NDArray[Any]]:
        for positions in batch.positions:
            total += positions
        return {}

    def merge(self, total: NDArray[np.float64], later: NDArray[np.float64]) -> None:
        total += later

    def conclude(self, total: NDArray[np.float64], rows: Rows) -> dict[str, Values]:
        spec, analysis = self.frames.spec, replace(self.frames.analysis, reference="mean")
        cache.store_if_unchanged(cache.analysis_key("mean", spec, analysis), (total, len(rows.covered)), spec)
        return {}
