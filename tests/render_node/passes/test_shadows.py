"""Shadows against brute-force rays."""

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.ndimage import binary_erosion

from molwall.protocol.frame import Shading
from molwall.scene.shading import Light, Material, Shadows
from molwall.wall.layouts import single_tile
from render_node.passes import depth_maps
from tests.support.scenes import PLAIN, cut_up, frame_of, globule, studio, view_of
from tests.support.sunlight import Seen, linear_light

WALL = single_tile((300, 240))
ATOMS = np.round(np.random.default_rng(1).uniform(-7, 7, (40, 3)), 2)
LAMP = (-0.6, 0.3, 0.7)


def lamp_shares(layers, lamp=LAMP, *, softness=0.0, strength=1.0, frame=None, **more):
    """The view, and each pixel's light as a share of that with no shadows."""
    bare = replace(PLAIN, light=Light(direction=lamp, ambient=0), material=Material(specular=0))
    view = view_of(layers, WALL, **{"span": 20, "radius": 16, "shading": bare, **more})
    shaded = replace(bare, shadows=Shadows(enabled=True, softness=softness, strength=strength))
    with_shadows, without = (
        linear_light(studio().picture(frame_of(each, WALL, **{"antialias": 1, **(frame or {})}), WALL))
        for each in (replace(view, shading=shaded), view)
    )
    return view, with_shadows / np.maximum(without, 1e-6)


def assert_as_rays(view, shares, atoms, radii, lamp=LAMP, in_shadow=0.0):
    seen = Seen(view, WALL, atoms, radii)
    facing = seen.image(seen.normals @ lamp > 0.25)
    lit = seen.image(seen.sees(np.array(lamp)))
    assert ((shares > (1 + in_shadow) / 2) == lit)[facing].mean() > 0.96
    for part, share in ((lit, 1.0), (~lit, in_shadow)):
        inside = binary_erosion(facing & part, iterations=4)
        assert inside.sum() > 200
        assert np.percentile(np.abs(shares[inside] - share), 98) < 0.06


@pytest.mark.parametrize("lamp", [LAMP, (0.0, 1.0, 0.2), (1.0, 0.0, 0.0)])
@pytest.mark.parametrize("turn", [(0, 0, 0), (40, 110, 5)])
def test_shadows_fall_where_rays_are_blocked(lamp, turn):
    assert_as_rays(*lamp_shares([studio().assets.spheres(ATOMS)], lamp, turn=turn), ATOMS, 1.7, lamp)


def test_strength_is_the_share_that_is_taken():
    assert_as_rays(*lamp_shares([studio().assets.spheres(ATOMS)], strength=0.6), ATOMS, 1.7, in_shadow=0.4)


def test_they_follow_moving_atoms():
    assets, later = studio().assets, ATOMS[::-1]
    for blend in (0.05, 0.12):
        layer = assets.spheres(ATOMS, motion=assets.motion(ATOMS, later, blend))
        assert_as_rays(*lamp_shares([layer]), ATOMS + blend * (later - ATOMS), 1.7)


def test_an_atom_out_of_the_picture_casts_its_shadow():
    atoms, radii = np.array([(0, 0, -8), (-24, 12, 28)]), np.array([8.0, 2.5])
    view, shares = lamp_shares([studio().assets.spheres(atoms, radii)], radius=45)
    assert not (Seen(view, WALL, atoms, radii).spheres == 1).any()
    assert_as_rays(view, shares, atoms, radii)


def test_what_is_cut_away_or_translucent_casts_none():
    assets = studio().assets
    floor, caster = assets.spheres([(0, 0, -8)], 8.0), assets.spheres([(-12, 6, 14)], 2.5, name="caster")
    middle = np.s_[110:130, 140:160]
    assert lamp_shares([floor, caster], radius=25)[1][middle].max() < 0.02
    assert lamp_shares([floor, caster], radius=25, slab_mm=(-2000.0, 200.0))[1][middle].min() > 0.98
    assert lamp_shares([floor, replace(caster, opacity=0.5)], radius=25)[1][middle].min() > 0.98


@pytest.mark.parametrize("softness", [0.3, 0.6, 2.0])
@pytest.mark.parametrize("frame", [{}, {"antialias": "auto", "refinement": 8}, {"detail": 0.5}])
def test_softness_is_the_width_of_the_edge(softness, frame):
    """A ball's shadow on a nearly flat floor, which the lamp meets at 45°."""
    layer = studio().assets.spheres([(0, 0, -40), (-12, 0, 12)], (40.0, 4.0))
    _, shares = lamp_shares([layer], (-1.0, 0.0, 1.0), softness=softness, span=12, radius=24, frame=frame)
    outwards = np.maximum.accumulate(shares[120:, 148:152].mean(axis=1))
    dark, half, light = np.interp((0.1, 0.5, 0.9), outwards, np.arange(120) + 0.5) * 12 / 240
    assert half == pytest.approx(4.0, abs=0.15)
    assert light - dark == pytest.approx(softness, rel=0.2, abs=0.05)


@pytest.mark.parametrize("softness", [0.0, 0.6, 5.0])
def test_a_lone_sphere_does_not_shade_itself(softness):
    view, shares = lamp_shares([studio().assets.spheres([(0, 0, 0)])], softness=softness, span=5, radius=3)
    seen = Seen(view, WALL, [(0, 0, 0)], 1.7)
    assert shares[seen.image(seen.normals @ LAMP > 0.25)].min() > 0.97


def test_the_tiles_and_eyes_of_a_node_share_one_map(monkeypatch):
    drawn, draw = [], depth_maps._draw
    monkeypatch.setattr(depth_maps, "_draw", lambda *given: drawn.append(given) or draw(*given))
    wall, shading = cut_up(WALL, (150,), (120,)), Shading(shadows=Shadows(enabled=True))
    frame = frame_of(view_of([studio().assets.spheres(ATOMS + 1)], wall, shading=shading), wall)
    for tile in wall.tiles:
        for aside in (-32.0, 32.0):
            studio().renderer.draw(frame, frame.panes[0], wall, tile, (aside, *wall.viewer_mm[1:]))
    assert len(drawn) == 1


@pytest.mark.parametrize("more", [{}, {"refinement": 3}, {"detail": 0.55}])
@pytest.mark.parametrize("span", [45, 12])
def test_no_seams(more, span):
    wall, shading = single_tile((331, 203)), Shading(shadows=Shadows(enabled=True))
    layers = [studio().assets.spheres(globule(1200))]
    view = view_of(layers, wall, span=span, target=(0, 0, 8), radius=35, shading=shading)
    studio().assert_seamless(frame_of(view, wall, **more))
