import asyncio
import json
import subprocess

import pytest

from master.cluster.commands import LOCAL_NODE
from master.cluster.keys import Keys
from tests.support.relay import relay
from tests.support.rig import in_a_loop, rigged, row


def node(*arguments, key=b""):
    return subprocess.run([*LOCAL_NODE, *arguments], input=key, capture_output=True, timeout=120)


@pytest.mark.parametrize(
    ("master", "key_file", "key", "message"),
    [
        ("127.0.0.1", "-", b"", "--master 127.0.0.1: give"),
        ("127.0.0.1:7700", "/no/such.key", b"", "Cannot read the key file /no/such.key"),
        ("127.0.0.1:7700", "-", b'{"master_public": "a", "node_secret": "b"}', "holds no molwall node key"),
    ],
)
def test_bad_input_gets_one_line(master, key_file, key, message):
    run = node("--master", master, "--name", "a", "--key-file", key_file, key=key)
    (line,) = run.stderr.decode().splitlines()
    assert run.returncode == 2
    assert message in line


def test_it_describes_its_opengl():
    assert json.loads(node("--describe", "--headless").stdout)["renderer"]


@in_a_loop
async def test_a_node_with_the_wrong_key_says_so_and_stops_when_told(tmp_path):
    async with rigged(tmp_path, row(1), launch=False) as rig:
        log = tmp_path / "log"
        options = "--master", rig.cluster.endpoint, "--name", "r0c0", "--key-file", "-", "--draw-nothing"
        with (
            log.open("w") as file,
            subprocess.Popen(
                [*LOCAL_NODE, *options], stdin=subprocess.PIPE, stderr=file, bufsize=0
            ) as process,
        ):
            try:
                process.stdin.write(Keys.generate().for_nodes().to_line())
                await rig.until(lambda: "is the key that of this run?" in log.read_text())
                process.stdin.write(b"quit\n")
                await rig.until(lambda: process.poll() is not None)
            finally:
                process.kill()
        assert process.returncode == 0


@in_a_loop
async def test_a_node_quits_with_its_master_though_the_order_is_held_up_on_the_way(tmp_path):
    async with rigged(tmp_path, row(1), launch=False) as rig:
        with relay(rig.cluster.endpoint) as (url, flowing):
            master = url.replace("http", "tcp")
            options = "--master", master, "--name", "r0c0", "--key-file", "-", "--draw-nothing"
            with subprocess.Popen([*LOCAL_NODE, *options], stdin=subprocess.PIPE, bufsize=0) as process:
                try:
                    process.stdin.write(rig.cluster.keys.for_nodes().to_line())
                    rig.play()
                    await rig.until(lambda: rig.states() == ["locked"])
                    # Only the barrier goes through the relay, so the data port's end would overtake it.
                    flowing.clear()
                    asyncio.get_running_loop().call_later(0.3, flowing.set)
                    await rig.cluster.close()
                    await rig.until(lambda: process.poll() is not None)
                finally:
                    process.kill()
        assert process.returncode == 0
