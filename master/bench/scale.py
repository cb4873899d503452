"""Ten million moving atoms on one node, against the structure that they are copies of."""

import asyncio
import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import psutil
from msgspec.structs import replace

from master.bench.figures import Figure
from master.bench.laps import PIXELS, track
from master.bench.memory import WatchedMemory
from master.bench.specimens import MovingSpecimen, Workbench
from master.bench.traffic import filling
from master.sources.spec import demo_files
from molwall.scene.model import Camera
from molwall.scene.validation import convert
from molwall.wall.layouts import single_tile

_ATOMS = 9_850_000
_NEEDED_BYTES = 12e9


class _Run(NamedTuple):
    first_picture: float
    finished_picture: float
    frame: float
    share: float
    peak_bytes: int


def run(structure: Path | None) -> list[Figure]:
    if psutil.virtual_memory().available < _NEEDED_BYTES:
        return [
            Figure(
                "ten million atoms", None, "×", detail=f"needs {_NEEDED_BYTES / 1e9:.0f} GB of free memory"
            )
        ]
    with tempfile.TemporaryDirectory() as name:
        bench = Workbench(structure or demo_files()[0], folder := Path(name), as_gromacs=True)
        one = asyncio.run(_timed(bench.whole(), folder))
        specimen = bench.copies(_ATOMS, aspect=PIXELS[0] / PIXELS[1])
        many, atoms = asyncio.run(_timed(specimen, folder, one.share)), f"{len(specimen.positions):,} atoms"

    def against(work: str, ours: float, alone: float, most: float) -> Figure:
        return Figure(
            f"{atoms}: {work}",
            ours / alone,
            "times the time",
            at_most=most,
            detail=f"{ours:.2f} and {alone:.2f} s",
        )

    return [
        against("a frame, against the structure alone", many.frame, one.frame, 8),
        against(
            "from start to a measured, finished picture", many.finished_picture, one.finished_picture, 12
        ),
        against("to a first picture, against that finished one", many.first_picture, one.finished_picture, 3),
        Figure(
            f"{atoms}: peak memory of master, workers and node together",
            many.peak_bytes / 1e9,
            "GB",
            at_most=6,
        ),
    ]


async def _timed(specimen: MovingSpecimen, folder: Path, share: float | None = None) -> _Run:
    """With a `share`, the molecule is scaled to cover so much of the picture."""
    with WatchedMemory() as memory:
        async with track(specimen, folder) as node:
            if share:
                node.camera = convert(filling(specimen, single_tile(PIXELS)), Camera)
                await node.rewind()
                node.camera = replace(
                    node.camera, span=float(node.camera.span) * math.sqrt(await node.share() / share)
                )
            seconds = min([(await node.lap()).drawing for _ in range(2)])
            return _Run(node.first_picture, node.finished_picture, seconds, await node.share(), memory.peak)
