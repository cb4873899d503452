"""From a plan to a spool with its frame 0, and an engine that is ready to start."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import numpy as np

from master.engines.engine import Simulator
from master.engines.joined import JoinedEngine
from master.engines.messages import OPENMM_MISSING, Conditions, ImdAddress, LivePlan
from master.sources import source
from master.sources.files.readers import atom_table
from master.sources.formats import ONLY_TOPOLOGY, format_of
from master.sources.spec import SourceSpec
from master.sources.spool import Arrival, Spool
from master.sources.system import stored_frame, system_of
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

Say = Callable[[str], None]
OpenedRun = tuple[LivePlan, Spool, Callable[[], Simulator]]


def opened_run(plan: LivePlan, notify: Say, progress: Say) -> OpenedRun:
    if isinstance(plan.engine, ImdAddress):
        return _joined(plan, plan.engine, notify, progress)
    return _simulated(plan, plan.engine, notify, progress)


def _joined(plan: LivePlan, address: ImdAddress, notify: Say, progress: Say) -> OpenedRun:
    spec, early = plan.spec, None
    if spec.spool:
        spool = Spool(spec.spool)
    elif spec.trajectories or format_of(spec.topology) not in ONLY_TOPOLOGY:
        positions, box = stored_frame(spec, system_of(spec).first_frame)
        if address.group:
            atoms = _group(spec, address.group)
            stretches = np.split(atoms, np.flatnonzero(np.diff(atoms) > 1) + 1)
            spec = replace(spec, group=tuple(range(each[0], each[-1] + 1) for each in stretches))
            positions = positions[atoms]
        spool = Spool.create(Arrival(positions, box.vectors if box else None))
    elif address.group:
        raise InputError(
            f"--group needs coordinates, and {spec.files[0].name} has none. Name a structure after it."
        )
    else:
        progress(
            f"{spec.files[0].name} has no coordinates, so the wall starts with the engine's first frame."
        )
        early = JoinedEngine(plan, address, None, progress)
        spool = Spool.create(_first_of(early, spec))
        early.notify = notify
    plan = _with_spool(replace(plan, spec=spec), spool)
    return (
        plan,
        spool,
        (lambda: early) if early else partial(JoinedEngine, plan, address, spool.read(0), notify),
    )


def _first_of(engine: Simulator, spec: SourceSpec) -> Arrival:
    count = len(atom_table(spec.files[0], spec.included))
    while not (arrivals := engine.advance()):
        pass
    if (sent := len(np.asarray(arrivals[0].positions))) != count:
        engine.close()
        raise InputError(
            f"The engine sends {sent:,} atoms, but {spec.files[0].name} has {count:,}. "
            "Give a topology of the streamed atoms."
        )
    return arrivals[0]


def _group(spec: SourceSpec, text: str) -> np.ndarray:
    try:
        atoms = source.select(spec, Analysis(), text)
    except InputError as error:
        raise InputError(f"--group: {error}") from None
    if not len(atoms):
        raise InputError(f"--group: '{text}' matches no atom. Check its names and numbers.")
    return atoms


def _simulated(plan: LivePlan, conditions: Conditions, notify: Say, progress: Say) -> OpenedRun:
    if not (find_spec("openmm") and find_spec("pdbfixer")):
        raise InputError(OPENMM_MISSING)
    from master.engines.dynamics import OwnEngine
    from master.engines.systems import simulated_system

    spool = Spool(plan.spec.spool) if plan.spec.spool else None
    model = simulated_system(replace(plan.spec, spool=None, pullable=False), conditions, notify, progress)
    engine = OwnEngine(model, conditions, plan.every, notify)
    if spool:
        engine.go_on_from(spool.read(spool.extent.end - 1))
    else:
        spool = Spool.create(engine.first_frame())
        plan = _with_spool(replace(plan, spec=model.spec), spool)
    return plan, spool, lambda: engine


def _with_spool(plan: LivePlan, spool: Spool) -> LivePlan:
    pullable = isinstance(plan.engine, Conditions) or plan.engine.engine is not None
    plan = replace(plan, spec=replace(plan.spec, spool=spool.path, pullable=pullable))
    try:
        system_of(plan.spec)
    except InputError:
        spool.remove()
        raise
    return plan
