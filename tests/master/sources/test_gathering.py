"""Periodic boxes: whole molecules, together, whatever the file did to them."""

import numpy as np
import pytest
from MDAnalysis.lib.mdamath import triclinic_vectors
from scipy.spatial.transform import Rotation

from tests.support import molecules as made
from tests.support.molecules import CELLS, CUBE, Opened, distances, simulated

COMPLEX = made.peptide() + made.peptide(origin=(5, 10, 5), chain="B") + made.ring((12, 7, 10))


def drifting(frames, cell, seed=1):
    shifts = np.random.default_rng(seed).uniform(-60, 60, (len(frames), 1, 3))
    shifts[0] = (-12, -7.5, -6)  # The first frame is split too.
    return made.wrapped(frames + shifts, cell)


@pytest.mark.parametrize("cell", CELLS.values(), ids=CELLS)
@pytest.mark.parametrize("has_bonds", [False, True])
def test_a_complex_split_across_any_cell_is_whole_and_together(tmp_path, cell, has_bonds):
    truth = made.jiggled(COMPLEX, 12)
    intact = Opened(made.write_pdb(tmp_path / "intact.pdb", COMPLEX))
    split = simulated(tmp_path, COMPLEX, drifting(truth, cell), cell)
    if has_bonds:
        split = Opened(
            made.write_psf(tmp_path / "a.psf", COMPLEX, intact.structure.bonds), tmp_path / "run.trr"
        )
    assert split.structure.bonds.tolist() == intact.structure.bonds.tolist()
    assert split.structure.bonds_guessed != has_bonds
    assert "made whole" in split.notices
    for frame, positions in enumerate(truth):
        np.testing.assert_allclose(distances(split.positions(frame)), distances(positions), atol=2e-3)
    assert split.measure().rmsd.max() < 0.3


def test_a_ligand_at_the_tip_of_a_long_chain_stays_there(tmp_path):
    """The tip is over half a box from the chain's centre along x, and nearer to the next image's."""
    atoms = made.peptide(["ALA"] * 14, origin=(0, 0, 0)) + made.ring((54, 0, 0))
    turned = Rotation.from_euler("z", 30, degrees=True).apply(made.places(atoms))
    source = simulated(tmp_path, atoms, made.wrapped(turned[None], CUBE), CUBE)
    np.testing.assert_allclose(distances(source.positions(0)), distances(turned), atol=2e-3)


def test_chains_that_part_and_meet_on_another_side_are_shown_together(tmp_path):
    atoms = made.peptide() + made.peptide(origin=(5, 10, 5), chain="B")
    frames = np.array([made.places(atoms)] * 2)
    frames[1, 25:] += (21, -5, 0)
    cell = (60, 30, 30, 90, 90, 90)
    stored = frames + np.array([0, -60])[:, None, None] * (np.arange(50) >= 25)[:, None] * (1, 0, 0)
    source = simulated(tmp_path, atoms, stored, cell)
    np.testing.assert_allclose(distances(source.positions(1)), distances(frames[1]), atol=2e-3)


@pytest.mark.parametrize("cell", CELLS.values(), ids=CELLS)
def test_solvent_is_wrapped_by_molecule_to_the_nearest_image(tmp_path, cell):
    centres = np.random.default_rng(2).uniform(-80, 80, (60, 3))
    atoms = made.peptide() + [atom for n, at in enumerate(centres) for atom in made.water(at, n, site="MW")]
    source = simulated(tmp_path, atoms, made.wrapped(made.places(atoms)[None], cell), cell)
    shown = source.positions(0)
    waters = shown[25:].reshape(-1, 4, 3)
    assert np.linalg.norm(waters - waters[:, :1], axis=-1).max() < 1
    offsets = waters.mean(axis=1) - shown[:25].mean(axis=0)
    lattice = (np.indices((5, 5, 5)).reshape(3, -1).T - 2) @ triclinic_vectors(cell)
    nearest = np.linalg.norm(offsets[:, None] + lattice, axis=-1).min(axis=1)
    np.testing.assert_allclose(np.linalg.norm(offsets, axis=1), nearest, atol=1e-3)


def test_a_frame_is_the_same_however_it_was_reached(tmp_path):
    frames = drifting(made.jiggled(COMPLEX, 12), CUBE)
    source = simulated(tmp_path, COMPLEX, frames, CUBE, name="run.xtc")
    forward = [source.positions(frame).copy() for frame in range(12)]
    for frame in np.random.default_rng(0).permutation(12):
        np.testing.assert_array_equal(source.positions(int(frame)), forward[frame])


def test_the_reference_keeps_its_coordinates(tmp_path):
    frames = made.jiggled(COMPLEX, 3) + np.arange(3)[:, None, None]
    source = simulated(tmp_path, COMPLEX, frames, CUBE, analysis={"reference": 2})
    np.testing.assert_allclose(source.positions(2), frames[2], atol=1e-4)
    assert np.abs(source.positions(0) - frames[2]).max() < 0.6


def test_without_a_fit_the_solute_does_not_jump_at_a_face(tmp_path):
    frames = made.places(COMPLEX) - np.arange(8)[:, None, None] * np.array([1.5, 0, 0])
    source = simulated(tmp_path, COMPLEX, made.wrapped(frames, CUBE), CUBE, analysis={"fit": "none"})
    np.testing.assert_allclose(source.measure().rmsd, 1.5 * np.arange(8), atol=1e-3)


def test_a_membrane_split_between_its_leaflets_is_joined(tmp_path):
    grid = [(x, y, z) for x in (4, 14, 24, 34) for y in (4, 14, 24, 34) for z in (-3, 3)]
    atoms = [atom for n, at in enumerate(grid) for atom in made.ring(at, "POPC", n)]
    source = simulated(tmp_path, atoms, made.wrapped(made.places(atoms)[None], CUBE), CUBE)
    assert np.ptp(source.positions(0)[:, 2]) == pytest.approx(6, abs=0.01)


def test_a_molecule_bonded_to_its_own_image_is_left_alone(tmp_path):
    atoms = [made.Atom(f"C{n}", "PE", 1, (1.5 * n, 5, 5)) for n in range(20)]
    source = Opened(made.write_pdb(tmp_path / "endless.pdb", atoms, cell=(30, 30, 30, 90, 90, 90)))
    assert "own periodic image" in source.notices
    np.testing.assert_allclose(source.positions(0), made.places(atoms), atol=1e-3)


@pytest.mark.parametrize(
    ("cell", "group", "header"),
    [
        ((1, 1, 1, 90, 90, 90), "P 1", ""),
        ((0, 0, 0, 90, 90, 90), "P 1", ""),
        ((4, 4, 4, 90, 90, 90), "P 1", ""),
        (CUBE, "P 21 21 21", ""),
        (CUBE, "P 1", "EXPDTA    X-RAY DIFFRACTION\n"),
    ],
)
def test_placeholder_and_crystal_cells_wrap_nothing(tmp_path, cell, group, header):
    atoms = made.peptide() + made.ring((53, 8, 5)) + made.water((90, 5, 5))
    (path := tmp_path / "entry.pdb").write_text(header + made.pdb_text(atoms, cell=cell, group=group))
    source = Opened(path)
    assert source.summary.box_size is None
    np.testing.assert_allclose(source.positions(0), made.places(atoms), atol=1e-3)
    assert not len(source.select("around 6 ligand"))


def test_atoms_that_touch_only_in_the_first_frame_get_no_bond(tmp_path):
    atoms = made.peptide()
    atoms += made.ring(atoms[12].xyz + np.array([-1.4, 0, 1.6]))
    frames = made.jiggled(atoms, 4, size=0)
    assert Opened(made.write_pdb(tmp_path / "still.pdb", atoms)).summary.ligand is None
    frames[1:, 25:] += (0, 0, 8)
    source = simulated(tmp_path, atoms, frames)
    assert source.summary.ligand == "resname LIG"
    assert source.longest_bond(3) < 1.7


@pytest.mark.parametrize(
    ("name", "spacing"), [("AR", (4, 4, 4)), ("C", (1.5, 20, 20))], ids=["atoms", "chains"]
)
def test_a_solid_that_vibrates_across_the_faces_does_not_jump(tmp_path, name, spacing):
    """The chains are bonded to their own images."""
    shape = (12, 2, 2) if name == "C" else (4, 4, 4)
    sites = np.indices(shape).T.reshape(-1, 3) * spacing
    atoms = [
        made.Atom(f"{name}{n % 12}", name, n // (12 if name == "C" else 1), at, element=name)
        for n, at in enumerate(sites)
    ]
    frames, cell = made.jiggled(atoms, 10, size=0.05), (*np.multiply(shape, spacing), 90, 90, 90)
    frames[0] += np.random.default_rng(3).normal(0, 0.03, sites.shape)
    measured = simulated(
        tmp_path, atoms, made.wrapped(frames, cell), cell, analysis={"fit": "none"}
    ).measure()
    np.testing.assert_allclose(measured.atom_rmsf, np.sqrt(frames.var(axis=0).sum(axis=1)), atol=1e-3)


def test_a_box_that_does_not_start_at_the_origin_keeps_its_coordinates(tmp_path):
    sites = np.indices((4, 4, 4)).reshape(3, -1).T * 10 + (-17, 13, 102)
    atoms = [made.Atom("AR", "AR", n, at) for n, at in enumerate(sites)]
    source = Opened(made.write_pdb(tmp_path / "slab.pdb", atoms, cell=CUBE))
    np.testing.assert_allclose(source.positions(0), sites, atol=1e-3)


@pytest.mark.parametrize("drift", [-1, 1])
def test_a_membrane_that_drifts_across_a_face_stays_in_one_piece_while_its_lipids_diffuse(tmp_path, drift):
    grid = [(x, y, z - drift) for x in (4, 14, 24, 34) for y in (4, 14, 24, 34) for z in (-3, 3)]
    atoms = [atom for n, at in enumerate(grid) for atom in made.ring(at, "POPC", n)]
    atoms += made.water((5, 5, 20))
    frames = made.places(atoms) + np.array([[[0, 0, 0]], [[0, 0, 2 * drift]]])
    frames[1, :48, 1] += 10
    source = simulated(tmp_path, atoms, made.wrapped(frames, CUBE), CUBE, analysis={"fit": "none"})
    assert np.ptp(source.positions(1)[:-3, 2]) == pytest.approx(6, abs=0.01)
