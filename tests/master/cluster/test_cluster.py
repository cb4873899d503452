"""Real node processes over CURVE, with nothing going wrong."""

import asyncio
import io
import os
import signal

import numpy as np
import pytest
from PIL import Image

from master.cluster.cluster import Unavailable
from molwall.errors import InputError
from molwall.protocol import coordinates
from molwall.protocol.assets import pack
from molwall.protocol.frame import Frame
from molwall.protocol.input import Key
from tests.support.rig import assert_in_lock, in_a_loop, read_swaps, rigged, row


@in_a_loop
async def test_assets_pixels_picks_input_and_a_new_wall_all_get_through(tmp_path):
    async with rigged(tmp_path, row(2)) as rig:
        cluster = rig.cluster
        assert cluster.needs_frame
        cluster.want(["large", "small"], [])
        rig.asset("small", 1)
        await cluster.until(lambda: cluster.holds(["small"]))
        assert not cluster.holds(["large"])
        rig.asset("large", 3_000_000)
        rig.tell("r0c1", "key space")
        assert await rig.right_picture("large", "small") == ["r0c0", "r0c1"]
        assert not cluster.needs_frame
        await rig.until(lambda: rig.inputs == [Key("space")])

        hit = await cluster.pick(Frame(), 0.76, 0.11)
        assert (hit.slot, hit.point_mm) == (1, (20, 3, 0))

        cluster.set_wall(row(2, pixels=(900, 700)))
        assert cluster.needs_frame
        first, second = await asyncio.gather(
            *(cluster.show(Frame(capture=True, background=(red, 0, 0, 1))) for red in (0, 1))
        )
        assert first.pixels["r0c1"].shape == (700, 900, 4)
        assert (first.pixels["r0c0"][..., 0].max(), second.pixels["r0c0"][..., 0].min()) == (0, 255)
        assert rig.notices == []


@in_a_loop
async def test_with_one_node_slowed_all_swap_the_same_frames_until_it_is_released(tmp_path):
    async with rigged(tmp_path, row(3), hang=0.9) as rig:
        rig.tell("r0c0", "slow 0.018"), rig.tell("r0c1", "slow 1.1"), rig.tell("r0c2", "slow 0.018")
        rig.play()
        await rig.swaps(4)
        assert_in_lock(read_swaps(tmp_path))
        assert [node.name for node in rig.cluster.nodes() if node.slowest] == ["r0c1"]

        rig.cluster.release("r0c1", True)
        before = rig.node("r0c1").swap
        await rig.until(lambda: rig.node("r0c1").swap > before + 2)
        swaps = read_swaps(tmp_path)
        assert len(swaps.pop("r0c1")) < len(swaps["r0c0"])
        assert_in_lock(swaps)
        assert rig.states() == ["locked", "late", "locked"]

        rig.cluster.release("r0c1", False)
        await rig.until(lambda: rig.node("r0c1").state == "locked")
        for name in ("r0c0", "r0c2"):
            rig.tell(name, "slow 1.1")
        await rig.swaps(2)
        assert [node.slowest for node in rig.cluster.nodes()].count(True) == 1
        assert rig.notices == []
        with pytest.raises(InputError, match="r0c1"):
            rig.cluster.release("r0c11", True)


@in_a_loop
async def test_coordinates_cost_under_6_5_bytes_an_atom_and_a_cached_loop_nothing(tmp_path):
    atoms, frames = 5000, 20
    chance = np.random.default_rng(0)
    async with rigged(tmp_path, row(1)) as rig:
        cluster, keys = rig.cluster, [f"{index:016x}" for index in range(frames)]
        rig.packed.update({key: pack(coordinates.encode(chance.normal(0, 30, (atoms, 3)))) for key in keys})
        sent = []
        for _ in range(2):
            for index, key in enumerate(keys):
                cluster.want([key], keys[index + 1 : index + 4])
                await cluster.until(lambda key=key: cluster.holds([key]))
            sent.append(cluster.bytes_sent)
    assert 6 < sent[0] / atoms / frames <= 6.5
    assert sent[1] == sent[0]


@in_a_loop
async def test_a_node_stays_under_its_cap_and_still_draws_every_frame(tmp_path):
    async with rigged(tmp_path, row(1, "launch: {cache_mb: 1}")) as rig:
        keys = [rig.asset(f"frame{index}", 100_000) for index in range(15)]
        for index, key in enumerate(keys * 3):
            rig.cluster.want([key], keys[index % 15 + 1 :][:2])
            assert await rig.right_picture(key) == ["r0c0"]
            assert rig.node("r0c0").cache_mb <= 1
        assert rig.cluster.bytes_sent < 33 * 100_000


@in_a_loop
async def test_the_preview_draws_aside_and_the_wall_does_not_notice_it_hang(tmp_path):
    async with rigged(tmp_path, row(1)) as rig:
        rig.launcher.start_preview()
        frame = Frame(needs=("later",), background=(0, 0, 1, 1))
        picture = asyncio.create_task(rig.cluster.aside(frame, row(3), jpeg=None))
        await rig.until(lambda: rig.cluster.member("preview").able)
        rig.asset("later")
        image = Image.open(io.BytesIO(await picture))
        assert (image.format, image.size, image.getpixel((100, 5))[:3]) == ("PNG", (120, 30), (0, 0, 255))
        assert Image.open(io.BytesIO(await rig.cluster.aside(frame, row(1), jpeg=80))).format == "JPEG"
        assert [node.name for node in rig.cluster.nodes()] == ["r0c0"]

        os.kill(rig.cluster.member("preview").hello.pid, signal.SIGSTOP)
        picture = asyncio.create_task(rig.cluster.aside(frame, row(1), jpeg=80))
        assert await rig.right_picture("later") == ["r0c0"]
        assert not picture.done()
        with pytest.raises(Unavailable, match="preview"):
            await picture


@in_a_loop
async def test_a_port_that_is_taken_is_one_clear_message(tmp_path):
    async with rigged(tmp_path, row(1), launch=False) as rig:
        with pytest.raises(InputError, match=f"port {rig.cluster.port}.*--node-port"):
            async with rigged(tmp_path, row(1), port=rig.cluster.port):
                pass
