import json
import socket
import subprocess
import sys

import pytest

from master.cluster.commands import is_remote, listen_address, master_address, remote_command
from molwall.wall.model import Launch, Node
from tests.support.rig import row

NODE = Node(name="left", tiles=(), host="gpu1")
ECHO = (sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))")
AWKWARD = ["two words", "$(echo run)", "`echo run`", "a;b", "it's", '"', "{host}", "*", "\n", ""]


def arguments_seen(command):
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def test_words_pass_through_the_shell_behind_ssh_unchanged():
    *ssh, host, script = remote_command(NODE, Launch(node_command=ECHO), AWKWARD)
    assert (ssh[0], ssh[-1], host) == ("ssh", "--", "gpu1")
    assert arguments_seen(["sh", "-c", script]) == AWKWARD


@pytest.mark.parametrize(
    "template", [("env", "{command}"), ("sh", "-c", "{command}"), ("sh", "-c", "cd / && exec {command}")]
)
def test_words_pass_through_a_template_unchanged(template):
    assert (
        arguments_seen(remote_command(NODE, Launch(command=template, node_command=ECHO), AWKWARD)) == AWKWARD
    )


def test_a_scheduler_gets_the_command_as_words():
    launch = Launch(
        command=("srun", "-c", "4", "-w", "{host}", "-J", "wall-{name}", "{command}"), node_command=("node",)
    )
    assert remote_command(NODE, launch, ["--name", "left"]) == [
        *("srun", "-c", "4", "-w", "gpu1", "-J", "wall-left", "node", "--name", "left")
    ]


def test_a_host_without_molwall_on_its_path_finds_it_where_the_master_has_it():
    script = remote_command(NODE, Launch(), ["--help"])[-1]
    run = subprocess.run(["sh", "-c", script], env={"PATH": "/usr/bin:/bin"}, capture_output=True, text=True)
    assert "usage: molwall-node" in run.stdout


def test_this_machine_needs_no_ssh():
    hosts = [None, "localhost", "127.0.0.1", socket.gethostname(), "gpu1"]
    assert [is_remote(Node(name="n", tiles=(), host=host), Launch()) for host in hosts] == [False] * 4 + [
        True
    ]
    assert is_remote(Node(name="n", tiles=()), Launch(command=("srun", "{command}")))


def test_the_master_leaves_loopback_only_for_other_hosts():
    distant = row(1, "nodes: {left: {host: gpu1, tiles: {r0c0: {}}}}")
    assert listen_address(row(1), "127.0.0.1") == "127.0.0.1"
    assert listen_address(distant, "127.0.0.1") == "0.0.0.0"
    assert listen_address(distant, "192.0.2.1") == "192.0.2.1"


def test_nodes_are_given_the_address_on_their_route():
    node = Node(name="n", tiles=(), host="wall@127.0.0.1")
    assert master_address(node, Launch(), "0.0.0.0") == "127.0.0.1"
    assert master_address(node, Launch(master="head"), "0.0.0.0") == "head"
