"""Translucent layers against sorted blending of the ray caster's hits."""

from itertools import permutations

import numpy as np
import pytest
from msgspec.structs import replace

from molwall.protocol.frame import Ball, Shading
from molwall.scene.shading import Contour, Occlusion, Outline, Shadows
from molwall.wall.layouts import single_tile
from render_node.selftest.raycast import cast_spheres, in_room, pixel_rays
from tests.support.scenes import BACKGROUND, PLAIN, frame_of, globule, studio, view_of

WALL = single_tile((160, 120))
RADIUS = 4.0
# They pass through one another, so no order of whole layers is right.
CLOUDS = np.round(np.random.default_rng(3).uniform(-6, 6, (4, 5, 3)), 2)
COLORS = ((230, 60, 60), (60, 220, 90), (70, 110, 240), (240, 230, 90))
OPACITIES = (0.3, 0.55, 0.8, 1.0)


def cloud(index, opacity=None):
    opacity = OPACITIES[index] if opacity is None else opacity
    return studio().assets.spheres(
        CLOUDS[index], RADIUS, colors=COLORS[index], opacity=opacity, name=str(index)
    )


def picture(layers, **more):
    view = view_of(layers, WALL, **{"span": 24, "radius": 16, "shading": PLAIN, **more})
    return studio().picture(frame_of(view, WALL, antialias=1), WALL).astype(float)


def hits(index):
    """Distance and cover of a layer's nearest surface."""
    view, eye = view_of([], WALL, span=24), np.array(WALL.viewer_mm)
    rays, centers = pixel_rays(WALL.tiles[0], eye), in_room(view, CLOUDS[index])
    radius = RADIUS * view.mm_per_angstrom
    found, distances = cast_spheres(eye, rays, centers, radius)
    normals = (eye + np.where(found < 0, 0, distances)[..., None] * rays - centers[found]) / radius
    thickness = 1 / np.maximum(-(normals * rays).sum(-1), 1 / 3)
    return distances, np.where(found < 0, 0, 1 - (1 - OPACITIES[index]) ** thickness)


@pytest.mark.parametrize("indices", [(0,), (1, 3), (0, 1, 2), (0, 1, 2, 3)])
@pytest.mark.parametrize("background", [BACKGROUND, (1.0, 1.0, 1.0, 0.0)])
def test_skins_blend_in_order_of_depth(indices, background):
    distances, covers = np.moveaxis([hits(index) for index in indices], 1, 0)
    solids = np.array([picture([cloud(index, 1.0)]) for index in indices])
    expected = np.broadcast_to(255 * background[3] * np.array((*background[:3], 1)), solids[0].shape)
    for rank in np.argsort(-distances, axis=0):
        rows, columns = np.indices(rank.shape)
        cover = covers[rank, rows, columns][..., None]
        expected = expected * (1 - cover) + solids[rank, rows, columns] * cover
    errors = np.abs(picture(map(cloud, indices), background=background) - expected).max(axis=2)
    assert (errors > 3).sum() <= 5


def test_the_order_of_layers_changes_nothing():
    twin = replace(cloud(0), name="twin", colors=cloud(1).colors)
    first, *others = (picture([*order, cloud(3)]) for order in permutations([cloud(0), twin, cloud(2)]))
    assert all(np.array_equal(first, other) for other in others)


def test_a_layer_fades_without_a_jump_at_either_end():
    solid, lit = cloud(3), Shading(contour=Contour(enabled=True, width=12))
    for nearly, end in ((0.999, 1.0), (0.001, 0.0)):
        one, other = (picture([solid, cloud(0, opacity)]) for opacity in (nearly, end))
        assert np.abs(one - other).max() <= 2
    one, other = (picture([cloud(0, opacity)], shading=lit) for opacity in (0.999, 1.0))
    assert np.abs(one - other).max() <= 2


def test_a_ghost_shows_what_is_inside_however_many_atoms_deep():
    assets = studio().assets
    ghost = assets.spheres(globule(2400), opacity=0.3, name="ghost")
    core = assets.spheres([(0, 0, 0)], 3.0, colors=(255, 0, 0))
    red, green = picture([ghost, core], span=60, radius=30)[58:62, 78:82, :2].mean(axis=(0, 1))
    assert red - green > 100


def test_a_pick_goes_through_a_ghost_to_a_solid():
    assets = studio().assets
    layers = assets.spheres([(0, 0, 0)], 8.0, opacity=0.4, name="ghost"), assets.spheres([(0, 0, 0)], 2.0)
    frame = frame_of(view_of(layers, WALL, span=24), WALL)
    picked = [
        studio().renderer.pick(frame, frame.panes[0], WALL, WALL.tiles[0], WALL.viewer_mm, (column, 60))
        for column in (80, 105, 150)
    ]
    assert [hit and hit.layer for hit in picked] == [1, 0, None]


@pytest.mark.parametrize("more", [{}, {"refinement": 2}, {"detail": 0.55}])
def test_no_seams(more):
    assets, atoms = studio().assets, globule(1200)
    pairs = np.arange(len(atoms) - 1)[:, None] + (0, 1)
    layers = (
        assets.spheres(atoms, opacity=0.4, name="ghost", metric=assets.metric(np.arange(150) % 5)),
        assets.cylinders(atoms + 2, pairs, opacity=0.7, name="sticks"),
        cloud(3),
    )
    shading = Shading(
        outline=Outline(thickness=12),
        contour=Contour(enabled=True, width=12),
        shadows=Shadows(enabled=True),
        ao=Occlusion(method="directions" if more else "lines"),
    )
    wall = single_tile((331, 203))
    view = view_of(layers, wall, radius=28, shading=shading, cutaway=Ball((90.0, 0.0, 0.0), 120.0))
    studio().assert_seamless(frame_of(view, wall, **more))
