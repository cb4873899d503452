"""A running simulation: molwall's cost to the engine, a frame's delay, and the rate in water."""

import asyncio
import os
import tempfile
import time
from bisect import bisect_left, bisect_right
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from master.bench import engine_load
from master.bench.engine_load import on_the_wall
from master.bench.figures import Figure
from master.engines.messages import Conditions, LivePlan
from master.engines.villin import villin
from master.sources.spec import source_spec
from molwall.protocol.frame import Frame

_PADDING = 30.7
"""Å of water that bring villin to the 23,700 atoms of the YASARA paper's DHFR."""


class _Watched(NamedTuple):
    atoms: int
    engine: str
    steps_a_second: float
    arrivals: dict[int, float]
    """When the engine's process had each frame."""
    swaps: list[tuple[float, int]]
    """When the wall swapped, and the engine's frame that it then showed."""


def run(structure: Path | None) -> list[Figure]:
    return measure(seconds=10, pixels=(1280, 720), padding=_PADDING)


def measure(seconds: float, pixels: tuple[int, int], padding: float) -> list[Figure]:
    figures = [engine_load.measure(seconds / 2, pixels)]
    with tempfile.TemporaryDirectory() as folder:
        before = dict(os.environ)
        os.environ.update(XDG_DATA_HOME=folder, MOLWALL_CACHE=folder)
        try:
            spec = source_spec([villin()])
            figures.append(_delay(asyncio.run(_watch(LivePlan(spec, Conditions()), seconds, pixels))))
            in_water = LivePlan(spec, Conditions(water=True, padding=padding))
            figures.append(_rate(asyncio.run(_watch(in_water, seconds, pixels)), seconds))
        finally:
            os.environ.clear()
            os.environ.update(before)
    return figures


def _delay(watched: _Watched) -> Figure:
    """A frame that is skipped counts as shown with the first newer one."""
    times, frames = zip(*watched.swaps, strict=True)
    firsts = [
        (at, bisect_left(frames, frame)) for frame, at in watched.arrivals.items() if frame <= frames[-1]
    ]
    counts = [first + 1 - bisect_right(times, at) for at, first in firsts]
    return Figure(
        "swaps from an engine's frame until it is on the wall (median)",
        float(median(counts)),
        "",
        at_most=2,
        detail=f"{np.mean(np.less_equal(counts, 2)):.0%} of {len(counts)} frames within two, and at most "
        f"{max(counts)}; median {1e3 * median(times[first] - at for at, first in firsts):.0f} ms, "
        f"with a swap every {1e3 * np.median(np.diff(times)):.0f} ms",
    )


def _rate(watched: _Watched, seconds: float) -> Figure:
    return Figure(
        f"new frames on the wall, with {watched.atoms:,} atoms in water",
        len({frame for _, frame in watched.swaps}) / seconds,
        "/s",
        detail=f"the YASARA paper has 4; {watched.engine} made {watched.steps_a_second:.0f} steps a second",
    )


async def _watch(plan: LivePlan, seconds: float, pixels: tuple[int, int]) -> _Watched:
    async with on_the_wall(plan, pixels) as (session, link):
        arrivals: dict[int, float] = {}
        swaps: list[tuple[float, int]] = []
        show, first_step = session.cluster.show, link.report.step or 0

        def note(topic: str) -> None:
            if link.report.extent:
                arrivals.setdefault(link.report.extent.end - 1, link.report.taken_at)

        async def timed(frame: Frame) -> object:
            composition = session.director.shot.shown
            shown = await show(frame)
            swaps.append((time.monotonic(), composition.steps[0].first if composition else 0))
            return shown

        vars(session.cluster)["show"] = timed
        session.subscribe(note)
        await asyncio.sleep(seconds)
        steps = (link.report.step or 0) - first_step
        atoms = session.view().summary.structure.atom_count
        return _Watched(atoms, link.report.name, steps / seconds, dict(arrivals), list(swaps))
