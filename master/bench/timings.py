"""What the analysis benchmark times inside a worker: one process and one thread for either side."""

import asyncio
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import psutil

from master.analysis.catalogue import BUILT_IN
from master.analysis.measure import Measurer
from master.bench.memory import peak_bytes
from master.sources.source import frames_of
from master.sources.spec import SourceSpec, demo_files, source_spec
from master.workers.pool import Lane
from molwall.scene.analysis import Analysis

T = TypeVar("T")
_DISTINCT_FRAMES = 10
_REPEATS = 20


class InProcess:
    """Runs the workers' calls in the caller's process, and counts them."""

    def __init__(self) -> None:
        self.calls = 0

    async def run(self, function: Callable[..., T], *arguments: Any, lane: Lane = "frames") -> T:
        self.calls += 1
        return function(*arguments)

    def width(self, lane: Lane) -> int:
        return 1


def one_pass(spec: SourceSpec) -> tuple[float, int, int]:
    """Seconds to measure, opening aside; the process's peak bytes; and the number of calls."""
    frames_of(spec, Analysis()).studied.positions(1)
    runner, began = InProcess(), time.process_time()
    asyncio.run(_standard_pass(Measurer(runner), spec))
    return time.process_time() - began, peak_bytes(psutil.Process()), runner.calls


def opening_and_pass(spec: SourceSpec) -> float:
    """Seconds to open and measure, once the libraries are loaded."""
    frames_of(source_spec(demo_files()), Analysis())
    began = time.process_time()
    one_pass(spec)
    return time.process_time() - began


async def _standard_pass(measurer: Measurer, spec: SourceSpec) -> None:
    await asyncio.gather(
        *(measurer.values(spec, Analysis(), each) for each in BUILT_IN.values() if each.eager)
    )


def race(spec: SourceSpec) -> dict[str, float]:
    """Milliseconds of processor time a frame."""
    frames = frames_of(spec, Analysis())
    seconds = {
        "protein": _gathering(spec, frames.studied),
        "system": _gathering(spec, frames.everything),
        "metrics": one_pass(spec)[0] / frames.frame_count,
    }
    seconds["their whole"], seconds["their metrics"] = _mdanalysis(spec)
    return {name: 1e3 * value for name, value in seconds.items()}


def _gathering(spec: SourceSpec, subset: Any) -> float:
    from master.sources.system import stored_frame

    stored, seconds = [stored_frame(spec, frame) for frame in range(_DISTINCT_FRAMES)], 0.0
    for original in stored * _REPEATS:
        snapshot, began = original._replace(positions=original.positions.copy()), time.process_time()
        subset.gather(snapshot)
        seconds += time.process_time() - began
    return seconds / (_DISTINCT_FRAMES * _REPEATS)


def _mdanalysis(spec: SourceSpec) -> tuple[float, float]:
    """Seconds a frame to unwrap, and for the same four metrics in one pass with no more than they need."""
    import MDAnalysis
    from MDAnalysis.analysis.align import rotation_matrix

    universe = MDAnalysis.Universe(spec.topology, spec.trajectories[0])
    protein = universe.select_atoms("protein")
    alphas, heavy = protein.names == "CA", protein.elements != "H"
    residues = protein.resindices[heavy]
    reference = protein.unwrap(reference=None)  # The first call finds the fragments: that is start-up.
    reference -= reference[alphas].mean(axis=0)
    sums, square_sums, unwrapping = np.zeros_like(reference), np.zeros(len(reference)), 0.0
    began = time.process_time()
    for _ in universe.trajectory[:_DISTINCT_FRAMES]:
        before = time.process_time()
        positions = protein.unwrap(reference=None)
        unwrapping += time.process_time() - before
        positions -= positions[alphas].mean(axis=0)
        offsets = positions @ rotation_matrix(positions[alphas], reference[alphas])[0].T - reference
        squares = (offsets**2).sum(axis=1)
        np.sqrt(np.bincount(residues, squares[heavy]) / np.bincount(residues))
        sums += offsets
        square_sums += squares
    return unwrapping / _DISTINCT_FRAMES, (time.process_time() - began) / _DISTINCT_FRAMES
