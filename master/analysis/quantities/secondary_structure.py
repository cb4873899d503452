"""Helix, strand or coil for each residue in each frame, as the cartoon assigns them."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import Spread
from master.analysis.quantity import Batch, Method, Quantity, atomistic, protein
from master.analysis.rows import Rows, check_table_size
from master.analysis.stored_rows import StoredRows
from master.analysis.values import ClassTable, Kind, Values, scattered
from master.sources.backbone import find_backbone
from master.sources.dssp import FOLD_COLORS, Fold, assign, tidied
from master.sources.structure import Summary
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.sources.frames import Frames

_KINDS = tuple(Kind(fold.name.lower(), fold.name.capitalize(), FOLD_COLORS[fold]) for fold in Fold)
_GAP = 20.0


class SecondaryStructure(Method):
    """The total counts, for each residue, the frames in each fold."""

    task = "Assigning secondary structure"
    effort = 3

    def __init__(self, frames: "Frames") -> None:
        super().__init__(frames)
        self._backbone = backbone = find_backbone(self.structure, frames.reference)
        self.atoms = np.unique(backbone.peptide[backbone.peptide >= 0]).astype(np.int32)
        self._places = np.searchsorted(self.atoms, backbone.peptide)
        self._is_whole = (backbone.peptide >= 0).all(axis=1)
        check_table_size(frames.frame_count, int(self._is_whole.sum()))

    def begin(self) -> NDArray[np.int64]:
        return np.zeros((len(Fold), int(self._is_whole.sum())), np.int64)

    def measure(self, batch: Batch, total: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
        """The frames are set side by side and assigned as one system, which spares most of the calls."""
        backbone, count = self._backbone, len(batch.frames)
        peptide = batch.positions[:, self._places].astype(np.float64)
        peptide[..., 0] += (np.ptp(peptide[..., 0]) + _GAP) * np.arange(count)[:, None, None]
        peptide[:, backbone.peptide < 0] = np.nan
        onward = backbone.following + len(backbone.following) * np.arange(count)[:, None]
        all_frames = replace(backbone, following=np.where(backbone.following >= 0, onward, -1).ravel())
        folds = assign(peptide.reshape(-1, 4, 3), all_frames.following, np.tile(backbone.donates, count))
        folds = tidied(folds, all_frames).reshape(count, -1)[:, self._is_whole]
        total += [(folds == fold).sum(axis=0) for fold in Fold]
        return {"secondary_structure": folds}

    def merge(self, total: NDArray[np.int64], later: NDArray[np.int64]) -> None:
        total += later

    def conclude(self, total: NDArray[np.int64], rows: Rows) -> dict[str, Values]:
        residues = self._backbone.residues[self._is_whole].astype(np.int32)
        table = rows.table("secondary_structure", "residue", residues).table
        assert table
        stored = table.stored.load() if isinstance(table.stored, StoredRows) else table.stored
        # Classes have no greatest, so the overview holds single frames.
        table = table if stored is None else replace(table, overview=np.array(stored[:: table.step]))
        commonest = scattered(total.argmax(axis=0).astype(np.float32), residues, self.structure.residue_count)
        spread = Spread(0, len(Fold) - 1, 0, len(Fold) - 1, True)
        return {"secondary_structure": ClassTable(commonest, spread, table, kinds=_KINDS)}


def peptide_bonds(summary: Summary, _: Analysis) -> str | None:
    structure = summary.structure
    names = structure.names[structure.of_kind("protein")]
    has_all = all((names == name).any() for name in ("N", "CA", "C", "O"))
    return None if has_all else "It takes the backbone's N, Cα, C and O, which the file lacks."


QUANTITIES = (
    Quantity(
        "secondary_structure",
        "Secondary structure",
        "",
        "residue",
        SecondaryStructure,
        scale="classes",
        needs=(protein, atomistic, peptide_bonds),
    ),
)
