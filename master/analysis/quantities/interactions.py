"""Interactions of the ligand with its surroundings: in one frame, and how long each lasts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.interaction import KINDS, FrameInteractions
from master.analysis.quantity import Batch, Charting, Method, Quantity, ligand
from master.analysis.rows import Rows
from master.analysis.values import Occupancy, Pair, Values, identity_columns
from master.sources import source
from master.sources.spec import SourceSpec
from master.sources.structure import Structure
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.sources.frames import Frames


@dataclass(frozen=True, eq=False, kw_only=True)
class LigandOccupancy(Occupancy):
    def of_residues(self) -> dict[int, float]:
        """The share of frames in which each residue interacts in any way, the greatest first."""
        residues = np.array([pair.residue for pair in self.pairs])
        shares = {int(each): float(self.present[residues == each].any(axis=0).mean()) for each in residues}
        return dict(sorted(shares.items(), key=lambda item: -item[1]))

    def listing(self, structure: Structure) -> dict[str, Any]:
        residues, any_kind = np.array([pair.residue for pair in self.pairs], np.intp), self.of_residues()
        return {
            "residue_index": residues,
            **identity_columns(structure, residues),
            "kind": [pair.kind.name for pair in self.pairs],
            "occupancy": self.array,
            "residue_occupancy": [any_kind[residue] for residue in residues.tolist()],
        }


class LigandInteractions(Method):
    """The total is what was found in each frame."""

    task = "Finding interactions"
    lane = "slow"
    # Few, so that the frame on show soon gets its turn in the lane.
    chunk_frames = 8

    def __init__(self, source_frames: "Frames", waters: bool = True, frames: int = 500) -> None:
        from master.analysis.binding import site_of

        super().__init__(source_frames)
        self.atoms = np.arange(self.structure.atom_count, dtype=np.int32)
        self._site, self._waters = site_of(source_frames), waters

    @classmethod
    def relevant(cls, analysis: Analysis) -> Analysis:
        """Only the ligand matters: a fit moves all atoms alike."""
        return Analysis(ligand=analysis.ligand)

    @classmethod
    def most_frames(cls, settings: dict[str, Any]) -> int:
        return int(settings.get("frames", 500))

    def begin(self) -> dict[int, FrameInteractions]:
        return {}

    def measure(self, batch: Batch, total: dict[int, FrameInteractions]) -> dict[str, NDArray[Any]]:
        for frame, positions in zip(batch.frames.tolist(), batch.positions, strict=True):
            total[frame] = self._site.interactions(positions, self._waters)
        return {}

    def merge(self, total: dict[int, FrameInteractions], later: dict[int, FrameInteractions]) -> None:
        total |= later

    def conclude(self, total: dict[int, FrameInteractions], rows: Rows) -> dict[str, Values]:
        held = {
            frame: [Pair(each.residue, KINDS[each.kind]) for each in found.found]
            for frame, found in total.items()
        }
        occupancy = LigandOccupancy.tabulated(held)
        self.notices = [notice for found in total.values() for notice in found.notices]
        if occupancy.pairs and len(total) < len(rows.covered):
            self.notices.append(
                f"Interactions are counted in {len(total):,} evenly spread frames of {len(rows.covered):,}."
            )
        return {"interactions": occupancy}


def interactions_in(spec: SourceSpec, analysis: Analysis, frame: int, waters: bool) -> FrameInteractions:
    """For a worker of the slow lane."""
    from master.analysis.binding import site_of

    frames = source.frames_of(spec, LigandInteractions.relevant(analysis))
    return site_of(frames).interactions(frames.everything.gathered(frame), waters)


INTERACTIONS = Quantity(
    "interactions",
    "Interactions",
    "",
    "pair",
    LigandInteractions,
    needs=(ligand,),
    section="interactions",
    standard=True,
    chart=Charting("interactions", rank=6),
)
QUANTITIES = (INTERACTIONS,)
