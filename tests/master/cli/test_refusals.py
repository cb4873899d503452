"""Bad input gets one message that names the place, status 2, and no traceback."""

import pytest
from MDAnalysisTests.datafiles import DCD

from tests.support.running import DEMO, molwall

NO_OPENGL = {"__EGL_VENDOR_LIBRARY_FILENAMES": "/nonexistent.json"}
CASES = {
    "a missing file": (["absent.pdb"], ["absent.pdb", "does not exist"]),
    "an unreadable file": (["junk.pdb"], ["junk.pdb"]),
    "mismatched atom counts": ([DEMO[0], DCD], ["top.pdb", "adk_dims.dcd", "5067", "3341"]),
    "a bad selection": ([DEMO[0], "--set", "layers.main.select=protien"], ["layers.main.select", "protien"]),
    "an unknown scene key": ([DEMO[0], "--set", "ao.radus=3"], ["ao.radus", "radius"]),
    "an unknown look": ([DEMO[0], "--look", "defalt"], ["defalt", "default"]),
    "a bad wall file": ([DEMO[0], "--wall", "wall.yaml"], ["wall.yaml", "line 2", "columns"]),
}


def assert_refused(result, words):
    assert result.returncode == 2, result.stderr
    assert len(result.stderr.strip().splitlines()) == 1, result.stderr
    assert all(word in result.stderr for word in words), result.stderr


@pytest.mark.parametrize("case", CASES)
def test_render_refuses(case, tmp_path):
    (tmp_path / "junk.pdb").write_bytes(bytes(range(256)) * 8)
    (tmp_path / "wall.yaml").write_text(
        "version: 1\ngrid: {colums: 2, rows: 1}\npanel: {pixels: [8, 8], size_mm: [8, 8]}\n"
    )
    arguments, words = CASES[case]
    assert_refused(molwall("render", *arguments, "-o", "out.png", cwd=tmp_path), words)
    assert not list(tmp_path.glob("*out*"))


@pytest.mark.parametrize(
    "command",
    [["render", "-o", "out.png"], ["present", "--wall", "2x2", "--headless", "--port", "0"]],
    ids=lambda words: words[0],
)
def test_no_opengl(command, tmp_path):
    assert_refused(molwall(*command, DEMO[0], env=NO_OPENGL, cwd=tmp_path), ["OpenGL"])


def test_view_without_a_display():
    assert_refused(molwall("view", DEMO[0]), ["no display", "molwall render"])


def test_doctor_reports_opengl_or_its_absence():
    assert "OpenGL 4." in molwall("doctor").stdout
    result = molwall("doctor", env=NO_OPENGL)
    assert (result.returncode, "no OpenGL" in result.stdout) == (2, True)
