import json
import os
import signal
import sys

import psutil
import pytest

from master.cluster.commands import LOCAL_NODE
from molwall.errors import InputError
from tests.support.rig import in_a_loop, is_gone, rigged, row

BLANK_NODE = (*LOCAL_NODE, "--draw-nothing")


def through(template):
    """A wall of two hosts, both reached by a template that stays on this machine."""
    nodes = "nodes: {up: {host: one, tiles: {r0c0: {}}}, down: {host: two, tiles: {r0c1: {}}}}"
    launch = {"command": template, "node_command": BLANK_NODE, "master": "127.0.0.1"}
    return row(2, f"{nodes}\nlaunch: {json.dumps(launch)}")


@in_a_loop
async def test_a_host_that_is_down_is_named_and_tried_ever_less_often_while_the_rest_starts(tmp_path):
    tries = tmp_path / "tries"
    fail = f"echo >>{tries}; echo 'No route to host' >&2; exit 255"
    script = f"if [ {{host}} = two ]; then {fail}; fi; {{command}}; :"
    async with rigged(tmp_path, through(["sh", "-c", script]), wait=False) as rig:
        await rig.launcher.locked(partial=True)
        assert rig.states() == ["locked", "joining"]
        with pytest.raises(InputError, match="Node down on two could not start: No route to host"):
            await rig.launcher.locked()
        for count in (len(tries.read_text()) + 1, 5):
            await rig.until(lambda count=count: len(tries.read_text()) >= count)
        assert not await rig.cluster.until(lambda: False, 1) and len(tries.read_text()) <= 6
        assert len(rig.notices) == 1
        assert "No route" in (rig.launcher.log_folder / "down.log").read_text()

        node = psutil.Process(rig.node("up").pid)
        seen = " ".join([*node.cmdline(), *node.parent().cmdline(), *node.environ().values()])
        assert rig.cluster.keys.node_secret not in seen
        os.kill(node.pid, signal.SIGSTOP)
    await rig.until(lambda: is_gone(node))


@in_a_loop
async def test_a_launch_command_that_does_not_exist_is_one_message(tmp_path):
    with pytest.raises(InputError, match=r"^Node up on one.* could not be started: no-such-srun"):
        async with rigged(tmp_path, through(["no-such-srun", "{host}", "{command}"])):
            pass


@in_a_loop
async def test_a_users_own_modules_are_not_picked_up(tmp_path, monkeypatch):
    for name in ("master", "render_node", "molwall", "zmq"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    monkeypatch.chdir(tmp_path)
    async with rigged(tmp_path, row(1), node_command=BLANK_NODE) as rig:
        assert rig.states() == ["locked"]


@in_a_loop
async def test_a_node_that_never_connects_is_stopped_all_the_same(tmp_path):
    deaf = "from signal import *; signal(SIGTERM, SIG_IGN); print(flush=True); pause()"
    before = set(psutil.Process().children())
    async with rigged(tmp_path, row(1), wait=False, node_command=(sys.executable, "-c", deaf)) as rig:
        log = rig.launcher.log_folder / "r0c0.log"
        await rig.until(lambda: log.exists() and log.read_text())
        (node,) = set(psutil.Process().children()) - before
    assert is_gone(node)
