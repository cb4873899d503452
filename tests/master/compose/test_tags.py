from itertools import combinations

import numpy as np
import pytest

from master.assets.text import Typeface
from master.compose.tags import laid_out
from molwall.protocol.canvas import Text
from molwall.protocol.frame import Tag
from molwall.wall.canvas import canvas_points, gap_rects, locate
from molwall.wall.file import read_wall
from tests.support.running import grid_wall

SIZE = 22.0


def labels(count):
    return [
        Tag((n, 0, 0), Text(f"TRP {n}", (0.0, -12.0), SIZE, (1, 1, 1, 1), "font", "center"))
        for n in range(count)
    ]


def ink(tag, places):
    x, y = places[tag.anchor_mm[0]] + tag.text.at
    half = Typeface.width(tag.text.text, SIZE, bold=True) / 2
    return x - half, y - 0.75 * SIZE, x + half, y


@pytest.mark.parametrize("seed", range(5))
def test_thirty_labels_on_a_pocket_keep_off_each_other_and_the_gaps(tmp_path, seed):
    wall = read_wall(str(grid_wall(tmp_path, 4, 2, gap_mm=12)))[0]
    size = np.array(canvas_points(wall))
    places = size / 2 + np.random.default_rng(seed).normal(0, 70, (30, 2))
    tags, unplaced = laid_out(labels(30), places, (0, 0, *size), gap_rects(wall), "dots")
    boxes = {tag.anchor_mm[0]: ink(tag, places) for tag in tags if tag.text.font == "font"}
    assert (len(boxes), unplaced) == (30, 0)
    for one, other in combinations(boxes.values(), 2):
        assert one[2] <= other[0] or other[2] <= one[0] or one[3] <= other[1] or other[3] <= one[1]
    tied = {tag.anchor_mm[0] for tag in tags if tag.text.font == "dots"}
    for number, box in boxes.items():
        tiles = [locate(wall, x / size[0], y / size[1]) for x in box[0::2] for y in box[1::2]]
        assert all(tiles) and len({tile.name for tile, _ in tiles}) == 1
        assert (
            number in tied
            or np.hypot(*(np.clip(places[number], box[:2], box[2:]) - places[number])) < 1.5 * SIZE
        )


def test_a_label_with_room_stays_and_those_without_are_counted():
    pane = (0, 0, 1920, 1080)
    assert laid_out(labels(1), np.array([[500.0, 500.0]]), pane, (), "dots") == (labels(1), 0)
    tags, unplaced = laid_out(labels(200), np.full((200, 2), 500.0), pane, (), "dots")
    assert 0 < unplaced == 200 - sum(tag.text.font == "font" for tag in tags)
