"""A Universe in memory, sent to a wall, against writing it as a file and opening that."""

import os
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import psutil

import molwall
from master.bench.figures import Figure
from master.bench.memory import peak_bytes
from master.sources.spec import demo_files

BYTES = 10**9
_REPEATS = 3
_MOST_GROWTH_MB = 100


def run(structure: Path | None, size: int = BYTES) -> list[Figure]:
    import MDAnalysis

    universe = MDAnalysis.Universe(*demo_files(), in_memory=True)
    frames = universe.trajectory.coordinate_array
    count = -(-size // frames[0].nbytes)
    universe.load_new(frames[np.arange(count) % len(frames)], order="fac")
    with (
        tempfile.TemporaryDirectory(prefix="molwall-bench-") as name,
        patch.dict(os.environ, XDG_STATE_HOME=name, MOLWALL_CACHE=name),
        molwall.show(demo_files()[0], headless=True, size=(320, 180), folders=[name]) as wall,
    ):
        wall.patch(outline={"enabled": False}, playback={"playing": False})
        processes = [psutil.Process(), *psutil.Process().children()]
        before, sent, written = [peak_bytes(each) for each in processes], [], []
        for turn in range(_REPEATS):
            universe.trajectory.coordinate_array[0, 0] += 0.01  # Nothing is known from the turn before.
            sent.append(_seconds(wall, lambda: wall.send(universe, progress=False)))
            if not turn:
                growth = [peak_bytes(each) - was for each, was in zip(processes, before, strict=True)]
            written.append(_seconds(wall, lambda: wall.open(*_written(universe, Path(name)))))
            for path in Path(name).glob("**/*.npz"):
                path.unlink()
    work = f"sending {size / 1e9:g} GB"
    detail = f"{count:,} frames, to the first picture, at best: {min(sent):.1f} and {min(written):.1f} s"
    return [
        Figure(
            f"{work}, against writing a DCD and opening it", min(sent) / min(written), "×", None, 2, detail
        ),
        Figure(f"{work}: rise of the sender's peak memory", growth[0] / 1e6, "MB", at_most=_MOST_GROWTH_MB),
        Figure(f"{work}: rise of the master's", max(growth[1:]) / 1e6, "MB", at_most=_MOST_GROWTH_MB),
    ]


def _seconds(wall: molwall.Remote, action: Callable[[], None]) -> float:
    wall.wait()
    began = time.monotonic()
    action()
    wall.pick(0.45, 0.45)  # It is answered once the molecule is on the wall.
    return time.monotonic() - began


def _written(universe: Any, folder: Path) -> list[Path]:
    files = [folder / "top.pdb", folder / "run.dcd"]
    with warnings.catch_warnings(action="ignore"):
        universe.atoms.write(files[0])
        universe.atoms.write(files[1], frames="all")
    return files
