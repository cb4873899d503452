"""The frames of a replica set. A run that cannot be used is named and left out."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from master.sources import cache
from master.sources.layout import AtomLayout
from master.sources.periodic import nearest_lengths
from master.sources.runs import Runs
from master.sources.spec import SourceSpec, opened
from master.sources.table import Snapshot
from master.sources.trajectory import BadFrame, Timeline, read_frame, timeline_of
from molwall.errors import InputError

_TRIED_FRAMES = 5
_COMPARED_ATOMS = 5000
_BOND, _NO_BOND = (0.8, 1.9), 2.4
_LEAST_BONDED, _LEAST_KEPT = 0.2, 0.9
"""Shares of the atoms that are bonded to the next: for a comparison to tell, and for a run to pass it."""
_MOST_NAMED = 12
_RESTART = 0.7
"""A part starts again if it begins this much nearer to the first part's start than to the last one's end."""


@dataclass(frozen=True, eq=False)
class _Run:
    name: str
    parts: range
    """Among the set's trajectories."""
    timeline: Timeline
    gaps: NDArray[np.floating]
    """From each atom to the next. Which of them are bonds stays as they move, and differs between systems."""


def replica_timeline(spec: SourceSpec, layout: AtomLayout, solvent_atoms: int) -> Timeline:
    """Each run has its own clock, and `start`, `stop` and `step` count within it."""
    runs, problems = [], {}
    with cache.untrimmed():
        for name, parts in zip(run_names(spec), spec.parts_of_runs, strict=True):
            try:
                runs.append(_opened_run(spec, name, parts, layout, solvent_atoms))
            except InputError as error:
                problems[name] = str(error)
    if not runs:
        raise InputError(f"None of the runs can be used. {next(iter(problems.values()))}")
    for run in _strangers(runs):
        runs.remove(run)
        problems[run.name] = (
            "It has as many atoms as the others, but they are other atoms or in another order."
        )
    notices = [f"The run {name} is left out. {problem}" for name, problem in problems.items()]
    if others := list(problems)[_MOST_NAMED:]:
        notices[_MOST_NAMED:] = [f"These runs are left out too: {', '.join(others)}."]
    notices += ["The runs after one that is left out move up in number."] if problems else []
    notices += list(dict.fromkeys(text for run in runs for text in run.timeline.notices))[:_MOST_NAMED]
    stored, starts = _numbered_through(runs, len(spec.trajectories))
    edges = np.cumsum([0, *(len(run.timeline.stored) for run in runs)])
    names = tuple(run.name for run in runs)
    return Timeline(starts, stored, _times(runs, notices), tuple(notices), runs=Runs(edges, names))


def run_names(spec: SourceSpec) -> list[str]:
    firsts = [spec.trajectories[parts[0]] for parts in spec.parts_of_runs]
    if len({Path(path).name for path in firsts}) == len(set(firsts)):
        return [Path(path).name for path in firsts]
    common = os.path.commonpath(firsts)
    return [Path(path).relative_to(common).as_posix() for path in firsts]


def _opened_run(spec: SourceSpec, name: str, parts: range, layout: AtomLayout, solvent_atoms: int) -> _Run:
    files = [spec.file(1 + part) for part in parts]
    for file in files:
        if not file.stamp.size:
            opened(Path(file.path))
            raise InputError(f"{file.path} was not there when the set was opened. Open it again.")
    paths, stamps = tuple(file.path for file in files), tuple(file.stamp for file in files)
    alone = replace(spec, trajectories=paths, stamp=(spec.stamp[0], *stamps), runs=())
    timeline = timeline_of(alone, layout, solvent_atoms)
    problems = []
    for frame in range(min(_TRIED_FRAMES, len(timeline.stored))):
        try:
            return _Run(name, parts, timeline, _gaps(read_frame(alone, layout, timeline, frame)))
        except BadFrame as error:
            problems.append(error)
    raise problems[0]


def _gaps(snapshot: Snapshot) -> NDArray[np.floating]:
    return nearest_lengths(np.diff(snapshot.positions[:_COMPARED_ATOMS], axis=0), snapshot.box)


def _strangers(runs: list[_Run]) -> list[_Run]:
    """Those that lack the bonds which half of the runs have; if all do, those of the first run."""
    bonded = np.array([(run.gaps > _BOND[0]) & (run.gaps < _BOND[1]) for run in runs])
    for usual in (bonded.mean(axis=0) >= 0.5, bonded[0]):
        if usual.sum() <= _LEAST_BONDED * len(usual):
            break
        strangers = [run for run in runs if (run.gaps[usual] < _NO_BOND).mean() < _LEAST_KEPT]
        if len(strangers) < len(runs):
            return strangers
    return []


def _numbered_through(runs: list[_Run], part_count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each frame's number among those of the files, and each file's first. One left out holds none."""
    stored, starts, offset = [], np.zeros(part_count, np.int64), 0
    for run in runs:
        stored.append(np.asarray(run.timeline.stored, np.int64) + offset)
        starts[run.parts.start : run.parts.stop] = run.timeline.part_starts + offset
        starts[run.parts.stop :] = offset = max(int(stored[-1][-1]) + 1, int(starts[run.parts[-1]]))
    return np.concatenate(stored), starts


def _times(runs: list[_Run], notices: list[str]) -> NDArray[np.float64] | None:
    """A run of one frame has no clock, and needs none."""
    clocks = [run.timeline.times_ps for run in runs]
    timeless = [run for run in runs if run.timeline.times_ps is None and len(run.timeline.stored) > 1]
    if (first := next((clock for clock in clocks if clock is not None), None)) is None:
        return None
    if timeless:
        notices.append(f"{timeless[0].name} has no usable times, so all runs are matched by frame number.")
        return None
    return np.concatenate([first[:1] if clock is None else clock for clock in clocks])


def restarts(spec: SourceSpec, layout: AtomLayout, timeline: Timeline) -> bool:
    """Whether trajectories that are given end to end each begin where the first did, as replicas do."""
    starts = timeline.part_starts[:5].tolist()
    if len(starts) < 2 or min(np.diff(starts)) < 2:
        return False
    every = replace(timeline, stored=range(starts[-1] + 1))

    def places(frame: int) -> NDArray[np.float32]:
        return read_frame(spec, layout, every, frame).positions[:_COMPARED_ATOMS]

    def apart(one: int, other: int) -> float:
        return float(np.median(np.linalg.norm(places(one) - places(other), axis=1)))

    try:
        return all(apart(start, 0) < _RESTART * apart(start, start - 1) for start in starts[1:])
    except BadFrame:
        return False
