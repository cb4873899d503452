"""The benchmark measures what it says: moving atoms, and the same picture on both sides."""

import asyncio
import shutil
from importlib.util import find_spec

import MDAnalysis
import numpy as np
import pytest
from PIL import Image

from master.bench.laps import TURN, track
from master.bench.rival.launch import covered_share, time_rival
from master.bench.specimens import FRAMES, Workbench
from master.sources.spec import demo_files
from molwall.errors import InputError

PIXELS = (320, 180)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("bench")


@pytest.fixture(scope="module")
def bench(folder):
    return Workbench(demo_files()[0], folder)


@pytest.fixture(scope="module")
def specimen(bench):
    return bench.part(1500)


@pytest.fixture(scope="module")
def measured(specimen, folder):
    async def measure():
        async with track(specimen, folder, PIXELS) as node:
            lap, share = await node.lap(), await node.share()
            return node.camera, lap, share, *[await node.profile(of) for of in ("passes", "python", "counts")]

    return asyncio.run(measure())


def test_copies_lie_side_by_side_and_every_atom_moves(bench):
    spec = bench.copies(20_000, aspect=2.0).spec
    universe = MDAnalysis.Universe(spec.topology, *spec.trajectories)
    frames = universe.trajectory.timeseries(order="fac")
    assert frames.shape[0] == FRAMES
    assert frames.shape[1] >= 20_000
    assert len(universe.segments) == 4
    assert np.linalg.norm(np.diff(frames, axis=0), axis=2).min() > 0.01


def test_a_node_reports_each_pass_and_its_python(measured):
    _, lap, share, passes, python, _ = measured
    assert {"geometry", "culling", "occlusion", "outline", "shade", "edge filter"} <= passes.keys()
    assert min(lap.drawing, lap.master, python["python"], *passes.values()) > 0
    assert 0.05 < share < 0.9


def test_a_node_counts_what_it_asks_of_opengl(specimen, measured):
    counts, atoms = measured[-1], len(specimen.positions)
    assert counts["calls"] > 100
    assert atoms / 10 < counts["vertices"] < 20 * atoms
    assert 6 * atoms <= counts["bytes"] < 100 * atoms


@pytest.mark.parametrize("name", ["PyMOL", "VTK", "OVITO"])
def test_a_rival_covers_the_same_share_of_the_picture(specimen, measured, name):
    if not (shutil.which("pymol") if name == "PyMOL" else find_spec(name.lower())):
        pytest.skip(f"needs {name}")
    camera, _, share, *_ = measured
    rival = time_rival(name, specimen, camera, PIXELS, TURN)
    assert rival.share == pytest.approx(share, rel=0.05)
    assert rival.cached["spheres"] > 0


@pytest.mark.parametrize("color", ["black", "white"])
def test_a_rival_that_drew_nothing_does_not_count(tmp_path, color):
    Image.new("RGB", PIXELS, color).save(tmp_path / "spheres.png")
    with pytest.raises(InputError, match="VTK drew no molecule"):
        covered_share("VTK", tmp_path / "spheres.png")


def test_without_pymol_it_says_so(specimen, measured, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="apt install pymol"):
        time_rival("PyMOL", specimen, measured[0], PIXELS, TURN)
