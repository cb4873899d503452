"""Real node processes that are killed, frozen, starved or stuck."""

import asyncio
import os
import signal
import time

import numpy as np
import pytest

from master.cluster.cluster import Unavailable
from molwall.protocol.frame import Frame
from molwall.protocol.liveness import machine
from tests.support.rig import assert_in_lock, in_a_loop, read_swaps, rigged, row

ALL = ["r0c0", "r0c1", "r0c2"]


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
@in_a_loop
async def test_the_others_swap_within_a_second_and_the_node_is_back_within_five(tmp_path, fault):
    async with rigged(tmp_path, row(3)) as rig:
        rig.play()
        stalls, returns = [], []
        for name in ALL:
            await rig.swaps(3)
            pid = rig.node(name).pid
            os.kill(pid, fault)
            stalls.append(await rig.swaps(2))
            assert rig.node(name).state != "locked" or rig.node(name).pid != pid
            assert rig.noticed(f"Node {name} ")
            if fault == signal.SIGSTOP:
                assert (await rig.cluster.show(Frame(capture=True))).missing == (name,)
                with pytest.raises(Unavailable, match=name):
                    await rig.cluster.pick(Frame(), (ALL.index(name) + 0.5) / 3, 0.5)
                os.kill(pid, signal.SIGCONT)
            returns.append(await rig.until(lambda: rig.states() == ["locked"] * 3))
            assert {node.swap for node in rig.cluster.nodes()} == {rig.cluster.swaps}
            assert await rig.right_picture("frame3") == ALL
    # The best of three, because the machine may be busy with something else.
    assert min(stalls) < 1
    assert min(returns) < 5


@in_a_loop
async def test_a_node_whose_drawing_hangs_leaves_the_lock_once(tmp_path):
    async with rigged(tmp_path, row(3), hang=1.5) as rig:
        rig.play()
        rig.tell("r0c1", "hang")
        await rig.until(lambda: rig.node("r0c1").state == "late")
        for _ in range(10):
            await rig.swaps(10)
            assert rig.states() == ["locked", "late", "locked"]
        assert len(rig.notices) == len(rig.noticed("r0c1 has made no progress")) == 1
        rig.tell("r0c1", "")
        await rig.until(lambda: rig.node("r0c1").state == "locked")
        swaps = read_swaps(tmp_path)
        assert_in_lock({name: swaps[name] for name in ("r0c0", "r0c2")})


@in_a_loop
async def test_a_node_that_hangs_for_good_is_started_again(tmp_path):
    async with rigged(tmp_path, row(1), hang=1) as rig:
        pid = rig.node("r0c0").pid
        rig.tell("r0c0", "hang 1.5")
        assert await rig.right_picture() == []
        await rig.until(lambda: rig.node("r0c0").pid != pid and rig.states() == ["locked"])
        assert rig.noticed("Drawing has made no progress")
        assert await rig.right_picture() == ["r0c0"]


@in_a_loop
async def test_a_node_that_flaps_soon_stops_stalling_the_rest(tmp_path):
    async with rigged(tmp_path, row(2, "launch: {silence: 0.4}")) as rig:
        rig.play()
        pid, was_locked = rig.node("r0c1").pid, []
        for _ in range(6):
            was_locked.append(rig.node("r0c1").state == "locked")
            os.kill(pid, signal.SIGSTOP)
            await rig.until(lambda: rig.node("r0c1").state == "lost")
            os.kill(pid, signal.SIGCONT)
            await rig.until(lambda: rig.node("r0c1").state != "lost")
            await rig.cluster.until(lambda: rig.node("r0c1").state == "locked", 0.5)
        assert was_locked[0] and not any(was_locked[3:])
        await rig.until(lambda: rig.node("r0c1").state == "locked")


@in_a_loop
async def test_a_master_that_pauses_evicts_no_one(tmp_path):
    async with rigged(tmp_path, row(2)) as rig:
        rig.play()
        await rig.swaps(3)
        # The nodes stand still too, as on a laptop that sleeps: no beat is waiting when the master wakes.
        pids = [node.pid for node in rig.cluster.nodes()]
        for pid in pids:
            os.kill(pid, signal.SIGSTOP)
        await asyncio.sleep(0.1)
        time.sleep(2)
        await asyncio.sleep(0.1)
        for pid in pids:
            os.kill(pid, signal.SIGCONT)
        await rig.swaps(5)
        assert rig.notices == []
        assert_in_lock(read_swaps(tmp_path))


@pytest.mark.skipif(not machine(), reason="only Linux says who waits for a CPU")
@in_a_loop
async def test_a_node_that_is_silent_for_want_of_cpu_time_is_not_evicted(tmp_path):
    async with rigged(tmp_path, row(1), silence=0.3) as rig:
        rig.tell("r0c0", "starve 1")
        member, showing = rig.cluster.member("r0c0"), asyncio.create_task(rig.right_picture())
        beats = set()
        await rig.until(lambda: beats.add(member.heard) or showing.done())
        assert await showing == ["r0c0"]
        assert np.diff(sorted(beats)).max() > 0.3
        assert rig.notices == []


@in_a_loop
async def test_a_frame_that_cannot_be_drawn_is_named_and_the_node_lives(tmp_path):
    async with rigged(tmp_path, row(2)) as rig:
        rig.tell("r0c0", "raise")
        shown = await rig.cluster.show(Frame(capture=True))
        assert (shown.missing, shown.errors) == (("r0c0",), {"r0c0": "MemoryError: the GPU is full"})
        assert rig.noticed("r0c0 could not draw")
        rig.tell("r0c0", "")
        assert await rig.right_picture() == ["r0c0", "r0c1"]
        await rig.until(lambda: read_swaps(tmp_path)["r0c0"])
        assert [number for _, number in read_swaps(tmp_path)["r0c0"]] == [2]
