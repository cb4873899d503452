import math
from itertools import pairwise

import numpy as np
import pytest

from molwall.wall.file import load_wall
from tests.support.walls import mosaic_wall, tile_keys, wall_from


def rects(wall):
    return {tile.name: pytest.approx(tile.canvas_rect_mm, abs=1e-6) for tile in wall.tiles}


def test_a_cave_opens_around_its_front_and_the_floor_adds_no_height():
    wall = load_wall("cave")
    assert rects(wall) == {
        "left": (0, 0, 3000, 2400),
        "front": (3000, 0, 3000, 2400),
        "right": (6000, 0, 3000, 2400),
        "floor": (3000, 2400, 3000, 2400),
    }
    assert (*wall.canvas_mm, wall.height_mm) == pytest.approx((9000, 4800, 2400))


def test_all_six_sides_of_a_cube_find_room():
    corners = {
        "back": [(1, -1, 1), (-1, -1, 1), (1, 1, 1)],
        "ceiling": [(-1, 1, -1), (1, 1, -1), (-1, 1, 1)],
        "floor": [(-1, -1, -1), (-1, -1, 1), (1, -1, -1)],
        "left": [(-1, -1, 1), (-1, -1, -1), (-1, 1, 1)],
        "right": [(1, -1, -1), (1, -1, 1), (1, 1, -1)],
        "front": [(-1, -1, -1), (1, -1, -1), (-1, 1, -1)],
    }
    tiles = {name: tile_keys(*500 * np.array(points)) for name, points in corners.items()}
    wall = wall_from(tiles=tiles, viewer_mm=[0, 0, 100])
    cells = {
        tile.name: tuple(round(value / 1000) for value in tile.canvas_rect_mm[:2]) for tile in wall.tiles
    }
    assert cells == {
        "back": (0, 1),
        "left": (1, 1),
        "front": (2, 1),
        "right": (3, 1),
        "ceiling": (2, 0),
        "floor": (2, 2),
    }
    assert wall.height_mm == pytest.approx(1000)


def test_a_faceted_curve_lies_flat_with_its_gaps():
    radius, step, gap = 3000, math.radians(20), 10
    side = 2 * radius * math.sin(step / 2)
    joints = [np.array([math.sin(k * step), 0, 1 - math.cos(k * step)]) * radius for k in range(-3, 4)]
    tiles = {}
    for column, (start, end) in enumerate(pairwise(joints)):
        inset = (end - start) / side * gap / 2
        for row, y in enumerate((5, -605)):
            left, right = start + inset + (0, y, 0), end - inset + (0, y, 0)
            tiles[f"r{row}c{column}"] = tile_keys(left, right, left + np.array([0, 600, 0]), (172, 100))
    assert rects(wall_from(tiles=tiles, viewer_mm=[0, 0, radius])) == {
        f"r{row}c{column}": (column * side, row * 610, side - gap, 600)
        for row in (0, 1)
        for column in range(6)
    }


def test_unequal_tiles_in_one_plane_keep_their_places():
    places = [(0, 0, 101, 57), (101, 0, 40, 90), (0, 60, 33, 30)]
    assert list(rects(mosaic_wall((141, 90), places)).values()) == places


def test_a_panel_mounted_on_its_side_is_upright_on_the_canvas_and_turned_in_its_window():
    # Turned anticlockwise: its own lower edge runs up the right side.
    wall = wall_from(tiles={"a": tile_keys((45, -80, 0), (45, 80, 0), (-45, -80, 0), (160, 90))})
    tile, (viewport,) = wall.tile("a"), wall.nodes[0].windows[0].viewports
    assert (tile.pixels, tile.upper_left_mm, tile.lower_right_mm) == ((90, 160), (-45, 80, 0), (45, -80, 0))
    assert (viewport.rect_px, viewport.turns) == ((0, 0, 160, 90), 1)


def test_screens_face_to_face_go_side_by_side_unless_the_file_places_them():
    tiles = {
        "a": tile_keys((-50, -50, 50), (-50, -50, -50), (-50, 50, 50)),
        "b": tile_keys((50, -50, -50), (50, -50, 50), (50, 50, -50)),
    }
    assert rects(wall_from(tiles=tiles, viewer_mm=[0, 0, 10])) == {
        "a": (0, 0, 100, 100),
        "b": (100, 0, 100, 100),
    }
    tiles["a"]["canvas_mm"], tiles["b"]["canvas_mm"] = [0, 120], [0, 0]
    assert rects(wall_from(tiles=tiles, viewer_mm=[0, 0, 10])) == {
        "a": (0, 120, 100, 100),
        "b": (0, 0, 100, 100),
    }
