"""What the slides of a tour are made from, and the words and settings that they share."""

import math
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.measure import Measured
from master.analysis.quantities.deviations import RESIDUE_RMSD, RESIDUE_RMSF, RMSF_CA
from master.analysis.quantities.exits import Exits
from master.analysis.quantity import Quantity
from master.overlay.words import time_unit
from master.shows.model import StoredSlide
from master.shows.tour.regions import Region, chain_ends, inner_residues
from master.shows.tour.words import counted, length, listed, unbroken
from master.sources.formats import format_of
from master.sources.spec import SourceSpec
from master.sources.structure import Structure, Summary
from master.workers.pool import Runner
from molwall.scene.analysis import Analysis
from molwall.scene.model import Camera, Scene
from molwall.scene.patching import patched, to_data

SECONDS = 10.0
COFACTORS = "solute and not polymer and not ligand"
PLAIN, ACCENT = "#9aa7b8", "#f0a830"
_SLOWEST, _FASTEST = 2.0, 10_000.0
_SAMPLED_FRAMES = 12
_NAMED_FILES = 6
_SURROUNDINGS = {"lipid": "lipids", "solvent": "solvent", "ion": "ions"}


@dataclass(frozen=True)
class Evidence:
    workers: Runner
    measure: Callable[..., Awaitable[Measured]]
    """Of a quantity, and perhaps a window."""
    spec: SourceSpec
    analysis: Analysis
    summary: Summary
    deviations: Measured
    rmsd: NDArray[np.floating]
    ligand_rmsd: NDArray[np.floating]
    """NaN throughout, if there is no ligand."""
    exits: Exits | None
    """If there is a ligand, and it has a site in the reference."""
    ligand: NDArray[np.int32]
    """Its atoms, if there is one."""
    has_cofactors: bool

    @property
    def structure(self) -> Structure:
        return self.summary.structure

    @property
    def backbone_rmsf(self) -> Quantity:
        """One long side chain makes no region flexible. Nucleic acids have no Cα, and go by residues."""
        known = np.isfinite(self.deviations.of(RMSF_CA).array)
        return RMSF_CA if 2 * known.sum() > self.structure.is_polymer.sum() else RESIDUE_RMSF

    @property
    def rmsf(self) -> NDArray[np.floating]:
        """Of each residue's backbone."""
        return self.deviations.of(self.backbone_rmsf).array

    def shifts(self, frame: int | None) -> NDArray[np.floating]:
        """Each residue's RMSD in a frame, or its mean."""
        return self.deviations.of(RESIDUE_RMSD).at(frame)

    def readable_in(self, run: int) -> NDArray[np.intp]:
        frames = self.summary.frames_of(run)
        return self.readable_frames[
            slice(*np.searchsorted(self.readable_frames, [frames.start, frames.stop]))
        ]

    @property
    def is_ensemble(self) -> bool:
        """The models of one structure file that tells no time, as from NMR."""
        is_structure = not self.spec.trajectories and format_of(self.spec.topology) in ("PDB", "CIF")
        return is_structure and self.summary.times_ps is None and not self.spec.grows

    @property
    def bound_window(self) -> str:
        """The frames that tell what holds the ligand."""
        return "bound" if self.exits and not self.exits.bound[self.readable_frames].all() else "all"

    @cached_property
    def readable_frames(self) -> NDArray[np.intp]:
        return np.setdiff1d(np.arange(self.summary.frame_count), self.deviations.outcome.bad_frames)

    @property
    def moves(self) -> bool:
        return len(self.readable_frames) > 1

    @cached_property
    def ends(self) -> list[Region]:
        return chain_ends(self.structure, self.rmsf)

    @cached_property
    def inner(self) -> NDArray[np.bool_]:
        """Of each residue: it is measured, and in a chain but not at its end."""
        return inner_residues(self.structure, self.rmsf, self.ends)

    def some_frames(self, *others: int) -> list[int]:
        """Spread over the run."""
        places = np.linspace(0, len(self.readable_frames) - 1, _SAMPLED_FRAMES).astype(int)
        return sorted({*self.readable_frames[places].tolist(), *others})

    def rate(self, frames: int | None = None) -> float:
        """At which these frames, or all, take about as long as a slide."""
        return round(
            min(
                max((frames or len(self.readable_in(self.summary.longest_run))) / SECONDS, _SLOWEST), _FASTEST
            ),
            1,
        )

    async def camera(self, choose: Callable[..., Camera], *arguments: Any) -> dict[str, Any]:
        return to_data(await self.workers.run(choose, self.spec, self.analysis, *arguments, lane="analysis"))

    def slide(
        self, title: str, sentences: Sequence[str], scene: dict[str, Any], notes: str = ""
    ) -> StoredSlide:
        whole = patched(Scene(analysis=self.analysis), scene)
        return StoredSlide(
            scene=whole, title=title, caption=" ".join(filter(None, sentences)), notes=notes, duration=SECONDS
        )

    def backbone(self, **settings: Any) -> dict[str, Any]:
        """The layers of a picture in which chains are a cartoon and cofactors sticks."""
        has_chains = bool(self.structure.is_polymer.any())
        rest = {"select": COFACTORS, "style": "ball_and_stick", "color": "element", "outline": False}
        main = {"select": "polymer", "style": "cartoon", **settings}
        return {
            "main": main if has_chains else None,
            "ligand": {"style": "sticks", "radius_scale": 1.5},
            "others": rest if self.has_cofactors else None,
            **self._membrane,
        }

    @cached_property
    def _membrane(self) -> dict[str, Any]:
        """Faint tails between two planes of phosphorus, through which the protein can be seen."""
        structure = self.structure
        lipids = structure.of_kind("lipid")
        if not lipids.any():
            return {"lipid": None}
        heads = np.unique(
            structure.names[lipids & ((structure.elements == "P") | (structure.names == "PO4"))]
        )
        layers = {"lipid": {"color": "#7d7462", "opacity": 0.3, "radius_scale": 0.5}}
        planes = {"select": f"lipid and name {' '.join(heads)}", "color": "#b99a5b", "radius_scale": 0.6}
        return layers | ({"phosphates": planes} if len(heads) else {})

    def side_chains(self, residues: Sequence[int], carbon: str = "#c5ccd6") -> dict[str, Any]:
        sticks = {"style": "sticks", "color": "element", "radius_scale": 0.7, "clipped": False}
        return {"select": self.selection(residues), "carbon": carbon, **sticks}

    def paused(self, frame: int) -> dict[str, Any]:
        """The playback that holds a frame, which is numbered through the set."""
        run, own = self.summary.locate(frame)
        return {"replica": run, "frame": own, "playing": False}

    def selection(self, residues: Sequence[int]) -> str:
        """By the author's numbers where those are enough."""
        structure, residues = self.structure, list(dict.fromkeys(residues))
        numbers = structure.resids[residues]
        is_unique = np.isin(structure.resids, numbers).sum() == len(residues)
        if is_unique and numbers.min() >= 0 and (structure.icodes[residues] == "").all():
            return f"resid {_spans(numbers.tolist())}"
        return f"resindex {_spans(residues)}"

    def label(self, residues: Sequence[int], **settings: Any) -> dict[str, Any]:
        """At the backbone, where it covers the least."""
        traces = self.structure.trace_atoms[list(residues)]
        names = " ".join(np.unique(self.structure.names[traces]))
        select = self.selection(residues) + (f" and name {names}" if traces.min() >= 0 else "")
        return {"select": select, **settings}

    def stretch_name(self, residues: range) -> str:
        first, last = (self.structure.residue_label(residues[end]) for end in (0, -1))
        # They are of one chain, which is named once.
        return " to ".join(map(unbroken, [first] if len(residues) == 1 else [first.partition(" (")[0], last]))

    def residue_name(self, residue: int) -> str:
        return unbroken(self.structure.residue_label(residue))

    def elapsed(self, frame: int) -> float:
        """In ps, or else in frames, since the start of its run."""
        start, times = self.summary.run_around(frame).start, self.summary.times_ps
        return frame - start if times is None else float(times[frame] - times[start])

    def moment(self, frame: int) -> str:
        """Its time where that is known, and else its number in its run."""
        if (times := self.summary.times_ps) is None:
            own = self.summary.locate(frame)[1]
            return f"model\u00a0{own + 1}" if self.is_ensemble else f"frame\u00a0{own}"
        size, unit = time_unit(times.max())
        # Three digits of the run's length, however late its clock starts.
        span = self.summary.of_run(self.summary.longest_run).duration / size
        decimals = max(0, 2 - math.floor(math.log10(span or 1)))
        return f"{round(float(times[frame]) / size, decimals):.10g}\u00a0{unit}"

    def when(self, frame: int, *, of_run: bool = False) -> str:
        run = f" of run\u00a0{self.summary.locate(frame)[0]}" if of_run and self.summary.runs else ""
        return f"{'in' if self.summary.times_ps is None else 'at'} {self.moment(frame)}{run}"

    def course(self, values: NDArray[np.floating]) -> str:
        """A series over the frames, as the rest of a sentence."""
        peak = int(np.nanargmax(values))
        highest = f"{length(values[peak])} {self.when(peak, of_run=True)}"
        return f"averages {length(np.nanmean(values))}, and peaks at {highest}."

    @property
    def subject(self) -> str:
        kinds = set(self.structure.residue_kinds[self.structure.is_polymer].tolist())
        return "The protein" if kinds == {"protein"} else "The molecule"

    @property
    def contents(self) -> str:
        structure, frames = self.structure, self.summary.frame_count
        residues = int(structure.is_polymer.sum())
        parts = [f"{residues:,} residues"] if residues else []
        parts += [self.ligand_title.replace("The", "the", 1)] if len(self.ligand) else []
        size = f"{structure.atom_count:,} {'beads' if structure.coarse_grained else 'atoms'}"
        size += f" in {frames:,} frames" if frames > 1 else ""
        size += f" of {counted(self.summary.run_count, 'run')}" if self.summary.runs else ""
        around = listed([name for kind, name in _SURROUNDINGS.items() if structure.of_kind(kind).any()])
        whole = ", with ".join(filter(None, (listed(parts), around)))
        return f"{size}: {whole}." if whole else f"{size}."

    @property
    def provenance(self) -> list[str]:
        """For the first slide's notes."""
        names = [file.name for file in self.spec.files]
        files = ", ".join(names[:_NAMED_FILES]) + (" and others" if len(names) > _NAMED_FILES else "")
        reference = self.analysis.reference
        option = [f"molwall metrics gives these figures with --reference {reference}."] if reference else []
        return [f"From {files}.", self.contents, *option, *self.summary.notices, *self.deviations.notices]

    @property
    def ligand_title(self) -> str:
        return "The ligand" + ("" if self.ligand_name == "the ligand" else f" {self.ligand_name}")

    @property
    def reference_frame(self) -> int:
        return self.analysis.reference if isinstance(self.analysis.reference, int) else 0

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
            is_start = not reference and not self.is_ensemble
            return "the start" if is_start else self.when(reference, of_run=True).partition(" ")[2]
        return "the mean structure" if reference == "mean" else Path(reference).name


def beside(chart: str) -> dict[str, Any]:
    """Panes for a view and a chart."""
    return {
        "view": {"rect": [0, 0, 0.6, 1]},
        "chart": {"rect": [0.6, 0, 0.4, 1], "content": "chart", "chart": chart},
    }


def _spans(numbers: Sequence[int]) -> str:
    """`3 4 5 9` as `3:5 9`."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
    return " ".join(f"{run[0]}:{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
