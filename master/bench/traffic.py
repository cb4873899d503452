"""What travels to the nodes of a wall that a large system fills, and how fast a wall can swap."""

import asyncio
import json
import tempfile
import time
from pathlib import Path

import numpy as np

from master.app.startup import Options, running
from master.bench.analysis import cache_in
from master.bench.figures import Figure
from master.bench.laps import PIXELS, SCENE, TURN
from master.bench.specimens import FRAMES, MovingSpecimen, Workbench
from master.cluster.commands import LOCAL_NODE
from master.sources.spec import demo_files, source_spec
from molwall.scene.patching import parse
from molwall.wall.file import parse_wall
from molwall.wall.layouts import single_tile
from molwall.wall.model import Wall

_ATOMS = 470_000
_TARGETS = {(4, 2): 0.3, (6, 4): 0.15}
_FAST, _SECONDS = 120, 3.0


def run(structure: Path | None) -> list[Figure]:
    with tempfile.TemporaryDirectory() as name, cache_in(folder := Path(name)):
        bench, figures = Workbench(structure or demo_files()[0], folder, as_gromacs=True), []
        for (columns, rows), most in _TARGETS.items():
            specimen = bench.copies(_ATOMS, aspect=columns * PIXELS[0] / (rows * PIXELS[1]))
            wall, nodes, atoms = grid(columns, rows), columns * rows, f"{len(specimen.positions):,} atoms"
            (start, lap), (_, alone) = (asyncio.run(_bytes(specimen, each)) for each in (wall, grid(1, 1)))
            work = f"bytes that {columns} × {rows} nodes receive for {atoms}, against all to all"
            detail = f"{lap / (FRAMES - 1) / 1e6:.2f} MB a frame; {start / 1e6:.1f} MB for the first picture"
            figures.append(Figure(work, lap / (nodes * alone), "×", at_most=most, detail=detail))
        work = f"swaps with almost nothing to draw, at target_fps: {_FAST}"
        return [*figures, Figure(work, asyncio.run(_swaps_a_second()), "/s", at_least=_FAST)]


def grid(columns: int, rows: int) -> Wall:
    panel = {"pixels": PIXELS, "size_mm": [1200, 675]}
    text = json.dumps({"version": 1, "grid": {"columns": columns, "rows": rows}, "panel": panel})
    return parse_wall(text, "the benchmark's wall").wall


def filling(specimen: MovingSpecimen, wall: Wall) -> dict[str, object]:
    """A camera with which the sheet just fits the wall. It turns through the front view in a lap."""
    width, height, _ = np.ptp(specimen.positions, axis=0).tolist()
    half_turn = np.radians(-TURN * FRAMES / 2) / 2
    return {
        "target": [0, 0, 0],
        "rotation": [0, float(np.sin(half_turn)), 0, float(np.cos(half_turn))],
        "span": max(height, width * wall.canvas_mm[1] / wall.canvas_mm[0]),
        "spin": [0, TURN],
    }


async def _bytes(specimen: MovingSpecimen, wall: Wall) -> tuple[int, int]:
    """Of assets, to nodes that draw nothing: up to the first picture; and with all frames after the first."""
    options = Options(headless=True, realtime=False, node_command=(*LOCAL_NODE, "--draw-nothing"))
    scene = parse(SCENE | {"camera": filling(specimen, wall), "playback": {"rate": 1, "playing": False}})
    async with running(specimen.spec, scene, wall, options) as session:
        await session.cluster.show(await session.finished_frame())
        start = session.cluster.bytes_sent
        await session.patch({"playback": {"playing": True}})
        for _ in range(FRAMES - 1):
            session.advance(1)
            await session.cluster.show(await session.finished_frame())
        return start, session.cluster.bytes_sent - start


async def _swaps_a_second() -> float:
    layers = {"main": {"select": "index 0:9"}, "ligand": None, "lipid": None}
    off = {"enabled": False}
    scene = {
        "camera": {"spin": [0, 30]},
        "playback": {"playing": False},
        "target_fps": _FAST,
        "layers": layers,
    }
    scene |= {"ao": off, "outline": off, "overlay": off}
    async with running(
        source_spec(demo_files()[:1]), parse(scene), single_tile((64, 36)), Options(headless=True)
    ) as session:
        await session.pick(0.5, 0.5)
        await asyncio.sleep(1)  # Shaders are compiled.
        swaps, began = session.cluster.swaps, time.monotonic()
        await asyncio.sleep(_SECONDS)
        return (session.cluster.swaps - swaps) / (time.monotonic() - began)
