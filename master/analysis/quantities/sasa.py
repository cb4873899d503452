"""The area that a probe of solvent can reach, by Shrake and Rupley's method in zsasa."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Charting, Method, Quantity
from master.analysis.rows import Rows, check_table_size
from master.analysis.values import Values
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.sources.frames import Frames

_PROBE = 1.4
_POINTS = 256
"""On each atom's sphere."""


class AccessibleArea(Method):
    task = "Measuring the surface area"
    effort = 20

    def __init__(self, frames: "Frames", select: str = "auto") -> None:
        """The rest of the solute covers a selection, and adds nothing to its area."""
        super().__init__(frames)
        solute, is_heavy = (
            np.union1d(np.flatnonzero(frames.system.solute), frames.ligand),
            self.structure.is_heavy,
        )
        own = solute if select == "auto" else self.selected(select)
        if not len(own := own[is_heavy[own]]):
            raise InputError(f"The selection '{select}' has no heavy atoms, so it has no surface area.")
        self.atoms = np.union1d(solute[is_heavy[solute]], own).astype(np.int32)
        own = own[np.argsort(self.structure.residue_index[own], kind="stable")]
        self._own = np.searchsorted(self.atoms, own)
        self._residues, self._starts = np.unique(self.structure.residue_index[own], return_index=True)
        check_table_size(frames.frame_count, len(self._residues))

    @classmethod
    def in_words(cls, settings: dict[str, Any]) -> str:
        return f"of {settings['select']}" if "select" in settings else ""

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        from zsasa import calculate_sasa_batch

        areas = calculate_sasa_batch(
            batch.positions,
            self.structure.radii[self.atoms],
            n_points=_POINTS,
            probe_radius=_PROBE,
            n_threads=1,
        ).atom_areas
        of_residues = np.add.reduceat(areas[:, self._own], self._starts, axis=1, dtype=np.float64)
        return {
            "sasa": of_residues.sum(axis=1).astype(np.float32),
            "residue_sasa": of_residues.astype(np.float32),
        }

    def conclude(self, total: None, rows: Rows) -> dict[str, Values]:
        return {
            "sasa": rows.series("sasa"),
            "residue_sasa": rows.table("residue_sasa", "residue", self._residues),
        }


QUANTITIES = (
    Quantity("sasa", "Accessible surface area", "Å²", "frame", AccessibleArea),
    Quantity(
        "residue_sasa",
        "Accessible area of each residue",
        "Å²",
        "residue",
        AccessibleArea,
        chart=Charting(from_zero=True),
    ),
)
