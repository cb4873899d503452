"""RMSD and RMSF of each atom and each residue."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import spread_of, without_rounding_noise
from master.analysis.offsets import offsets_of, squared_lengths
from master.analysis.quantity import Batch, Charting, Method, Quantity, comparison, motion
from master.analysis.ranges import Range
from master.analysis.rows import Rows, check_table_size
from master.analysis.values import Values
from master.sources import source
from master.sources.spec import SourceSpec
from master.sources.structure import Floats
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.sources.frames import Frames

_ATOMS_AT_ONCE = 16_384
"""So many stay in the processor's cache."""


@dataclass
class _Sums:
    """Over the measured atoms and their residues."""

    offsets: NDArray[np.float64]
    squares: NDArray[np.float64]
    atom_range: Range
    residue_range: Range


class Deviations(Method):
    task = "Measuring RMSD and RMSF"

    def __init__(self, frames: "Frames", every_atom: bool = False) -> None:
        """With `every_atom`, each atom's RMSD is kept for each frame, and not only its range."""
        super().__init__(frames)
        self._offsets, self._every_atom = offsets_of(frames), every_atom
        self.atoms, polymer = frames.measured, self.structure.is_polymer
        typical = polymer[self._offsets.residues]
        self._typical = typical | ~typical.any()
        self._typical_atoms = polymer[self.structure.residue_index[self.atoms]] | ~typical.any()
        if every_atom:
            check_table_size(frames.frame_count, len(self.atoms))

    def begin(self) -> _Sums:
        atoms, residues = len(self.atoms), len(self._offsets.residues)
        return _Sums(np.zeros((atoms, 3)), np.zeros(atoms), Range.empty(atoms), Range.empty(residues))

    def measure(self, batch: Batch, total: _Sums) -> dict[str, NDArray[Any]]:
        squares = np.empty(batch.positions.shape[:2], np.float32)
        for row, positions in zip(squares, batch.positions, strict=True):
            offsets = self._offsets.of(positions)
            for part in (slice(at, at + _ATOMS_AT_ONCE) for at in range(0, len(row), _ATOMS_AT_ONCE)):
                # In double precision, as the variance may be a small difference of these sums.
                exact = offsets[part].astype(np.float64)
                total.offsets[part] += exact
                total.squares[part] += np.einsum("ij,ij->i", exact, exact)
                row[part] = squared_lengths(offsets[part]) if self._offsets.is_compared else np.nan
        of_residues = self._offsets.residue_rmsd(squares).astype(np.float32)
        of_atoms = np.where(self._offsets.in_reference, np.sqrt(squares), np.nan)
        # The reference frame's zeros say nothing about the range.
        counted = batch.frames != (
            self.frames.base_frame if isinstance(self.frames.analysis.reference, int) else -1
        )
        total.atom_range.add(of_atoms[counted], self._typical_atoms)
        total.residue_range.add(of_residues[counted], self._typical)
        return {"residue_rmsd": of_residues, **({"atom_rmsd": of_atoms} if self._every_atom else {})}

    def merge(self, total: _Sums, later: _Sums) -> None:
        total.offsets += later.offsets
        total.squares += later.squares
        total.atom_range.merge(later.atom_range)
        total.residue_range.merge(later.residue_range)

    def conclude(self, total: _Sums, rows: Rows) -> dict[str, Values]:
        offsets, structure, count = self._offsets, self.structure, len(rows.covered)
        about_reference = self.frames.analysis.rmsf_about == "reference"
        variances = total.squares / max(1, count)
        if not about_reference:
            variances = np.maximum(
                variances - np.einsum("ij,ij->i", total.offsets, total.offsets) / max(1, count) ** 2, 0
            )
        if count < 2 and not (about_reference and offsets.is_compared):
            variances[:] = np.nan
        has_value = offsets.in_reference | (not about_reference)
        atom_rmsf = offsets.over_all_atoms(np.where(has_value, np.sqrt(variances), np.nan))
        residue_rmsf = offsets.over_all_residues(offsets.residue_rmsf(variances, about_reference))
        has_alpha = (structure.residue_kinds == "protein") & (structure.trace_atoms >= 0)
        rmsf_ca = np.where(has_alpha, atom_rmsf[structure.trace_atoms], np.nan)
        atom_rmsd = Values(np.full_like(atom_rmsf, np.nan))
        if self._every_atom:
            atom_rmsd = rows.table("atom_rmsd", "atom", self.atoms)
        of_atoms, of_residues = total.atom_range, total.residue_range
        values = {
            "atom_rmsf": Values(
                atom_rmsf, spread_of(atom_rmsf, structure.is_polymer[structure.residue_index])
            ),
            "residue_rmsf": Values(residue_rmsf, spread_of(residue_rmsf, structure.is_polymer)),
            "rmsf_ca": Values(rmsf_ca, spread_of(rmsf_ca)),
            "atom_rmsd": replace(atom_rmsd, spread=of_atoms.spread(offsets.over_all_atoms(of_atoms.ends))),
            "residue_rmsd": replace(
                rows.table("residue_rmsd", "residue", offsets.residues),
                spread=of_residues.spread(offsets.over_all_residues(of_residues.ends)),
            ),
        }
        return {
            name: replace(each, spread=without_rounding_noise(each.spread)) for name, each in values.items()
        }


def _squares(spec: SourceSpec, analysis: Analysis, frame: int) -> Floats:
    offsets = offsets_of(source.frames_of(spec, analysis))
    squares = squared_lengths(offsets.of(source.positions(spec, analysis, frame)[offsets.atoms]))
    return squares if offsets.is_compared else np.full_like(squares, np.nan)


def atom_rmsd_in(spec: SourceSpec, analysis: Analysis, frame: int) -> Floats:
    offsets = offsets_of(source.frames_of(spec, analysis))
    return offsets.over_all_atoms(
        np.where(offsets.in_reference, np.sqrt(_squares(spec, analysis, frame)), np.nan)
    )


def residue_rmsd_in(spec: SourceSpec, analysis: Analysis, frame: int) -> Floats:
    offsets = offsets_of(source.frames_of(spec, analysis))
    return offsets.over_all_residues(offsets.residue_rmsd(_squares(spec, analysis, frame)))


def _fit_in_words(spec: SourceSpec, analysis: Analysis) -> str:
    if analysis.fit != "auto":
        return {"none": "No fit", "residue": "Each residue fitted"}.get(
            analysis.fit, f"Fit on {analysis.fit}"
        )
    structure, atoms = source.summarize(spec).structure, source.fit_atoms(spec, analysis)
    if (structure.names[atoms] == "CA").all():
        return "Fit on Cα"
    on_backbone = structure.is_polymer[structure.residue_index[atoms]].all()
    return "Fit on the backbone" if on_backbone else "Fit on the measured atoms"


def fit_and_reference(spec: SourceSpec, analysis: Analysis) -> str:
    if isinstance(analysis.reference, int):
        reference = f"frame {analysis.reference}"
    else:
        reference = "the mean" if analysis.reference == "mean" else Path(analysis.reference).name
    return f"{_fit_in_words(spec, analysis)} · reference: {reference}"


def _about(spec: SourceSpec, analysis: Analysis) -> str:
    return f"{fit_and_reference(spec, analysis)} · about the {analysis.rmsf_about}"


_rmsf = partial(
    Quantity,
    unit="Å",
    method=Deviations,
    varies=False,
    needs=(motion,),
    standard=True,
    recent=True,
    how=_about,
)
_rmsd = partial(Quantity, unit="Å", method=Deviations, needs=(comparison,), eager=True, how=fit_and_reference)
RESIDUE_RMSF = _rmsf(
    "residue_rmsf",
    "Residue RMSF",
    per="residue",
    eager=True,
    column="rmsf",
    chart=Charting("rmsf", "RMSF", rank=3, from_zero=True, form="lines"),
)
RESIDUE_RMSD = _rmsd(
    "residue_rmsd",
    "Residue RMSD",
    per="residue",
    standard=True,
    column=None,
    in_frame=residue_rmsd_in,
    chart=Charting("heatmap", axis="RMSD of each residue", rank=4),
)
ATOM_RMSF = _rmsf(
    "atom_rmsf", "Atom RMSF", per="atom", eager=True, column="rmsf", chart=Charting(from_zero=True)
)
ATOM_RMSD = _rmsd(
    "atom_rmsd", "Atom RMSD", per="atom", in_frame=atom_rmsd_in, in_full=(("every_atom", True),)
)
RMSF_CA = _rmsf("rmsf_ca", "Cα RMSF", per="residue", chart=Charting(from_zero=True))
QUANTITIES = (RESIDUE_RMSF, RESIDUE_RMSD, ATOM_RMSF, ATOM_RMSD, RMSF_CA)
