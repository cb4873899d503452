"""Each column of a dump or of an extended XYZ file as a quantity, under its own name."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Method, Quantity
from master.analysis.rows import Rows, check_table_size
from master.analysis.values import Values
from master.sources.spec import SourceSpec
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.sources.frames import Frames


class FileColumn(Method):
    task = "Reading a column"

    def __init__(self, frames: "Frames", column: str) -> None:
        super().__init__(frames)
        self._column = column
        check_table_size(frames.frame_count, self.structure.atom_count)

    @classmethod
    def relevant(cls, analysis: Analysis) -> Analysis:
        return Analysis(fit="none")

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        from master.sources.columns import column_in

        return {
            "value": np.array([column_in(self.frames.spec, self._column, at) for at in batch.frames.tolist()])
        }

    def conclude(self, total: None, rows: Rows) -> dict[str, Values]:
        return {"value": rows.table("value", "atom", np.arange(self.structure.atom_count, dtype=np.int32))}


def column_quantities(spec: SourceSpec, taken: Collection[str]) -> list[Quantity]:
    """In a worker. One whose name is `taken` gets `column_` before it."""
    from master.sources.columns import column_names

    return [
        Quantity(
            f"column_{column}" if column in taken else column,
            column,
            "",
            "atom",
            FileColumn,
            (("column", column),),
            "value",
        )
        for column in column_names(spec)
    ]
