"""Drawing speed on a real node: beside its rivals, at a million atoms, and on one tile of a large wall."""

import asyncio
import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from master.bench.figures import Figure
from master.bench.laps import PIXELS, TURN, Track, track
from master.bench.rival.launch import STYLES, RivalTimes, time_rival
from master.bench.specimens import FRAMES, MovingSpecimen, Workbench
from master.sources.spec import demo_files
from molwall.errors import InputError
from molwall.scene.model import Camera
from molwall.wall.file import parse_wall
from molwall.wall.layouts import preview_wall

_STYLE_TARGETS = {"spheres": 6, "sticks": 3, "cartoon": 1.5}
_FEW, _MILLION = 5000, 1_000_000
_WALL = "version: 1\ngrid: {columns: 6, rows: 4}\npanel: {pixels: [1920, 1080], size_mm: [1200, 675]}"
_TILE = "r1c2"
_CLOSE_SPAN = 20.0
_ROUNDS = 3
"""Other work can only slow a lap down, so both sides of a ratio take the best of this many."""


@dataclass(frozen=True)
class _Baseline:
    """The structure itself, as spheres."""

    seconds: float
    share: float
    figures: list[Figure]


def run(structure: Path | None) -> list[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bench = Workbench(structure or demo_files()[0], folder)
        baseline = asyncio.run(_baseline(bench.whole(), folder))
        return [
            *baseline.figures,
            *asyncio.run(_few(bench.part(_FEW), folder)),
            *asyncio.run(_many(bench.copies(_MILLION, aspect=(6 * 16) / (4 * 9)), baseline, folder)),
        ]


async def _baseline(specimen: MovingSpecimen, folder: Path) -> _Baseline:
    """molwall and its rivals take turns, and each counts with its best round."""
    ours = dict.fromkeys(_STYLE_TARGETS, math.inf)
    rounds: dict[str, list[RivalTimes]] = {name: [] for name in STYLES}
    absent: dict[str, str] = {}
    async with track(specimen, folder) as node:
        await node.lap()
        share, own_time = await node.share(), await _own_time(node, specimen)
        for _ in range(_ROUNDS):
            for style in ours:
                await node.restyle(style)
                ours[style] = min(ours[style], (await node.lap()).drawing)
            for name, times in rounds.items():
                try:
                    times.append(
                        await asyncio.to_thread(time_rival, name, specimen, node.camera, PIXELS, TURN)
                    )
                except InputError as error:
                    absent[name] = str(error)
        figures = [
            Figure(
                f"{len(specimen.positions):,} atoms as {style}, with occlusion and outlines",
                seconds * 1000,
                "ms",
                detail=f"{node.gpu}; covers {share:.0%}" if style == "spheres" else "",
            )
            for style, seconds in ours.items()
        ]
    for name, times in rounds.items():
        unmeasured = Figure(f"against {name}", None, "times as fast", detail=absent.get(name, ""))
        figures += _beside(name, ours, times) if times else [unmeasured]
    return _Baseline(ours["spheres"], share, figures + own_time)


def _beside(name: str, ours: dict[str, float], rounds: list[RivalTimes]) -> list[Figure]:
    figures, rival = [], rounds[0]
    for style in STYLES[name]:
        first, cached = min(each.first[style] for each in rounds), min(each.cached[style] for each in rounds)
        detail = f"{name} {rival.version}: {first * 1000:.0f} ms, then {cached * 1000:.0f} ms once built"
        if style == "spheres":
            detail += f"; {rival.gpu}; covers {rival.share:.0%}"
        ratio, least = min(first, cached) / ours[style], _STYLE_TARGETS[style] if name == "PyMOL" else None
        figures.append(
            Figure(f"{style} against {name} at its best", ratio, "times as fast", least, detail=detail)
        )
    return figures


async def _best(node: Track, **changes: Any) -> float:
    return min([(await node.lap(**changes)).drawing for _ in range(_ROUNDS)])


async def _few(specimen: MovingSpecimen, folder: Path) -> list[Figure]:
    async with track(specimen, folder) as node:
        await node.lap()
        return await _own_time(node, specimen)


async def _own_time(node: Track, specimen: MovingSpecimen) -> list[Figure]:
    """After a first lap, so that the frames are cached."""
    master, passes = (await node.lap()).master, await node.profile("passes")
    python, atoms = (await node.profile("python"))["python"], f"{len(specimen.positions):,} atoms"
    counts = await node.profile("counts")
    return [
        Figure(
            f"OpenGL calls a frame, {atoms}",
            counts["calls"],
            "calls",
            detail=f"{counts['vertices']:,.0f} vertices; {counts['bytes']:,.0f} bytes uploaded",
        ),
        Figure(
            f"the passes, waited for one by one, {atoms}",
            sum(passes.values()) * 1000,
            "ms",
            detail=_listed(passes),
        ),
        Figure(f"Python's time a frame on the node, {atoms}", python * 1000, "ms", at_most=2),
        Figure(f"Python's time a frame on the master, {atoms}", master * 1000, "ms", at_most=2),
    ]


async def _many(specimen: MovingSpecimen, baseline: _Baseline, folder: Path) -> list[Figure]:
    atoms = f"{len(specimen.positions):,} atoms"
    width, height, _ = np.ptp(specimen.positions, axis=0).tolist()
    async with track(specimen, folder) as node:
        # It turns through the front view, halfway along each lap.
        half_turn = math.radians(-TURN * FRAMES / 2)
        facing = (0.0, math.sin(half_turn / 2), 0.0, math.cos(half_turn / 2))
        span = width * PIXELS[1] / PIXELS[0]
        node.camera = Camera(target=(0.0, 0.0, 0.0), rotation=facing, span=span)
        await node.lap()
        node.camera = replace(node.camera, span=span * math.sqrt(await node.share() / baseline.share))
        seconds = await _best(node)
        figures = [
            Figure(
                f"{atoms} against the structure alone",
                seconds / baseline.seconds,
                "times the time",
                at_most=6,
                detail=f"{seconds * 1000:.0f} ms; covers {await node.share():.0%}",
            ),
            *await _own_time(node, specimen),
        ]
        node.camera = replace(node.camera, span=height)
        figures += await _one_tile(node, _surface_point(specimen))
        on_node, on_master = (peak / 1e9 for peak in node.peaks())
        frames = f"with {FRAMES} frames cached"
        return [
            *figures,
            Figure(f"peak memory of the node, {atoms}", on_node, "GB", at_most=1, detail=frames),
            Figure(
                f"peak memory of the master and its workers, {atoms}",
                on_master,
                "GB",
                at_most=3,
                detail=frames,
            ),
        ]


async def _one_tile(node: Track, close_target: tuple[float, float, float]) -> list[Figure]:
    wall = parse_wall(_WALL, "the benchmark's wall").wall
    small = preview_wall(wall, PIXELS[0])
    node.move_to(small, small.tiles[0].name)
    whole, whole_share = await _best(node), await node.share()
    node.move_to(wall, _TILE)
    tile, share, bare = (
        await _best(node),
        await node.share(),
        await _best(node, guard_band=False),
    )
    node.camera = replace(node.camera, target=close_target, span=_CLOSE_SPAN)
    close, close_bare = await _best(node), await _best(node, guard_band=False)
    return [
        Figure(
            "one tile of a 6 × 4 wall, against the whole wall at a tile's width",
            tile / whole,
            "times the time",
            at_most=0.5,
            detail=f"{tile * 1000:.0f} and {whole * 1000:.0f} ms; {share:.0%} and {whole_share:.0%} covered",
        ),
        Figure("that tile with its guard band, against without", tile / bare, "times the time", at_most=1.4),
        Figure(
            f"the same in a close-up at span {_CLOSE_SPAN:.0f}",
            close / close_bare,
            "times the time",
            detail=f"{close * 1000:.0f} ms, {await node.share():.0%} covered",
        ),
    ]


def _surface_point(specimen: MovingSpecimen) -> tuple[float, float, float]:
    """The foremost atom near the middle."""
    near = specimen.positions[np.argsort(np.hypot(*specimen.positions[:, :2].T))[:_FEW]]
    x, y, z = near[near[:, 2].argmax()].tolist()
    return x, y, z


def _listed(passes: dict[str, float]) -> str:
    return ", ".join(f"{name} {seconds * 1000:.1f}" for name, seconds in passes.items())
