"""The ligand's paths as lines to draw. This runs in workers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from master.analysis.column import Column
from master.analysis.quantities.exits import Crossing, Exits
from master.analysis.rows import evenly_spread
from master.assets.framing import membrane_normal
from master.sources import source
from master.sources.structure import Floats

_MOST_POINTS, _MOST_IN_ALL = 2000, 100_000
_STRIDE = 2.0
"""Å. A smoothed path has a point wherever the ligand has come so far from where it lingered."""
_AVERAGINGS, _ROUNDINGS = 3, 3


@dataclass(frozen=True, eq=False)
class LigandPaths:
    """The points of all paths, one path after the other."""

    points: Floats
    runs: NDArray[np.intp]
    when: NDArray[np.float64]
    """In ps after its run's start; in frames where there are no times."""
    rotation: tuple[float, float, float, float] | None
    """From where the exits of all runs lie most in the wall's plane. None under a membrane, or with none."""


def ligand_paths(
    column: Column,
    runs: tuple[int, ...],
    spans: tuple[Literal["all", "bound"] | tuple[int, int], ...],
    cut: bool,
    smooth: bool,
) -> LigandPaths:
    """Of the frames within all of `spans`. If `cut`, a path ends where the ligand leaves its site."""
    exits, summary, paths = column.values(), source.summarize(column.spec), []
    assert isinstance(exits, Exits)
    most = min(_MOST_POINTS, _MOST_IN_ALL // len(runs))
    for run in runs:
        start, own = summary.frames_of(run).start, summary.of_run(run)
        frames = np.flatnonzero(np.isfinite(exits.array[start : start + own.frame_count, 0]))
        for span in (*spans, _at_site(exits.crossings[run]) if cut else "all"):
            if span == "bound":
                frames = frames[exits.bound[start + frames]]
            elif span != "all":
                frames = frames[(frames >= span[0]) & (frames <= span[1])]
        when = frames if own.times_ps is None else own.times_ps[frames] - own.times_ps[0]
        path = np.column_stack([exits.array[start + frames], when])
        path = smoothed(path) if smooth and len(path) > 2 else path
        paths.append(path[evenly_spread(np.arange(len(path)), most)])
    joined = np.concatenate(paths)
    return LigandPaths(
        joined[:, :3].astype(np.float32),
        np.repeat(runs, list(map(len, paths))),
        joined[:, 3],
        _best_seen(column, exits),
    )


def _best_seen(column: Column, exits: Exits) -> tuple[float, float, float, float] | None:
    from scipy.spatial.transform import Rotation

    summary, reference = (
        source.summarize(column.spec),
        source.reference_positions(column.spec, column.analysis),
    )
    ends = [
        [summary.frames_of(run)[frame] for frame in (each.transit[0], each.transit[-1])]
        for run, each in enumerate(exits.crossings)
        if each.transit
    ]
    if not ends or membrane_normal(summary.structure, reference.astype(float)) is not None:
        return None
    headings = np.diff(exits.array[ends], axis=1)[:, 0].astype(float)
    towards, _, right = np.linalg.eigh(headings.T @ headings)[1].T
    right = right if headings.sum(axis=0) @ right >= 0 else -right
    x, y, z, w = Rotation.from_matrix([right, np.cross(towards, right), towards]).as_quat().tolist()
    return (x, y, z, w)


def _at_site(crossing: Crossing) -> Literal["all"] | tuple[int, int]:
    if not crossing.transit:
        return "all" if crossing.exit_frame is None else (0, -1)
    return (0, crossing.outside) if crossing.leaves else (crossing.outside, 2**31)


def smoothed(path: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows of x, y, z and time, with both ends kept.

    A mean over time would keep the knot where the ligand lingers, or blur a quick exit. So each stay becomes
    one point, and the corners between them are rounded by Chaikin's rule.
    """
    size = -(-len(path) // _MOST_POINTS)
    starts = np.arange(0, len(path), size)
    coarse = np.add.reduceat(path, starts) / np.diff(starts, append=len(path))[:, None]
    stays, total, count = [path[0]], np.zeros(4), 0
    for point in coarse[1:-1]:
        if count and np.linalg.norm(point[:3] - total[:3] / count) > _STRIDE:
            stays.append(total / count)
            total, count = np.zeros(4), 0
        total, count = total + point, count + 1
    line = np.array([*stays, total / count, path[-1]])
    for _ in range(_AVERAGINGS):
        line[1:-1, :3] = (line[:-2, :3] + 2 * line[1:-1, :3] + line[2:, :3]) / 4
    for _ in range(_ROUNDINGS):
        cuts = np.stack([3 * line[:-1] + line[1:], line[:-1] + 3 * line[1:]], axis=1) / 4
        line = np.concatenate([line[:1], cuts.reshape(-1, 4), line[-1:]])
    return line
