"""Where some atoms stay: their mean number in each cube of a grid that moves with the fit."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import spread_of
from master.analysis.quantity import Batch, Method, Quantity
from master.analysis.rows import Rows
from master.analysis.values import Cells, Kind, Values
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.sources.frames import Frames

_MARGIN = 10.0
"""Å round the solute and the selection in the reference."""
_MOST_CELLS = 256**3
_NOTED_LOSS = 0.01


class NumberDensity(Method):
    """The total is a count for each cube, and last for all that is outside."""

    task = "Measuring a density"
    mark = Kind("density", "Density", "#45dbd0")
    pools_runs = True

    def __init__(self, frames: "Frames", select: str = "auto", spacing: float = 1.0) -> None:
        super().__init__(frames)
        structure = self.structure
        if select != "auto":
            self.atoms, self._of = self.selected(select), select
        elif len(frames.ligand):
            self.atoms, self._of = frames.heavy_ligand, "the ligand’s heavy atoms"
        elif (is_water := structure.of_kind("solvent") & structure.is_heavy).any():
            self.atoms, self._of = np.flatnonzero(is_water).astype(np.int32), "the solvent’s heavy atoms"
        else:
            raise InputError("There is no ligand or solvent. Say in `select` whose density is wanted.")
        points = frames.reference[np.union1d(np.flatnonzero(frames.system.solute), self.atoms)]
        low, high = (
            np.floor((ends + way * _MARGIN) / spacing)
            for ends, way in ((points.min(0), -1), (points.max(0), 1))
        )
        if (cells := np.prod(high - low + 1, dtype=float)) > _MOST_CELLS:
            enough = spacing * (cells / _MOST_CELLS) ** (1 / 3) + 0.1
            raise InputError(
                f"That density would have {cells:,.0f} cells. Give it `spacing: {enough:.1f}` or more."
            )
        self._first, self._shape, self._spacing = (
            low.astype(np.int32),
            (high - low + 1).astype(np.int32),
            spacing,
        )

    def begin(self) -> NDArray[np.uint32]:
        return np.zeros(int(self._shape.prod()) + 1, np.uint32)

    def measure(self, batch: Batch, total: NDArray[np.uint32]) -> dict[str, NDArray[Any]]:
        cubes = np.floor(batch.positions.reshape(-1, 3).T / np.float32(self._spacing)).astype(
            np.int32, order="C"
        )
        cubes -= self._first[:, None]
        is_inside = (cubes.view(np.uint32) < self._shape[:, None].astype(np.uint32)).all(axis=0)
        places = (cubes[0] * self._shape[1] + cubes[1]) * self._shape[2] + cubes[2]
        np.add.at(total, np.where(is_inside, places, len(total) - 1), np.uint32(1))
        return {}

    def merge(self, total: NDArray[np.uint32], later: NDArray[np.uint32]) -> None:
        total += later

    def conclude(self, total: NDArray[np.uint32], rows: Rows) -> dict[str, Values]:
        means = (total[:-1] / max(1, len(rows.covered))).astype(np.float32)
        if (lost := 1 - means.sum(dtype=float) / len(self.atoms)) > _NOTED_LOSS:
            self.notices.append(
                f"{lost:.0%} of the density of {self._of} lies beyond its grid, and is left out."
            )
        cells = Cells(
            means.reshape(self._shape),
            spread_of(means[means > 0]),
            note=f"of {self._of}",
            corner=self._first * self._spacing,
            spacing=self._spacing,
        )
        return {"density": cells}


QUANTITIES = (
    Quantity("density", "Density", "atoms a cell", "cell", NumberDensity, varies=False, drawn="map"),
)
