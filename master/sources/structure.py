"""What a system is made of, as columns. NumPy only, so the master's own process can hold it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from master.sources.runs import Runs

Strings = NDArray[np.str_]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float32]
Flow = Literal["finished", "flowing", "still", "ended"]
"""Of a run: it was whole when opened; frames are arriving; more may come; no more will."""
AROMATIC = 4
"""As a bond's order."""
HUGE_ATOMS = 2_000_000
"""From here on, memory counts for more than the time that a kept copy would save."""
RECENT_FRAMES = 100
"""The moving window of a run that grows."""


def united(*groups: NDArray[np.integer]) -> Indices:
    """The indices in any of them, rising. For millions, a hundred times as fast as np.unique."""
    is_in = np.zeros(1 + max(int(group.max(initial=-1)) for group in groups), bool)
    for group in groups:
        is_in[group] = True
    return np.flatnonzero(is_in).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Structure:
    """Atoms and residues are known by their index. Numbers and names are the author's, for display."""

    names: Strings
    elements: Strings
    """Symbols such as `C` and `Ca`; `X` for beads, virtual sites and what could not be told."""
    radii: Floats
    """Van der Waals or bead radii in Å."""
    bfactors: Floats
    residue_index: Indices
    molecule_index: Indices
    is_virtual: Mask
    is_polar_hydrogen: Mask
    bonds: Indices
    """(n, 2), the lower index first, sorted."""
    bonds_guessed: bool
    has_stated_bonds: bool
    stated_orders: Indices
    """(n, 3): two atoms and the order, for each bond that the file says is not single."""
    types: Strings
    """Of the force field; empty where the file gives none."""
    length_unit: str
    """Å, but for a model of beads in a unit of its own."""

    resnames: Strings
    resids: Indices
    icodes: Strings
    chains: Strings
    segids: Strings
    chain_index: Indices
    """Tells chains apart even where the file gives them no names, or the same name."""
    residue_kinds: Strings
    """`protein`, `nucleic`, `solvent`, `ion`, `lipid` or `other`."""
    coarse_grained: bool

    @property
    def atom_count(self) -> int:
        return len(self.names)

    @property
    def residue_count(self) -> int:
        return len(self.resnames)

    @cached_property
    def largest_radius(self) -> float:
        return float(self.radii.max(initial=0))

    @cached_property
    def is_heavy(self) -> Mask:
        """Of each atom: neither a hydrogen nor a virtual site."""
        return (self.elements != "H") & ~self.is_virtual

    @cached_property
    def is_polymer(self) -> Mask:
        """Of each residue."""
        return np.isin(self.residue_kinds, ("protein", "nucleic"))

    @cached_property
    def trace_atoms(self) -> Indices:
        """Of each residue, the atom that stands for it in a chain (Cα, backbone bead, P or C4′), or -1."""
        trace = np.full(self.residue_count, -1, np.int32)
        for kind, rising in (("protein", ("BAS", "BB", "CA")), ("nucleic", ("BB2", "BB1", "C4'", "P"))):
            of_kind = np.flatnonzero(self.of_kind(kind))
            names = self.names[of_kind]
            for name in rising:
                atoms = of_kind[names == name]
                trace[self.residue_index[atoms]] = atoms
        return trace

    @cached_property
    def is_material(self) -> bool:
        """It has no protein and no nucleic acid."""
        return not self.is_polymer.any()

    @cached_property
    def residue_noun(self) -> str:
        """In a material, a residue is often no more than an atom or a molecule."""
        if self.is_material and self.residue_count == self.atom_count:
            return "atom"
        is_molecule = self.is_material and self.residue_count == self.molecule_index.max() + 1
        return "molecule" if is_molecule and (self.resnames == "").all() else "residue"

    def of_kind(self, *kinds: str) -> Mask:
        """Of each atom: whether its residue is of one of these kinds."""
        return np.isin(self.residue_kinds, kinds)[self.residue_index]

    def residue_label(self, residue: int) -> str:
        """Such as `TYR 38` or `GLY 52A (H)`; the chain is named where the polymer has several.

        Chains that the file does not tell apart are numbered where need be: `TYR 38 (chain 2)`.
        """
        label = f"{self.resnames[residue]} {self.resids[residue]}{self.icodes[residue]}"
        if number := self._telling_chain_numbers[residue]:
            return f"{label} (chain {number})"
        chain = self.chains[residue] or self.segids[residue]
        return f"{label} ({chain})" if chain and self._has_several_chains else label

    @cached_property
    def _telling_chain_numbers(self) -> Indices:
        """Of each residue: its chain's number from 1 if another chain has the same label, else 0."""
        numbers, polymer = np.zeros(self.residue_count, np.int32), np.flatnonzero(self.is_polymer)
        named = np.where(self.chains != "", self.chains, self.segids)
        _, first, chain = np.unique(self.chain_index[polymer], return_index=True, return_inverse=True)
        if len(set(named[polymer[first]])) == len(first):
            return numbers
        labels = np.rec.fromarrays(
            [each[polymer] for each in (self.resids, self.resnames, self.icodes, named)]
        )
        _, label, copies = np.unique(labels, return_inverse=True, return_counts=True)
        numbers[polymer] = (chain + 1) * (copies[label] > 1)
        return numbers

    @cached_property
    def _has_several_chains(self) -> bool:
        named = np.where(self.chains != "", self.chains, self.segids)[self.is_polymer]
        return bool(len(named) and (named != named[0]).any())


@dataclass(frozen=True, eq=False)
class Summary:
    structure: Structure
    frame_count: int
    times_ps: NDArray[np.float64] | None
    """Rising within each run, from `first_frame` on; None where the files hold no credible time."""
    ligand: str | None
    """A selection of the ligand that was found."""
    box_size: float | None
    """The least width of the first frame's periodic box, in Å."""
    notices: tuple[str, ...]
    flow: Flow = "finished"
    first_frame: int = 0
    """A run that grows keeps only its latest frames. Their numbers stay, and end at `frame_count`."""
    readings: frozenset[str] = frozenset()
    """What an engine tells of each frame."""
    runs: Runs | None = None
    """Of a replica set, whose frames are numbered through here, run after run."""
    has_force_field: bool = False

    @property
    def run_count(self) -> int:
        return len(self.runs) if self.runs else 1

    @cached_property
    def longest_run(self) -> int:
        """In time, where that is known."""
        spans = np.array([self.of_run(run).duration for run in range(self.run_count)])
        return int(np.argmax(spans >= spans.max() * (1 - 1e-6)))

    @property
    def most_frames(self) -> int:
        """Of any one run."""
        return int(self.runs.lengths.max()) if self.runs else self.frame_count

    @property
    def duration(self) -> float:
        """Of one run: in ps, or else in frames."""
        return self.frame_count - 1 if self.times_ps is None else float(self.times_ps[-1] - self.times_ps[0])

    def frames_of(self, run: int) -> range:
        return self.runs.frames(run) if self.runs else range(self.frame_count)

    def locate(self, frame: int) -> tuple[int, int]:
        """Its run, and its number there."""
        return self.runs.locate(frame) if self.runs else (0, frame)

    def run_around(self, frame: int) -> range:
        """The frames that are of one run with this."""
        return self.frames_of(self.locate(frame)[0])

    def of_run(self, run: int) -> "Summary":
        """As if that run were all there is."""
        return self._of_runs[run] if self.runs else self

    @cached_property
    def _of_runs(self) -> list["Summary"]:
        times, spans = self.times_ps, map(self.frames_of, range(self.run_count))
        return [
            replace(
                self,
                frame_count=len(span),
                times_ps=None if times is None or len(span) < 2 else times[span.start : span.stop],
                runs=None,
            )
            for span in spans
        ]

    def frames_with(self, leader: "Summary", frames: ArrayLike) -> NDArray[np.intp]:
        """Those that go with another run's: as long after the start, or of the same number; or the last."""
        if self.times_ps is not None and leader.times_ps is not None and self is not leader:
            frames = np.minimum(frames, leader.frame_count - 1)
            times, slack = _matched_times(self.times_ps, leader.times_ps, frames)
            frames = np.searchsorted(self.times_ps, times + slack, side="right") - 1
        return np.minimum(frames, self.frame_count - 1)

    def reaches(self, leader: "Summary", frames: ArrayLike) -> Mask:
        """Whether it lasts as long as another run takes to these frames."""
        if self.times_ps is None or leader.times_ps is None:
            return np.less(frames, self.frame_count)
        times, slack = _matched_times(self.times_ps, leader.times_ps, frames)
        return times - slack <= self.times_ps[-1]

    @property
    def is_open(self) -> bool:
        """Whether more frames may come."""
        return self.flow in ("flowing", "still")

    def time_of(self, frame: int) -> float | None:
        """In ps, of the nearest frame that is kept."""
        if (times := self.times_ps) is None:
            return None
        return float(times[min(max(frame - self.first_frame, 0), len(times) - 1)])


def _matched_times(
    ours: NDArray[np.float64], theirs: NDArray[np.float64], frames: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """With their uncertainty: files keep times in single precision."""
    at = theirs[np.asarray(frames)]
    times = ours[0] + (at - theirs[0])
    return times, 2e-7 * (np.abs(times) + np.abs(at)) + 1e-6 * (at - theirs[0])
