import mrcfile
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF
from msgspec.structs import replace
from scipy import ndimage

from master.assets.density.style import density_shapes
from master.sources.spec import opened
from molwall.protocol.frame import Ball
from molwall.scene.shapes import DensityMap
from molwall.wall.layouts import single_tile
from tests.support.scenes import PLAIN, frame_of, studio, view_of
from tests.support.styled import AtOnce, Molecule, covered, hit_at

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
WALL = single_tile((331, 203))
SPAN = 24
MM = WALL.height_mm / SPAN
CLEAR = {"background": (0.0, 0.0, 0.0, 0.0), "shading": PLAIN}
PART = "resid 13-30"


@pytest.fixture(scope="module")
def kinase():
    return Molecule(studio().assets, PSF, DCD)


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    """Makes layers of a map that is a hollow ball at the origin, from 4 to 8 Å."""
    radii = np.linalg.norm(np.indices((33, 33, 33)) - 16, axis=0) * 0.75
    values = np.exp(-((radii - 6) ** 2) / 8).astype(np.float32)
    path = tmp_path_factory.mktemp("map") / "shell.mrc"
    with mrcfile.new(path, values) as file:
        file.voxel_size, file.header.origin = 0.75, (-12, -12, -12)
    level = float((np.exp(-0.5) - values.mean()) / values.std())

    def layer(opacity=1.0, **settings):
        assets = studio().assets
        ((shape, _),) = density_shapes(opened(path), DensityMap(level=level, **settings), AtOnce(assets))
        return assets.layer(shape, np.zeros((1, 3)), opacity=opacity)

    return layer


def framed(layers, **view):
    return frame_of(view_of(layers, WALL, span=SPAN, radius=25, **view), WALL, antialias=1)


@pytest.mark.parametrize(
    ("opacity", "cuts"),
    [(1, {}), (0.5, {}), (1, {"slab_mm": (-500, 60), "cutaway": Ball((0, 0, -50), 60)})],
    ids=["solid", "translucent", "cut"],
)
def test_no_seams_in_a_moving_surface(kinase, opacity, cuts):
    layers = kinase.layers(
        {"style": "surface", "select": PART, "opacity": opacity},
        blend=0.4,
        metric=lambda _: studio().assets.metric(1 + np.arange(18) % 4),
    )
    studio().assert_seamless(framed(layers, target=kinase.center(PART), **cuts))


@pytest.mark.parametrize(
    "settings",
    [{}, {"opacity": 0.5}, {"style": "mesh", "line_width": 6}],
    ids=["solid", "translucent", "mesh"],
)
def test_no_seams_in_a_map(shell, settings):
    studio().assert_seamless(framed([shell(**settings)], turn=(20, 30, 0)))


def test_a_cut_is_capped_where_it_is_inside_and_open_over_a_cavity(shell):
    frame = framed([shell()], slab_mm=(-1000, 0))
    assert hit_at(framed([shell()]), WALL, (0, 0, 0)).point_mm[2] / MM == pytest.approx(8, abs=0.05)
    assert hit_at(frame, WALL, (0, 0, 0)).point_mm[2] / MM == pytest.approx(-4, abs=0.05)
    for place in ((4.4, 0, 0), (0, -6, 0), (-7.6, 0, 0)):
        assert hit_at(frame, WALL, np.multiply(place, MM)).point_mm[2] / MM == pytest.approx(0, abs=0.01)
    assert hit_at(frame, WALL, (8.4 * MM, 0, 0)) is None


def test_a_net_can_be_seen_through_and_its_lines_are_as_wide_as_asked(shell):
    solid, thin, thick = (
        covered(studio().picture(framed([layer], turn=(20, 30, 0), slab_mm=(5 * MM, 1000), **CLEAR), WALL))
        for layer in (shell(), shell(style="mesh", line_width=2), shell(style="mesh", line_width=4))
    )
    assert thin.sum() < 0.3 * solid.sum() and not (thin & ~ndimage.binary_dilation(solid, iterations=2)).any()
    assert thick.sum() / thin.sum() == pytest.approx(2, rel=0.15)


def test_a_surface_takes_the_colour_and_the_name_of_its_nearest_atom(kinase):
    layers = kinase.layers({"style": "surface", "select": PART, "color": "element"})
    frame = framed(layers, target=kinase.center(PART), **CLEAR)
    picture, structure = studio().picture(frame, WALL), kinase.summary.structure
    centers = kinase.positions()[kinase.atoms] - kinase.center(PART)
    red = np.argwhere(picture[..., 0].astype(int) > 3 * picture[..., 1:3].astype(int).max(axis=2))
    assert len(red) > 200
    for row, column in red[:: len(red) // 12].tolist():
        hit = studio().renderer.pick(
            frame, frame.panes[0], WALL, WALL.tiles[0], WALL.viewer_mm, (column, row)
        )
        gaps = np.linalg.norm(centers - np.divide(hit.point_mm, MM), axis=1) - structure.radii[kinase.atoms]
        assert hit.slot == gaps.argmin() and structure.elements[kinase.atoms[hit.slot]] == "O"


def test_between_frames_a_surface_moves_with_its_atoms(kinase):
    (layer,) = kinase.layers({"style": "surface", "select": PART})
    here, center = kinase.positions()[kinase.atoms], kinase.center(PART)
    # From wholly outside the picture, so that culling must allow for the move.
    moving = replace(layer, motion=studio().assets.motion(here, here + np.array([200, 0, 0]), 0.5))
    still = studio().picture(framed([layer], target=center), WALL)
    moved = studio().picture(framed([moving], target=center + np.array([100, 0, 0])), WALL)
    assert still.std() > 20 and np.mean(np.abs(still.astype(int) - moved) > 8) < 0.002
