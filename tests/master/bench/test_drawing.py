"""The benchmark measures what it says: moving atoms, and the same picture on both sides."""

import asyncio
import shutil

import MDAnalysis
import numpy as np
import pytest

from master.bench.laps import TURN, track
from master.bench.rival.launch import time_pymol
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
            return node.camera, lap, share, await node.profile("passes"), await node.profile("python")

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
    _, lap, share, passes, python = measured
    assert {"geometry", "culling", "occlusion", "outline", "shade", "edge filter"} <= passes.keys()
    assert min(lap.drawing, lap.master, python["python"], *passes.values()) > 0
    assert 0.05 < share < 0.9


@pytest.mark.skipif(not (shutil.which("pymol") and shutil.which("xvfb-run")), reason="needs PyMOL and Xvfb")
def test_pymol_covers_the_same_share_of_the_picture(specimen, measured):
    camera, _, share, _, _ = measured
    rival = time_pymol(specimen, camera, ("spheres",), PIXELS, TURN)
    assert rival.share == pytest.approx(share, rel=0.05)
    assert rival.cached["spheres"] > 0


def test_without_pymol_it_says_so(specimen, measured, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="apt install pymol"):
        time_pymol(specimen, measured[0], ("spheres",), PIXELS, TURN)
