"""Nodes that get only what they can see, against one node that has all of it."""

import asyncio
import os
import signal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from master.app.startup import Options, running
from master.bench.specimens import Workbench
from master.sources.spec import demo_files
from molwall.protocol import coordinates, slices
from molwall.protocol.assets import pack, unpack
from molwall.protocol.squeezing import expanded, squeezed
from molwall.scene.patching import parse
from molwall.wall.file import load_wall, parse_wall
from molwall.wall.model import Node

GRID = "version: 1\ngrid: {columns: 4, rows: 1}\npanel: {pixels: [120, 150], size_mm: [400, 500]}"
SCENE = {
    "playback": {"playing": False, "rate": 1, "interpolate": True},
    "layers": {"main": {"select": "all", "hydrogens": "all"}, "ligand": None, "lipid": None},
    "clip": {"cutaway": False},
    "antialias": 1,
    "overlay": {"enabled": False},
    "camera": {"target": [0, 0, 0], "rotation": [0, 0, 0, 1], "span": 150},
}
CHANGES = [
    {},
    {"playback": {"frame": 5}},
    {"camera": {"rotation": [0, 1, 0, 0]}},
    {"camera": {"rotation": [0.2, 0.4, 0.1, 0.89]}, "ao": {"radius": 25, "method": "hemisphere"}},
    {
        "playback": {"frame": 7},
        "camera": {"span": 40},
        "highlight": "resid 100-200",
        "contour": {"enabled": True},
    },
    {"playback": {"frame": 8}, "camera": {"span": 150}, "panes": {"a": {}, "b": {"camera": {"span": 60}}}},
    {"playback": {"frame": 9}, "panes": {"a": None, "b": None}, "shadows": {"enabled": True}},
    {"playback": {"frame": 10}, "shadows": {"enabled": False}, "layers": {"main": {"style": "sticks"}}},
]


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    return Workbench(demo_files()[0], tmp_path_factory.mktemp("sheet")).copies(105_000, aspect=3.2)


def small(name):
    """An example wall with few pixels, all of whose nodes are this machine's."""
    wall = load_wall(name)
    tiles = tuple(replace(tile, pixels=(tile.pixels[0] // 10, tile.pixels[1] // 10)) for tile in wall.tiles)
    return replace(wall, tiles=tiles, nodes=tuple(Node(name=tile.name, tiles=(tile.name,)) for tile in tiles))


async def pictures(session):
    return (await session.cluster.show(replace(await session.finished_frame(), capture=True))).pixels


async def walk(spec, wall, changes):
    seen = []
    async with running(spec, parse(SCENE), wall, Options(headless=True, realtime=False)) as session:
        for change in changes:
            await session.patch(change)
            before = session.cluster.bytes_sent
            seen.append((await pictures(session), session.cluster.bytes_sent - before))
        await session.patch({"playback": {"playing": True}, "layers": {"main": {"style": "spheres"}}})
        session.advance(0.5)
        return [*seen, (await pictures(session), 0)]


@pytest.mark.parametrize(
    ("wall", "changes"),
    [
        (parse_wall(GRID, "a grid").wall, CHANGES),
        (
            parse_wall(GRID.replace("columns: 4", "columns: 3") + "\nstereo: side_by_side", "stereo").wall,
            CHANGES[:3],
        ),
        (small("cave"), CHANGES[:4]),
    ],
    ids=["grid", "stereo", "cave"],
)
def test_tiles_are_those_of_a_node_that_has_every_atom(sheet, wall, changes):
    alone = replace(wall, nodes=(Node(name="all", tiles=tuple(tile.name for tile in wall.tiles)),))
    shared, whole = (asyncio.run(walk(sheet.spec, each, changes)) for each in (wall, alone))
    for step, ((ours, _), (theirs, _)) in enumerate(zip(shared, whole, strict=True)):
        assert any(np.ptp(tile[..., 0]) > 50 for tile in theirs.values())
        for name, tile in theirs.items():
            np.testing.assert_array_equal(ours[name], tile, f"tile {name} after change {step}")
    if changes is CHANGES:
        assert shared[1][1] < 0.5 * len(wall.nodes) * 6.28 * len(sheet.positions)


def test_a_node_that_rejoins_gets_only_its_share(sheet):
    async def rejoined():
        wall = parse_wall(GRID, "a grid").wall
        async with running(sheet.spec, parse(SCENE), wall, Options(headless=True, realtime=False)) as session:
            cluster, first = session.cluster, await pictures(session)
            before, pid = cluster.bytes_sent, cluster.nodes()[0].pid
            os.kill(pid, signal.SIGKILL)
            member = cluster.member(wall.nodes[0].name)
            assert await cluster.until(lambda: member.hello.pid != pid and member.state == "locked", 90)
            return first, await pictures(session), cluster.bytes_sent - before

    first, again, sent = asyncio.run(rejoined())
    np.testing.assert_equal(again, first)
    assert sent < (0.45 * 6.28 + 2.5) * len(sheet.positions)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.integers(1, 1500), st.sampled_from([1, 2, 4]), st.sampled_from([10, 3000]), st.integers(0, 99))
def test_slices_give_back_their_slots_and_park_the_others(count, groups, size, seed):
    random = np.random.default_rng(seed)
    whole = coordinates.encode(random.uniform(-size, size, (count, 3)))
    corners = np.minimum.reduceat(whole["corners"], np.arange(0, len(whole["corners"]), groups))
    owner = random.integers(0, 3, len(corners))
    parts = [unpack(pack(slices.cut(whole, groups, np.flatnonzero(owner == each)))) for each in (1, 2)]
    found = slices.assembled({"counts": np.array([count, groups]), "brick_corners": corners}, parts)
    brick = np.arange(count) // (groups * coordinates.GROUP_SIZE)
    expected = np.where(
        owner[brick, None] > 0, coordinates.decode(whole), corners[brick] * coordinates.LATTICE
    )
    np.testing.assert_array_equal(coordinates.decode(found), expected.astype(np.float32))


def test_what_every_slot_has_travels_small_and_comes_back():
    count = 150_000
    asset = {
        "slots": np.arange(count, dtype=np.uint32),
        "rgba": np.random.default_rng(0).integers(0, 255, (50, 4), np.uint8).repeat(count // 50, axis=0),
    }
    data = pack(squeezed(asset))
    assert len(data) < 0.2 * count
    np.testing.assert_equal(dict(expanded(unpack(data))), asset)
