"""The workers' side of measuring: what is done to each chunk of frames, and to the totals at the end."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import spread_of, without_rounding_noise
from master.analysis.deviations import deviations_of, squared_lengths
from master.analysis.tally import Chunk, Tally
from master.sources.fitting import root_mean_square
from master.sources.frames import Frames, frames_of
from master.sources.source import check_analysis
from master.sources.spec import SourceSpec
from master.sources.structure import Floats
from molwall.scene.analysis import Analysis

Problems = dict[int, str]
_VALUES_IN_A_BATCH = 200_000


def sizes(spec: SourceSpec, analysis: Analysis) -> tuple[int, int, int]:
    """Frames, atoms and residues."""
    check_analysis(spec, analysis)
    frames = frames_of(spec, analysis)
    return frames.frame_count, frames.structure.atom_count, frames.structure.residue_count


def position_sums(spec: SourceSpec, analysis: Analysis, wanted: Sequence[int]) -> tuple[Any, Problems]:
    return frames_of(spec, analysis).studied.total(wanted), {}


def measure_chunk(spec: SourceSpec, analysis: Analysis, wanted: Sequence[int]) -> tuple[Chunk, Problems]:
    frames = frames_of(spec, analysis)
    deviations, subset, problems = deviations_of(frames), frames.studied, Problems()
    compared_ligand = frames.heavy_ligand[frames.in_reference[frames.heavy_ligand]]
    measured, fit, ligand, compared = map(
        subset.rows, (frames.measured, frames.fitted_on, frames.heavy_ligand, compared_ligand)
    )
    fit_reference, ligand_reference = frames.reference[frames.fitted_on], frames.reference[compared_ligand]
    tally = Tally.empty(len(deviations.atoms), len(deviations.residues))
    read, rmsd, ligand_rmsd, centres = [], [], [], []

    def each_frame() -> Iterator[Floats]:
        for frame, positions in subset.readable(wanted, problems):
            atoms = positions if len(measured) == len(positions) else positions.take(measured, axis=0)
            offsets = deviations.offsets(atoms)
            tally.offset_sums += offsets
            # In double precision, as the variance may be a small difference of these sums.
            tally.square_sums += np.einsum("ij,ij->i", *(offsets.astype(np.float64),) * 2)
            read.append(frame)
            rmsd.append(root_mean_square(positions.take(fit, axis=0) - fit_reference))
            if len(ligand):
                ligand_rmsd.append(root_mean_square(positions[compared] - ligand_reference))
                centres.append(positions[ligand].mean(axis=0))
                np.minimum(
                    tally.ligand_distance, _nearest(atoms, positions[ligand]), out=tally.ligand_distance
                )
            yield squared_lengths(offsets)

    rows = [np.empty((0, len(deviations.residues)), np.float32)]
    for squares in _batches(each_frame(), max(1, _VALUES_IN_A_BATCH // len(measured))):
        rows.append(_tally_ranges(frames, tally, squares, np.array(read[-len(squares) :])))
    tally.count = len(read)
    series = (np.array(values, np.float32) for values in (rmsd, ligand_rmsd, centres))
    return Chunk(read, tally, *series, deviations.over_all_residues(np.concatenate(rows))), problems  # type: ignore[call-arg]


def _batches(rows: Iterator[Floats], size: int) -> Iterator[Floats]:
    batch = []
    for row in rows:
        batch.append(row)
        if len(batch) == size:
            yield np.array(batch)
            batch = []
    if batch:
        yield np.array(batch)


def _tally_ranges(frames: Frames, tally: Tally, squares: Floats, numbers: NDArray[np.intp]) -> Floats:
    """Add frames × atoms of squared distances to the ranges; the residues' RMSD in those frames."""
    deviations, structure = deviations_of(frames), frames.structure
    if not deviations.is_compared:
        squares = np.full_like(squares, np.nan)
    residue_rmsd = deviations.residue_rmsd(squares).astype(np.float32)
    typical = structure.is_polymer[deviations.residues]
    typical_atoms = structure.is_polymer[structure.residue_index[deviations.atoms]]
    # The reference frame's zeros say nothing about the range.
    counted = numbers != (frames.base_frame if isinstance(frames.analysis.reference, int) else -1)
    atom_rmsd = np.where(deviations.in_reference, np.sqrt(squares[counted]), np.nan)
    tally.atom_range.add(atom_rmsd, typical_atoms | ~typical.any())
    tally.residue_range.add(residue_rmsd[counted], typical | ~typical.any())
    return residue_rmsd


def _nearest(points: Floats, targets: Floats) -> Floats:
    """The distance from each point to the nearest of a few targets."""
    centre = targets.mean(axis=0)
    points, targets = points - centre, targets - centre
    nearest = np.full(len(points), np.inf, np.float32)
    step = max(1, 4_000_000 // len(points))
    for some in np.split(targets, range(step, len(targets), step)):
        np.minimum(nearest, (squared_lengths(some)[:, None] - 2 * some @ points.T).min(axis=0), out=nearest)
    return np.sqrt(np.maximum(nearest + squared_lengths(points), 0))


def conclude(spec: SourceSpec, analysis: Analysis, tally: Tally) -> dict[str, Any]:
    """Those fields of Measurements that follow from the totals."""
    frames = frames_of(spec, analysis)
    deviations, structure = deviations_of(frames), frames.structure
    about_reference = analysis.rmsf_about == "reference"
    variances = tally.square_sums / max(1, tally.count)
    if not about_reference:
        variances = np.maximum(variances - np.square(tally.offset_sums / max(1, tally.count)).sum(axis=1), 0)
    if tally.count < 2 and not (about_reference and deviations.is_compared):
        variances[:] = np.nan
    has_value = deviations.in_reference | (not about_reference)
    atom_rmsf = deviations.over_all_atoms(np.where(has_value, np.sqrt(variances), np.nan))
    residue_rmsf = deviations.over_all_residues(deviations.residue_rmsf(variances, about_reference))
    has_alpha = (structure.residue_kinds == "protein") & (structure.trace_atoms >= 0)
    atom_range, residue_range = tally.atom_range, tally.residue_range
    spreads = {
        "atom_rmsf": spread_of(atom_rmsf, structure.is_polymer[structure.residue_index]),
        "residue_rmsf": spread_of(residue_rmsf, structure.is_polymer),
        "atom_rmsd": atom_range.spread(
            deviations.over_all_atoms(np.stack([atom_range.least, atom_range.greatest]))
        ),
        "residue_rmsd": residue_range.spread(
            deviations.over_all_residues(np.stack([residue_range.least, residue_range.greatest]))
        ),
    }
    ligand_distance = None
    if len(frames.heavy_ligand):
        ligand_distance = np.full(structure.residue_count, np.nan, np.float32)
        heavy = structure.is_heavy[deviations.atoms]
        np.fmin.at(
            ligand_distance, structure.residue_index[deviations.atoms[heavy]], tally.ligand_distance[heavy]
        )
    return {
        "atom_rmsf": atom_rmsf,
        "residue_rmsf": residue_rmsf,
        "rmsf_ca": np.where(has_alpha, atom_rmsf[structure.trace_atoms], np.nan),
        "ligand_distance": ligand_distance,
        "spreads": {name: without_rounding_noise(spread) for name, spread in spreads.items() if spread},
        "notices": tuple(frames.notices),
    }
