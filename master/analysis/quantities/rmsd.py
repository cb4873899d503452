"""RMSD from the reference of the fit atoms, or of any others, with no fit of their own."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Charting, Method, Quantity, comparison

if TYPE_CHECKING:
    from master.sources.frames import Frames


class Rmsd(Method):
    task = "Measuring RMSD and RMSF"

    def __init__(self, frames: "Frames", select: str = "auto") -> None:
        super().__init__(frames)
        atoms = frames.fit if select == "auto" else self.selected(select)
        self.atoms = atoms[frames.in_reference[atoms]]
        self._reference = frames.reference[self.atoms]

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        offsets = (batch.positions - self._reference).reshape(len(batch.frames), -1).astype(np.float64)
        squares = np.einsum("fi,fi->f", offsets, offsets) / (len(self.atoms) or np.nan)
        return {"rmsd": np.sqrt(squares).astype(np.float32)}


RMSD = Quantity(
    "rmsd",
    "RMSD",
    "Å",
    "frame",
    Rmsd,
    needs=(comparison,),
    standard=True,
    eager=True,
    chart=Charting("rmsd", curve="Fit atoms", rank=0, from_zero=True, by_residue="residue_rmsd"),
)
QUANTITIES = (RMSD,)
