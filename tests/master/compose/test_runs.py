"""What the nodes are given for a grid, an overlay and exit paths."""

import asyncio

import numpy as np
import pytest

from master.analysis.column import Column
from master.analysis.quantities.exits import EXITS
from master.app.startup import Options, running
from master.assets.paths import ligand_paths
from master.compose.tiling import tiled_rects
from master.export.capture import Capture
from master.session.commands import carry_out
from molwall.protocol.canvas import Text
from molwall.scene.commands import ArrangeRuns
from molwall.scene.patching import parse
from molwall.wall.canvas import tile_rect
from molwall.wall.file import load_wall
from molwall.wall.layouts import single_tile
from tests.support import molecules as made
from tests.support.replicas import HOME, RUNS, UP, write_set
from tests.support.running import grid_wall


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    return made.Opened(*write_set(tmp_path_factory.mktemp("set")), runs=[1] * len(RUNS))


@pytest.mark.parametrize(
    ("tiles", "count"), [((6, 4), 24), ((6, 4), 15), ((2, 2), 24), ((3, 1), 3), ((6, 4), 6)]
)
def test_no_cell_of_a_grid_has_a_gap_where_its_neighbour_has_none(tmp_path, tiles, count):
    wall = load_wall(str(grid_wall(tmp_path, *tiles, gap_mm=12)))
    cells, screens = (
        np.array(tiled_rects(wall, count, 0)),
        np.array([tile_rect(wall, tile) for tile in wall.tiles]),
    )
    assert len({tuple(cell[:2]) for cell in cells}) == count
    np.testing.assert_allclose(cells[:, 2:], np.broadcast_to(cells[0, 2:], (count, 2)), rtol=1e-6)
    starts, ends = (
        np.maximum(cells[:, None, :2], screens[:, :2]),
        np.minimum(*(each[..., :2] + each[..., 2:] for each in (cells[:, None], screens))),
    )
    touched = (ends - starts > 0.01).all(axis=2).sum(axis=1)
    assert set(touched) == {4 if count == 6 else 1}


def test_a_path_is_smooth_and_ends_at_the_exit_or_with_the_range(opened):
    (measured,) = opened.measured(EXITS)
    exits, column = (
        measured.of(EXITS),
        Column(opened.spec, opened.analysis, measured.parcel, "exits", "frame"),
    )

    def path(span="all", cut=True, smooth=True):
        return ligand_paths(column, (4,), (span,), cut, smooth)

    def sharpest_turn(points):
        steps = np.diff(points, axis=0)
        steps /= np.linalg.norm(steps, axis=1, keepdims=True)
        return np.degrees(np.arccos((steps[1:] * steps[:-1]).sum(axis=1).min()))

    out, heading = exits.crossings[4].exit_frame, np.divide(RUNS[4][1], np.linalg.norm(RUNS[4][1]))
    assert path().when[-1] == pytest.approx(10 * out)
    np.testing.assert_allclose(path().points[[0, -1]], [HOME, HOME + 1.1 * (out - 8) * heading], atol=0.4)
    assert sharpest_turn(path().points) < 20 < 90 < sharpest_turn(path(smooth=False).points)
    assert path(cut=False).when[-1] == pytest.approx(330)
    assert path((10, 14)).when[[0, -1]] == pytest.approx([100, 140])


def test_a_run_that_ends_bound_does_not_lower_the_share_still_bound(tmp_path):
    runs = ((6, None), (30, UP), (30, None), (20, None))
    shares = made.Opened(*write_set(tmp_path, runs), runs=[1] * 4).values("share_bound").array[6:36]
    assert shares.tolist() == pytest.approx([100] * 13 + [200 / 3] * 17)


def test_runs_share_their_static_assets_and_one_legend(opened):
    async def frames():
        scene = parse({"playback": {"playing": False, "frame": 24}, "antialias": 1, "ao": {"enabled": False}})
        options, found = Options(headless=True, realtime=False), {}
        async with running(opened.spec, scene, single_tile((480, 270)), options) as session:
            for how in ("one", "grid", "overlay", "paths"):
                await carry_out(session, ArrangeRuns(how))
                found[how] = await session.finished_frame()
            await session.patch(
                {"overlay": {"enabled": False}, "layers": {"ligand": None, "main": {"opacity": 0.2}}}
            )
            return found, (await Capture(session).picture())[..., :3].astype(int)

    def layers(how, name):
        views = [view for pane in found[how].panes for view in pane.views]
        return [layer for view in views for layer in view.layers if layer.name.startswith(name)]

    def words(how):
        return [item.text for item in found[how].overlay if isinstance(item, Text)]

    found, picture = asyncio.run(frames())
    (alone,), grid = layers("one", "main"), layers("grid", "main")
    assert {(each.atom_set, each.colors, each.shape) for each in grid} == {
        (alone.atom_set, alone.colors, alone.shape)
    }
    assert len({each.motion.first for each in grid}) == len(RUNS)
    assert len({each.metric.classes for each in grid}) == len(RUNS)
    assert (words("grid").count("Residue RMSF (Å)"), words("grid").count("Ended")) == (1, 1)
    assert [text for text in words("grid") if "frame 24" in text] == ["240 / 390 ps  ·  frame 24"]

    ligands = layers("overlay", "ligand")
    assert len({each.motion.first for each in ligands}) == len({each.colors for each in ligands}) == len(RUNS)
    assert len({each.motion.first for each in layers("overlay", "main")}) == 1

    assert [text.rpartition(" (")[2] for text in words("paths") if " run" in text] == [
        "3 runs)",
        "2 runs)",
        "1 run)",
    ]
    red, _, blue = picture.transpose(2, 0, 1)
    assert (blue > red + 60).sum() > 30 and (red > blue + 60).sum() > 30
