import numpy as np
import pytest

from molwall.wall.canvas import room_point
from molwall.wall.file import example_walls, load_wall
from molwall.wall.layouts import preview_wall, rehearsal, resized, single_tile, split
from molwall.wall.picture import paste, picture_rects, picture_size
from tests.support.walls import grid_wall, mosaic_wall


def test_a_resized_window_is_the_wall_of_that_size():
    grown, made = resized(single_tile((640, 360), resizable=True), (500, 700)), single_tile((500, 700))
    assert grown.tiles[0].lower_right_mm == pytest.approx(made.tiles[0].lower_right_mm)
    assert (grown.canvas_mm, grown.viewer_mm, grown.nodes) == (made.canvas_mm, made.viewer_mm, made.nodes)


@pytest.mark.parametrize("name", sorted(set(example_walls()) - {"desktop"}))
def test_a_rehearsal_is_the_same_room_on_one_small_screen(name):
    wall = load_wall(name)
    small = rehearsal(wall, (1000, 700))
    assert [tile.lower_left_mm for tile in small.tiles] == [tile.lower_left_mm for tile in wall.tiles]
    assert [(node.name, node.host, node.display) for node in small.nodes] == [
        (n.name, None, None) for n in wall.nodes
    ]
    windows = np.array([(*w.position_px, *w.pixels) for node in small.nodes for w in node.windows])
    ends = windows[:, :2] + windows[:, 2:]
    assert len({tuple(window[:2]) for window in windows}) == len(wall.tiles)
    assert windows.min() >= 0 and (ends <= (1000, 700)).all()
    assert ((ends.max(axis=0) - windows[:, :2].min(axis=0)) / (1000, 700)).max() > 0.85


@pytest.mark.parametrize(
    ("name", "planes"), [("6x4", 1), ("cave", 4), ("stereo_pair", 1), ("blended_pair", 1)]
)
def test_a_preview_has_one_tile_a_plane_in_the_same_place(name, planes):
    wall = load_wall(name)
    preview = preview_wall(wall, 700)
    assert (len(preview.tiles), preview.stereo, picture_size(preview)[0]) == (planes, "mono", 700)
    assert {name: rect[2:] for name, rect in picture_rects(preview).items()} == {
        t.name: t.pixels for t in preview.tiles
    }
    for place in [(100, 100), (1000, 300), (1000, 900)]:
        assert room_point(preview, place) == pytest.approx(room_point(wall, place))


def test_split_tiles_paste_to_the_same_picture_whole_or_in_bands():
    wall = grid_wall(2, 2, (101, 57), gap=(3.5, 2.5))
    noise = np.random.default_rng(0).integers(1, 256, (*picture_size(wall)[::-1], 4), np.uint8)

    def cut(wall):
        return {name: noise[y : y + h, x : x + w] for name, (x, y, w, h) in picture_rects(wall).items()}

    whole, parts = paste(wall, cut(wall)), split(wall, 25)
    assert max(max(tile.pixels) for tile in parts.tiles) <= 25
    assert all(cut(parts)[tile.name].shape[1::-1] == tile.pixels for tile in parts.tiles)
    assert np.array_equal(paste(parts, cut(parts)), whole)
    assert np.array_equal(paste(parts, cut(parts), (30, 70)), whole[30:70])
    assert (whole[:, 101:105] == (0, 0, 0, 255)).all() and whole[:57, :101].all()


def test_a_missing_tile_is_black_and_one_of_another_size_is_fitted():
    wall = mosaic_wall((30, 10), [(0, 0, 10, 10), (10, 0, 20, 10)])
    picture = paste(wall, {"t1": np.full((20, 40, 4), 255, np.uint8)})
    assert (picture[:, :10] == (0, 0, 0, 255)).all() and (picture[:, 10:] == 255).all()
