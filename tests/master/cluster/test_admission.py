"""Who gets in. Every connection here goes to the test's own cluster, on loopback."""

import asyncio
import socket
import subprocess
from contextlib import contextmanager, suppress

import psutil
import pytest
import zmq
from msgspec.structs import replace

from master.cluster.keys import Keys
from molwall.protocol import messages as wire
from tests.support.rig import assert_in_lock, in_a_loop, read_swaps, rigged, row


def hello(name):
    return wire.Hello(wire.PROTOCOL, wire.release(), name, instance="test", host="here")


@contextmanager
def dealer(port, key):
    with zmq.Context() as context, context.socket(zmq.DEALER) as sock:
        sock.linger = 0
        if key:
            key.secure(sock)
        sock.connect(f"tcp://127.0.0.1:{port}")
        yield sock


def node_ports():
    """The barrier's and the data's, in no order."""
    return [one.laddr.port for one in psutil.Process().net_connections() if one.status == psutil.CONN_LISTEN]


async def answer(rig, sock, message):
    sock.send(wire.encode(message))
    await rig.until(lambda: sock.poll(0))
    return wire.decode_order(sock.recv())


@pytest.mark.parametrize("key", ["none", "another node's", "another master's"])
@in_a_loop
async def test_without_the_key_there_is_no_data_and_no_place_in_the_lock(tmp_path, key):
    others = node_ports()
    async with rigged(tmp_path, row(1), launch=False) as rig:
        right, wrong = rig.cluster.keys.for_nodes(), Keys.generate().for_nodes()
        keys = {"none": None, "another node's": replace(right, node_secret=wrong.node_secret)}
        (data_port,) = set(node_ports()) - {*others, rig.cluster.port}
        rig.play()
        with (
            dealer(rig.cluster.port, keys.get(key, wrong)) as barrier,
            dealer(data_port, keys.get(key, wrong)) as data,
        ):
            for sock, message in ((barrier, hello("r0c0")), (data, wire.Ask("frame0", 0, 100))):
                with suppress(zmq.Again):  # A socket that has been turned away already would block for ever.
                    sock.send(wire.encode(message), zmq.DONTWAIT)
            await rig.until(lambda: rig.noticed("Refused"))
            await rig.swaps(10)
            assert not barrier.poll(0) and not data.poll(0)
        assert (rig.states(), rig.node("r0c0").pid, rig.cluster.bytes_sent) == (["joining"], None, 0)
        assert "key" in rig.notices[0]
        with dealer(rig.cluster.port, right) as barrier:
            assert isinstance(await answer(rig, barrier, hello("r0c0")), wire.Welcome)


@in_a_loop
async def test_twins_strangers_and_junk_are_refused_and_the_wall_goes_on(tmp_path):
    async with rigged(tmp_path, row(2)) as rig:
        cluster, key = rig.cluster, rig.cluster.keys.for_nodes()
        rig.play()
        pid = rig.node("r0c0").pid
        command = [*rig.node_command, "--master", cluster.endpoint, "--name", "r0c0", "--key-file", "-"]
        twin = await asyncio.to_thread(
            subprocess.run, command, input=key.to_line(), capture_output=True, timeout=90
        )
        assert twin.returncode == 2
        assert f"held by process {pid}" in twin.stderr.decode()
        assert rig.noticed("Refused node 'r0c0'")

        with dealer(cluster.port, key) as sock:
            assert "Did you mean 'r0c1'" in (await answer(rig, sock, hello("r0c11"))).reason
            assert "0.0.1" in (await answer(rig, sock, replace(hello("r0c1"), release="0.0.1"))).reason
            assert rig.noticed("on 'here': It runs molwall 0.0.1")
            assert await answer(rig, sock, wire.Ready(cluster.swaps + 1, 0)) == wire.Stranger()
            for junk in (b"", b"\xc1", b"\x91" * 100_000, wire.encode({"is": "Ready"}), bytes(2 * 2**20)):
                sock.send(junk)
            sock.send_multipart([b"two", b"parts"])
            await rig.until(lambda: rig.noticed("several parts"))
            assert len(rig.noticed("not molwall's")) == len(rig.noticed("oversized")) == 1
        with socket.create_connection(("127.0.0.1", cluster.port)) as raw:
            raw.sendall(b"GET / HTTP/1.1\r\n\r\n")
            await rig.until(lambda: rig.noticed("without this wall's key"))

        await rig.swaps(5)
        assert rig.node("r0c0").pid == pid
        assert len(rig.noticed("Refused")) == len(rig.notices)
        assert_in_lock(read_swaps(tmp_path))


@in_a_loop
async def test_what_a_node_asked_for_before_it_left_is_not_called_junk(tmp_path):
    async with rigged(tmp_path, row(1), launch=False) as rig:
        key, ask = rig.cluster.keys.for_nodes(), wire.encode(wire.Ask("frame0", 0, 100))
        with dealer(rig.cluster.port, key) as barrier:
            welcome = await answer(rig, barrier, hello("r0c0"))
            with dealer(welcome.data_port, key) as data:
                data.send(wire.encode(wire.Attach("test")))
                data.send(ask)
                await rig.until(lambda: data.poll(0))
                answered = rig.cluster.bytes_sent
                barrier.send(wire.encode(wire.Goodbye("it was told to quit")))
                await rig.until(lambda: rig.states() == ["lost"])
                data.send(ask)
                data.send_multipart([b"two", b"parts"])  # Its notice shows that the request has been read.
                await rig.until(lambda: rig.noticed("several parts"))
                assert not rig.noticed("not molwall's") and rig.cluster.bytes_sent == answered
                data.send(b"\xc1")
                await rig.until(lambda: rig.noticed("not molwall's"))
