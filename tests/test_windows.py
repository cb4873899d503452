"""No Windows is at hand. These hold the node and the client to what it has."""

import subprocess
import sys
from pathlib import Path

from molwall.protocol.frame import Frame
from tests.support.rig import in_a_loop, rigged, row

ROOT = Path(__file__).resolve().parents[1]
LIKE_WINDOWS = (sys.executable, str(ROOT / "tests" / "support" / "like_windows.py"))


@in_a_loop
async def test_a_node_draws_without_what_windows_lacks(tmp_path):
    async with rigged(tmp_path, row(1), node_command=(*LIKE_WINDOWS, "render_node.main")) as rig:
        shown = await rig.cluster.show(Frame(background=(0, 1, 0, 1), capture=True))
        assert (shown.pixels["r0c0"] == (0, 255, 0, 255)).all()


def test_the_client_loads_without_it():
    subprocess.run([*LIKE_WINDOWS, "molwall.client.remote"], check=True)


def test_the_master_points_to_wsl2_in_one_sentence():
    done = subprocess.run([*LIKE_WINDOWS, "master.cli.main", "demo"], capture_output=True, text=True)
    assert done.returncode and done.stderr.count("\n") == 1 and "WSL2" in done.stderr
