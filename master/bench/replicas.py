"""What it costs that frames are those of many runs: to measure them, and to show them in a grid."""

import asyncio
import tempfile
import time
from pathlib import Path
from statistics import median

from master.app.startup import Options, running
from master.bench import timings
from master.bench.analysis import cache_in, in_fresh_worker
from master.bench.figures import Figure
from master.export.capture import Capture
from master.session.runs import GRID_RUNS, grid_panes
from master.sources.spec import SourceSpec, demo_files, source_spec
from molwall.scene.model import Scene
from molwall.scene.patching import parse
from molwall.wall.layouts import single_tile

_RUNS, _FRAMES = 100, 100
_REPEATS = 3


def run(structure: Path | None) -> list[Figure]:
    with tempfile.TemporaryDirectory(prefix="molwall-bench-") as name:
        files = _write_runs(Path(name))
        return [_measuring(files), *_grid(files[:GRID_RUNS])]


def _write_runs(folder: Path) -> list[Path]:
    """Each is another stretch of the demo. An XTC file can be cut between any two frames."""
    from MDAnalysis.lib.formats.libmdaxdr import XTCFile

    with XTCFile(str(demo_files()[1])) as file:
        offsets, content = file.offsets, demo_files()[1].read_bytes()
    files = [folder / f"run{run}.xtc" for run in range(_RUNS)]
    for run, path in enumerate(files):
        path.write_bytes(content[offsets[run] : offsets[run + _FRAMES]])
    return files


def _as_set(files: list[Path]) -> SourceSpec:
    return source_spec([demo_files()[0], *files], runs=[1] * len(files))


def _measuring(files: list[Path]) -> Figure:
    joined = files[0].with_name("joined.xtc")
    with joined.open("wb") as stream:
        stream.writelines(path.read_bytes() for path in files)

    def seconds(spec: SourceSpec) -> float:
        with cache_in(Path(tempfile.mkdtemp(dir=joined.parent))):
            return float(in_fresh_worker(timings.opening_and_pass, spec))

    specs = _as_set(files), source_spec([demo_files()[0], joined])
    many, one = map(median, zip(*(map(seconds, specs) for _ in range(_REPEATS)), strict=True))
    detail = f"{_RUNS * _FRAMES:,} frames opened and measured: {many:.2f} and {one:.2f} s of processor time"
    return Figure(
        f"{_RUNS} runs against one of their total length", many / one, "×", at_most=1.2, detail=detail
    )


def _grid(files: list[Path]) -> list[Figure]:
    still = {"playback": {"playing": False, "frame": _FRAMES // 2}, "antialias": 1}
    panes = grid_panes(tuple(path.name for path in files), range(len(files)))

    def opened(spec: SourceSpec, scene: Scene) -> tuple[float, int]:
        with cache_in(Path(tempfile.mkdtemp(dir=files[0].parent))):
            return asyncio.run(_first_picture(spec, scene))

    # Outlines would wait for every frame of every run to be measured, which is the figure above.
    still["outline"] = {"enabled": False}
    cases = (_as_set(files), parse(still | {"panes": panes})), (_as_set(files[:1]), parse(still))
    grids, ones = zip(*([opened(*case) for case in cases] for _ in range(_REPEATS)), strict=True)
    grid, one = (median(seconds for seconds, _ in starts) for starts in (grids, ones))
    return [
        Figure(
            f"first picture of a grid of {len(files)} runs against that of one",
            grid / one,
            "×",
            at_most=3,
            detail=f"{grid:.1f} and {one:.1f} s from the start, with nothing cached",
        ),
        Figure("copies of the topology on the nodes, in that grid", grids[0][1] / ones[0][1], "", at_most=1),
    ]


async def _first_picture(spec: SourceSpec, scene: Scene) -> tuple[float, int]:
    """Its seconds, and the number of its assets that are no coordinates."""
    began, options = time.monotonic(), Options(headless=True, realtime=False)
    async with running(spec, scene, single_tile((1920, 1080)), options) as session:
        await Capture(session).picture()
        seconds, frame = time.monotonic() - began, await session.finished_frame()
    layers = [layer for pane in frame.panes for view in pane.views for layer in view.layers]
    return seconds, len({part for layer in layers for part in (layer.atom_set, layer.colors, layer.shape)})
