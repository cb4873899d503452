"""Plug-ins as their authors meet them: in `molwall metrics`, on Dask, installed, and on a running wall."""

import csv
import json
import os

import numpy as np
import pytest
from distributed import LocalCluster

import molwall as client
from tests.support import molecules as made
from tests.support.controlled import CHEAP, changed_share, settings
from tests.support.running import grid_wall, molwall, present, until

ATOMS = made.peptide(["ALA"] * 8)
FRAMES = made.jiggled(ATOMS, 12, size=0.2)
CA = [index for index, atom in enumerate(ATOMS) if atom.name == "CA"]
ENDS = np.linalg.norm(FRAMES[:, CA[-1]] - FRAMES[:, CA[0]], axis=1)
REACH = np.linalg.norm(FRAMES[:, CA] - FRAMES[:, CA[:1]], axis=2)
GOOD = """\
import molwall, numpy as np

@molwall.quantity(per="frame", unit="Å")
def end_to_end(atoms):
    ca = atoms.select_atoms("name CA").positions
    return 1 * np.linalg.norm(ca[-1] - ca[0])

@molwall.quantity(per="residue", unit="Å")
def reach(atoms):
    ca = atoms.select_atoms("name CA").positions
    return np.linalg.norm(ca - ca[0], axis=1)
"""
BAD = """\
import ctypes, time, molwall

@molwall.quantity(per="frame")
def raises(atoms):
    return 1 / 0

@molwall.quantity(per="frame", timeout=0.5)
def hangs(atoms):
    time.sleep(1000)

@molwall.quantity(per="residue")
def misshapen(atoms):
    return [1, 2, 3]

@molwall.quantity(per="frame")
def crashes(atoms):
    ctypes.string_at(0)
"""
ASKED = ("--quantity", "end_to_end", "--quantity", "reach")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    made.write_pdb(folder / "a.pdb", ATOMS, FRAMES[0])
    made.write_frames(folder / "a.trr", FRAMES)
    (folder / "code").mkdir()
    (folder / "code" / "ends.py").write_text(GOOD)
    return folder


def check_written(output):
    def column(file, title):
        with (output / file).open(newline="") as stream:
            return [float(row[title]) for row in csv.DictReader(stream)]

    np.testing.assert_allclose(column("frames.csv", "end_to_end"), ENDS, atol=1e-3)
    np.testing.assert_allclose(column("residues.csv", "reach"), REACH.mean(axis=0), atol=1e-3)
    np.testing.assert_allclose(np.load(output / "reach.npy"), REACH, atol=1e-3)


def test_it_runs_on_dask_and_is_written_out(folder):
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        where = ("--plugin", "code/ends.py", "--scheduler", cluster.scheduler_address)
        result = molwall("metrics", "a.pdb", "a.trr", "-o", "dask", *ASKED, *where, cwd=folder)
        assert result.returncode == 0, result.stderr
        assert any(worker.state.executed_count for worker in cluster.workers.values())
    check_written(folder / "dask")


def test_an_installed_package_offers_its_quantities(folder, tmp_path):
    (tmp_path / "lab_tools.py").write_text(GOOD)
    (about := tmp_path / "lab_tools-1.0.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: lab-tools\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[molwall.plugins]\nlab = lab_tools\n")
    env = {"PYTHONPATH": os.pathsep.join(filter(None, (str(tmp_path), os.environ.get("PYTHONPATH"))))}
    offered = json.loads(molwall("info", "a.pdb", "a.trr", "--json", cwd=folder, env=env).stdout)[
        "quantities"
    ]
    assert {"end_to_end", "reach", "rg", "rmsd"} <= set(offered)
    assert "ligand_rmsd" not in offered
    result = molwall("metrics", "a.pdb", "a.trr", "-o", "installed", *ASKED, cwd=folder, env=env)
    assert result.returncode == 0, result.stderr
    check_written(folder / "installed")


@pytest.fixture(scope="module")
def wall(folder):
    (folder / "own").mkdir()
    (folder / "own" / "ends.py").write_text(GOOD)
    (folder / "code" / "bad.py").write_text(BAD)
    plugins = ("--plugin", "own/ends.py", "--plugin", "code/bad.py")
    options = ("--wall", grid_wall(folder, 1, 1, (320, 180)), *settings(*CHEAP))
    with present("a.pdb", "a.trr", *plugins, *options, cwd=folder) as running:
        running.remote = client.connect(running.connection_file)
        yield running


def picture(wall, **patch):
    wall.patch(patch)
    wall.settled()
    return wall.screenshot()


def test_it_is_outlined_charted_and_filtered_by(wall):
    reach = wall.remote.quantity("reach")
    assert (reach.unit, reach.per) == ("Å", "residue")
    np.testing.assert_allclose(reach.values, REACH, atol=1e-3)
    usual = picture(wall, overlay={"enabled": False})
    outlined = picture(wall, metric={"name": "reach"})
    assert changed_share(usual, outlined) > 0.005
    assert changed_share(outlined, picture(wall, metric={"above": 15})) > 0.002
    far = wall.post("/api/selection", {"select": "prop reach > 15 and name CA"})
    assert far["atoms"] == (REACH[0] > 15).sum() > 0
    wall.remote.quantity("end_to_end")
    (chart,) = wall.get("/api/plots/end_to_end")
    np.testing.assert_allclose(chart["curves"][0]["values"], ENDS, atol=1e-3)
    drawn = picture(wall, panes={"chart": {"content": "chart", "chart": "end_to_end"}})
    curve = np.rint(255 * np.array(chart["curves"][0]["color"][:3]))
    assert (np.abs(drawn - curve).max(axis=2) < 110).sum() > 100
    wall.patch({"panes": None, "metric": None, "overlay": None})


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("raises", "bad.py, line 5: raises, in frame 0, raised ZeroDivisionError"),
        ("hangs", "bad.py, line 9: hangs, in frame 0, was not done after 0.5 s"),
        ("misshapen", "bad.py, line 11: misshapen, in frame 0, gave an array of shape (3,). It must give 8"),
        ("crashes", "bad.py, line 15"),
    ],
)
def test_one_that_fails_is_named_and_the_talk_goes_on(wall, name, told):
    before = picture(wall, metric={"name": name}, playback={"frame": 0})
    wall.until(lambda status: any(told in notice for notice in status["notices"]), told)
    assert changed_share(before, picture(wall, playback={"frame": 7})) > 0
    np.testing.assert_allclose(wall.remote.quantity("reach").values, REACH, atol=1e-3)


def test_an_edit_gives_new_numbers(folder, wall):
    np.testing.assert_allclose(wall.remote.quantity("end_to_end").values, ENDS, atol=1e-3)
    (folder / "own" / "ends.py").write_text(GOOD.replace("1 * np", "2 * np"))
    until(lambda: np.allclose(wall.remote.quantity("end_to_end").values, 2 * ENDS, atol=2e-3), "new numbers")
