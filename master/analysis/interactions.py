"""Interactions of the ligand with its surroundings: in one frame, and how long each lasts."""

import asyncio
from dataclasses import dataclass

import msgspec
import numpy as np
from numpy.typing import NDArray

from master.analysis.streaming import Progress, Stream, ignore_progress
from master.sources import cache
from master.sources.spec import SourceSpec
from master.sources.structure import Mask
from master.workers.pool import Runner, call
from molwall.scene.analysis import Analysis, Interactions

KINDS = {
    "hbond": "Hydrogen bond",
    "hydrophobic": "Hydrophobic",
    "pi_stacking": "π stacking",
    "cation_pi": "Cation-π",
    "ionic": "Ionic",
    "halogen": "Halogen bond",
    "metal": "Metal",
    "water_bridge": "Water bridge",
    "contact": "Contact",
}
_FINDER = "master.analysis.binding"
# Few, so that the frame on show soon gets its turn in the lane.
_CHUNK_FRAMES = 8


@dataclass(frozen=True)
class Interaction:
    """A line runs from the centre of `ligand_atoms`, through `waters`, to the centre of `partner_atoms`."""

    kind: str
    residue: int
    ligand_atoms: tuple[int, ...]
    partner_atoms: tuple[int, ...]
    distance: float
    """In Å; of a hydrogen bond, between the heavy atoms; of a bridge, both legs together."""
    waters: tuple[int, ...] = ()


@dataclass(frozen=True)
class FrameInteractions:
    found: tuple[Interaction, ...]
    notices: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Occupancy:
    frames: NDArray[np.intp]
    """Those that were looked at, evenly spread."""
    rows: tuple[tuple[int, str], ...]
    """Residue and kind, the most lasting first."""
    present: Mask
    """Rows × frames."""
    notices: tuple[str, ...]

    @property
    def shares(self) -> NDArray[np.float64]:
        return self.present.sum(axis=1) / max(1, len(self.frames))

    def of_residues(self) -> dict[int, float]:
        """The share of frames in which each residue interacts in any way, the greatest first."""
        residues = np.array([residue for residue, _ in self.rows])
        shares = {int(each): float(self.present[residues == each].any(axis=0).mean()) for each in residues}
        return dict(sorted(shares.items(), key=lambda item: -item[1]))


def interactions_in(spec: SourceSpec, analysis: Analysis, frame: int, waters: bool) -> FrameInteractions:
    """For a worker of the slow lane."""
    return call(f"{_FINDER}:find", spec, _relevant(analysis), frame, waters)


async def occupancy(
    workers: Runner,
    spec: SourceSpec,
    analysis: Analysis,
    settings: Interactions,
    progress: Progress = ignore_progress,
) -> Occupancy:
    analysis = _relevant(analysis)
    name = await asyncio.to_thread(
        cache.analysis_key, "interactions", spec, analysis, settings.waters, settings.frames
    )
    if (result := await asyncio.to_thread(cache.load, name)) is None:
        stream = Stream(workers, spec, analysis, lane="slow", chunk_frames=_CHUNK_FRAMES)
        await stream.open()
        found: dict[int, FrameInteractions] = {}
        async with stream.chunks(
            f"{_FINDER}:find_in_each",
            settings.waters,
            frames=stream.sample(settings.frames),
            progress=progress,
        ) as chunks:
            async for chunk in chunks:
                found |= chunk
        result = await asyncio.to_thread(_tabulated, found, stream.frame_count - len(stream.problems))
        await asyncio.to_thread(cache.store_if_unchanged, name, result, spec)
    progress(1.0)
    return result


def _relevant(analysis: Analysis) -> Analysis:
    """Only the ligand matters: a fit moves all atoms alike."""
    return msgspec.structs.replace(Analysis(), ligand=analysis.ligand)


def _tabulated(found: dict[int, FrameInteractions], frame_count: int) -> Occupancy:
    columns: dict[tuple[int, str], set[int]] = {}
    for column, frame in enumerate(found.values()):
        for interaction in frame.found:
            columns.setdefault((interaction.residue, interaction.kind), set()).add(column)
    rows = sorted(columns, key=lambda row: (-len(columns[row]), row))
    present = np.zeros((len(rows), len(found)), bool)
    for index, row in enumerate(rows):
        present[index, list(columns[row])] = True
    notices = list(dict.fromkeys(notice for frame in found.values() for notice in frame.notices))
    if rows and len(found) < frame_count:
        notices.append(f"Interactions are counted in {len(found):,} evenly spread frames of {frame_count:,}.")
    return Occupancy(np.array(list(found), np.intp), tuple(rows), present, tuple(notices))
