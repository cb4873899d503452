"""Bonds, colour schemes and materials in the real program."""

import tempfile
from pathlib import Path

import ase.build
import mrcfile
import numpy as np
import pytest
from scipy.ndimage import label
from scipy.spatial.distance import pdist
from skimage.color import rgb2lab

import molwall
from master.assets.colors.schemes import SCHEMES
from master.sources import source
from master.sources.spec import source_spec
from tests.master.compose.test_figures import SIZE, assert_same_outline, cast, covered, remote, stage  # noqa: F401
from tests.support.controlled import changed_share, shared_wall, wall  # noqa: F401
from tests.support.molecules import pdb_text, peptide

# ruff: noqa: F811
STICKS = {"select": "all", "style": "sticks", "hydrogens": "all", "radius_scale": 1}
SQUARE = {"rotation": (0, 0, 0, 1), "target": (0, 0, 0), "span": 12, "projection": "orthographic"}


@pytest.fixture
def folder(wall):
    """One that the wall may open."""
    with tempfile.TemporaryDirectory(dir=wall.folder) as name:
        yield Path(name)


def lammps_data(path, positions, types, masses, molecules=None, bonds=()):
    molecules = np.ones(len(types), int) if molecules is None else molecules
    rows = zip(molecules, types, positions, strict=True)
    path.write_text(
        f"beads\n\n{len(types)} atoms\n{len(bonds)} bonds\n{len(masses)} atom types\n1 bond types\n\n"
        + "".join(f"-20 20 {axis}lo {axis}hi\n" for axis in "xyz")
        + "\nMasses\n\n"
        + "".join(f"{n} {mass}\n" for n, mass in enumerate(masses, 1))
        + "\nAtoms # bond\n\n"
        + "".join(f"{n} {m} {t} {x} {y} {z}\n" for n, (m, t, (x, y, z)) in enumerate(rows, 1))
        + "\nBonds\n\n" * bool(bonds)
        + "".join(f"{n} 1 {a + 1} {b + 1}\n" for n, (a, b) in enumerate(bonds, 1))
    )
    return path


def color_at(remote, *places):
    """Of the picture from SQUARE."""
    picture = remote.figure(SIZE).array().astype(int)
    return [picture[round(90 - 15 * y), round(160 + 15 * x)] for x, y in places]


def test_a_double_bond_is_two_strands_in_its_plane_and_crosses_the_seam(wall, remote):
    c, o, *hydrogens = atoms = np.array([(-0.6, 0, 0), (0.6, 0, 0), (-1.2, 0.94, 0), (-1.2, -0.94, 0)])
    remote.send(atoms, elements=list("COHH"))
    stage(remote, layers={"main": STICKS})
    remote.patch(camera={"span": 3})
    strands = [(c + side, o + side, 0.095) for side in np.outer((-1, 1), (0, 0.14, 0))]
    balls, others = [(atom, 0.25) for atom in atoms], [(c, each, 0.25) for each in hydrogens]
    assert_same_outline(covered(remote), cast(balls, strands + others, span=3))
    assert changed_share(wall.screenshot(), remote.figure(SIZE).array()) == 0
    remote.layer("main", bond_orders=False)
    assert_same_outline(covered(remote), cast(balls, [(c, o, 0.25), *others], span=3))


def test_sticks_follow_a_reaction_unless_they_are_fixed(remote):
    frames = [[(0, 0, 0), (1.8, 0, 0), (-4, 0, 0)], [(0, 0, 0), (4, 0, 0), (-1.95, 0, 0)]]
    remote.send(frames, elements=["C", "Cl", "Br"])
    stage(remote, layers={"main": STICKS}, analysis={"fit": "none"})
    remote.patch(camera=SQUARE, playback={"frame": 1})
    assert covered(remote)[90, [145, 190]].tolist() == [True, False]
    remote.layer("main", bonds="fixed")
    assert covered(remote)[90, [145, 190]].tolist() == [False, False]


def test_beads_in_reduced_units_do_not_fuse_and_types_differ(remote, folder):
    places = [(1.12 * x, 1.12 * y, 0) for x in range(-2, 3) for y in range(-1, 2)]
    remote.open(lammps_data(folder / "lj.data", places, [1, 2] * 7 + [1], [1, 2]))
    stage(remote, layers={"main": {"radius_scale": 0.85}})
    remote.patch(camera=SQUARE)
    assert label(covered(remote))[1] == 15
    one, other, same = color_at(remote, (0, 0), (1.12, 0), (2.24, 0))
    assert np.abs(one - other).max() > 40 > 2 * np.abs(one - same).max()
    assert "file's own unit" in str(remote.status().notices)


def test_the_chains_of_a_melt_differ_unasked(remote, folder):
    places = [
        (x - 5, 1.1 * (chain % 10) - 5.5, -1.1 * (chain // 10)) for chain in range(60) for x in range(10)
    ]
    bonds = [(atom, atom + 1) for atom in range(600) if atom % 10 < 9]
    path = lammps_data(folder / "melt.data", places, [1] * 600, [1], np.arange(600) // 10 + 1, bonds)
    colors = SCHEMES["molecule"](source.summarize(source_spec([path])).structure).reshape(60, 10, 3)
    assert (colors == colors[:, :1]).all()
    assert pdist(rgb2lab(colors[:, 0])).min() > 5
    remote.open(path)
    stage(remote)
    unasked = remote.figure(SIZE).array()
    remote.layer("main", color="molecule")
    assert np.array_equal(unasked, remote.figure(SIZE).array())


def test_a_metals_legend_says_nothing_of_residues(wall, remote):
    frames = [ase.build.bulk("Cu", cubic=True).repeat(2) for _ in range(3)]
    for seed, frame in enumerate(frames):
        frame.rattle(0.1, seed)
    remote.send(frames)
    corners = []
    for name in ("residue_rmsf", "atom_rmsf"):
        stage(remote, overlay={"enabled": True}, outline={"enabled": True}, metric={"name": name})
        corners.append(remote.figure((960, 540)).array()[400:, :250])
    assert corners[0].std() > 10
    assert np.array_equal(*corners), "the legend of each atom's RMSF"


@pytest.mark.parametrize("scale", [1, 0.01])
def test_confidence_has_alphafolds_colours(tmp_path, scale):
    lines = pdb_text(peptide(("ALA",) * 4)).splitlines()
    values = np.repeat([30, 60, 90, 95], 5) * scale
    rated = (f"{line[:60]}{value:6.2f}{line[66:]}" for line, value in zip(lines, values, strict=True))
    (tmp_path / "model.pdb").write_text("\n".join(rated) + "\nEND\n")
    colors = SCHEMES["plddt"](source.summarize(source_spec([tmp_path / "model.pdb"])).structure)
    assert [each.tobytes().hex() for each in colors[::5]] == ["ff7d45", "ffdb13", "65cbf3", "0053d6"]


def test_a_surface_takes_the_colours_of_a_map(wall, remote, folder):
    x = np.broadcast_to(np.arange(-10, 11, dtype=np.float32), (21, 21, 21))
    with mrcfile.new(folder / "rising.mrc", x.copy(), overwrite=True) as file:
        file.voxel_size, file.header.origin = 1, (-10, -10, -10)
    remote.send([(x, 0, 0) for x in (-4, -2, 0, 2, 4)], elements="Ar")
    surface = {"map": folder / "rising.mrc", "map_bounds": (-4, 4)}
    stage(remote, layers={"main": {"style": "surface", "surface": surface}})
    remote.patch(camera=SQUARE)
    (low, _, blue_low), zero, (red_high, _, high) = color_at(remote, (-4, 0), (0, 0), (4, 0))
    assert low > 2 * blue_low
    assert high > 2 * red_high
    assert np.ptp(zero) < 20
    assert changed_share(wall.screenshot(), remote.figure(SIZE).array()) == 0
    with pytest.raises(molwall.Refused, match="cannot be read as a map"):
        remote.layer("main", surface={"map": wall.files[0]})
