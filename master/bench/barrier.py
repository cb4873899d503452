"""What the frame lock costs: real node processes on loopback, with CURVE, that draw nothing."""

import asyncio
import tempfile
import time
from pathlib import Path

import numpy as np

from master.bench.figures import Figure
from master.cluster.cluster import Cluster
from master.cluster.commands import LOCAL_NODE
from master.cluster.launcher import Launcher
from molwall.protocol.frame import Frame
from molwall.wall.file import parse_wall

_CYCLES, _WARM_UP = 500, 50
_CYCLE_TARGETS_MS = {4: None, 16: 3.0, 64: 8.0}


def run(structure: Path | None) -> list[Figure]:
    return [figure for count in _CYCLE_TARGETS_MS for figure in measure(count)]


def measure(count: int, cycles: int = _CYCLES) -> list[Figure]:
    """A cycle runs from one SWAP to the next. The spread is from the first node's swap to the last one's."""
    with tempfile.TemporaryDirectory() as folder:
        cycle_ms, master_ms = asyncio.run(_cycle(count, cycles, folder))
        swapped = [
            {int(words[1]): float(words[4]) for words in map(str.split, log.read_text().splitlines())}
            for log in Path(folder).iterdir()
        ]
    # The last frame is left out, since its nodes may quit before they swap.
    numbers = range(_WARM_UP + 1, _WARM_UP + cycles)
    spread_ms = np.ptp([[node[number] for number in numbers] for node in swapped], axis=0) * 1000
    return [
        Figure(
            f"barrier cycle, {count} nodes (median)",
            float(np.median(cycle_ms)),
            "ms",
            at_most=_CYCLE_TARGETS_MS.get(count),
            detail=f"p99 {np.percentile(cycle_ms, 99):.2f} ms; {master_ms:.2f} ms of the master's Python",
        ),
        Figure(
            f"spread of swaps, {count} nodes (median)",
            float(np.median(spread_ms)),
            "ms",
            detail=f"p99 {np.percentile(spread_ms, 99):.2f} ms",
        ),
    ]


async def _cycle(count: int, cycles: int, log_folder: str) -> tuple[list[float], float]:
    text = (
        f"version: 1\ngrid: {{columns: {count}, rows: 1}}\npanel: {{pixels: [16, 16], size_mm: [100, 100]}}"
    )
    wall = parse_wall(text, "the benchmark's wall").wall
    cluster = Cluster(
        wall,
        supply=lambda key: None,
        on_change=lambda: None,
        on_input=_ignore,
        notify=_ignore,
        silence=60,
        hang=600,
    )
    await cluster.start()
    command = (*LOCAL_NODE, "--draw-nothing", "--swap-log", log_folder)
    launcher = Launcher(
        cluster, wall, headless=True, local=True, notify=_ignore, alone_seconds=1, node_command=command
    )
    try:
        await launcher.start()
        await launcher.locked()
        for _ in range(_WARM_UP):
            await cluster.show(Frame())
        times, cpu = [time.perf_counter()], time.thread_time()
        for _ in range(cycles):
            await cluster.show(Frame())
            times.append(time.perf_counter())
        return list(np.diff(times) * 1000), (time.thread_time() - cpu) * 1000 / cycles
    finally:
        await launcher.close()


def _ignore(message: object) -> None:
    pass
