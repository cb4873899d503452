"""OpenMM as the engine: Langevin dynamics in which any atom can be pulled, and which survives blowing up."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import openmm
from numpy.typing import NDArray
from openmm import unit

from master.engines.engine import NO_FORCES, AtomForces, Pace, Simulator
from master.engines.messages import Conditions, EngineOrders
from master.engines.platforms import fastest_context
from master.engines.systems import SimulatedSystem
from master.sources.files.units import ANGSTROMS_PER_NM
from master.sources.spool import FARTHEST, Arrival, FrameNotes
from molwall.errors import InputError

_PULL_GROUP = 31
_OWN_GROUPS = set(range(_PULL_GROUP))
_GAS_CONSTANT = 0.008314462618
"""In kJ/mol/K."""
_MOST_EVERY = 250
_STEPS_FOR_ENERGY = 8
"""Energies cost as much as a step, so frames that are closer than this share theirs."""
_FASTEST = 0.5
"""Å a femtosecond, which no atom of a sound run comes near."""
_STRAINED = 3e4
"""A force in kJ/mol/nm."""
_KEEP_EVERY, _MOST_KEPT = 100, 4
_MOST_FAILED_STARTS = 3
_TURN_SECONDS = 0.05


class _GoodState(NamedTuple):
    positions: NDArray[np.floating]
    """In Å, as is the box."""
    box: NDArray[np.floating] | None
    step: int


class OwnEngine(Simulator):
    def __init__(
        self, model: SimulatedSystem, conditions: Conditions, every: int | None, notify: Callable[[str], None]
    ) -> None:
        super().__init__(notify)
        system, count = model.system, model.system.getNumParticles()
        self.masses = np.array([system.getParticleMass(atom) / unit.dalton for atom in range(count)])
        self._freedoms = max(3 * int(np.count_nonzero(self.masses)) - system.getNumConstraints(), 1)
        self._is_periodic, self._pull = system.usesPeriodicBoundaryConditions(), _pullable(system)
        self._fs, self._temperature = conditions.timestep_fs or model.timestep_fs, conditions.temperature
        self._context = fastest_context(
            system,
            lambda: openmm.LangevinMiddleIntegrator(self._temperature, conditions.friction, self._fs / 1000),
            conditions.platform,
            notify,
        )
        self._integrator = self._context.getIntegrator()
        platform = self._context.getPlatform().getName()
        self.name, self._pace = f"OpenMM ({platform})", Pace(every, 1, _MOST_EVERY)
        notify(
            f"OpenMM runs {count:,} atoms on its {platform} platform, {model.words}, "
            f"in steps of {self._fs:g} fs."
        )
        self._step = self._framed_at = self._measured_at = self._kept_at = self._failed_starts = 0
        self._seen, self._is_unseen = model.positions, False
        self._restarts: int | None = None
        self._steps_a_turn = 1
        self._pulled = NO_FORCES.atoms
        self._kept: deque[_GoodState] = deque(maxlen=_MOST_KEPT)
        self._is_stuck = False
        self._start = self._relaxed(_GoodState(model.positions, model.box, 0))
        self._go_to(self._start)

    def first_frame(self) -> Arrival:
        return self._frame()

    def go_on_from(self, arrival: Arrival) -> None:
        self._step = arrival.notes.step or 0
        box = None if arrival.box is None else np.asarray(arrival.box)
        self._go_to(_GoodState(np.asarray(arrival.positions), box, self._step))

    def obey(self, orders: EngineOrders) -> None:
        if orders.temperature not in (None, self._temperature):
            self._set_temperature(orders.temperature or 0.0)
        if self._restarts not in (None, orders.restarts):
            self._kept.clear()
            self._failed_starts, self._is_stuck = 0, False
            self._go_to(self._start)
            self.releases, self._is_unseen = self.releases + 1, True
        self._restarts = orders.restarts
        self.state = "running" if orders.running and not self._is_stuck else "paused"

    def advance(self) -> list[Arrival]:
        try:
            if self.state == "running":
                self._take_steps()
            elif not self._is_unseen:
                self._pace.start_again()
                time.sleep(_TURN_SECONDS)
            if not (self._is_unseen or self._step - self._framed_at >= self._pace.every):
                return []
            self._pace.counted()
            return [self._frame()]
        except (openmm.OpenMMException, FloatingPointError):
            self._recover()
            return []

    def apply(self, forces: AtomForces) -> None:
        if len(forces.atoms) or len(self._pulled):
            vectors = dict.fromkeys(self._pulled.tolist(), (0.0, 0.0, 0.0))
            vectors |= zip(forces.atoms.tolist(), (forces.vectors * ANGSTROMS_PER_NM).tolist(), strict=True)
            for atom, vector in vectors.items():
                self._pull.setParticleParameters(atom, atom, vector)
            self._pull.updateParametersInContext(self._context)
            self._pulled = forces.atoms

    def _take_steps(self) -> None:
        """A few at a time, so that a release is obeyed at once however far apart frames are."""
        began = time.monotonic()
        steps = max(min(self._framed_at + self._pace.every - self._step, self._steps_a_turn), 1)
        self._integrator.step(steps)
        self._step += steps
        self._steps_a_turn = math.ceil(steps * _TURN_SECONDS / max(time.monotonic() - began, 1e-4))

    def _frame(self) -> Arrival:
        """FloatingPointError if it has blown up."""
        is_due = self._step - self._measured_at >= _STEPS_FOR_ENERGY
        state = self._context.getState(getPositions=True, getEnergy=is_due, groups=_OWN_GROUPS)
        now = self._state_in(state)
        farthest = _FASTEST * self._fs * max(self._step - self._framed_at, 1)
        # A barostat moves whole molecules by a little at once.
        if not (
            np.abs(now.positions - self._seen).max() < farthest + 1 and np.abs(now.positions).max() < FARTHEST
        ):
            raise FloatingPointError
        if is_due:
            kinetic, potential = (
                energy / unit.kilojoule_per_mole
                for energy in (state.getKineticEnergy(), state.getPotentialEnergy())
            )
            if not math.isfinite(kinetic + potential):
                raise FloatingPointError
            self._measured_at = self._step
            self._readings = {
                "temperature": 2 * kinetic / (self._freedoms * _GAS_CONSTANT),
                "potential_energy": potential,
                "total_energy": kinetic + potential,
            }
        if self._step - self._kept_at >= _KEEP_EVERY:
            self._kept.append(now)
            self._kept_at = self._step
        self._seen, self._framed_at, self._is_unseen = now.positions, self._step, False
        notes = FrameNotes(self._step, self._readings)
        return Arrival(now.positions, now.box, self._step * self._fs / 1000, notes)

    def _state_in(self, state: Any) -> _GoodState:
        positions = state.getPositions(asNumpy=True).value_in_unit(unit.angstrom)
        box = state.getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.angstrom)
        return _GoodState(positions, box if self._is_periodic else None, self._step)

    def _recover(self) -> None:
        """The latest state may be on its way to blowing up already. Each failure goes further back."""
        self.apply(NO_FORCES)
        self.releases += 1
        self._failed_starts = 0 if len(self._kept) == _MOST_KEPT else self._failed_starts + 1
        good = self._kept[0] if len(self._kept) > 1 else self._start
        self._kept.clear()
        self._go_to(good)
        if self._failed_starts >= _MOST_FAILED_STARTS:
            self._is_stuck = self._is_unseen = True
            self.notify(
                "The simulation keeps blowing up, so it is paused. Lower the temperature or the strength of "
                "the pull and start again, or give a shorter --timestep."
            )
        else:
            place = (
                "its start"
                if good is self._start
                else f"where it was at {good.step * self._fs / 1000:.2f} ps"
            )
            self.notify(f"The simulation blew up. Every pull is let go, and it goes on from {place}.")

    def _place(self, good: _GoodState) -> None:
        if good.box is not None and self._is_periodic:
            self._context.setPeriodicBoxVectors(*(good.box.astype(float) / ANGSTROMS_PER_NM))
        self._context.setPositions(good.positions.astype(float) / ANGSTROMS_PER_NM)
        self._context.applyConstraints(1e-6)
        self._context.computeVirtualSites()

    def _go_to(self, good: _GoodState) -> None:
        self._place(good)
        self._context.setVelocitiesToTemperature(self._temperature)
        self._seen, self._is_unseen = good.positions, False
        self._framed_at = self._kept_at = self._step
        self._measured_at = -_STEPS_FOR_ENERGY

    def _relaxed(self, given: _GoodState) -> _GoodState:
        try:
            self._place(given)
            forces = self._context.getState(getForces=True).getForces(asNumpy=True)
            if not np.abs(forces.value_in_unit_system(unit.md_unit_system)).max() < _STRAINED:
                self.notify("The structure is strained, so it is minimised first.")
                openmm.LocalEnergyMinimizer.minimize(self._context, maxIterations=200)
            state = self._context.getState(getPositions=True, getEnergy=True)
        except openmm.OpenMMException as error:
            raise InputError(f"OpenMM cannot start from this structure: {error}") from None
        if not math.isfinite(state.getPotentialEnergy() / unit.kilojoule_per_mole):
            raise InputError("The structure's energy is not finite. Look for atoms that lie on one another.")
        return self._state_in(state)

    def _set_temperature(self, kelvin: float) -> None:
        self._temperature = kelvin
        self._integrator.setTemperature(kelvin)
        for name in self._context.getParameters():
            if name.endswith("Temperature"):  # A barostat's or a thermostat's own.
                self._context.setParameter(name, kelvin)


def _pullable(system: Any) -> Any:
    """Whatever removes the motion of the whole would push back against a pull, so it goes."""
    for index in reversed(range(system.getNumForces())):
        if isinstance(force := system.getForce(index), openmm.CMMotionRemover):
            system.removeForce(index)
        elif force.getForceGroup() == _PULL_GROUP:
            force.setForceGroup(0)
    pull = openmm.CustomExternalForce("-pull_x*x - pull_y*y - pull_z*z")
    for axis in "xyz":
        pull.addPerParticleParameter(f"pull_{axis}")
    for atom in range(system.getNumParticles()):
        pull.addParticle(atom, (0.0, 0.0, 0.0))
    pull.setForceGroup(_PULL_GROUP)
    system.addForce(pull)
    return pull
