import json
import subprocess

import pytest

from master.cluster.commands import LOCAL_NODE
from master.cluster.keys import Keys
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
