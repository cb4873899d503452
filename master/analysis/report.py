"""The files that `molwall metrics` writes."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.clusters import Clustering
from master.analysis.interactions import Occupancy
from master.analysis.measurements import Measurements
from master.analysis.rows import each_block
from master.analysis.series import Series
from master.analysis.spreadsheet import write_table
from master.analysis.user_metric import UserMetric
from master.sources.spec import SourceSpec
from master.sources.structure import Floats, Indices, Structure, Summary
from molwall.scene.analysis import Analysis

_IDENTITY = ("segid", "chain", "resid", "icode", "resname")
_ATOMS = ("index", "residue_index", *_IDENTITY, "name", "element", "rmsf")
_RESIDUES = ("index", *_IDENTITY, "rmsf", "rmsf_ca")
_FRAMES = ("frame", "time_ps", "rmsd", "ligand_rmsd", "cluster")
COLUMNS = frozenset({*_ATOMS, *_RESIDUES, *_FRAMES})
_ROWS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Report:
    spec: SourceSpec
    analysis: Analysis
    summary: Summary
    atoms: Indices
    """Those that were measured."""
    reference: Floats
    measurements: Measurements
    clustering: Clustering
    occupancy: Occupancy | None
    series: Mapping[str, Series]
    user_metrics: Sequence[UserMetric]

    @property
    def structure(self) -> Structure:
        return self.summary.structure

    @cached_property
    def residues(self) -> Indices:
        return np.unique(self.structure.residue_index[self.atoms])


def write_report(report: Report, folder: Path) -> list[str]:
    """Files of an earlier run are replaced only once all the new ones are complete."""
    from master.analysis.plots import plot_summary

    writers: dict[str, Callable[[Report, Path], None]] = {
        "atoms.csv": _atoms,
        "residues.csv": _residues,
        "frames.csv": _frames,
        "clusters.csv": _clusters,
        **({"interactions.csv": _interactions} if report.occupancy else {}),
        "residue_rmsd.npy": _residue_rmsd,
        "rmsf.pdb": _pdb,
        "summary.png": plot_summary,
    }
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".unfinished-") as drafts:
        for name, write in writers.items():
            write(report, Path(drafts, name))
        for name in writers:
            Path(drafts, name).replace(folder / name)
    return list(writers)


def _write(path: Path, titles: Sequence[str], columns: Sequence[Any], more: Mapping[str, Any]) -> None:
    arrays = [np.asarray(column) for column in (*columns, *more.values())]
    rows = (
        row
        for start in range(0, len(arrays[0]), _ROWS_AT_ONCE)
        for row in zip(*(array[start : start + _ROWS_AT_ONCE].tolist() for array in arrays), strict=True)
    )
    write_table(path, [*titles, *more], rows)


def _identity(structure: Structure, residues: NDArray[np.integer]) -> list[NDArray[Any]]:
    columns = (structure.segids, structure.chains, structure.resids, structure.icodes, structure.resnames)
    return [column[residues] for column in columns]


def _own_columns(report: Report, level: str, rows: Any) -> dict[str, Floats]:
    """The user's metrics of this level; of one that varies in time, its mean."""

    def mean(values: Floats) -> Floats:
        counts = np.isfinite(values).sum(axis=0)
        return np.nansum(values, axis=0) / np.where(counts, counts, np.nan)

    chosen = [metric for metric in report.user_metrics if metric.level == level]
    return {each.name: (mean(each.values) if each.values.ndim == 2 else each.values)[rows] for each in chosen}


def _atoms(report: Report, path: Path) -> None:
    structure, atoms = report.structure, report.atoms
    residues = structure.residue_index[atoms]
    own = [column[atoms] for column in (structure.names, structure.elements, report.measurements.atom_rmsf)]
    _write(
        path,
        _ATOMS,
        [atoms, residues, *_identity(structure, residues), *own],
        _own_columns(report, "atom", atoms),
    )


def _residues(report: Report, path: Path) -> None:
    residues, measured = report.residues, report.measurements
    values = [measured.residue_rmsf[residues], measured.rmsf_ca[residues]]
    more = _own_columns(report, "residue", residues)
    _write(path, _RESIDUES, [residues, *_identity(report.structure, residues), *values], more)


def _frames(report: Report, path: Path) -> None:
    count, measured, labels = report.summary.frame_count, report.measurements, report.clustering.labels
    optional = (report.summary.times_ps, measured.rmsd, measured.ligand_rmsd)
    columns = [np.full(count, np.nan) if column is None else column for column in optional]
    more = {name: series.values for name, series in report.series.items()} | _own_columns(
        report, "frame", ...
    )
    _write(
        path, _FRAMES, [np.arange(count), *columns, np.where(labels >= 0, labels.astype(object), "")], more
    )


def _clusters(report: Report, path: Path) -> None:
    clustering = report.clustering
    sizes = np.bincount(clustering.labels[clustering.labels >= 0])
    columns = [
        range(len(sizes)),
        [clustering.of] * len(sizes),
        sizes,
        clustering.shares,
        clustering.representatives,
    ]
    _write(path, ("cluster", "of", "frames", "share", "representative"), columns, {})


def _interactions(report: Report, path: Path) -> None:
    assert report.occupancy is not None
    rows, any_kind = report.occupancy.rows, report.occupancy.of_residues()
    residues = np.array([residue for residue, _ in rows], np.intp)
    values = [[kind for _, kind in rows], report.occupancy.shares, [any_kind[residue] for residue, _ in rows]]
    titles = ("residue_index", *_IDENTITY, "kind", "occupancy", "residue_occupancy")
    _write(path, titles, [residues, *_identity(report.structure, residues), *values], {})


def _residue_rmsd(report: Report, path: Path) -> None:
    """Its columns are the rows of residues.csv."""
    table = report.measurements.residue_rmsd
    header = {"descr": "<f4", "fortran_order": False, "shape": (len(table), len(report.residues))}
    with path.open("wb") as stream:
        np.lib.format.write_array_header_1_0(stream, header)
        for block in each_block(table):
            stream.write(block.take(report.residues, axis=1).astype("<f4").tobytes())


def _pdb(report: Report, path: Path) -> None:
    """Numbers that outgrow their columns wrap, as GROMACS writes them."""
    structure, rmsf = report.structure, np.nan_to_num(report.measurements.atom_rmsf).clip(max=999.99)
    with path.open("w", encoding="ascii", errors="replace") as stream:
        write = partial(print, file=stream)
        write("REMARK   1 THE REFERENCE STRUCTURE. THE B-FACTOR COLUMN HOLDS RMSF IN ANGSTROMS.")
        for serial, atom in enumerate(report.atoms.tolist(), 1):
            residue, name, element = (
                structure.residue_index[atom],
                structure.names[atom],
                structure.elements[atom],
            )
            resid = int(structure.resids[residue])
            place = "".join(f"{value:8.3f}"[:8] for value in report.reference[atom].tolist())
            write(
                f"{'ATOM' if structure.is_polymer[residue] else 'HETATM':6}{serial % 100_000:5} "
                f"{' ' + name if len(name) < 4 and len(element) < 2 else name:4.4} "
                f"{structure.resnames[residue].rjust(3):4.4}{structure.chains[residue]:1.1}"
                f"{resid if -1000 < resid < 0 else resid % 10_000:4}{structure.icodes[residue]:1.1}   "
                f"{place}  1.00{rmsf[atom]:6.2f}      {structure.segids[residue]:4.4}"
                f"{'' if element == 'X' else element.upper():>2}"
            )
        write("END")
