"""Culling changes no pixel, whatever came before."""

import numpy as np
import pytest
from msgspec.structs import replace

from molwall.protocol.frame import Ball
from molwall.wall.layouts import single_tile
from render_node.passes.sieve import Sieve
from render_node.view import resources
from tests.support.gbuffer import probed
from tests.support.scenes import cut_up, frame_of, globule, studio, view_of

WALL = single_tile((320, 200))
ATOMS = globule(6000)
COLORS = np.random.default_rng(0).integers(60, 255, (len(ATOMS), 3))


@pytest.fixture(params=[True, False], ids=["software paths", "GPU paths"])
def compare(request):
    """Draws a frame with and without culling, and wants the same G-buffer and picture."""
    pair = [probed(studio().assets, software=request.param, culling=culling) for culling in (True, False)]

    def check(view, wall=WALL, tile=0):
        frame = frame_of(view, wall)
        culled, plain = (studio().tile(frame, wall, wall.tiles[tile], renderer) for renderer, _ in pair)
        assert np.array_equal(pair[0][1].surface, pair[1][1].surface)
        assert np.array_equal(pair[0][1].depth, pair[1][1].depth)
        assert np.array_equal(culled, plain)
        assert pair[0][1].surface.any()

    yield check
    for renderer, _ in pair:
        renderer.close()


def molecule(atoms=ATOMS, **more):
    return studio().assets.spheres(atoms, colors=COLORS[: len(atoms)], **more)


def test_slow_and_fast_turns_zooms_and_seeks(compare):
    random, layer = np.random.default_rng(1), molecule()
    for degrees in (0, 1, 2, 3, 90, 91, 270):
        compare(view_of([layer], WALL, span=70, turn=(0, degrees, 0)))
    for span in (300, 25, 6, 70):
        seek = molecule(ATOMS + random.normal(size=ATOMS.shape))
        for _ in range(2):
            compare(view_of([seek], WALL, span=span, turn=random.uniform(0, 4, 3)))


def test_atoms_as_small_as_pixels(compare):
    random = np.random.default_rng(2)
    for span in (160, 400, 1200):
        for degrees in (0, 2, 4, 90):
            moved = molecule(ATOMS + random.normal(scale=0.3, size=ATOMS.shape))
            compare(view_of([moved], WALL, span=span, turn=(0, degrees, 0)))


def test_far_off_axis(compare):
    wall = replace(cut_up(WALL, (150,), ()), viewer_mm=(-2500.0, 900.0, 700.0))
    for degrees in range(4):
        compare(view_of([molecule()], wall, span=90, turn=(degrees, 0, 0)), wall, tile=1)


def test_cuts(compare):
    for degrees in (0, 1, 2, 40):
        cuts = {"slab_mm": (-300.0, 150.0), "cutaway": Ball((0.0, 0.0, -50.0), 100.0)}
        compare(view_of([molecule()], WALL, span=70, turn=(0, degrees, 0), **cuts))


def test_ties_fall_the_same_way(compare):
    """Atoms come to lie exactly on others that are already marked, in the same layer and in another."""
    near, hidden = ATOMS[:1500], ATOMS[:1500] * 0.1
    for first, second in ((hidden, near), (near, near), (near, hidden), (near, near)):
        for _ in range(3):
            compare(view_of([molecule(np.vstack([first, second]))], WALL, span=50))
    for first, second in ((hidden, near), (near, near)):
        for _ in range(3):
            compare(view_of([molecule(first), molecule(second, name="other")], WALL, span=50))


@pytest.mark.parametrize("span", [60, 500], ids=["large atoms", "atoms as small as pixels"])
def test_most_of_a_globule_is_culled(monkeypatch, span):
    passed = []
    draw = Sieve.draw

    def counting(sieve):
        passed.append((sieve.marks.framebuffer.read()[..., 2] > 0).sum())
        draw(sieve)

    monkeypatch.setattr(Sieve, "draw", counting)
    for degrees in range(3):
        studio().picture(frame_of(view_of([molecule()], WALL, span=span, turn=(0, degrees, 0)), WALL), WALL)
    assert 0 < passed[-1] < len(ATOMS) / 2


@pytest.mark.parametrize("longest", [6 * 50, 6 * 64])
def test_a_draw_in_parts_equals_a_whole_one(monkeypatch, longest):
    """Cuts fall within ranges, between them and on their ends."""
    bonds = np.arange(len(ATOMS) - 1)[:, None] + (0, 1)
    layers = [molecule(radius_scale=0.7), studio().assets.cylinders(ATOMS, bonds, 0.9)]
    frame = frame_of(view_of(layers, WALL, span=25, target=(15, 0, 0), radius=40), WALL)
    monkeypatch.setattr(resources, "_SHORT_DRAW", 10**9)
    whole = studio().picture(frame, WALL)
    monkeypatch.setattr(resources, "_SHORT_DRAW", 0)
    monkeypatch.setattr(resources, "_LONGEST_PART", longest)
    assert np.array_equal(studio().picture(frame, WALL), whole)
