import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF
from scipy.spatial import KDTree

from master.assets.surface.excluded import excluded_surface, grid_spacing, nearest_atoms
from tests.support.scenes import Assets, globule
from tests.support.styled import Molecule, enclosed_volume

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")


def probe_places(centers, radii, probe):
    """Brute force: many places where the probe touches an atom and enters none."""
    directions = np.random.default_rng(0).normal(size=(6000, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    places = (centers[:, None] + (radii + probe)[:, None, None] * directions).reshape(-1, 3)
    for center, radius in zip(centers, radii, strict=True):
        places = places[np.linalg.norm(places - center, axis=1) > radius + probe - 1e-6]
    return places


@pytest.mark.parametrize("probe", [0.0, 0.3, 1.4, 3.0])
def test_the_surface_is_where_a_rolling_probe_stops(probe):
    centers, radii = globule(40), np.random.default_rng(1).uniform(1.2, 1.9, 40)
    surface = excluded_surface(centers, radii, probe, grid_spacing(centers, radii))
    errors = KDTree(probe_places(centers, radii, probe)).query(surface.vertices)[0] - probe
    assert np.abs(errors).mean() < 0.08 and np.percentile(np.abs(errors), 99) < 0.25


def test_the_surface_is_closed_and_faces_outwards():
    centers, radii = globule(200), np.full(200, 1.7)
    surface = excluded_surface(centers, radii, 1.4, 0.5)
    edges = surface.corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).tolist()
    assert {(a, b) for a, b in edges} == {(b, a) for a, b in edges}
    assert enclosed_volume(surface.vertices, surface.corners) > 0
    tree = KDTree(centers)
    assert (
        np.mean(tree.query(surface.vertices + 0.2 * surface.normals)[0] > tree.query(surface.vertices)[0])
        > 0.999
    )


@pytest.mark.parametrize("count", [1, 2, 60])
def test_a_vertex_belongs_to_the_nearest_sphere(count):
    centers, radii = globule(60)[:count], np.random.default_rng(1).uniform(1.2, 1.9, count)
    vertices = excluded_surface(centers, radii, 1.4, 0.5).vertices
    atoms, weights = nearest_atoms(vertices, centers, radii)
    gaps = np.linalg.norm(vertices[:, None] - centers, axis=2) - radii
    assert np.mean(atoms[:, 0] == gaps.argmin(axis=1)) > 0.99
    assert (weights.sum(axis=1) == 255).all() and (weights[:, 0] >= weights[:, 1]).all()


def test_atoms_far_apart_stay_visible_on_a_grid_of_bounded_size():
    centers, radii = np.array([[0.0, 0, 0], [900, 800, 700]]), np.full(2, 1.7)
    spacing = grid_spacing(centers, radii)
    assert np.prod(centers[1] / spacing) < 12e6
    vertices = excluded_surface(centers, radii, 1.4, 4 * spacing).vertices
    assert KDTree(vertices).query(centers)[0].max() < 8 * spacing


def test_a_pocket_follows_playback_and_a_large_surface_waits_and_says_so():
    molecule = Molecule(Assets(), PSF, DCD)

    def shape(select, frame, **playback):
        molecule.notices.clear()
        return molecule.layers({"style": "surface", "select": select}, frame=frame, **playback)[0].shape

    assert shape("resid 1-10", 0, running=True, rate=1000) != shape("resid 1-10", 50, running=True, rate=1000)
    assert not molecule.notices
    rested = shape("all", 0)
    assert (
        shape("all", 50, running=True).geometry == rested.geometry
        and "updates on pause" in molecule.notices[0]
    )
    assert shape("all", 50, running=True, rate=2).geometry != rested.geometry and not molecule.notices
    assert shape("all", 50).geometry != rested.geometry and not molecule.notices
