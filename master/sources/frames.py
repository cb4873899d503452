"""From a stored frame to a shown one, under one choice of analysis settings."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.batch import Batch
from master.sources.fitting import RigidMotion, superpose
from master.sources.gathering import Gatherer
from master.sources.growing import grown_time
from master.sources.matching import matched_atoms
from master.sources.selection import evaluate
from master.sources.spec import SourceSpec, source_spec
from master.sources.structure import Floats, Indices, Mask, united
from master.sources.system import stored_frame, system_of
from master.sources.table import Snapshot
from master.sources.trajectory import BadFrame
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

NO_ATOMS = np.empty(0, np.int32)
_LEAST_FIT_ATOMS = 3
_ATOMS_IN_A_BATCH = 200_000


class Frames:
    """The atoms that the settings name, the reference, and each frame repaired and fitted onto it.

    Settings that select by distance do so once: in the reference if it is a frame, else in the first.
    """

    def __init__(self, spec: SourceSpec, analysis: Analysis) -> None:
        self.spec, self.analysis, self.system = spec, analysis, system_of(spec)
        self.structure = self.system.structure
        self.frame_count = len(self.system.timeline.stored)
        self.runs = self.system.timeline.runs
        self.notices: list[str] = []
        reference = analysis.reference
        if reference == "mean" and spec.grows:
            raise InputError("analysis.reference: a run that grows has no mean yet. Name a frame or a file.")
        if isinstance(reference, int) and reference >= self.frame_count and not spec.grows:
            raise InputError(
                f"analysis.reference: there is no frame {reference}; the last is {self.frame_count - 1}."
            )
        self.base_frame = reference if isinstance(reference, int) and reference else self.system.first_frame

    @cached_property
    def ligand(self) -> Indices:
        if self.analysis.ligand in ("auto", "none"):
            return self.system.ligand if self.analysis.ligand == "auto" else NO_ATOMS
        return self._setting("ligand", self.system.ligand)

    @cached_property
    def heavy_ligand(self) -> Indices:
        return self.ligand[self.structure.is_heavy[self.ligand]]

    @cached_property
    def measured(self) -> Indices:
        if self.analysis.select == "auto":
            return united(np.flatnonzero(self.system.solute), self.ligand)
        return self._setting("select", self.ligand)

    @cached_property
    def fit(self) -> Indices:
        """Under `none` and `residue`, the default atoms: a frame's RMSD is still taken over them."""
        if self.analysis.fit not in ("auto", "none", "residue"):
            return self._setting("fit", self.ligand)
        structure = self.structure
        trace = structure.trace_atoms[structure.residue_kinds == "protein"]
        backbone = ("P", "O5'", "C5'", "C4'", "C3'", "O3'", "BB1", "BB2", "BB3")
        nucleic = np.flatnonzero(structure.of_kind("nucleic") & np.isin(structure.names, backbone))
        for atoms in (np.sort(trace[trace >= 0]), nucleic):
            # A peptide that is the ligand is measured against its receptor, not fitted with it.
            if len(atoms := np.setdiff1d(atoms, self.ligand, assume_unique=True)) >= _LEAST_FIT_ATOMS:
                return atoms.astype(np.int32)
        return self.measured

    @property
    def reference(self) -> Floats:
        """Of all atoms. Those that the reference lacks stand as they do in the first frame."""
        return self._reference[0]

    @property
    def in_reference(self) -> Mask:
        return self._reference[1]

    @cached_property
    def fitted_on(self) -> Indices:
        return self.fit[self.in_reference[self.fit]]

    @cached_property
    def studied(self) -> "Subset":
        """The atoms that the numbers come from."""
        return Subset(self, np.concatenate([self.measured, self.ligand]))

    @cached_property
    def everything(self) -> "Subset":
        return Subset(self, None)

    def time_of(self, frame: int) -> float | None:
        if self.spec.grows:
            return grown_time(self.spec, self.system.layout, frame)
        return None if (times := self.system.timeline.times_ps) is None else float(times[frame])

    def subset(self, atoms: NDArray[np.integer]) -> "Subset":
        return Subset(self, atoms)

    def gatherer(self, wanted: Mask | None, ligand: Indices) -> Gatherer | None:
        if self.system.plan is None:
            return None
        escorted = self.system.solute.copy()
        escorted[ligand] = True
        return Gatherer(self.structure.molecule_index, self.system.plan, escorted, wanted)

    def _setting(self, name: str, ligand: Indices) -> Indices:
        def base_positions() -> Floats:
            snapshot, gatherer = stored_frame(self.spec, self.base_frame), self.gatherer(None, ligand)
            return gatherer.gather(snapshot) if gatherer else snapshot.positions

        text = getattr(self.analysis, name)
        try:
            atoms = evaluate(self.system, text, ligand, base_positions)
        except BadFrame:
            raise
        except InputError as error:
            raise InputError(f"analysis.{name}: {error}") from None
        if not len(atoms := atoms[~self.structure.is_virtual[atoms]]):
            raise InputError(f"analysis.{name}: '{text}' matches no atom. Check its names and numbers.")
        return atoms

    @cached_property
    def _reference(self) -> tuple[Floats, Mask]:
        known = np.ones(self.structure.atom_count, bool)
        if isinstance(self.analysis.reference, int):
            return self.everything.gathered(self.base_frame), known
        on_first = frames_of(self.spec, msgspec.structs.replace(self.analysis, reference=0))
        positions = on_first.reference.copy()
        if self.analysis.reference == "mean":
            name = cache.analysis_key("mean", self.spec, self.analysis)
            sums, count = cache.remembered(name, lambda: on_first.studied.total(range(self.frame_count)))
            positions[on_first.studied.atoms] = sums / count
            return positions, known
        other = Frames(source_spec([Path(self.analysis.reference)]), Analysis())
        own, theirs = matched_atoms(self.structure, other.structure).T
        known = np.isin(np.arange(len(known)), own)
        shared = self.fit[known[self.fit]]
        if len(shared) < min(_LEAST_FIT_ATOMS, len(self.fit)):
            raise InputError(
                f"analysis.reference: {self.analysis.reference} has only {len(shared)} of the fit atoms, "
                "matched by sequence and atom name. Give a structure of the same molecule."
            )
        placed = positions.copy()
        placed[own] = other.reference[theirs]
        positions = superpose(positions[shared], placed[shared]).apply(positions)
        positions[own] = placed[own]
        if missing := int((~known[self.measured]).sum()):
            self.notices.append(f"{missing:,} measured atoms are not in the reference, and have no RMSD.")
        return positions, known


class Subset:
    """Reads frames for some atoms only, which spares the repair of the solvent. `atoms` may hold more."""

    def __init__(self, frames: Frames, wanted: NDArray[np.integer] | None) -> None:
        self._frames, count = frames, frames.structure.atom_count
        mask = np.ones(count, bool)
        if wanted is not None:
            mask = np.zeros(count, bool)
            mask[wanted] = mask[frames.fit] = True
        self._gatherer = frames.gatherer(mask, frames.ligand)
        self.atoms = self._gatherer.atoms if self._gatherer else np.flatnonzero(mask)

    def rows(self, atoms: NDArray[np.integer]) -> NDArray[np.integer]:
        """Where these atoms are in what `positions` gives."""
        is_all = len(self.atoms) == self._frames.structure.atom_count
        return atoms if is_all else np.searchsorted(self.atoms, atoms)

    def gathered(self, frame: int) -> Floats:
        return self.gather(stored_frame(self._frames.spec, frame))

    def positions(self, frame: int) -> Floats:
        """Whole, together and fitted."""
        return self.fitted(frame, self._stored(frame))[0]

    def fitted(self, frame: int | None, snapshot: Snapshot) -> tuple[Floats, RigidMotion | None]:
        """Whole, together and fitted; and the fit, if there was one."""
        rows, target = self._fit
        positions = self.gather(snapshot)
        if frame == self._frames.base_frame and isinstance(self._frames.analysis.reference, int):
            return positions, None
        if self._frames.analysis.fit != "none":
            fit = superpose(positions.take(rows, axis=0), target)
            return fit.apply(positions), fit
        if snapshot.box is not None and self._frames.system.plan and len(self._frames.system.plan.core):
            # Unfitted, the solute would jump whenever its first atom crosses a face.
            positions -= snapshot.box.excess((positions[rows] - target).mean(axis=0, keepdims=True))
        return positions, None

    def batches(self, frames: Sequence[int], problems: dict[int, str]) -> Iterator[Batch]:
        """Some frames at a time. What is wrong with those that cannot be read is put in `problems`."""
        size = max(1, _ATOMS_IN_A_BATCH // len(self.atoms))
        for start in range(0, len(frames), size):
            snapshots = {}
            for frame in frames[start : start + size]:
                try:
                    snapshots[frame] = self._stored(frame)
                except BadFrame as error:
                    problems[frame] = str(error)
            if snapshots:
                yield self._batch(snapshots)

    def total(self, frames: Sequence[int]) -> tuple[NDArray[np.float64], int]:
        """The sum of the positions over those frames that can be read, and their number."""
        sums, count = np.zeros((len(self.atoms), 3)), 0
        for positions in (each for batch in self.batches(frames, {}) for each in batch.positions):
            sums += positions
            count += 1
        return sums, count

    def _batch(self, snapshots: dict[int, Snapshot]) -> Batch:
        """As `fitted` would give each, but in one go: a small system's time goes into calls, not atoms."""
        frames, boxes = np.array(list(snapshots)), [each.box for each in snapshots.values()]
        if self._frames.analysis.fit == "none":
            positions = np.stack([self.fitted(*each)[0] for each in snapshots.items()])
            return Batch(frames, positions, boxes, np.tile(np.eye(3), (len(frames), 1, 1)))
        gathered, (rows, target) = list(map(self.gather, snapshots.values())), self._fit
        positions = gathered[0][None] if len(gathered) == 1 else np.stack(gathered)
        fits = superpose(positions.take(rows, axis=1), target)
        if isinstance(self._frames.analysis.reference, int):
            is_reference = frames == self._frames.base_frame
            fits.rotation[is_reference], fits.shift[is_reference] = np.eye(3), 0
        return Batch(frames, fits.apply(positions), boxes, fits.rotation)

    def gather(self, snapshot: Snapshot) -> Floats:
        if self._gatherer:
            return self._gatherer.gather(snapshot)
        is_all = len(self.atoms) == len(snapshot.positions)
        return snapshot.positions if is_all else snapshot.positions.take(self.atoms, axis=0)

    def _stored(self, frame: int) -> Snapshot:
        # The reference is read first. A damaged frame may crash its decoder later, and must get the blame.
        _ = self._fit
        return stored_frame(self._frames.spec, frame)

    @cached_property
    def _fit(self) -> tuple[NDArray[np.integer], NDArray[np.float64]]:
        atoms = self._frames.fitted_on
        return self.rows(atoms), self._frames.reference[atoms].astype(np.float64)


def frames_of(spec: SourceSpec, analysis: Analysis) -> Frames:
    return _frames_of(spec, analysis, cache.reference_file(analysis))


@lru_cache(maxsize=10)
def _frames_of(spec: SourceSpec, analysis: Analysis, _reference_file: object) -> Frames:
    return Frames(spec, analysis)
