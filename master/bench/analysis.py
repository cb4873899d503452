"""Reading and measuring: against MDAnalysis, and as trajectories grow."""

import asyncio
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import Any

from master.app.startup import Options, running
from master.bench import timings
from master.bench.figures import Figure
from master.sources.spec import SourceSpec, demo_files, source_spec
from master.workers.pool import Workers
from molwall.scene.model import Scene
from molwall.wall.layouts import single_tile

_DEMO_FRAMES = 250
_SHORT_COPIES = 4
_SMALL_BYTES, _LARGE_BYTES = 10**7, 10**10
_STARTS = 3


def run(structure: Path | None) -> list[Figure]:
    with tempfile.TemporaryDirectory(prefix="molwall-bench-") as name, cache_in(Path(name)):
        folder = Path(name)
        return [*_against_mdanalysis(folder), *_growth(folder), *_first_picture(folder)]


def _against_mdanalysis(folder: Path) -> list[Figure]:
    whole, metrics = "making frames whole, against MDAnalysis", "all four metrics, against MDAnalysis"
    package = find_spec("MDAnalysisTests")
    if package is None or package.origin is None:
        detail = "needs solvated adenylate kinase: pip install MDAnalysisTests"
        return [Figure(work, None, "×", detail=detail) for work in (whole, metrics)]
    data = Path(package.origin).parent / "data"
    spec = repeated(data / "adk_oplsaa.tpr", data / "adk_oplsaa.xtc", 30, folder)
    ms = in_fresh_worker(timings.race, spec)

    def figure(work: str, theirs: str, ours: str, target: float | None) -> Figure:
        detail = f"{ms[ours]:.2f} ms a frame; MDAnalysis, unwrapping only the protein: {ms[theirs]:.0f} ms"
        return Figure(work, ms[theirs] / ms[ours], "×", at_least=target, detail=detail)

    return [
        figure(f"{whole}: the protein", "their whole", "protein", 100),
        figure("the same, but with all 47,681 atoms repaired and wrapped", "their whole", "system", 100),
        figure(f"{metrics}, reading included", "their metrics", "metrics", 30),
    ]


def _growth(folder: Path) -> list[Figure]:
    specs = [repeated(*demo_files(), copies, folder) for copies in (_SHORT_COPIES, 10 * _SHORT_COPIES)]
    (short, short_peak, _), (long, long_peak, _) = (in_fresh_worker(timings.one_pass, spec) for spec in specs)
    frames = f"{_SHORT_COPIES * _DEMO_FRAMES:,} and {10 * _SHORT_COPIES * _DEMO_FRAMES:,} frames"
    again, _, calls = in_fresh_worker(timings.one_pass, specs[1])
    peaks = f"{frames}: {short_peak / 1e6:.0f} and {long_peak / 1e6:.0f} MB"
    return [
        Figure(
            "measuring ten times the frames: time",
            long / short,
            "×",
            at_most=11,
            detail=f"{frames}: {short:.1f} and {long:.1f} s",
        ),
        Figure(
            "measuring ten times the frames: peak memory",
            long_peak / short_peak,
            "×",
            at_most=1.5,
            detail=peaks,
        ),
        Figure(
            "a second start on the same input: work for the workers",
            calls,
            "calls",
            at_most=0,
            detail=f"{again * 1e3:.0f} ms",
        ),
    ]


def _first_picture(folder: Path) -> list[Figure]:
    work = "first picture of a 10 GB trajectory against a 10 MB one"
    if shutil.disk_usage(folder).free < 1.5 * _LARGE_BYTES:
        return [
            Figure(work, None, "×", at_most=1.5, detail=f"needs 15 GB free in {folder.parent}; set TMPDIR")
        ]
    topology, trajectory = demo_files()
    copies = [-(-size // trajectory.stat().st_size) for size in (_SMALL_BYTES, _LARGE_BYTES)]
    specs = [repeated(topology, trajectory, count, folder) for count in (copies[0] - 1, copies[1])]
    indexing, playable = zip(*(asyncio.run(_seconds_to_picture(spec)) for spec in specs), strict=True)
    starts = [[asyncio.run(_seconds_to_picture(spec))[1] for spec in specs] for _ in range(_STARTS)]
    small, large = map(median, zip(*starts, strict=True))
    unseen = f"{indexing[1]:.2f} and {indexing[0]:.2f} s; indexed after {playable[1]:.0f} s"
    return [
        Figure(f"{work}, never seen before", indexing[1] / indexing[0], "×", at_most=2, detail=unseen),
        Figure(
            f"{work}, once indexed", large / small, "×", at_most=1.5, detail=f"{large:.2f} and {small:.2f} s"
        ),
    ]


async def _seconds_to_picture(spec: SourceSpec) -> tuple[float, float]:
    """Until the first frame is on the wall, and until the run can be played."""
    began, glimpses = time.monotonic(), list[float]()
    options = Options(headless=True, on_glimpse=lambda: glimpses.append(time.monotonic()))
    async with running(spec, Scene(), single_tile((1920, 1080)), options) as session:
        await session.pick(0.5, 0.5)  # Answered once the molecule is on the wall.
        whole = time.monotonic()
        return min([whole, *glimpses]) - began, whole - began


def repeated(topology: Path, trajectory: Path, copies: int, folder: Path) -> SourceSpec:
    """XTC files can be joined end to end."""
    path, frames = folder / f"{copies}-{trajectory.name}", trajectory.read_bytes()
    with path.open("wb") as stream:
        stream.writelines(frames for _ in range(copies))
        stream.flush()
        os.fsync(stream.fileno())
    return source_spec([topology, path])


def in_fresh_worker(function: Callable[[SourceSpec], Any], spec: SourceSpec) -> Any:
    async def once() -> Any:
        async with Workers() as workers:
            return await workers.run(function, spec)

    return asyncio.run(once())


@contextmanager
def cache_in(folder: Path) -> Iterator[None]:
    before = os.environ.get("MOLWALL_CACHE")
    os.environ["MOLWALL_CACHE"] = str(folder)
    try:
        yield
    finally:
        del os.environ["MOLWALL_CACHE"]
        os.environ.update({"MOLWALL_CACHE": before} if before else {})
