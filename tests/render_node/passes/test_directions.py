"""Occlusion by `directions` against brute-force rays."""

from itertools import pairwise

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.stats import qmc

from molwall.protocol.frame import Ball, Shading
from molwall.protocol.refinement import REST_SAMPLES
from molwall.scene.shading import Light, Occlusion
from molwall.wall.layouts import single_tile
from render_node.passes import depth_maps
from render_node.passes.cells import cell_camera
from render_node.passes.directions import sky_directions
from render_node.pipeline import Renderer
from tests.support.scenes import PLAIN, frame_of, globule, studio, view_of
from tests.support.sunlight import Seen, linear_light

WALL = single_tile((200, 160))
ATOMS = np.round(np.random.default_rng(2).normal(0, 3.2, (45, 3)), 2)
SKY = replace(PLAIN, ao=Occlusion(method="directions"), light=Light(intensity=0, ambient=0.8))


def view(layer, **more):
    return view_of([layer], WALL, **{"span": 20, "radius": 16, "shading": SKY, **more})


def picture(view, renderer=None, **more):
    return studio().picture(frame_of(view, WALL, **more), WALL, renderer).astype(int)


def even_directions(count):
    heights, turns = qmc.Sobol(2, seed=0).random(count).T
    radii, angles = np.sqrt(1 - (2 * heights - 1) ** 2), 2 * np.pi * turns
    return np.stack([radii * np.cos(angles), radii * np.sin(angles), 2 * heights - 1], axis=1)


class SkyProbe:
    """A last pass that keeps, for each sample, the pixels of the cells and the share of the sky they see."""

    name = "probe"

    def __init__(self):
        self.samples = []

    def wanted(self, job):
        return True

    def reach(self, job):
        return 0

    def run(self, job):
        cells = cell_camera(job)
        x, y = np.meshgrid(*(np.arange(side) for side in cells.region.size))
        hidden = job.uniforms["occlusion_image"].read()[y, x, 3] / 255
        columns, rows = (
            (at + cells.region[i]) * cells.stride + cells.phase[i] for i, at in enumerate((x, y))
        )
        inside = (columns >= 0) & (columns < 200) & (rows >= 0) & (rows < 160)
        self.samples.append((159 - rows[inside], columns[inside], (0.8 - hidden[inside]) / 0.55))


def errors_against_rays(atoms, radii, **more):
    """The mean error in the open share of the sky: in motion, and finished."""
    seen_from = view(studio().assets.spheres(atoms, radii), turn=(20, 50, 0), **more)
    seen = Seen(seen_from, WALL, atoms, radii, among=np.random.default_rng(1).random((160, 200)) < 0.1)
    directions = even_directions(256)
    cosines = np.maximum(seen.normals @ directions.T, 0)
    reached = np.transpose([seen.sees(direction) for direction in directions])
    expected = seen.image((cosines * reached).sum(axis=1) / cosines.sum(axis=1))
    assert expected[seen.covered].std() > 0.1

    renderer, probe = Renderer(studio().assets), SkyProbe()
    renderer.passes.append(probe)
    picture(seen_from, renderer, refinement=REST_SAMPLES)
    renderer.close()
    errors, known = [], seen.covered
    for count in (1, 1 + REST_SAMPLES):
        total, taken = np.zeros((2, *expected.shape))
        for rows, columns, shares in probe.samples[:count]:
            total[rows, columns] += shares
            taken[rows, columns] += 1
        known = known & (taken > 0)
        errors.append(np.abs(total[known] / taken[known] - expected[known]).mean())
    return errors


def test_the_open_share_of_atoms_is_that_of_rays():
    assert max(errors_against_rays(ATOMS, 1.7)) < 0.05


def test_it_improves_at_rest(monkeypatch):
    """On large balls, where the blur matters little beside the number of directions."""
    # So that every sample's cells show the same pixels.
    monkeypatch.setattr("render_node.passes.cells.jitter", lambda sample: (0.0, 0.0))
    moving, finished = errors_against_rays(ATOMS[:7] * 5, 10.0, span=70, radius=60)
    assert finished < 0.6 * moving


def test_later_samples_fill_the_gaps_between_directions():
    sets = np.array([sky_directions(20, sample) for sample in range(1 + REST_SAMPLES)])
    assert np.linalg.norm(sets.mean(axis=1), axis=1).max() < 0.05
    first, finished = (
        np.arccos((even_directions(256) @ taken.reshape(-1, 3).T).max(axis=1)).mean()
        for taken in (sets[0], sets)
    )
    assert finished < 0.5 * first


def test_a_buried_pocket_is_dark_whatever_the_view():
    """A ball in a cup with a narrow mouth, which no method that reads the picture's depth can judge."""
    shell = np.array(sky_directions(400, 0)) * 9
    atoms = np.round(np.vstack([(0, 0, 0), shell[shell[:, 2] < 7.8]]), 2)
    light = []
    for kept, turn in ((atoms[:1], 0), (atoms, 0), (atoms, 12), (atoms, -12)):
        turned = view(studio().assets.spheres(kept), turn=(0, turn, 0))
        light.append(linear_light(picture(turned, refinement=REST_SAMPLES))[77:83, 97:103].mean())
    assert max(light[1:]) < 0.25 * light[0]
    assert np.ptp(light[1:]) < 0.02 * light[0]


def test_rest_comes_without_a_pop():
    seen = view(studio().assets.spheres(globule(1200)), span=40, radius=25)
    # Over blocks, since smoother edges are what rest is for.
    steps = [
        picture(seen, refinement=step)[..., 1].reshape(40, 4, 50, 4).mean(axis=(1, 3))
        for step in range(1 + REST_SAMPLES)
    ]
    molecule = steps[-1] > 40
    for before, after in pairwise(steps):
        assert np.percentile(np.abs(after - before)[molecule], 99) < 10
        assert abs((after - before)[molecule].mean()) < 1.5


def test_turning_draws_no_map_and_moving_atoms_do(monkeypatch):
    assets, drawn, draw = studio().assets, [], depth_maps._draw
    monkeypatch.setattr(depth_maps, "_draw", lambda *given: drawn.append(given) or draw(*given))
    renderer = Renderer(assets)

    def at(turn, blend, renderer):
        layer = assets.spheres(ATOMS, motion=assets.motion(ATOMS, ATOMS[::-1], blend))
        return picture(view(layer, turn=(0, turn, 0)), renderer)

    cached = [at(turn, 0.0, renderer) for turn in (0, 17, 95)][-1]
    assert len(drawn) == 1
    at(95, 0.3, renderer)
    assert len(drawn) == 2
    renderer.close()
    joining = Renderer(assets)
    assert np.array_equal(cached, at(95, 0.0, joining))
    joining.close()


@pytest.mark.parametrize(
    ("seen", "more"),
    [
        ({}, {}),
        ({}, {"refinement": 2}),
        ({}, {"detail": 0.55}),
        ({"span": 9, "target": (0, 0, 12)}, {}),
        ({"cutaway": Ball((90.0, 0.0, 0.0), 120.0), "slab_mm": (-300.0, 250.0)}, {}),
    ],
)
def test_no_seams(seen, more):
    wall, shading = single_tile((331, 203)), Shading(ao=SKY.ao)
    layers = [studio().assets.spheres(globule(1200))]
    studio().assert_seamless(
        frame_of(view_of(layers, wall, radius=35, shading=shading, **seen), wall, **more)
    )
