import numpy as np
import pytest
from msgspec.structs import replace

from molwall.errors import InputError
from molwall.protocol.canvas import Box
from molwall.protocol.frame import DrawnPane, Frame, Tag
from molwall.wall.canvas import canvas_points
from molwall.wall.layouts import split
from tests.support.scenes import PLAIN, Assets, frame_of, view_of
from tests.support.screens import remote_screen
from tests.support.walls import grid_wall, mosaic_wall

WHITE = (1.0, 1.0, 1.0, 1.0)
BLACK = (0.0, 0.0, 0.0, 1.0)
WALL = grid_wall()


@pytest.fixture(scope="module")
def screen():
    with remote_screen() as made:
        made.assets = Assets()
        yield made


def ball(screen, wall, at=(0, 0, 0), **view):
    """A white sphere in a scene whose Å are the wall's mm."""
    layer = screen.assets.spheres(np.array([at], float), 10.0, colors=(255, 255, 255))
    return view_of(
        [layer], wall, span=wall.height_mm, radius=100, shading=PLAIN, **{"background": BLACK, **view}
    )


def middle(lit):
    rows, columns = np.nonzero(lit)
    return (columns.min() + columns.max() + 1) / 2, (rows.min() + rows.max() + 1) / 2


def test_panes_are_clipped_and_fade_over_each_other(screen):
    def pane(name, rect, color, **more):
        view = view_of([], WALL, background=color)
        return DrawnPane(name=name, rect=rect, eye_mm=WALL.viewer_mm, views=(view,), **more)

    stripe = Box((0, 0, 1920, 120), WHITE)
    panes = (
        pane("red", (0, 0, 960, 1080), (1.0, 0.0, 0.0, 1.0), items=(stripe,)),
        pane("blue", (480, 540, 960, 540), (0.0, 0.0, 1.0, 1.0), opacity=0.25),
    )
    picture = screen.picture(WALL, Frame(panes=panes, background=(0.0, 1.0, 0.0, 1.0)))[..., :3]
    assert picture[5, [79, 80]].tolist() == [[255, 255, 255], [0, 255, 0]]
    expected = [[255, 0, 0], [191, 0, 64], [0, 191, 64], [0, 255, 0]]
    assert np.abs(picture[60, [39, 40, 119, 120]] - np.array(expected)).max() <= 1


def test_a_transparent_background_gives_straight_alpha(screen):
    view = ball(screen, WALL, background=(0.2, 0.2, 0.2, 0.0))
    picture = screen.picture(
        WALL, frame_of(view, WALL, overlay=(Box((0, 0, 240, 240), (1.0, 0.5, 0.0, 0.5)),))
    )
    assert (picture[80, 5, 3], picture[45, 80, 3]) == (0, 255)
    assert picture[5, 5].tolist() == pytest.approx([255, 128, 0, 128], abs=2)


def test_an_atom_and_its_label_reach_onto_the_next_tile(screen):
    tiled = mosaic_wall((160, 90), [(0, 0, 83, 90), (83, 0, 77, 41), (83, 41, 77, 49)])
    label = screen.typeface.text("H", (0, 73), 200, (0.0, 1.0, 0.0, 1.0), align="center")
    for x in (-1, 1):  # The second time, the same text has moved.
        at = (x, 3, 20)
        hidden = Tag((0, 0, 900), label)
        frame = frame_of(ball(screen, WALL, at, tags=(Tag(at, label), hidden)), WALL)
        whole = screen.picture(WALL, frame).astype(int)
        letter = whole[..., 1] - whole[..., 0] > 100
        assert middle(letter) == pytest.approx(middle(whole[..., 0] > 20), abs=1)
        assert letter[:41, 83:].any() and letter[41:, 83:].any()
        assert np.abs(screen.picture(tiled, frame) - whole).max() <= 2


def test_a_pick_finds_the_topmost_pane_and_leaves_the_picture(screen):
    (under,) = frame_of(ball(screen, WALL), WALL).panes
    cover = DrawnPane(name="chart", rect=(0, 0, 960, 1080), eye_mm=WALL.viewer_mm)
    frame = Frame(panes=(cover, under, cover))
    before = screen.show(WALL, frame)["r0c0"]
    assert screen.pick(frame, "r0c0", (82, 45)).pane == 1
    assert screen.pick(frame, "r0c0", (78, 45)) is screen.pick(frame, "r0c0", (150, 45)) is None
    assert np.array_equal(screen.pixels()["r0c0"], before)


def eye_pictures(stereo, tiles):
    """What each eye gets, as brightness at the tile's full size."""
    first, *others = (tile[..., :3].astype(int) for tile in tiles.values())
    grey = first[..., 1]
    return {
        "side_by_side": lambda: [half.repeat(2, axis=1) for half in np.hsplit(grey, 2)],
        "top_bottom": lambda: [half.repeat(2, axis=0) for half in np.vsplit(grey, 2)],
        "interlaced": lambda: [grey[start::2].repeat(2, axis=0) for start in (0, 1)],
        "anaglyph": lambda: [first[..., 0], first[..., 2]],
        "per_tile": lambda: [grey, others[0][..., 1]],
    }[stereo]()


@pytest.mark.parametrize("stereo", ["side_by_side", "top_bottom", "interlaced", "anaglyph", "per_tile"])
@pytest.mark.parametrize("swapped", [False, True])
def test_each_eye_sees_an_atom_where_its_ray_meets_the_glass(screen, stereo, swapped):
    names = ["r0c0-left", "r0c0-right"] if stereo == "per_tile" else ["r0c0"]
    wall = grid_wall(
        stereo=stereo, viewer_mm=[0, 0, 300], trim={name: {"swap_eyes": swapped} for name in names}
    )
    mark = replace(screen.typeface.text("R", (1700, 200), 200, WHITE), eye="right")
    frame = frame_of(ball(screen, wall, (0, 10, 100)), wall, half_eyes_mm=(30.0, 0.0, 0.0), overlay=(mark,))
    left, right = eye_pictures(stereo, screen.show(wall, frame))[:: -1 if swapped else 1]
    # A third of the way to the eye: 15 mm up, and 15 mm to the side of the other eye.
    assert middle(left > 20) == pytest.approx((95, 30), abs=1.5)
    assert middle(right[:, :130] > 20) == pytest.approx((65, 30), abs=1.5)
    assert right[:, 130:].any()


@pytest.mark.parametrize("gamma", [1.8, 2.2])
def test_overlapping_projectors_add_up_to_even_light(screen, gamma):
    wall = grid_wall(2, 2, gap=(-40, -30), blend=True, gamma=gamma)
    frame = Frame(background=(0.8, 0.8, 0.8, 1.0))
    light = np.zeros((150, 280))
    for name, pixels in screen.show(wall, frame).items():
        left, top = (round(value) for value in wall.tile(name).canvas_rect_mm[:2])
        light[top : top + 90, left : left + 160] += (share := (pixels[..., 0] / 204) ** gamma)
    assert light == pytest.approx(np.ones_like(light), abs=0.02)
    ramp = share[-1]
    assert ramp[0] < 0.001 and ramp[40] == 1 and np.diff(ramp).min() >= 0 and np.diff(ramp).max() < 0.07
    for pasted in (wall, split(wall, 50)):
        assert np.abs(screen.picture(pasted, frame)[..., 0] - 204.0).max() <= 1


def test_trim_scales_the_light_of_its_tile_only(screen):
    wall = grid_wall(2, trim={"r0c1": {"brightness": 0.5, "color": [1, 0.8, 0.4]}})
    tiles = screen.show(wall, Frame(overlay=(Box((0, 0, *canvas_points(wall)), WHITE),)))
    assert (tiles["r0c0"] == 255).all()
    assert (tiles["r0c1"][40, 80, :3] / 255) ** 2.2 == pytest.approx([0.5, 0.4, 0.2], abs=0.005)


def test_a_tile_too_large_for_the_gpu_is_named(screen):
    wide = screen.describe()["largest_texture"] + 1
    with pytest.raises(InputError, match=f"Tile r0c0 has {wide} × 90 pixels"):
        screen.show(replace(WALL, tiles=(replace(WALL.tiles[0], pixels=(wide, 90)),)), Frame())
