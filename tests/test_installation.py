"""A wheel and a git URL each install outside the checkout and run the demo."""

import subprocess
import sys
import sysconfig
import urllib.request
import venv
from pathlib import Path

import pytest

from tests.support.running import started

ROOT = Path(__file__).resolve().parents[1]
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation")


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments)], check=True)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_demo_runs_from_an_installation(origin, tmp_path):
    if origin == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    pip("wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT if origin == "wheel" else f"git+{ROOT.as_uri()}")
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    pip("--python", home / "bin" / "python", "install", *OFFLINE, *tmp_path.glob("*.whl"))
    # Borrows the dependencies, but not the checkout: a path in a .pth file brings no further .pth files.
    packages = Path(sysconfig.get_path("purelib", vars={"base": str(home)}))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    for decoy in ("master", "render_node", "molwall"):
        (tmp_path / f"{decoy}.py").write_text("raise SystemExit('a file of the user was imported')")
    with started(
        "demo", "--look", "soft", "--set", "antialias=1", program=str(home / "bin" / "molwall"), cwd=tmp_path
    ) as demo:
        assert len(demo.locked()["nodes"]) == 4
        assert demo.screenshot().std() > 15
        assert "headless" in demo.output()
        assert b"<title>" in urllib.request.urlopen(demo.url).read()
        children = demo.descendants()
        assert all(child.cmdline()[0].startswith(str(home)) for child in children)
    assert not [child for child in children if child.is_running()]
