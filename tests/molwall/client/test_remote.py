import base64
import json
import re
import socket
import subprocess
import sys
from pathlib import Path

import MDAnalysis
import numpy as np
import pytest
from MDAnalysis.lib.distances import calc_dihedrals

import molwall
from tests.support.controlled import changed_share
from tests.support.running import DEMO, rgb

GUIDE = Path(__file__).resolve().parents[3] / "docs" / "python.md"


@pytest.fixture
def remote(wall):
    return molwall.connect(wall.connection_file)


def test_importing_molwall_brings_nothing_else():
    code = (
        "import sys, molwall; print([m for m in sys.modules if m.startswith(('molwall.', 'numpy', 'PIL'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_guides_example_runs(wall, tmp_path):
    example = re.search(
        r"## A worked example.*?```python\n(.*?)```.*?```text\n(.*?)```", GUIDE.read_text(), re.S
    )
    (tmp_path / "wall.json").write_bytes(wall.connection_file.read_bytes())
    printed = subprocess.check_output([sys.executable, "-c", example[1]], cwd=tmp_path, text=True)
    assert printed == example[2]
    assert changed_share(rgb(tmp_path / "flexible.png"), wall.screenshot()) == 0
    assert changed_share(wall.first_picture, wall.screenshot()) > 0.1


def test_the_guide_names_every_method():
    methods = [name for name in vars(molwall.Remote) if not name.startswith("_")]
    assert [name for name in methods if f"`{name}(" not in GUIDE.read_text()] == []


def test_failures_say_what_to_do(wall, remote, tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(molwall.Unreachable, match="Is it running"):
            molwall.connect(f"http://127.0.0.1:{unused.getsockname()[1]}/#token=x")
    (tmp_path / "other.json").write_text(json.dumps([1]))
    for target in (tmp_path / "none.json", tmp_path / "other.json", f"127.0.0.1:1/#token={wall.token}"):
        with pytest.raises(molwall.Unreachable, match="--connection-file") as error:
            molwall.connect(target)
        assert wall.token not in str(error.value)
    for link in (wall.url, f"{wall.url}/#token=wrong", remote.audience_link()):
        with pytest.raises(molwall.Unauthorized):
            molwall.connect(link)
    with pytest.raises(molwall.Refused, match="Did you mean 'radius'"):
        remote.patch(ao={"radios": 3})
    with pytest.raises(molwall.Refused, match="finite"):
        remote.patch(ao={"enabled": float("nan")})
    with pytest.raises(molwall.Refused):
        remote.count("resname (")
    assert wall.scene() == wall.first_scene
    assert wall.token not in repr(molwall.connect(f"{wall.url}/#token={wall.token}"))


def test_a_screenshot_shows_in_a_notebook_and_overwrites_nothing(wall, remote, tmp_path):
    remote.patch(background="#204060")
    picture = remote.screenshot()
    assert picture.array().shape == (180, 320, 3) and tuple(picture.array()[0, 0]) == (0x20, 0x40, 0x60)
    assert (rgb(base64.b64decode(picture._repr_mimebundle_()["image/png"])) == picture.array()).all()
    with pytest.raises(FileExistsError):
        picture.save(picture.save(tmp_path / "wall.png"))


def test_camera_time_and_layers(wall, remote):
    before = remote.scene(resolved=True).camera
    remote.zoom(np.float32(2))
    remote.turn(y=30)
    remote.pan(right=0.1)
    camera = remote.scene().camera
    assert camera.span == pytest.approx(before.span / 2)
    assert np.degrees(2 * np.arccos(abs(np.dot(camera.rotation, before.rotation)))) == pytest.approx(
        30, abs=0.01
    )
    assert np.linalg.norm(np.subtract(camera.target, before.target)) == pytest.approx(
        camera.span / 10, rel=1e-3
    )
    remote.view()
    remote.seek(np.int64(7))
    remote.step(-2)
    assert remote.status().frame == 5 and remote.scene().camera.span == "auto"
    remote.play(rate=-30)
    wall.until(lambda status: status["frame"] != 5)
    remote.pause()

    assert remote.layer("main", select="protein", style="sticks").layers["main"].style == "sticks"
    assert "ligand" not in remote.remove_layer("ligand").layers
    remote.undo()
    assert "ligand" in remote.scene().layers
    remote.redo()
    assert "ligand" not in remote.scene().layers
    assert "default" in remote.looks()
    remote.look("default")
    assert remote.scene().layers["main"].style == "spheres"


def test_picks_counts_and_measurements_agree_with_mdanalysis(remote):
    universe = MDAnalysis.Universe(*DEMO)
    picked = remote.pick(0.5, 0.5)
    atom = universe.atoms[picked.atom.index]
    assert (picked.atom.name, picked.atom.resname, picked.atom.resid) == (atom.name, atom.resname, atom.resid)
    assert remote.pick(0.01, 0.01) is None
    assert remote.count("resname LIG") == len(universe.select_atoms("resname LIG"))
    indices = (10, 200, 900, 1500)
    remote.measure("twist", *(f"index {index}" for index in indices))
    expected = [np.degrees(calc_dihedrals(*frame.positions[list(indices)])) for frame in universe.trajectory]
    assert remote.chart("measurements")["measurements"]["twist"]["values"] == pytest.approx(
        expected, abs=0.01
    )
    clusters = remote.chart("clusters")
    assert [clusters["labels"][each["frame"]] for each in clusters["clusters"]] == [
        *range(len(clusters["clusters"]))
    ]


def test_opening_and_the_wall(wall, remote):
    (root,) = remote.files()
    assert [entry.name for entry in remote.files(Path(root.path, "kinase"))] == ["adk.dcd", "adk.psf"]
    with pytest.raises(molwall.Refused, match=r"5,?067"):
        remote.open("top.pdb", "kinase/adk.dcd")
    assert changed_share(wall.first_picture, wall.screenshot()) == 0
    remote.open(Path("kinase/adk.psf"), "kinase/adk.dcd", step=10)
    assert (remote.study().atoms, remote.wait().frames) == (3341, 10)
    with pytest.raises(molwall.Refused, match="no interactions chart"):
        remote.chart("interactions")
    remote.set_gaps(20, 0)
    assert remote.layout().canvas_mm == (660, 360) and remote.screenshot().array().shape == (180, 330, 3)
    remote.blank()
    assert remote.screenshot().array().max() == 0
