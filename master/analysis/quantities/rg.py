"""The mass-weighted radius of gyration: of the polymer, of the solute if there is none, or of any atoms."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Method, Quantity

if TYPE_CHECKING:
    from master.sources.frames import Frames


class RadiusOfGyration(Method):
    task = "Measuring the radius of gyration"

    def __init__(self, frames: "Frames", select: str = "auto") -> None:
        from master.sources.universe import masses_of

        super().__init__(frames)
        structure = self.structure
        polymer = structure.is_polymer[structure.residue_index]
        usual = (polymer if polymer.any() else frames.system.solute) & ~structure.is_virtual
        self.atoms = np.flatnonzero(usual).astype(np.int32) if select == "auto" else self.selected(select)
        masses = masses_of(frames.system)[self.atoms].astype(float)
        is_unknown = "masses" not in frames.system.extras and (structure.elements[self.atoms] == "X").any()
        if is_unknown or not masses.sum() > 0:
            self.notices.append("Not all masses are known, so the radius of gyration weighs all atoms alike.")
            masses = np.ones(len(self.atoms))
        self._weights = masses / masses.sum()

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        def radius(positions: NDArray[np.float64]) -> float:
            centre = self._weights @ positions
            return float(np.sqrt(max((self._weights @ np.square(positions)).sum() - centre @ centre, 0)))

        return {"rg": np.array([radius(each.astype(float)) for each in batch.positions], np.float32)}


QUANTITIES = (Quantity("rg", "Radius of gyration", "Å", "frame", RadiusOfGyration),)
