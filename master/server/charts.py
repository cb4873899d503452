"""The numbers behind the page's charts. Functions of arrays, which run off the master's loop."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.measurements import Measurements
from master.server.exchange import Body
from master.sources.structure import Floats, Structure
from molwall.errors import InputError
from molwall.scene.setting import Index, within

if TYPE_CHECKING:
    from master.analysis.clusters import Clustering
    from master.analysis.interactions import Occupancy

MOST_EXACT_VALUES = 4_000_000
"""A heat map of more than this comes from the overview, so that the whole table is never read."""


class Window(Body, frozen=True):
    """A part of the heat map, and the most cells to pool it into. Its rows are the measured residues."""

    first_frame: Index = 0
    end_frame: Index | None = None
    first_row: Index = 0
    end_row: Index | None = None
    columns: Annotated[int, within(1, 1024)] = 400
    rows: Annotated[int, within(1, 1024)] = 200


def rounded(values: Any, decimals: int = 4) -> Any:
    """Single precision would print seventeen digits of which seven mean something."""
    return None if values is None else np.round(np.asarray(values, np.float64), decimals).tolist()


def measured_residues(measured: Measurements) -> NDArray[np.intp]:
    return np.flatnonzero(np.isfinite(measured.residue_rmsf))


def rmsd(measured: Measurements) -> dict[str, Any]:
    return {"rmsd": rounded(measured.rmsd), "ligand_rmsd": rounded(measured.ligand_rmsd)}


def rmsf(measured: Measurements, structure: Structure) -> dict[str, Any]:
    residues = measured_residues(measured)
    labels = [structure.residue_label(residue) for residue in residues]
    return {"residues": residues, "labels": labels, "rmsf": rounded(measured.residue_rmsf[residues])}


def heatmap(measured: Measurements, window: Window) -> dict[str, Any]:
    """Each cell holds the greatest value that falls in it, so that a brief excursion still shows."""
    residues = measured_residues(measured)[window.first_row : window.end_row]
    frames = range(len(measured.rmsd))[window.first_frame : window.end_frame]
    if not len(residues) or not frames:
        raise InputError("That part of the heat map is empty. Each end must come after its first.")
    table, step = measured.residue_rmsd, 1
    if len(frames) * len(residues) > MOST_EXACT_VALUES:
        table, step = measured.overview, measured.overview_step
    first, end = frames.start // step, -(-frames.stop // step)
    cells = _pooled(_pooled(table[first:end].take(residues, axis=1), window.columns).T, window.rows)
    spread = measured.spreads.get("residue_rmsd")
    return {
        "frames": (first * step, min(end * step, len(measured.rmsd))),
        "rows": (window.first_row, window.first_row + len(residues)),
        "rmsd": rounded(cells, 2),
        "high": rounded(_top_of_scale(measured) if spread else 0),
    }


def _top_of_scale(measured: Measurements) -> float:
    """The same for every window. A few residues' peaks, usually the chain ends', lie above it."""
    return float(np.nanpercentile(measured.residue_peak_rmsd, 95))


def _pooled(table: Floats, most: int) -> Floats:
    if len(table) <= most:
        return table
    return np.fmax.reduceat(table, np.arange(most) * len(table) // most)


def mobility(measured: Measurements, structure: Structure, count: int) -> dict[str, Any]:
    """Hydrogens are left out: they would fill the list, and only follow their heavy atoms."""

    def residue(index: int) -> dict[str, Any]:
        return {"label": structure.residue_label(index), "residue": index}

    def atom(index: int) -> dict[str, Any]:
        owner = residue(int(structure.residue_index[index]))
        return owner | {"label": f"{owner['label']} {structure.names[index]}", "atom": index}

    def extremes(values: Floats, describe: Any) -> dict[str, Any]:
        order = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
        ends = {"most": order[::-1][:count], "least": order[:count]}
        return {
            end: [describe(int(index)) | {"rmsf": rounded(values[index])} for index in indices]
            for end, indices in ends.items()
        }

    heavy_rmsf = np.where(structure.is_heavy, measured.atom_rmsf, np.nan)
    return {"residues": extremes(measured.residue_rmsf, residue), "atoms": extremes(heavy_rmsf, atom)}


def clusters(clustering: "Clustering") -> dict[str, Any]:
    pairs = zip(clustering.representatives, clustering.shares, strict=True)
    found = [{"frame": frame, "share": share} for frame, share in pairs]
    return {"of": clustering.of, "labels": clustering.labels, "clusters": found}


def interactions(occupancy: "Occupancy", structure: Structure) -> dict[str, Any]:
    from master.analysis.interactions import KINDS

    rows = [
        {
            "residue": residue,
            "label": structure.residue_label(residue),
            "kind": kind,
            "name": KINDS[kind],
            "occupancy": rounded(share),
            "present": present.astype(np.uint8),
        }
        for (residue, kind), share, present in zip(
            occupancy.rows, occupancy.shares, occupancy.present, strict=True
        )
    ]
    return {"frames": occupancy.frames, "interactions": rows}


def atoms_of(
    residue: int, structure: Structure, measured: Measurements | None, atom_rmsd: Floats
) -> list[dict[str, Any]]:
    """Heavy atoms first, and among them the furthest moved."""
    atoms = np.flatnonzero((structure.residue_index == residue) & ~structure.is_virtual)
    atoms = atoms[np.lexsort((-atom_rmsd[atoms], ~structure.is_heavy[atoms]))]
    return [
        {
            "index": int(atom),
            "name": str(structure.names[atom]),
            "rmsf": measured and rounded(measured.atom_rmsf[atom]),
            "rmsd": rounded(atom_rmsd[atom]),
        }
        for atom in atoms
    ]
