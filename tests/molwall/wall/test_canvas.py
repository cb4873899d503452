import numpy as np
import pytest

from molwall.wall.canvas import (
    canvas_places,
    canvas_points,
    clear_of_gaps,
    clear_width,
    locate,
    room_point,
    tile_rect,
)
from molwall.wall.file import load_wall
from tests.support.walls import grid_wall

# 1080 mm high, so that a point is a millimetre.
GAPPED = grid_wall(3, 2, (600, 530), gap=(30, 20))


def test_places_are_located_on_tiles_but_not_in_gaps():
    tile, pixel = locate(GAPPED, 640.5 / 1860, 560.5 / 1080)
    assert (tile.name, pixel) == ("r1c1", (10, 10))
    assert locate(GAPPED, 615 / 1860, 0.2) is None
    assert locate(GAPPED, 1, 1)[1] == (599, 529)


def test_a_point_on_the_way_to_a_place_is_seen_at_that_place():
    wall = load_wall("cave")
    random = np.random.default_rng(1)
    rects = np.array([tile_rect(wall, tile) for tile in wall.tiles]).repeat(20, axis=0)
    places = rects[:, :2] + random.random((80, 2)) * rects[:, 2:]
    on_glass = np.array([room_point(wall, place) for place in places])
    assert on_glass[:20, 0] == pytest.approx(-1500) and on_glass[60:, 1] == pytest.approx(-1200)
    points = wall.viewer_mm + (on_glass - wall.viewer_mm) * random.uniform(0.1, 3, (80, 1))
    assert canvas_places(wall, wall.viewer_mm, points) == pytest.approx(places)
    assert np.isnan(canvas_places(GAPPED, (0, 0, 1000), np.array([[0, 0, 2000]]))).all()


def test_a_caption_on_a_gap_moves_the_least_that_clears_it():
    assert clear_of_gaps(GAPPED, (590, 500, 300, 40)) == (630, 490, 300, 40)
    assert clear_of_gaps(GAPPED, (590, 500, 300, 40), (0, 545, 620, 500)) == (300, 550, 300, 40)
    assert clear_of_gaps(GAPPED, (100, 100, 300, 40)) == (100, 100, 300, 40)
    assert clear_of_gaps(grid_wall(3, 2, (600, 540)), (590, 520, 300, 40)) == (590, 520, 300, 40)


def test_any_rectangle_that_fits_a_tile_ends_up_on_one():
    random = np.random.default_rng(2)
    for wall in (GAPPED, load_wall("6x4")):
        tiles = np.array([tile_rect(wall, tile) for tile in wall.tiles])
        for _ in range(50):
            size = random.random(2) * tiles[0, 2:]
            moved = np.array(clear_of_gaps(wall, (*random.random(2) * canvas_points(wall), *size))[:2])
            inside = (moved >= tiles[:, :2] - 1e-6) & (moved + size <= tiles[:, :2] + tiles[:, 2:] + 1e-6)
            assert inside.all(axis=1).any()


def test_text_too_wide_for_a_tile_is_told_so_and_still_clears_the_gap_along_it():
    assert clear_width(GAPPED) == 600
    assert clear_width(GAPPED, (400, 0, 500, 100)) == 270
    assert clear_width(grid_wall(3, 2, (600, 540))) == 1800
    assert clear_of_gaps(GAPPED, (100, 525, 900, 40)) == (100, 550, 900, 40)
