"""Contours against the ray caster's silhouettes."""

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.ndimage import distance_transform_edt

from molwall.protocol.frame import Shading
from molwall.scene.shading import Contour
from molwall.wall.layouts import single_tile
from tests.support.scenes import PLAIN, frame_of, globule, studio, view_of
from tests.support.sunlight import Seen

WALL = single_tile((400, 540))
"""A point is half a pixel."""
RED = Contour(enabled=True, width=12, depth=8, color="#ff0000")


def inked(atoms, radii, contour=RED, wall=WALL, **more):
    """The sphere in each pixel, and how much of it is ink. The spheres are black."""
    layer = studio().assets.spheres(atoms, radii, colors=(0, 0, 0))
    shading = replace(PLAIN, contour=contour, light=replace(PLAIN.light, intensity=0))
    view = view_of([layer], wall, span=20, radius=40, shading=shading, background=(0, 0, 0, 0))
    picture = studio().picture(frame_of(view, wall, antialias=1, **more), wall)
    assert (picture[..., 3] >= picture[..., 0]).all(), "ink on nothing must carry its own alpha"
    return Seen(view, wall, atoms, radii).spheres, picture[..., 0] / 255


def mean_width(ink, shape):
    """Of the line round a disc."""
    return np.sqrt((shape.sum() + ink.sum()) / np.pi) - np.sqrt(shape.sum() / np.pi)


@pytest.mark.parametrize("width", [1.0, 5.0, 12.0])
def test_against_the_background_it_is_even_and_lies_outside(width):
    spheres, ink = inked([(0, 0, 0)], 4.0, replace(RED, width=width))
    expected = np.clip(width / 2 + 1 - distance_transform_edt(spheres < 0), 0, 1) * (spheres < 0)
    assert (np.abs(ink - expected) > 0.05).sum() < 20


def test_its_width_is_in_points_at_any_size_and_detail():
    for wall, detail in ((single_tile((200, 270)), 1.0), (WALL, 1.0), (WALL, 0.5)):
        spheres, ink = inked([(0, 0, 0)], 4.0, wall=wall, detail=detail)
        assert mean_width(ink, spheres == 0) * 1080 / wall.tiles[0].pixels[1] == pytest.approx(12, rel=0.1)


def test_it_widens_with_the_gap_up_to_the_full_width():
    widths = []
    for gap in (1, 2, 4, 9, 15):
        spheres, ink = inked([(0, 0, 0), (0, 0, -gap - 200)], (0.8, 200.0))
        widths.append(mean_width(ink, spheres == 0))
    assert 0 < widths[0] < 2
    assert (np.diff(widths[:4]) > 0.7).all()
    assert widths[3:] == pytest.approx([6, 6], abs=0.4)


def test_there_is_none_where_spheres_intersect():
    spheres, ink = inked([(-1.5, 0, 0), (1.5, 0, 0.5)], 3.0)
    assert set(spheres[230:310, 170:230].flat) == {0, 1}
    assert ink[230:310, 170:230].max() == 0


def test_a_line_never_covers_what_is_nearer_and_runs_up_to_a_junction():
    spheres, ink = inked([(-1.5, 0, 0), (2, 0, -9)], 3.0)
    assert ink[spheres == 0].max() < 0.25
    assert ink[(spheres != 0) & (distance_transform_edt(spheres != 0) < 4)].min() == 1


@pytest.mark.parametrize("more", [{}, {"refinement": 2}, {"detail": 0.55}])
def test_no_seams(more):
    wall = single_tile((201, 701))
    layers = [studio().assets.spheres(globule(1200))]
    view = view_of(layers, wall, span=60, target=(8, 0, 0), radius=35, shading=Shading(contour=RED))
    studio().assert_seamless(frame_of(view, wall, **more), (201, 701), columns=(90, 93), rows=(300,))
