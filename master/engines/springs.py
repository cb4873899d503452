"""From pulls on the fitted picture to forces in the engine's axes, and the work that they do."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from master.engines.engine import NO_FORCES, AtomForces
from master.engines.messages import Spring
from master.sources.frames import Subset, frames_of
from master.sources.periodic import box_from_vectors
from master.sources.spec import SourceSpec
from master.sources.spool import AppliedForce, Arrival, Triple
from master.sources.system import system_of
from master.sources.table import Snapshot
from master.sources.universe import masses_of
from molwall.scene.analysis import Analysis

Vectors = NDArray[np.floating]


@dataclass
class _Grip:
    analysis: Analysis
    subset: Subset
    shares: Vectors
    """By mass, so that the atoms accelerate alike."""
    target: Vectors | None = None
    stretch: Vectors | None = None
    """From the atoms' centre to the target in the last frame, in the picture's axes."""


class Springs:
    def __init__(self, spec: SourceSpec, work: float, masses: Vectors | None = None) -> None:
        self._spec, self._system, self.work = spec, system_of(spec), work
        masses = masses_of(self._system).astype(float) if masses is None else masses
        self._masses = np.where(self._system.structure.is_virtual, 0, masses)
        self._grips: dict[int, _Grip] = {}
        self.forces = NO_FORCES
        self._places: Vectors = NO_FORCES.vectors

    def release(self) -> None:
        self._grips, self.forces = {}, NO_FORCES

    def act(self, springs: list[Spring], arrival: Arrival) -> Arrival:
        """Sets `forces` for the steps after this frame, and notes them in it."""
        positions = np.asarray(arrival.positions, np.float32)
        is_periodic = arrival.box is not None and self._system.plan and (springs or len(self.forces.atoms))
        box = box_from_vectors(np.asarray(arrival.box), self._system.layout.periodic) if is_periodic else None
        if len(self.forces.atoms):
            moves = positions[self.forces.atoms] - self._places
            self.work += float((self.forces.vectors * (moves - box.excess(moves) if box else moves)).sum())
        self._grips = {spring.number: self._grip(spring) for spring in springs}
        pulls = [self._pull(spring, Snapshot(positions.copy(), box)) for spring in springs]
        self.forces = _summed([forces for forces, _ in pulls])
        self._places = positions[self.forces.atoms].astype(float)
        applied = tuple(noted for _, noted in pulls)
        readings = {"pull_force": sum(each.size for each in applied), "pull_work": self.work}
        notes = replace(arrival.notes, readings=arrival.notes.readings | readings, forces=applied)
        return arrival._replace(notes=notes)

    def _grip(self, spring: Spring) -> _Grip:
        if (grip := self._grips.get(spring.number)) and grip.analysis == spring.analysis:
            return grip
        masses = self._masses[spring.atoms]
        shares = masses / masses.sum() if masses.sum() > 0 else np.full(len(masses), 1 / len(masses))
        return _Grip(spring.analysis, frames_of(self._spec, spring.analysis).subset(spring.atoms), shares)

    def _pull(self, spring: Spring, snapshot: Snapshot) -> tuple[AtomForces, AppliedForce]:
        grip, box, target = self._grips[spring.number], snapshot.box, np.array(spring.target)
        shown, fit = grip.subset.fitted(None, snapshot)
        points, back = shown[grip.subset.rows(spring.atoms)], fit.rotation.T if fit else np.eye(3)
        centre = grip.shares @ points
        stretch = (target - centre) @ back
        # A molecule that leaves by one face is shown at the other. The spring goes with it, unstretched.
        is_continuous = (
            box and grip.target is not None and np.linalg.norm(target - grip.target) < box.width / 4
        )
        if box and is_continuous and grip.stretch is not None:
            stretch -= box.excess((stretch - grip.stretch @ back)[None])[0]
        grip.target, grip.stretch = target, stretch @ back.T
        force = stretch * spring.strength / max(float(np.linalg.norm(stretch)), spring.reach)
        inward = (centre - points[0]) @ back
        size = float(np.linalg.norm(force))
        noted = AppliedForce(
            int(spring.atoms[0]), _triple(inward), _triple(inward + stretch), size, spring.number
        )
        return AtomForces(spring.atoms, np.outer(grip.shares, force)), noted


def _summed(parts: list[AtomForces]) -> AtomForces:
    if not parts:
        return NO_FORCES
    atoms, rows = np.unique(np.concatenate([part.atoms for part in parts]), return_inverse=True)
    vectors = np.zeros((len(atoms), 3))
    np.add.at(vectors, rows, np.concatenate([part.vectors for part in parts]))
    return AtomForces(atoms, vectors)


def _triple(vector: Vectors) -> Triple:
    x, y, z = vector.tolist()
    return x, y, z
