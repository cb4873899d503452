"""What the slides of a tour are made from, and the words and settings that they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.measurements import Measurements
from master.shows.model import Slide
from master.shows.tour.regions import Region, chain_ends, inner_residues
from master.sources.spec import SourceSpec
from master.sources.structure import Structure, Summary
from master.workers.pool import Workers, call
from molwall.scene.analysis import Analysis
from molwall.scene.model import Scene
from molwall.scene.patching import patched, to_data

SECONDS = 10.0
COFACTORS = "solute and not polymer and not ligand"
PLAIN, ACCENT = "#9aa7b8", "#f0a830"
_SLOWEST, _FASTEST = 2.0, 10_000.0
_SAMPLED_FRAMES = 12


@dataclass(frozen=True)
class Evidence:
    workers: Workers
    spec: SourceSpec
    analysis: Analysis
    summary: Summary
    measured: Measurements
    ligand: NDArray[np.int32]
    """Its atoms, if there is one."""
    has_cofactors: bool

    @property
    def structure(self) -> Structure:
        return self.summary.structure

    @cached_property
    def readable_frames(self) -> NDArray[np.intp]:
        return np.setdiff1d(np.arange(self.summary.frame_count), self.measured.bad_frames)

    @property
    def moves(self) -> bool:
        return len(self.readable_frames) > 1

    @cached_property
    def ends(self) -> list[Region]:
        return chain_ends(self.structure, self.measured.residue_rmsf)

    @cached_property
    def inner(self) -> NDArray[np.bool_]:
        """Of each residue: it is measured, and in a chain but not at its end."""
        return inner_residues(self.structure, self.measured.residue_rmsf, self.ends)

    def some_frames(self, *others: int) -> list[int]:
        """Spread over the run."""
        places = np.linspace(0, len(self.readable_frames) - 1, _SAMPLED_FRAMES).astype(int)
        return sorted({*self.readable_frames[places].tolist(), *others})

    def rate(self, frames: int | None = None) -> float:
        """At which these frames, or all, take about as long as a slide."""
        return round(min(max((frames or self.summary.frame_count) / SECONDS, _SLOWEST), _FASTEST), 1)

    async def camera(self, kind: str, *arguments: Any) -> dict[str, Any]:
        function = f"master.shows.tour.cameras:{kind}"
        return to_data(
            await self.workers.run(call, function, self.spec, self.analysis, *arguments, lane="analysis")
        )

    def slide(self, title: str, sentences: Sequence[str], scene: dict[str, Any], notes: str = "") -> Slide:
        whole = patched(Scene(analysis=self.analysis), scene)
        return Slide(scene=whole, title=title, caption=" ".join(sentences), notes=notes, duration=SECONDS)

    def backbone(self, **settings: Any) -> dict[str, Any]:
        """The layers of a picture in which chains are a cartoon and cofactors sticks."""
        has_chains = bool(self.structure.is_polymer.any())
        rest = {"select": COFACTORS, "style": "ball_and_stick", "color": "element", "outline": False}
        main = {"select": "polymer", "style": "cartoon", **settings}
        return {
            "main": main if has_chains else None,
            "ligand": {"style": "sticks", "radius_scale": 1.5},
            "others": rest if self.has_cofactors else None,
            "lipid": None,
        }

    def selection(self, residues: Sequence[int]) -> str:
        """By the author's numbers where those are enough."""
        structure, residues = self.structure, list(dict.fromkeys(residues))
        numbers = structure.resids[residues]
        is_unique = np.isin(structure.resids, numbers).sum() == len(residues)
        if is_unique and numbers.min() >= 0 and (structure.icodes[residues] == "").all():
            return f"resid {' '.join(map(str, numbers))}"
        return f"resindex {' '.join(map(str, residues))}"

    def label(self, residues: Sequence[int], **settings: Any) -> dict[str, Any]:
        """At the backbone, where it covers the least."""
        traces = self.structure.trace_atoms[list(residues)]
        names = " ".join(np.unique(self.structure.names[traces]))
        select = self.selection(residues) + (f" and name {names}" if traces.min() >= 0 else "")
        return {"select": select, **settings}

    def stretch_name(self, residues: range) -> str:
        first, last = (self.structure.residue_label(residues[end]) for end in (0, -1))
        # They are of one chain, which is named once.
        return first if len(residues) == 1 else f"{first.partition(' (')[0]} to {last}"

    @property
    def ligand_name(self) -> str:
        residues = np.unique(self.structure.residue_index[self.ligand])
        return str(self.structure.resnames[residues[0]]) if len(residues) == 1 else "the ligand"

    @property
    def rmsd_name(self) -> str:
        is_protein = (self.structure.residue_kinds == "protein").any() and not self.structure.coarse_grained
        is_usual = is_protein and self.analysis.fit in ("auto", "residue") and self.analysis.select == "auto"
        return "Cα RMSD" if is_usual else "RMSD of the fit atoms"

    @property
    def reference_name(self) -> str:
        reference = self.analysis.reference
        if isinstance(reference, int):
            return f"frame {reference}"
        return "the mean structure" if reference == "mean" else Path(reference).name


def beside(chart: str) -> dict[str, Any]:
    """Panes for a view and a chart."""
    return {
        "view": {"rect": [0, 0, 0.6, 1]},
        "chart": {"rect": [0.6, 0, 0.4, 1], "content": "chart", "chart": chart},
    }


def length(angstroms: float | np.floating) -> str:
    """The space does not break."""
    return f"{angstroms:.{2 if angstroms < 1 else 1}f}\u00a0Å"


def course(values: NDArray[np.floating]) -> str:
    """A series over the frames, as the rest of a sentence."""
    peak = int(np.nanargmax(values))
    return f"averages {length(np.nanmean(values))}, and peaks at {length(values[peak])} in frame {peak}."
