"""A wall of tiles equals one large render."""

import numpy as np
import pytest
from msgspec.structs import replace

from molwall.protocol.frame import Ball, Shading
from molwall.scene.shading import Occlusion, Outline
from molwall.wall.layouts import single_tile
from tests.support.scenes import cut_up, frame_of, globule, studio, view_of

WALL = single_tile((331, 203))
ATOMS = globule(2400)
RANDOM = np.random.default_rng(0)
COLORS = RANDOM.integers(90, 255, (len(ATOMS), 3))
BOLD = Shading(outline=Outline(thickness=12))


def molecule(per="residue", **more):
    assets = studio().assets
    classes = np.arange(len(ATOMS) if per == "atom" else len(ATOMS) // 8) % 5
    return assets.spheres(ATOMS, colors=COLORS, metric=assets.metric(classes, per), **more)


def view(*layers, **more):
    settings = {"span": 45, "turn": (10, 25, 5), "radius": 30, "shading": BOLD, **more}
    return view_of(layers or [molecule()], WALL, **settings)


def sticks():
    pairs = np.arange(len(ATOMS) - 1)[:, None] + (0, 1)
    return studio().assets.cylinders(ATOMS, pairs, colors=COLORS), molecule(radius_scale=0.25)


def glowing():
    return molecule(glow=studio().assets.add(glow=(np.arange(len(ATOMS)) % 400 < 30).astype(np.uint8)))


def lit_by(method, **more):
    return view(shading=replace(BOLD, ao=Occlusion(method=method)), **more)


FRAMES = {
    "lines": lambda: frame_of(view(), WALL),
    "hemisphere": lambda: frame_of(lit_by("hemisphere"), WALL),
    "lines, close up": lambda: frame_of(lit_by("lines", span=9, target=(0, 0, 16), turn=(0, 0, 0)), WALL),
    "hemisphere, close up": lambda: frame_of(
        lit_by("hemisphere", span=9, target=(0, 0, 16), turn=(0, 0, 0)), WALL
    ),
    "from inside": lambda: frame_of(view(span=4), WALL),
    "small, in a corner of the tiles": lambda: frame_of(
        view(span=400, target=(120, 0, 0), turn=(0, 0, 0)), WALL
    ),
    "atom outlines": lambda: frame_of(view(molecule("atom"), span=25), WALL),
    "sticks": lambda: frame_of(view(*sticks()), WALL),
    "glow": lambda: frame_of(view(glowing()), WALL),
    "cuts": lambda: frame_of(view(slab_mm=(-300.0, 250.0), cutaway=Ball((90.0, 0.0, 0.0), 120.0)), WALL),
    "at rest": lambda: frame_of(view(), WALL, refinement=3),
    "four samples": lambda: frame_of(view(), WALL, antialias=4),
    "less detail": lambda: frame_of(view(), WALL, detail=0.62),
    "cross-fade": lambda: frame_of([view(weight=0.3), view(*sticks(), weight=0.7)], WALL),
}


@pytest.mark.parametrize("name", FRAMES)
def test_no_seams(name):
    studio().assert_seamless(FRAMES[name]())


def test_tiles_narrower_than_the_reach_of_occlusion():
    """Here 8 Å is 180 pixels."""
    studio().assert_seamless(FRAMES["lines, close up"](), columns=(140, 151, 170, 171), rows=(90, 103))


def test_a_large_wall_with_wide_lines_and_cells():
    wall = single_tile((301, 1601))
    frame = frame_of(view_of([molecule()], wall, span=45, radius=30, shading=BOLD), wall)
    studio().assert_seamless(frame, (301, 1601), columns=(149,), rows=(613, 1000))


def test_panes_meet_without_gap_or_overlap_on_any_tile():
    frame = frame_of(view(), WALL)
    (pane,), width = frame.panes, frame.panes[0].rect[2]
    rects = [
        (0, 0, width / 3, 1080),
        (width / 3, 0, width * 2 / 3, 400),
        (width / 3, 400, width * 2 / 3, 680),
    ]
    parted = replace(frame, panes=tuple(replace(pane, name=str(rect), rect=rect) for rect in rects))
    assert np.array_equal(studio().assert_seamless(parted), studio().picture(frame, WALL))
    images = [studio().renderer.draw(parted, part, WALL, WALL.tiles[0], pane.eye_mm) for part in parted.panes]
    assert sum(image.rect[2] * image.rect[3] for image in images) == 331 * 203


def test_the_check_notices_a_missing_guard_band(monkeypatch):
    for step in studio().renderer.passes:
        if step.name == "occlusion":
            monkeypatch.setattr(step, "reach", lambda job: 0)
    with pytest.raises(AssertionError, match="pixels differ"):
        studio().assert_seamless(frame_of(view(shading=Shading()), WALL))


def test_gaps_hide_what_is_behind_them():
    frame, wall = FRAMES["lines"](), cut_up(WALL, (160, 167), ())
    whole = studio().picture(frame, WALL)
    assert np.array_equal(studio().tile(frame, wall, wall.tiles[2]), whole[:, 167:])


def test_light_and_fog_are_continuous_round_a_corner():
    front = single_tile((200, 200)).tiles[0]
    side = replace(
        front,
        name="side",
        lower_left_mm=front.lower_right_mm,
        lower_right_mm=(500.0, -500.0, 1000.0),
        upper_left_mm=(500.0, 500.0, 0.0),
        canvas_rect_mm=(1000.0, 0.0, 1000.0, 1000.0),
    )
    cave = replace(WALL, tiles=(front, side), canvas_mm=(2000.0, 1000.0), viewer_mm=(0.0, 0.0, 600.0))
    ball = studio().assets.spheres([(10, 0, 0)], 5.0)
    seen = view_of([ball], cave, span=20, fog_mm=(300.0, 900.0), shading=Shading(ao=Occlusion(enabled=False)))
    picture = studio().picture(frame_of(seen, cave), cave).astype(int)[70:130, :, :3]
    assert np.ptp(picture[:, 199]) > 30
    assert np.abs(picture[:, 199] - picture[:, 200]).max() <= 3
