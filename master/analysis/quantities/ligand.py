"""Where the ligand is: its RMSD, its centre, and how near it comes to each residue."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import spread_of
from master.analysis.offsets import squared_lengths
from master.analysis.quantity import Batch, Charting, Method, Quantity, ligand
from master.analysis.rows import Rows
from master.analysis.values import Values
from master.sources.fitting import root_mean_square
from master.sources.structure import Floats

if TYPE_CHECKING:
    from master.sources.frames import Frames

BOUND_WITHIN = 5.0
"""Å from its place in the reference, within which the ligand's centre counts as bound."""


class LigandMotion(Method):
    """Of its heavy atoms, with no fit of their own. Without a ligand there are no values."""

    task = "Measuring RMSD and RMSF"

    def __init__(self, frames: "Frames") -> None:
        super().__init__(frames)
        self.atoms = frames.heavy_ligand
        self._compared = frames.in_reference[self.atoms]
        self._reference = frames.reference[self.atoms]

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        if not len(self.atoms):
            return {}
        offsets = (batch.positions - self._reference)[:, self._compared]
        centres = batch.positions.mean(axis=1)
        return {
            "ligand_rmsd": np.array([root_mean_square(each) for each in offsets], np.float32),
            "ligand_centre": centres,
            "ligand_shift": np.linalg.norm(centres - self._reference.mean(axis=0), axis=1),
        }

    def conclude(self, total: None, rows: Rows) -> dict[str, Values]:
        return {name: rows.series(name) for name in ("ligand_rmsd", "ligand_centre", "ligand_shift")}


class ClosestApproach(Method):
    """The total is each measured heavy atom's least distance from the ligand."""

    def __init__(self, frames: "Frames") -> None:
        super().__init__(frames)
        self._others = frames.measured[self.structure.is_heavy[frames.measured]]
        self.atoms = np.concatenate([self._others, frames.heavy_ligand])

    def begin(self) -> Floats:
        return np.full(len(self._others), np.inf, np.float32)

    def measure(self, batch: Batch, total: Floats) -> dict[str, NDArray[Any]]:
        for positions in batch.positions:
            np.minimum(total, _nearest(positions[: len(total)], positions[len(total) :]), out=total)
        return {}

    def merge(self, total: Floats, later: Floats) -> None:
        np.minimum(total, later, out=total)

    def conclude(self, total: Floats, rows: Rows) -> dict[str, Values]:
        distances = np.full(self.structure.residue_count, np.nan, np.float32)
        np.fmin.at(distances, self.structure.residue_index[self._others], total)
        return {"ligand_distance": Values(distances, spread_of(distances, self.structure.is_polymer))}


def _nearest(points: Floats, targets: Floats) -> Floats:
    """The distance from each point to the nearest of a few targets."""
    centre = targets.mean(axis=0)
    points, targets = points - centre, targets - centre
    nearest = np.full(len(points), np.inf, np.float32)
    step = max(1, 4_000_000 // len(points))
    for some in np.split(targets, range(step, len(targets), step)):
        np.minimum(nearest, (squared_lengths(some)[:, None] - 2 * some @ points.T).min(axis=0), out=nearest)
    return np.sqrt(np.maximum(nearest + squared_lengths(points), 0))


_of_ligand = partial(Quantity, unit="Å", per="frame", method=LigandMotion, needs=(ligand,))
LIGAND_RMSD = _of_ligand(
    "ligand_rmsd",
    "Ligand RMSD",
    standard=True,
    eager=True,
    chart=Charting("rmsd", "RMSD", "RMSD", "Ligand", rank=1, from_zero=True),
)
LIGAND_SHIFT = _of_ligand("ligand_shift", "Shift of the ligand’s centre", chart=Charting(from_zero=True))
LIGAND_CENTRE = _of_ligand("ligand_centre", "The ligand’s centre")
"""x, y and z for each frame. It serves the trail, and has no name that users could ask for."""
LIGAND_DISTANCE = _of_ligand(
    "ligand_distance", "Closest approach of the ligand", per="residue", method=ClosestApproach, varies=False
)
QUANTITIES = (LIGAND_RMSD, LIGAND_SHIFT, LIGAND_DISTANCE)
