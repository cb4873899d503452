"""Several frames at once, as measuring takes them. NumPy only."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.sources.structure import Floats

if TYPE_CHECKING:
    from master.sources.periodic import PeriodicBox


class Batch(NamedTuple):
    """Some frames that could be read, in rising order."""

    frames: NDArray[np.intp]
    positions: Floats
    """Frames × atoms × 3, in Å: whole, together and fitted. Do not write into it."""
    boxes: Sequence["PeriodicBox | None"]
    """As stored: the fit has turned the atoms, and not these."""
    rotations: NDArray[np.float64]
    """Of each frame's fit."""

    def turned_box(self, row: int) -> "PeriodicBox | None":
        """The box that goes with the positions."""
        box = self.boxes[row]
        return box and type(box)(box.vectors @ self.rotations[row], box.periodic)
