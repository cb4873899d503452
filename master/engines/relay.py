"""Takes an engine's frames into the spool, and keeps the springs up to date with each.

It lets go of the atoms by itself, so that no force depends on the master's being alive.
"""

import time
from pathlib import Path

from master.engines.channel import MasterChannel
from master.engines.engine import NO_FORCES, Simulator
from master.engines.messages import EngineOrders, LivePlan, Spring
from master.engines.opening import opened_run
from master.engines.recording import Recorder, topology_beside
from master.engines.springs import Springs
from master.sources.spool import Arrival, Spool
from molwall.errors import InputError

_SHORTEST_TURN = 1 / 100
_BEAT_SECONDS = 0.5
_MOST_IN_A_TURN = 8
"""Of frames that came at once, so many are kept for the wall. A recording gets them all."""


class _Relay:
    def __init__(self, master: MasterChannel, plan: LivePlan, engine: Simulator, spool: Spool) -> None:
        self._master, self._engine, self._spool = master, engine, spool
        last = spool.without_positions(spool.extent.end - 1).notes
        self._springs = Springs(plan.spec, last.readings.get("pull_work", 0.0), engine.masses)
        self._can_pull = plan.spec.pullable
        self._recorder = Recorder(Path(plan.record)) if plan.record else None
        self._releases, self._step, self._force = engine.releases, last.step, 0.0
        self._told: tuple[object, ...] = ()
        self._is_unwritable, self._taken_at = False, 0.0

    def turn(self, orders: EngineOrders) -> None:
        engine, springs = self._engine, self._springs
        engine.obey(orders)
        arrivals = engine.advance()
        self._taken_at = time.monotonic() if arrivals else self._taken_at
        held = self._held(self._master.orders or orders)
        if engine.releases != self._releases or not (held or arrivals):
            self._releases, self._force = engine.releases, 0.0
            springs.release()
        for arrival in arrivals[-1:] if held else arrivals[-_MOST_IN_A_TURN:]:
            self._keep(self._pulled(held, arrival) if self._can_pull else arrival)
        if arrivals or not held:
            engine.apply(springs.forces)
        facts = (engine.state, engine.releases, self._force, time.monotonic() // _BEAT_SECONDS)
        if arrivals or facts != self._told:
            self._told = facts
            known = {
                "extent": self._spool.extent,
                "step": self._step,
                "force": self._force,
                "taken_at": self._taken_at,
            }
            self._master.tell(state=engine.state, releases=engine.releases, name=engine.name, **known)
        self._record(arrivals)

    def _held(self, orders: EngineOrders) -> list[Spring]:
        now, is_void = time.monotonic(), orders.releases != self._engine.releases
        return [spring for spring in orders.springs if now < spring.until and not is_void]

    def _pulled(self, held: list[Spring], arrival: Arrival) -> Arrival:
        try:
            return self._springs.act(held, arrival)
        except InputError as error:
            self._master.notify(f"The pull is let go. {error}")
            self._engine.releases += 1
            return self._springs.act([], arrival)

    def _keep(self, arrival: Arrival) -> None:
        self._step, self._force = arrival.notes.step, arrival.notes.readings.get("pull_force", 0.0)
        try:
            self._spool.append(arrival)
            self._is_unwritable = False
        except InputError as error:
            if not self._is_unwritable:
                self._master.notify(str(error))
            # A pull that the wall cannot show must not act.
            self._is_unwritable, self._engine.releases = True, self._engine.releases + 1

    def _record(self, arrivals: list[Arrival]) -> None:
        try:
            for arrival in arrivals if self._recorder else ():
                assert self._recorder
                self._recorder.write(arrival)
        except InputError as error:
            self._recorder = None
            self._master.notify(str(error))


def run_engine(master: MasterChannel) -> None:
    plan, master.spool, start_engine = opened_run(master.plan, master.notify, master.progress)
    if plan.record and not master.plan.spec.spool:
        topology = Path(plan.spec.topology)
        if plan.spec.group or plan.spec.topology != master.plan.spec.topology:
            topology = topology_beside(Path(plan.record), plan.spec)
        master.notify(f"Recording. To play it later: molwall view {topology} {plan.record}")
    master.tell(spec=plan.spec)
    while master.orders is None:
        time.sleep(0.01)
    master.leaves_at_once, engine = False, start_engine()
    try:
        relay = _Relay(master, plan, engine, master.spool)
        while not master.is_stopping:
            began = time.monotonic()
            relay.turn(master.orders)
            time.sleep(max(began + _SHORTEST_TURN - time.monotonic(), 0))
    finally:
        engine.apply(NO_FORCES)
        engine.close()
