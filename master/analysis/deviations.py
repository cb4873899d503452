"""How far atoms and residues are from the reference in one frame."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from master.sources.fitting import best_rotations
from master.sources.frames import Frames, frames_of
from master.sources.source import positions
from master.sources.spec import SourceSpec
from master.sources.structure import Floats, Mask
from molwall.scene.analysis import Analysis


class Deviations:
    """Arrays here are over the measured `atoms`, and over the `residues` that they belong to."""

    def __init__(self, frames: Frames) -> None:
        self.atoms = atoms = frames.measured
        self._structure = structure = frames.structure
        self.residues, self._owner = np.unique(structure.residue_index[atoms], return_inverse=True)
        self._reference = frames.reference[atoms]
        self.in_reference = frames.in_reference[atoms]
        heavy = structure.is_heavy[atoms]
        self._of_heavy = self._averaging(heavy)
        self._of_compared = self._averaging(heavy & self.in_reference)
        self._of_fitted = None
        if frames.analysis.fit == "residue":
            # Two heavy atoms fix no rotation, so small residues such as water are fitted on all their atoms.
            small = np.bincount(self._owner, heavy & self.in_reference) < 3
            self._of_fitted = self._averaging((heavy | small[self._owner]) & self.in_reference)
        self.is_compared = frames.frame_count > 1 or not (
            isinstance(frames.analysis.reference, int) or frames.analysis.reference == "mean"
        )

    def offsets(self, fitted: Floats) -> Floats:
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
        return _scattered(values, self.atoms, self._structure.atom_count)

    def over_all_residues(self, values: NDArray[np.floating]) -> Floats:
        return _scattered(values, self.residues, self._structure.residue_count)

    def _averaging(self, counted: Mask) -> csr_array:
        """The matrix that takes each residue's mean over these atoms."""
        owner = self._owner[counted]
        weights = 1 / np.bincount(owner, minlength=len(self.residues))[owner]
        return csr_array(
            (weights, (owner, np.flatnonzero(counted))), shape=(len(self.residues), len(self.atoms))
        )


def _root_mean(averaging: csr_array, squares: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.where(np.diff(averaging.indptr) > 0, np.sqrt(averaging @ squares.T).T, np.nan)


def _scattered(values: NDArray[np.floating], places: NDArray[np.integer], count: int) -> Floats:
    full = np.full((*values.shape[:-1], count), np.nan, np.float32)
    full[..., places] = values
    return full


def squared_lengths(offsets: Floats) -> Floats:
    return np.square(offsets) @ np.ones(3, np.float32)


@lru_cache(maxsize=4)
def deviations_of(frames: Frames) -> Deviations:
    return Deviations(frames)


def frame_deviation(spec: SourceSpec, analysis: Analysis, frame: int) -> tuple[Floats, Floats]:
    """The RMSD of every atom and of every residue in one frame; NaN where it is not measured."""
    deviations = deviations_of(frames_of(spec, analysis))
    squares = squared_lengths(deviations.offsets(positions(spec, analysis, frame)[deviations.atoms]))
    if not deviations.is_compared:
        squares[:] = np.nan
    atom_rmsd = np.where(deviations.in_reference, np.sqrt(squares), np.nan)
    return deviations.over_all_atoms(atom_rmsd), deviations.over_all_residues(
        deviations.residue_rmsd(squares)
    )
