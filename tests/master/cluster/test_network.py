"""`molwall present` across network namespaces, with a real sshd on each host."""

import json
import os
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from tests.support.network import network
from tests.support.rig import is_gone, read_swaps, row_text
from tests.support.running import DEMO, present, until

ATOMS = 5067
STILL = {"playback": {"playing": False, "frame": 7}, "camera": {"spin": [0, 0], "rotation": [0, 0, 0, 1]}}
SETTINGS = (
    "antialias=1",
    "ao.enabled=false",
    "playback.playing=false",
    "layers.main.hydrogens=all",
    "overlay.enabled=false",
)


class Room:
    def __init__(self, folder, net, hosts, wall):
        self.folder, self.net, self.hosts, self.wall = folder, net, hosts, wall

    def states(self, *states):
        return self.wall.until(
            lambda status: [node["state"] for node in status["nodes"][:2]] == list(states), states
        )

    def settled(self):
        self.states("locked", "locked")
        return self.wall.until(lambda status: not status["busy"], "rest")

    def swap_times(self, since):
        return [
            swap.swapped_at for swap in read_swaps(self.folder)["left"].values() if swap.swapped_at > since
        ]


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """Two hosts that work, and a third that is switched off."""
    folder = tmp_path_factory.mktemp("room")
    with network(folder / "ssh") as net:
        environment = {"MOLWALL_SWAP_LOG": folder, "XDG_CACHE_HOME": os.environ["XDG_CACHE_HOME"]}
        hosts = [net.add_host(**environment) for _ in range(2)]
        places = zip(("left", "right", "off"), (*hosts, "10.77.0.99"), strict=True)
        nodes = {
            name: {"host": host, "tiles": {f"r0c{index}": {}}} for index, (name, host) in enumerate(places)
        }
        (folder / "room.yaml").write_text(row_text(3, f"nodes: {json.dumps(nodes)}", pixels=(24, 64)))
        settings = [word for setting in SETTINGS for word in ("--set", setting)]
        with present(*DEMO, "--wall", folder / "room.yaml", *settings, env={"PATH": net.path}) as wall:
            room = Room(folder, net, hosts, wall)
            wall.patch(STILL)
            remote = [psutil.Process(node["pid"]) for node in room.settled()["nodes"][:2]]
            try:
                yield room
                everything = remote + wall.descendants()
                wall.process.terminate()
                until(lambda: all(map(is_gone, everything)), "every process to end", 30)
            finally:
                for process in remote:
                    if not is_gone(process):
                        process.kill()


def test_nodes_start_over_ssh_and_a_host_that_is_off_is_named(room):
    status = room.wall.until(
        lambda status: any("off on 10.77.0.99 could not start: ssh" in text for text in status["notices"])
    )
    assert [node["state"] for node in status["nodes"]] == ["locked", "locked", "joining"]
    namespaces = {
        Path(f"/proc/{pid}/ns/net").stat().st_ino
        for pid in (room.wall.process.pid, *(node["pid"] for node in status["nodes"][:2]))
    }
    assert len(namespaces) == 3


def test_only_shown_atoms_travel_at_under_6_5_bytes_each_and_only_once(room):
    wall, shown, frames = room.wall, 3000, range(10, 30)

    def data_sent():
        room.settled()
        return room.net.payload_to(room.hosts[0], but_ports=(22, wall.master.rpartition(":")[2]))

    wall.patch({"layers": {"main": {"select": f"index 0:{shown - 1}"}, "ligand": {"visible": False}}})
    sent = [data_sent()]
    for _ in range(2):
        for frame in frames:
            wall.command("seek", frame=frame)
            room.settled()
        sent.append(data_sent())
    wall.patch(
        {**STILL, "layers": {"main": {"select": "solute and not ligand"}, "ligand": {"visible": True}}}
    )
    assert 6 < (sent[1] - sent[0]) / shown / len(frames) <= 6.5
    assert sent[2] == sent[1]


def test_a_host_that_is_cut_off_is_left_behind_and_returns_by_itself(room):
    wall, host = room.wall, room.hosts[1]
    right, pid = wall.screenshot(), wall.status()["nodes"][1]["pid"]
    assert right[:, 24:48].std() > 5
    stalls, returns = [], []
    # One partition that TCP rides out, and one that it does not.
    for seconds in (0, 8):
        wall.patch({"playback": {"playing": True, "range": [0, 20]}, "camera": {"spin": [0, 90]}})
        start = time.monotonic()
        until(lambda start=start: room.swap_times(start), "a swap")
        room.net.cut(host)
        swaps = room.states("locked", "lost")["swaps"]
        status = wall.until(lambda status, swaps=swaps: status["swaps"] > swaps + 5)
        assert any("right is silent" in notice for notice in status["notices"])
        stalls.append(np.diff(room.swap_times(start)).max())
        wall.patch(STILL)
        time.sleep(seconds)
        room.net.heal(host)
        start = time.monotonic()
        assert room.states("locked", "locked")["nodes"][1]["pid"] == pid
        returns.append(time.monotonic() - start)
        assert np.array_equal(wall.screenshot(), right)
    # The better of two, because the machine may be busy with something else.
    assert min(stalls) < 1
    assert min(returns) < 5


def test_on_a_slow_link_frames_are_skipped_the_camera_turns_and_scrubbing_leaves_no_backlog(room):
    wall, net, host = room.wall, room.net, room.hosts[0]
    frame_bytes = 6.3 * ATOMS
    net.throttle(host, kilobits=1500)
    wall.patch(
        {
            "playback": {"range": "all", "frame": 30, "playing": True, "rate": 40, "mode": "once"},
            "camera": {"spin": [0, 90]},
        }
    )
    start, before = time.monotonic(), net.bytes_to(host)
    status = wall.until(lambda status: status["frame"] >= 150, "playback")
    could_send, swaps = (net.bytes_to(host) - before) / frame_bytes, room.swap_times(start)
    assert could_send < (status["frame"] - 30) / 2
    assert len(swaps) > 1.5 * could_send
    assert status["nodes"][0]["state"] == "locked"

    wall.patch({**STILL, "playback": {"playing": False, "frame": 150}})
    end, frame = time.monotonic() + 2, 150
    while time.monotonic() < end:
        frame = 160 + (frame + 7) % 89
        wall.command("seek", frame=frame)
        time.sleep(0.01)
    wall.command("seek", frame=249)
    before = net.bytes_to(host)
    assert room.settled()["frame"] == 249
    # The frame that was on its way, the last one asked for, and what was already in flight.
    assert net.bytes_to(host) - before < 4 * frame_bytes
    scrubbed = wall.screenshot()
    wall.command("seek", frame=7)
    assert not np.array_equal(wall.screenshot(), scrubbed)
    wall.command("seek", frame=249)
    assert np.array_equal(wall.screenshot(), scrubbed)
