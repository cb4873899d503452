import io
import math

import numpy as np
import pytest
from msgspec.structs import replace
from PIL import Image, ImageDraw, ImageFont

from molwall.protocol.canvas import Bitmap, Box, Line
from molwall.protocol.frame import Frame
from tests.support.screens import remote_screen
from tests.support.walls import grid_wall, mosaic_wall

WHITE = (1.0, 1.0, 1.0, 1.0)
# Two points to a pixel, and one.
HALF, FULL = grid_wall(pixels=(400, 540)), grid_wall(pixels=(300, 1080))


@pytest.fixture(scope="module")
def screen():
    with remote_screen() as made:
        yield made


def ink(screen, *items, wall=FULL):
    return screen.picture(wall, Frame(overlay=items))[..., 0] / 255


def extent(coverage):
    rows, columns = np.nonzero(coverage > 0.3)
    return columns.min(), rows.min(), columns.max() + 1, rows.max() + 1


def test_tiles_of_odd_and_unequal_sizes_equal_one_picture(screen):
    random = np.random.default_rng(0)
    screen.assets["noise"] = {"rgba": random.integers(0, 256, (37, 23, 4), np.uint8)}
    screen.assets["series"] = {"points": np.c_[np.linspace(0, 1, 500), random.random(500)].astype(np.float32)}
    items = []
    for index in range(12):
        # Scattered about the joints, many with their centres on the next tile.
        x, y = (random.normal((540, 590), 150) - 100).tolist()
        color, size = tuple(random.uniform(0.4, 1, 4).tolist()), random.uniform(20, 330)
        halo = (0.0, 0.0, 1.0, 0.8) if index % 2 else None
        items += [
            Bitmap("noise", (x, y, size, size / 1.3), smooth=index % 2 == 0, opacity=0.5),
            Box((y, x, size, size / 2), color, corner=index % 3 * 20, blur=index % 2 * 15),
            Line(size / 20, WHITE, ((x, y), (y, 2 * x), (1700, x))),
            screen.typeface.text("Cα 1.5 Å, AVA", (x, y), size, color, halo=halo, upright=index % 3 == 0),
        ]
    frame = Frame(overlay=(*items, Line(5, (0.0, 1.0, 0.0, 0.6), asset="series", rect=(300, 500, 900, 200))))
    size, rects = (331, 203), [(0, 0, 97, 111), (97, 0, 234, 111), (0, 111, 120, 92), (120, 111, 211, 92)]
    whole = screen.picture(mosaic_wall(size, [(0, 0, *size)]), frame)
    assert whole[105:117, 90:125, :3].std() > 10
    assert np.abs(screen.picture(mosaic_wall(size, rects), frame).astype(int) - whole).max() <= 2


@pytest.mark.parametrize("size", [14, 60, 500])
def test_text_is_as_sharp_as_the_font_at_that_size(screen, size):
    text = screen.typeface.text("Åα" if size > 100 else "Åα AV 0.8", (20, 700), size, WHITE)
    drawn = ink(screen, text, wall=HALF)
    font = ImageFont.truetype(
        io.BytesIO(screen.assets[text.font]["file"].tobytes()), size * 4, layout_engine=0
    )
    large = Image.new("L", (3200, 4320))
    ImageDraw.Draw(large).text((80, 2800), text.text, 255, font, "ls")
    exact = np.asarray(large.reduce(8)) / 255
    assert extent(drawn) == pytest.approx(extent(exact), abs=1)
    assert np.abs(drawn - exact).sum() < 0.25 * exact.sum()
    assert ((drawn > 0.1) & (drawn < 0.9)).sum() < 1.15 * ((exact > 0.1) & (exact < 0.9)).sum()


def test_text_is_aligned_turned_and_haloed(screen):
    def drawn(**style):
        return ink(screen, screen.typeface.text("HELIX F", (150, 300), 30, WHITE, **style))

    left, top, right, bottom = extent(plain := drawn())
    width = screen.typeface.width("HELIX F", 30)
    assert bottom == 300
    assert extent(drawn(align="right"))[2] == pytest.approx(right - width, abs=1)
    assert extent(drawn(align="center"))[0] == pytest.approx(left - width / 2, abs=1)
    assert np.array_equal(drawn(upright=True)[150:300, 100:160], np.rot90(plain[250:310, 150:300]))
    assert extent(drawn(halo=WHITE)) == pytest.approx((left - 3, top - 3, right + 3, bottom + 3), abs=1)


def test_shapes_cover_their_true_area(screen):
    assert ink(screen, Box((10.3, 20.6, 40.5, 0.4), WHITE)).sum() == pytest.approx(16.2, rel=0.02)
    assert ink(screen, Box((50.3, 50, 60, 60), WHITE, corner=30)).sum() == pytest.approx(
        900 * math.pi, rel=0.005
    )
    assert ink(screen, Line(0.3, WHITE, ((10, 10), (130, 60)))).sum() == pytest.approx(39, rel=0.05)


def test_a_long_translucent_line_is_even_and_breaks_where_a_value_is_missing(screen):
    points = np.c_[np.linspace(0, 1, 100_000), np.full(100_000, 0.5)].astype(np.float32)
    points[40_000:60_000, 1] = np.nan
    screen.assets["long"] = {"points": points}
    row = ink(screen, Line(4, (1.0, 1.0, 1.0, 0.5), asset="long", rect=(0, 0, 300, 100)))[50]
    assert np.r_[row[:120], row[180:]] == pytest.approx(0.5, abs=0.01)
    assert not row[124:176].any()


def test_a_picture_is_upright_and_follows_its_asset(screen):
    corners = np.array(
        [[[255, 0, 0, 255], [0, 255, 0, 255]], [[0, 0, 255, 255], [255, 255, 255, 0]]], np.uint8
    )
    screen.assets["corners"] = {"rgba": corners}
    frame = Frame(overlay=(Bitmap("corners", (0, 0, 100, 100), smooth=False),))
    for _ in range(2):
        shown = screen.picture(FULL, frame)[[[49], [50]], [49, 50], :3]
        assert shown.tolist() == [[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [0, 0, 0]]]
        screen.forget(["corners"])


def test_a_picture_is_the_same_after_the_glyph_cache_has_overflowed(screen):
    text = screen.typeface.text("BDGMOQRW", (-1200, 900), 400, WHITE)
    frame = Frame(overlay=(replace(text, at=(0, 100), size=20), text))
    first = screen.show(FULL, frame)["r0c0"]
    for size in range(1100, 1500, 10):
        screen.draw(Frame(overlay=(replace(text, size=size),)))
    screen.draw(frame)
    assert np.array_equal(screen.pixels()["r0c0"], first)
