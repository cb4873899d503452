"""How far atoms and residues are from the reference in one frame, in Å."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from master.analysis.values import scattered
from master.sources.fitting import best_rotations
from master.sources.structure import Floats, Mask, united

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from master.sources.frames import Frames


class Offsets:
    """From the reference to one frame. Arrays here are over the measured `atoms` and their `residues`."""

    def __init__(self, frames: "Frames") -> None:
        self.atoms = atoms = frames.measured
        self._structure = structure = frames.structure
        self.residues = united(owners := structure.residue_index[atoms])
        self._owner = np.searchsorted(self.residues, owners).astype(np.int32)
        self._reference = frames.reference if len(atoms) == structure.atom_count else frames.reference[atoms]
        self.in_reference = frames.in_reference[atoms]
        heavy = structure.is_heavy[atoms]
        self._of_heavy = self._averaging(heavy)
        self._of_compared = (
            self._of_heavy if self.in_reference.all() else self._averaging(heavy & self.in_reference)
        )
        self._of_fitted = None
        if frames.analysis.fit == "residue":
            # Two heavy atoms fix no rotation, so small residues such as water are fitted on all their atoms.
            small = np.bincount(self._owner, heavy & self.in_reference) < 3
            self._of_fitted = self._averaging((heavy | small[self._owner]) & self.in_reference)
        self.is_compared = (
            frames.frame_count > 1
            or frames.spec.grows
            or not (isinstance(frames.analysis.reference, int) or frames.analysis.reference == "mean")
        )

    def of(self, fitted: Floats) -> Floats:
        """From the reference to the measured atoms' positions; under `fit: residue`, after that fit."""
        if self._of_fitted is None:
            return fitted - self._reference
        mean = self._of_fitted
        moving, fixed = (each - (mean @ each)[self._owner] for each in (fitted, self._reference))
        covariances = mean @ (moving[:, :, None] * fixed[:, None, :]).reshape(-1, 9)
        rotations = best_rotations(covariances.reshape(-1, 3, 3))
        return (np.einsum("ai,aij->aj", moving, rotations[self._owner]) - fixed).astype(np.float32)

    def residue_rmsd(self, squares: NDArray[np.floating]) -> NDArray[np.floating]:
        """From each atom's squared distance."""
        return _root_mean(self._of_compared, squares)

    def residue_rmsf(self, variances: NDArray[np.floating], about_reference: bool) -> NDArray[np.floating]:
        return _root_mean(self._of_compared if about_reference else self._of_heavy, variances)

    def over_all_atoms(self, values: NDArray[np.floating]) -> Floats:
        return scattered(values, self.atoms, self._structure.atom_count)

    def over_all_residues(self, values: NDArray[np.floating]) -> Floats:
        return scattered(values, self.residues, self._structure.residue_count)

    def _averaging(self, counted: Mask) -> "csr_array":
        """The matrix that takes each residue's mean over these atoms."""
        from scipy.sparse import csr_array

        owner = self._owner[counted]
        weights = 1 / np.bincount(owner, minlength=len(self.residues))[owner]
        return csr_array(
            (weights, (owner, np.flatnonzero(counted).astype(np.int32))),
            shape=(len(self.residues), len(self.atoms)),
        )


def _root_mean(averaging: "csr_array", squares: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.where(np.diff(averaging.indptr) > 0, np.sqrt(averaging @ squares.T).T, np.nan)


def squared_lengths(offsets: Floats) -> Floats:
    return np.square(offsets) @ np.ones(3, np.float32)


offsets_of = lru_cache(maxsize=4)(Offsets)
