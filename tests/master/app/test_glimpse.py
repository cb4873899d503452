"""A long run's first frame is on the wall while its index is still being made."""

import asyncio

import pytest

from master.app import glimpse
from master.app.startup import Options, running
from master.cluster.cluster import Cluster
from master.datasets.library import Library
from master.sources.spec import source_spec
from molwall.protocol.canvas import Text
from molwall.scene.patching import parse
from molwall.wall.layouts import single_tile
from tests.support.rig import in_a_loop
from tests.support.running import DEMO


@pytest.fixture(autouse=True)
def the_demo_is_long(monkeypatch, tmp_path):
    monkeypatch.setenv("MOLWALL_CACHE", str(tmp_path))
    monkeypatch.setattr(glimpse, "_LONG_BYTES", 0)
    monkeypatch.setattr(glimpse, "_LONG_TOPOLOGIES", 1)


@pytest.mark.parametrize("layer", [{}, {"frame": 200, "select": "prop residue_rmsf > 1"}])
@in_a_loop
async def test_it_shows_no_number_and_gives_way_to_the_whole_run(monkeypatch, layer):
    spec, seen, frames, load, show = source_spec(DEMO), asyncio.Event(), [], Library.load, Cluster.show

    async def slow_index(library, asked, *more):
        if asked == spec:
            await seen.wait()
        await load(library, asked, *more)

    async def noted(cluster, frame):
        frames.append(frame)
        return await show(cluster, frame)

    monkeypatch.setattr(Library, "load", slow_index)
    monkeypatch.setattr(Cluster, "show", noted)
    glimpsed = []
    options = Options(headless=True, on_glimpse=lambda: (glimpsed.append(frames[-1]), seen.set()))
    scene = parse({"playback": {"frame": 100, "playing": False}, "layers": {"main": layer}})
    async with running(spec, scene, single_tile((160, 90)), options) as session:
        items = [*glimpsed[0].overlay, *glimpsed[0].panes[0].items]
        assert [item.text for item in items if isinstance(item, Text)] == ["Indexing traj.xtc…"]
        assert glimpsed[0].panes[0].views[0].layers
        await session.screenshot()
        assert session.view().summary.frame_count == 250
        assert not any("ends inside" in notice for notice in session.status()["notices"])
        assert "Indexing" not in str(frames[-1])
    assert glimpse.head_of(spec) is None


def test_there_is_none_where_the_first_frame_is_not_of_the_run():
    assert glimpse.head_of(source_spec(DEMO))
    assert glimpse.head_of(source_spec(DEMO, start=10)) is None
