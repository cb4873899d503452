import json
import sys

import pytest

from master.app.self_test import judge_refresh
from molwall.protocol.selftest import DriverReport
from tests.master.cli.test_refusals import NO_OPENGL
from tests.support.running import molwall
from tests.support.walls import grid_keys

# One host is down, and the other's driver draws no spheres.
HOSTS = """
import sys
host, _, *sys.argv[1:] = sys.argv[1:]
if host == "127.0.0.3":
    sys.exit("No route to <host>")
from render_node.selftest import trials
sound = trials.specimens
trials.specimens = lambda assets: [
    first := next(iter(sound(assets))), first._replace(name="nothing", frames=(trials.Frame(),))
]
from render_node.main import main
main()
"""


def test_without_opengl_the_self_test_still_writes_its_file(tmp_path):
    done = molwall("doctor", "--self-test", "--headless", cwd=tmp_path, env=NO_OPENGL)
    (report,) = tmp_path.iterdir()
    assert done.returncode == 1 and "Self-test: 2 failed" in report.read_text()


def test_on_a_wall_it_names_a_host_that_is_down_and_a_wrong_picture(tmp_path):
    (tmp_path / "hosts.py").write_text(HOSTS)
    nodes = {"up": {"host": "127.0.0.2", "tiles": ["r0c0"]}, "down": {"host": "127.0.0.3", "tiles": ["r0c1"]}}
    command = [sys.executable, str(tmp_path / "hosts.py"), "{host}", "{command}"]
    launch = {"command": command, "node_command": "node", "master": "127.0.0.1"}
    (tmp_path / "wall.yaml").write_text(json.dumps(grid_keys(2, nodes=nodes, launch=launch)))
    done = molwall("doctor", "--self-test", "--wall", "wall.yaml", "--headless", "-o", "a.html", cwd=tmp_path)
    assert done.returncode == 1, done.stdout + done.stderr
    down, wrong = (line for line in done.stdout.splitlines() if line.startswith("FAILED"))
    assert "down: It could not start: No route" in down and "pixels differ" in wrong
    assert "ok      lock: 1 node kept to" in done.stdout and "3 of 4 trials passed" in done.stdout
    assert "No route to &lt;host&gt;" in (tmp_path / "a.html").read_text()


@pytest.mark.parametrize(
    ("rate", "verdict", "words"), [(59.7, "ok", "as a monitor"), (900, "note", "tear"), (30, "note", "slow")]
)
def test_swaps_are_held_against_the_monitors(rate, verdict, words):
    judged = judge_refresh(DriverReport({"monitors": [{"refresh": 60}, {"refresh": 0}]}, (), rate))
    assert judged[0] == verdict and words in judged[1]
