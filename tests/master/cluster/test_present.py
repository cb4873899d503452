"""Faults under `molwall present`, with OpenGL and the demo's trajectory."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from tests.support.rig import assert_in_lock, is_gone, read_swaps
from tests.support.running import DEMO, MOLWALL, grid_wall, present, started, until
from tests.support.xvfb import xvfb

PLAIN = ("--set", "antialias=1", "--set", "ao.enabled=false", "--set", "playback.playing=false")
STILL = {"playback": {"playing": False, "frame": 7}, "camera": {"spin": [0, 0], "rotation": [0, 0, 0, 1]}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("present")


@pytest.fixture(scope="module")
def running(folder):
    with present(
        *DEMO, "--wall", grid_wall(folder, 2, 1, (64, 64)), *PLAIN, env={"MOLWALL_SWAP_LOG": str(folder)}
    ) as wall:
        yield wall


@pytest.fixture
def wall(running):
    running.patch(STILL)
    running.settled()
    yield running
    running.patch(STILL)


def pids(wall):
    return [node["pid"] for node in wall.status()["nodes"]]


def swaps_go_on(wall, count=5):
    goal = wall.status()["swaps"] + count
    return wall.until(lambda status: status["swaps"] >= goal, "swaps")


@contextmanager
def frozen(*process_ids):
    for pid in process_ids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in process_ids:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGCONT)


def test_a_paused_master_evicts_no_one_and_a_slowed_node_keeps_all_in_step(wall, folder):
    before = wall.status()
    wall.patch({"camera": {"spin": [0, 90]}})
    swaps_go_on(wall)
    with frozen(wall.process.pid):
        # Longer than any timeout of the nodes' connections.
        time.sleep(4)
    for _ in range(5):
        with frozen(before["nodes"][1]["pid"]):
            time.sleep(0.2)
        swaps_go_on(wall, 1)
    assert wall.status()["notices"] == before["notices"]
    assert_in_lock(
        {
            name: {frame: swap for frame, swap in swaps.items() if frame[1] > before["swaps"]}
            for name, swaps in read_swaps(folder).items()
        }
    )


def test_killed_and_frozen_nodes_come_back_on_the_right_picture(wall):
    right = wall.screenshot()
    assert right[:, :64].std() > 5 < right[:, 64:].std()
    first, second = pids(wall)
    wall.patch({"playback": {"playing": True}})
    os.kill(first, signal.SIGKILL)
    wall.until(lambda status: status["nodes"][0]["pid"] != first and status["nodes"][0]["state"] == "locked")
    with frozen(second):
        wall.until(lambda status: status["nodes"][1]["state"] == "lost")
        assert any("r0c1 is silent" in notice for notice in swaps_go_on(wall)["notices"])
        wall.patch(STILL)
        half = wall.screenshot()
        assert np.array_equal(half[:, :64], right[:, :64])
        assert not half[:, 64:].any()
    status = wall.settled()
    assert {node["swap"] for node in status["nodes"]} == {status["swaps"]}
    assert np.array_equal(wall.screenshot(), right)


def test_while_the_disk_stalls_the_camera_turns_and_a_notice_says_why(wall):
    before, notices = wall.screenshot(), set(wall.status()["notices"])
    # To the master, a read that never returns is a worker that never answers.
    with frozen(*(process.pid for process in wall.workers())):
        wall.patch({"playback": {"frame": 200, "playing": True}, "camera": {"spin": [0, 90]}})
        wall.until(
            lambda status: any("wait" in notice.lower() for notice in set(status["notices"]) - notices),
            "a notice",
        )
        swaps_go_on(wall, 10)
    wall.patch({**STILL, "playback": {"frame": 200, "playing": False}})
    assert not np.array_equal(wall.screenshot(), before)
    wall.until(
        lambda status: not any("wait" in notice.lower() for notice in set(status["notices"]) - notices)
    )


def test_after_the_workers_crash_the_camera_turns_and_playback_goes_on(wall):
    before = wall.screenshot()
    wall.patch({"playback": {"frame": 120, "playing": True}, "camera": {"spin": [0, 90]}})
    for process in wall.workers():
        process.kill()
    swaps_go_on(wall)
    wall.patch({**STILL, "playback": {"frame": 170, "playing": False}})
    assert not np.array_equal(wall.screenshot(), before)
    assert not wall.settled()["progress"]


def test_nodes_hold_their_picture_while_the_master_is_dead_and_it_resumes_with_them(tmp_path):
    arguments = ("present", *DEMO, "--wall", grid_wall(tmp_path, 1, 1, (64, 64)), *PLAIN)
    with xvfb(100, 100) as display, started(*arguments, env=display.environment) as first:
        first.patch({**STILL, "background": "#203040"})
        first.settled()
        picture, scene, (pid,) = first.screenshot(), first.scene(), pids(first)
        node, others = psutil.Process(pid), first.workers()
        assert "--exit-alone 600" in " ".join(node.cmdline())
        state = Path(os.environ["XDG_STATE_HOME"])
        until(lambda: any("#203040" in path.read_text() for path in state.rglob("resume/*.json")), "saving")
        first.process.kill()
        first.process.wait()
        try:
            until(lambda: all(map(is_gone, others)), "the workers to end")
            display.await_picture(picture)
            with started(*arguments, "--resume", env=display.environment) as second:
                assert second.connection == first.connection
                second.settled()
                assert (first.scene(), pids(first)) == (scene, [pid])
                assert np.array_equal(first.screenshot(), picture)
                first.patch({"background": "#402030"})
                display.await_picture(first.screenshot())
                others = second.descendants()
                second.process.send_signal(signal.SIGINT)
                assert second.process.wait(60) == 0
            until(lambda: all(map(is_gone, [node, *others])), "every process to end", 30)
        finally:
            with suppress(psutil.NoSuchProcess):
                node.kill()


def test_a_node_started_by_hand_joins_and_gives_up_when_left_alone(tmp_path):
    with present(*DEMO, "--wall", grid_wall(tmp_path, 1, 1), "--no-launch", *PLAIN) as wall:
        options = "--master", wall.master, "--name", "r0c0", "--key-file", wall.connection["key_file"]
        command = [Path(MOLWALL).with_name("molwall-node"), *options, "--draw-nothing", "--exit-alone", "1"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as node:
            try:
                assert wall.locked()["nodes"][0]["pid"] == node.pid
                wall.process.kill()
                assert "No master answers" in node.communicate(timeout=60)[1]
            finally:
                node.kill()
