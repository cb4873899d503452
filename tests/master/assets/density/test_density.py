import gzip
import itertools
import random

import ase
import gemmi
import gridData
import mrcfile
import numpy as np
import pytest
from ase.io.cube import write_cube
from scipy import ndimage
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation

from master.assets.density import reading, style
from master.assets.density.reading import read_density
from master.assets.density.style import density_geometry, map_facts
from master.sources.spec import opened
from molwall.errors import InputError
from molwall.scene.shapes import DensityMap
from tests.support.damage import PYTHONS_WORDS, mutated
from tests.support.data import shared
from tests.support.formats import cube
from tests.support.scenes import Assets
from tests.support.styled import AtOnce, Molecule, enclosed_volume

COUNTS = np.array([26, 30, 34])
INTERVALS = np.array([60, 64, 80])
WIDTH = 2.0


def write_blob(path, *, order=(0, 1, 2), angles=(90, 90, 90), start=(0, 0, 0), origin=None, sign=1):
    """A round Gaussian, placed by gemmi's idea of the cell. Returns its centre and the radius at 3 σ."""
    cell = gemmi.UnitCell(40, 44, 52, *angles)
    steps = np.array(cell.orth.mat.tolist()).T / INTERVALS[:, None]
    corner = np.array(start) @ steps if origin is None else np.array(origin)
    places = corner + np.moveaxis(np.indices(COUNTS), 0, -1) @ steps
    center = corner + (0.45, 0.5, 0.55) * COUNTS @ steps
    values = np.exp(-np.sum((places - center) ** 2, axis=-1) / (2 * WIDTH**2)).astype(np.float32)
    with mrcfile.new(path) as file:
        file.set_data(sign * values.transpose(order[::-1]))
        header = file.header
        header.mapc, header.mapr, header.maps = np.add(order, 1)
        header.nxstart, header.nystart, header.nzstart = np.take(start, order)
        header.mx, header.my, header.mz = INTERVALS
        header.cella, header.cellb, header.origin = (40, 44, 52), angles, origin or (0, 0, 0)
    return center, WIDTH * np.sqrt(-2 * np.log(values.mean() + 3 * values.std()))


def assert_ball(asset, center, radius, tolerance=0.03):
    offsets = asset["vertices"] - center
    distances = np.linalg.norm(offsets, axis=1)
    assert np.abs(distances - radius).max() < tolerance
    assert np.einsum("ij,ij->i", asset["normals"][:, :3] / 127, offsets / distances[:, None]).min() > 0.98
    assert enclosed_volume(asset["vertices"], asset["corners"]) == pytest.approx(
        4 / 3 * np.pi * radius**3, rel=4 * tolerance
    )


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))), ids=str)
@pytest.mark.parametrize(
    "placing",
    [{"start": (-7, 3, 11), "angles": (75, 104, 112)}, {"start": (5, 6, 7), "origin": (-20.5, 8, 100)}],
    ids=["skewed, by start", "by ORIGIN"],
)
def test_a_map_sits_in_its_place(tmp_path, order, placing):
    center, radius = write_blob(tmp_path / "blob.map", order=order, **placing)
    assert_ball(density_geometry(opened(tmp_path / "blob.map"), 3.0, False), center, radius)


def test_a_negative_level_encloses_negative_peaks_and_gzip_reads_the_same(tmp_path):
    center, radius = write_blob(tmp_path / "blob.map", sign=-1)
    (tmp_path / "BLOB.MAP.GZ").write_bytes(gzip.compress((tmp_path / "blob.map").read_bytes()))
    assert_ball(density_geometry(opened(tmp_path / "BLOB.MAP.GZ"), -3.0, False), center, radius)


def test_the_corners_hold_the_surface_closely(tmp_path):
    center, radius = write_blob(tmp_path / "blob.map", angles=(75, 104, 112))
    file = opened(tmp_path / "blob.map")
    corners = map_facts(file, 3.0).corners
    assert (Delaunay(corners).find_simplex(density_geometry(file, 3.0, False)["vertices"]) >= 0).all()
    assert np.linalg.norm(corners - center, axis=1).max() < radius + 1.5


def test_a_net_runs_in_the_planes_of_the_grid(tmp_path):
    write_blob(tmp_path / "blob.map", angles=(75, 104, 112))
    asset, grid = (
        density_geometry(opened(tmp_path / "blob.map"), 3.0, True),
        read_density(tmp_path / "blob.map").grid,
    )
    moves = np.diff(asset["vertices"][asset["corners"]], axis=1)[:, 0] @ np.linalg.inv(grid.steps)
    assert np.abs(moves).min(axis=1).max() < 2e-3
    assert (
        np.median(np.bincount(asset["corners"].ravel())) == 4 == np.bincount(asset["corners"].ravel()).min()
    )


def test_a_large_map_is_averaged_in_place_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MOST_VOXELS", 10_000)
    center, radius = write_blob(tmp_path / "blob.map")
    assert_ball(density_geometry(opened(tmp_path / "blob.map"), 3.0, False), center, radius, tolerance=0.1)
    assert "2 voxels averaged" in map_facts(opened(tmp_path / "blob.map"), 3.0).notices[0]


def test_noise_is_smoothed_and_a_level_too_high_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(style, "MOST_VERTICES", 5_000)
    mrcfile.write(
        tmp_path / "noise.mrc",
        np.random.default_rng(0).normal(size=(30, 30, 30)).astype(np.float32),
        voxel_size=1,
    )
    file = opened(tmp_path / "noise.mrc")
    assert 0 < len(density_geometry(file, 0.2, True)["vertices"]) < 7_000
    assert "Raise its level" in map_facts(file, 0.2).notices[0]
    assert not len(density_geometry(file, 30, False)["corners"]) and not len(
        density_geometry(file, 30, True)["corners"]
    )
    assert "nothing at 30 σ" in map_facts(file, 30).notices[0]


@pytest.mark.filterwarnings("ignore:Data array contains NaN")
def test_what_is_guessed_is_told(tmp_path):
    values = np.arange(64, dtype=np.float32).reshape(4, 4, 4)
    values[0, 0, 0] = np.nan
    mrcfile.write(tmp_path / "bare.mrc", values)
    density = read_density(tmp_path / "bare.mrc")
    assert "1 Å is assumed" in density.notices[0] and "without a value" in density.notices[1]
    assert np.isfinite(density.grid.values).all()


@pytest.mark.parametrize("damage", ["text", "cut", "cut gzip", "flat", "axes", "huge"])
def test_a_bad_map_gets_one_message(tmp_path, damage):
    write_blob(path := tmp_path / "bad.map")
    good = path.read_bytes()
    path.write_bytes(
        {
            "text": b"ATOM      1  N   GLY A   1\n" * 100,
            "cut": good[:5000],
            "cut gzip": gzip.compress(good)[:5000],
            "flat": good[:1024] + bytes(len(good) - 1024),
            "axes": good[:64] + bytes(12) + good[76:],
            "huge": np.full(3, 2**30, "<i4").tobytes() + good[12:],
        }[damage]
    )
    with pytest.raises(InputError, match=r"bad\.map: cannot be read as a map \(.+\)\. Give an MRC"):
        read_density(path)


def sampled(grid, points):
    return ndimage.map_coordinates(
        grid.values, ((points - grid.origin) @ np.linalg.inv(grid.steps)).T, order=1
    )


def test_the_cryo_em_map_sits_on_its_model():
    atoms = Molecule(Assets(), shared("maps/emd_20026_fitted_model.pdb")).positions()
    assert sampled(read_density(shared("maps/emd_20026_subunit.mrc.gz")).grid, atoms).mean() == pytest.approx(
        6.2, abs=0.1
    )


def test_the_monoclinic_map_reads_as_gemmi_reads_it():
    grid = read_density(shared("maps/emd_3001.map")).grid
    theirs = gemmi.read_ccp4_map(str(shared("maps/emd_3001.map")), setup=True).grid
    points = (
        grid.origin
        + np.random.default_rng(0).uniform(1, np.subtract(grid.values.shape, 2), (200, 3)) @ grid.steps
    )
    expected = [theirs.interpolate_value(gemmi.Position(*point)) for point in points]
    assert np.corrcoef(sampled(grid, points), expected)[0, 1] > 0.999


def test_a_skew_transformation_is_applied(tmp_path):
    center, radius = write_blob(path := tmp_path / "blob.ccp4")
    skew, shift = Rotation.from_rotvec([0.3, -0.5, 0.2]).as_matrix(), np.array([5.0, -8.0, 11.0])
    with path.open("r+b") as file:
        file.seek(96)
        file.write(np.int32(1).tobytes() + np.float32([*skew.ravel(), *shift]).tobytes())
    # The format's own words: Xo(map) = S * (Xo(atoms) - t).
    assert_ball(density_geometry(opened(path), 3.0, False), np.linalg.solve(skew, center) + shift, radius)
    assert "skew" in map_facts(opened(path), 3.0).notices[0]


LOBES = np.array([[2.0, 5, 8], [8, 5, 8]])


def dipole(folder, kind):
    """A positive and a negative Gaussian, as GridDataFormats or ASE writes them."""
    origin, step = np.array([-3.0, 0, 2]), 0.5
    places = origin + step * np.moveaxis(np.indices((32, 22, 26)), 0, -1)
    plus, minus = (np.exp(-np.sum((places - lobe) ** 2, axis=-1) / 2) for lobe in LOBES)
    if kind == "dx":
        gridData.Grid(plus - minus, origin=origin, delta=step).export(str(folder / "map.dx"))
    else:
        with (folder / "map.cube").open("w") as file:
            write_cube(file, ase.Atoms("H", cell=step * np.array(plus.shape)), plus - minus, origin)
    return folder / f"map.{kind}"


@pytest.mark.parametrize("kind", ["dx", "cube"])
def test_a_potential_shows_both_signs(tmp_path, kind):
    file, assets = opened(dipole(tmp_path, kind)), Assets()
    settings = DensityMap(isovalue=float(np.exp(-2)))
    shapes = style.density_shapes(file, settings, AtOnce(assets))
    assert [color for _, color in shapes] == [settings.color, settings.negative_color]
    for sign, lobe in zip((1, -1), LOBES, strict=True):
        assert_ball(density_geometry(file, sign * settings.isovalue, False, True), lobe, 2, tolerance=0.06)
    assert len(map_facts(file, 3.0).sides) == 2 and len(map_facts(file, 3.0, signs="one").sides) == 1


@pytest.mark.parametrize("kind", ["dx", "cube"])
def test_a_damaged_grid_gives_the_right_values_or_one_message(tmp_path, kind):
    values, path = np.arange(24.0).reshape(2, 3, 4) - 9.5, tmp_path / f"map.{kind}"
    if kind == "dx":
        gridData.Grid(values, origin=(1, 2, 3), delta=0.5).export(str(path))
    text = path.read_text() if kind == "dx" else cube(values)
    path.write_text(text)
    clean, rng, refused = read_density(path), random.Random(kind), 0
    for number in range(150):
        (path := tmp_path / f"{number}.{kind}").write_bytes((mutant := mutated(text, rng)).encode("latin-1"))
        try:
            found = read_density(path)
        except InputError as error:
            assert not PYTHONS_WORDS.search(str(error).replace(str(tmp_path), "")), error
            refused += 1
            continue
        np.testing.assert_allclose(found.grid.corners(), clean.grid.corners(), err_msg=mutant)
        is_sound = "9" * 30 in mutant  # A grid may hold any value.
        assert found.notices or is_sound or np.allclose(found.grid.values, clean.grid.values), mutant
    assert 0 < refused < 150
