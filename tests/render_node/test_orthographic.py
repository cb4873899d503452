"""The orthographic camera, strands of multiple bonds and arrows: against the ray caster, and across seams."""

import numpy as np
import pytest
from msgspec.structs import replace

from master.assets.arrows import ArrowEnds
from master.compose.arrows import with_arrows
from molwall.protocol.frame import Ball, Parallel, Shading
from molwall.protocol.shapes import Cylinders
from molwall.scene.shading import Contour, Occlusion, Outline, Shadows
from molwall.wall.layouts import single_tile
from render_node.pipeline import Renderer
from render_node.selftest import raycast
from render_node.view.camera import as_seen
from tests.render_node.styles.test_impostors import assert_agree
from tests.support.gbuffer import probed, read_gbuffer
from tests.support.scenes import PLAIN, frame_of, globule, studio, view_of

SMALL, WALL = single_tile((151, 97)), single_tile((331, 203))
FEW, MANY = globule(150), globule(2400)
PARALLEL = Parallel((0.0, 0.0, 0.0), WALL.viewer_mm)
EITHER = pytest.mark.parametrize("parallel", [None, PARALLEL], ids=["perspective", "orthographic"])


@pytest.fixture(scope="module")
def probing():
    renderer, probe = probed(studio().assets)
    yield renderer, probe
    studio()
    renderer.close()


def rays_of(view):
    (tile,), eye = SMALL.tiles, SMALL.viewer_mm
    return raycast.parallel_rays(tile, eye[2]) if view.parallel else (eye, raycast.pixel_rays(tile, eye))


def cast_rods(view, rods):
    """Each is a base, a tip, and the radius at each, in Å. Returns the distances."""
    scale = view.mm_per_angstrom
    entries = [
        raycast.cylinder_entries(
            *rays_of(view), *raycast.in_room(view, [base, tip]), wide * scale, end * scale
        )
        for base, tip, wide, end in rods
    ]
    return raycast.nearest(np.stack(entries, axis=-1))[1]


def assert_distances_agree(found, expected, scale):
    assert_agree(
        (np.isfinite(found) - 1, found), (np.isfinite(expected) - 1, expected), scale, within=0.02, strays=12
    )


def test_spheres_and_picks(probing):
    view = view_of([studio().assets.spheres(FEW, 1.5)], SMALL, span=25, turn=(20, 30, 0), parallel=PARALLEL)
    origins, rays = rays_of(view)
    expected = raycast.cast_spheres(origins, rays, raycast.in_room(view, FEW), 1.5 * view.mm_per_angstrom)
    assert_agree(read_gbuffer(*probing, view, SMALL)[:2], expected, view.mm_per_angstrom)
    frame = frame_of(view, SMALL)
    for row, column in np.random.default_rng(0).permutation(np.argwhere(expected[0] >= 0))[:8].tolist():
        hit = probing[0].pick(frame, frame.panes[0], SMALL, SMALL.tiles[0], SMALL.viewer_mm, (column, row))
        assert hit.slot == expected[0][row, column]
        assert hit.point_mm == pytest.approx(origins[row, column] - (0, 0, expected[1][row, column]), abs=0.2)


@EITHER
def test_arrows_that_travel_within_the_frame(probing, parallel):
    for seed in (0, 1):
        tails = np.random.default_rng(seed).integers(-6, 6, (5, 3)).astype(float)
        tips = tails + np.random.default_rng(seed).permutation([(8, 0, 6), (0, 6, 8), (6, -8, 0)] * 2)[:5]
        view = view_of([], SMALL, span=25, turn=(10, 20, 0), parallel=parallel)
        view = with_arrows(view, ArrowEnds(tails, tips), color="red", radius=0.4)
        necks = tips + (tails - tips) * 0.225
        rods = [*((t, n, 0.4, 0.4) for t, n in zip(tails, necks, strict=True))]
        rods += [(n, t, 1.05, 0.0) for n, t in zip(necks, tips, strict=True)]
        found = read_gbuffer(*probing, view, SMALL)[1]
        assert_distances_agree(found, cast_rods(view, rods), view.mm_per_angstrom)


def strands(points, rows, radius, **more):
    """Rows are two slots, a guide and a distance."""
    rows = np.array(rows)
    geometry = studio().assets.add(
        pairs=rows[:, :2].astype(np.uint32),
        guides=rows[:, 2].astype(np.uint32),
        asides=rows[:, 3].astype(np.float32),
    )
    return studio().assets.layer(Cylinders(geometry, radius, **more), points)


@EITHER
def test_strands_lie_in_the_plane_of_their_guide(probing, parallel):
    points = np.array([(-1.0, 0, 0), (1.0, 0, 0), (1.5, 0.6, 0.8)])
    layer = strands(points, [(0, 1, 2, 0.3), (0, 1, 2, -0.5)], 0.15, inset=0.1)
    view = view_of([layer], SMALL, span=2.5, turn=(-20, 25, 10), radius=3, parallel=parallel)
    moves = np.outer((0.3, -0.5), (0, 0.6, 0.8))
    rods = [(0.8 * points[0] + move, 0.8 * points[1] + move, 0.15, 0.15) for move in moves]
    assert_distances_agree(
        read_gbuffer(*probing, view, SMALL)[1], cast_rods(view, rods), view.mm_per_angstrom
    )


def test_strands_without_a_plane_stay_apart_from_any_side():
    layer = strands([(-1, 0, 0), (1, 0, 0)], [(0, 1, 0, 0.3), (0, 1, 0, -0.3)], 0.1)
    for turn in (0, 50, 90):
        view = view_of([layer], SMALL, span=3, turn=(turn, 0, 0), radius=3, background=(0, 0, 0, 0))
        column = studio().picture(frame_of(view, SMALL), SMALL)[:, 75, 3] > 127
        assert np.count_nonzero(np.diff(column)) == 4


def molecule(**more):
    assets = studio().assets
    return assets.spheres(MANY, metric=assets.metric(np.arange(len(MANY) // 8) % 5), **more)


def bonds():
    first = np.arange(len(MANY) - 2)
    return strands(MANY, np.column_stack([first, first + 1, first + 2, np.full(len(first), 0.3)]), 0.15)


def view(*layers, **more):
    settings = {"span": 45, "turn": (10, 25, 5), "radius": 30, "parallel": PARALLEL, **more}
    return view_of(layers or [molecule()], WALL, **settings)


VIEWS = {
    "outlines": lambda: view(shading=Shading(outline=Outline(thickness=12))),
    "hemisphere, close up": lambda: view(span=9, shading=Shading(ao=Occlusion(method="hemisphere"))),
    "contours and shadows": lambda: view(
        shading=Shading(contour=Contour(enabled=True, width=8), shadows=Shadows(enabled=True))
    ),
    "cuts": lambda: view(slab_mm=(-300.0, 250.0), cutaway=Ball((90.0, 0.0, 0.0), 120.0)),
    "strands": lambda: view(bonds()),
    "strands in perspective": lambda: view(bonds(), parallel=None),
    "arrows": lambda: with_arrows(view(), ArrowEnds(MANY[::60], 1.6 * MANY[::60]), color="gold", radius=0.5),
}


@pytest.mark.parametrize("name", VIEWS)
def test_no_seams(name):
    studio().assert_seamless(frame_of(VIEWS[name](), WALL))


@pytest.mark.parametrize("method", ["lines", "directions"])
def test_it_looks_as_a_distant_eye_sees_it(method):
    """So light, occlusion, fog and lines have the same strength as in perspective."""
    shading = Shading(ao=Occlusion(method=method), contour=Contour(enabled=True))
    far = replace(WALL, viewer_mm=(0.0, 0.0, 100_000.0))
    distant = view_of([molecule()], far, span=45, turn=(10, 25, 5), radius=30, shading=shading)
    expected = studio().picture(frame_of(distant, far), far).astype(int)
    assert np.abs(studio().picture(frame_of(view(shading=shading), WALL), WALL) - expected).mean() < 1.5


def test_culling_changes_no_pixel():
    frame, plain = frame_of(view(span=20), WALL), Renderer(studio().assets, culling=False)
    expected = studio().picture(frame, WALL, plain)
    plain.close()
    for _ in range(2):
        assert np.array_equal(studio().picture(replace(frame), WALL), expected)


def test_two_eyes_see_depth_and_tags_stay_on_their_atoms():
    ball = view_of(
        [studio().assets.spheres([(3, 2, 10)], 1)],
        WALL,
        shading=PLAIN,
        parallel=PARALLEL,
        background=(0, 0, 0, 0),
    )
    frame, (tile,), columns = frame_of(ball, WALL), WALL.tiles, []
    for aside in (-300.0, 300.0):
        eye = (aside, 0.0, WALL.viewer_mm[2])
        cover = studio().renderer.draw(frame, frame.panes[0], WALL, tile, eye).texture.read()[:203, :331, 3]
        columns.append(cover.sum(axis=0) @ (np.arange(331) + 0.5) / cover.sum())
        x, _, z = as_seen(ball, eye, raycast.in_room(ball, [(3, 2, 10)]))[0]
        assert (z, 165.5 + x * 0.203) == pytest.approx((0, columns[-1]), abs=0.3)
    assert columns[0] > columns[1] + 10, "what is before the wall is seen crossed"
