"""Samples, fades and caches."""

import numpy as np
import pytest
from msgspec.structs import replace

from molwall.protocol.frame import Shading
from molwall.protocol.refinement import last_step
from molwall.scene.shading import Light
from molwall.wall.layouts import single_tile
from render_node.pipeline import Renderer
from render_node.selftest import raycast
from tests.support.scenes import PLAIN, frame_of, globule, studio, view_of

WALL = single_tile((120, 90))
ATOMS = globule(1200)


def molecule(**more):
    assets = studio().assets
    layer = assets.spheres(ATOMS, metric=assets.metric(np.arange(150) % 5))
    return view_of([layer], WALL, **{"span": 45, **more})


def picture(views, renderer=None, **more):
    return studio().picture(frame_of(views, WALL, **more), WALL, renderer).astype(int)


@pytest.fixture
def fresh():
    renderer = Renderer(studio().assets)
    yield renderer
    renderer.close()


def test_alpha_approaches_the_true_cover_as_samples_are_added():
    atoms = ATOMS[::40]
    view = view_of([studio().assets.spheres(atoms)], WALL, span=40, background=(1.0, 1.0, 1.0, 0.0))
    centers, offsets = raycast.in_room(view, atoms), (np.mgrid[:8, :8].reshape(2, -1).T + 0.5) / 8 - 0.5
    rays = (raycast.pixel_rays(WALL.tiles[0], WALL.viewer_mm, offset) for offset in offsets)
    radius = 1.7 * view.mm_per_angstrom
    cover = np.mean(
        [raycast.cast_spheres(WALL.viewer_mm, each, centers, radius)[0] >= 0 for each in rays], axis=0
    )
    edge = (cover > 0) & (cover < 1)
    pictures = [
        picture(view, **more) for more in ({"antialias": 1}, {}, {"refinement": 8}, {"antialias": 32})
    ]
    none, filtered, at_rest, many = (np.sqrt(np.mean((p[..., 3] / 255 - cover)[edge] ** 2)) for p in pictures)
    assert filtered < 0.8 * none
    assert at_rest < 0.3 * none
    assert many < 0.8 * at_rest
    for pixels in pictures:
        assert (pixels[..., :3].max(axis=2) <= pixels[..., 3]).all(), "premultiplied, with none of the white"
        assert not pixels[0, 0].any()


def test_a_node_that_joins_at_rest_draws_what_the_others_show(fresh):
    view = molecule()
    steps = [picture(view, refinement=step) for step in range(last_step(frame_of(view, WALL)) + 1)]
    assert np.array_equal(picture(view, fresh, refinement=5), steps[5])
    assert np.array_equal(picture(view, fresh, refinement=len(steps) - 1), steps[-1])
    assert np.array_equal(picture(view, fresh, refinement=2), steps[2])
    assert np.abs(np.mean(steps[-1]) - np.mean(steps[0])) < 1, "rest changes no brightness"
    assert not np.array_equal(steps[-1], steps[0])


def test_a_step_at_rest_costs_one_sample_and_a_finished_picture_none(fresh, monkeypatch):
    view, runs = molecule(), []
    shade = next(step for step in fresh.passes if step.name == "shade")
    monkeypatch.setattr(shade, "run", lambda job, run=shade.run: (runs.append(job.sample), run(job)))
    for step in (1, 2, 3, 3, 3):
        picture(view, fresh, refinement=step)
    assert runs == [0, 1, 2, 3]
    assert not np.array_equal(
        picture(molecule(turn=(0, 9, 0)), fresh, refinement=3), picture(view, refinement=3)
    )


def test_a_cross_fade_is_the_weighted_mean_in_linear_colour():
    one, other = molecule(), molecule(turn=(0, 90, 0), background=(1.0, 1.0, 1.0, 1.0))
    first, second = (((picture(view)[..., :3] / 255 + 0.055) / 1.055) ** 2.4 for view in (one, other))
    expected = 255 * (1.055 * (0.75 * first + 0.25 * second) ** (1 / 2.4) - 0.055)
    faded = picture([replace(one, weight=0.75), replace(other, weight=0.25)])
    assert np.abs(faded[..., :3] - expected).max() < 2
    assert np.array_equal(picture([one, replace(other, weight=0.0)]), picture(one))


def test_less_detail_is_the_same_picture_but_softer():
    view = molecule(shading=PLAIN)
    full, half = picture(view), picture(view, detail=0.5)
    blocks = [each.reshape(9, 10, 12, 10, 4).mean(axis=(1, 3)) for each in (full, half)]
    assert np.abs(blocks[0] - blocks[1]).mean() < 1.5
    assert np.abs(np.diff(half, axis=1)).mean() < 0.9 * np.abs(np.diff(full, axis=1)).mean()


def test_software_and_gpu_paths_draw_the_same():
    renderer = Renderer(studio().assets, software=False)
    for turn in (0, 2, 4):
        view = molecule(turn=(0, turn, 0))
        assert (np.abs(picture(view, renderer) - picture(view)) > 1).sum() <= 4
    renderer.close()


@pytest.mark.parametrize(
    "view",
    [
        lambda assets: view_of([], WALL),
        lambda assets: view_of([assets.spheres(np.zeros((0, 3)))], WALL),
        lambda assets: view_of([assets.spheres(ATOMS, slots=[]), assets.cylinders(ATOMS, [])], WALL),
        lambda assets: view_of([assets.cylinders([(0, 0, 0), (0, 0, 0)], [(0, 1)])], WALL),
        lambda assets: molecule(target=(0, 0, -500)),
        lambda assets: molecule(target=(900, 0, 0)),
        lambda assets: molecule(slab_mm=(5000.0, 6000.0)),
    ],
    ids=["no layers", "no atoms", "no shapes", "no length", "behind the eye", "aside", "all cut"],
)
def test_nothing_to_see_is_the_background(view):
    assert (picture(view(studio().assets)) == (16, 20, 24, 255)).all()


def test_a_lamp_without_a_direction_shines_from_the_audience():
    nowhere, front = (molecule(shading=Shading(light=Light(direction=(0, 0, z)))) for z in (0, 1))
    assert np.array_equal(picture(nowhere), picture(front))


def test_playing_on_holds_no_more_on_the_gpu(fresh):
    assets, view, held = studio().assets, molecule(), []
    for frame in range(12):
        layer = replace(view.layers[0], motion=assets.motion(ATOMS + frame / 10))
        picture(replace(view, layers=(layer,)), fresh)
        held.append(len(fresh._gpu._kept))
    assert held[-1] == held[4]
    fresh.forget([layer.motion.first, layer.colors])
    assert len(fresh._gpu._kept) < held[-1]
    assert np.array_equal(picture(view, fresh), picture(view))
