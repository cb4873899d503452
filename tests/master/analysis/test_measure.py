"""RMSD and RMSF against MDAnalysis and SciPy, and what must not change them."""

import tempfile
from pathlib import Path

import MDAnalysis
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from MDAnalysis.analysis import align, rms
from MDAnalysis.lib.mdamath import triclinic_vectors
from MDAnalysisTests import datafiles
from scipy.spatial.transform import Rotation

from master.analysis.quantities.deviations import atom_rmsd_in, residue_rmsd_in
from molwall.errors import InputError
from tests.support import molecules as made
from tests.support.molecules import CELLS, Opened, simulated

pytestmark = pytest.mark.filterwarnings("ignore")
COMPLEX = made.peptide() + made.peptide(origin=(5, 10, 5), chain="B") + made.ring((12, 7, 10))
MOLECULES = np.repeat([0, 1, 2], [25, 25, 6])
FRAMES = made.jiggled(COMPLEX, 9, size=0.15)
ARRAYS = ("atom_rmsf", "residue_rmsf", "rmsf_ca", "rmsd", "ligand_rmsd", "residue_rmsd", "ligand_distance")


def assert_same(one, other, tolerance):
    for name in ARRAYS:
        np.testing.assert_allclose(getattr(one, name), getattr(other, name), atol=tolerance, err_msg=name)


def assert_agrees_with_mdanalysis(source, universe, unwrap=False):
    protein, frames = universe.select_atoms("protein"), []
    for _ in universe.trajectory:
        frames.append(protein.unwrap(reference=None) if unwrap else protein.positions)
    whole = MDAnalysis.Merge(protein).load_new(np.array(frames))
    first = MDAnalysis.Merge(protein).load_new(frames[0].copy())
    align.AlignTraj(whole, first, select="name CA", weights=None, in_memory=True).run()
    rmsf = rms.RMSF(whole.atoms).run().results.rmsf
    squares = ((whole.trajectory.timeseries(order="fac") - frames[0]) ** 2).sum(axis=-1)
    alphas = whole.select_atoms("name CA").indices
    heavy = [residue.atoms.select_atoms("not name H*").indices for residue in whole.residues]

    measured, residues = source.measure(), len(heavy)
    expected = {
        "atom_rmsf": (measured.atom_rmsf[: len(rmsf)], rmsf),
        "rmsf_ca": (measured.rmsf_ca[:residues], rmsf[alphas]),
        "residue_rmsf": (
            measured.residue_rmsf[:residues],
            [np.mean(rmsf[each] ** 2) ** 0.5 for each in heavy],
        ),
        "rmsd": (measured.rmsd, squares[:, alphas].mean(axis=1) ** 0.5),
        "residue_rmsd": (
            measured.residue_rmsd.T[:residues],
            [squares[:, at].mean(axis=1) ** 0.5 for at in heavy],
        ),
        "atom_rmsd": (atom_rmsd_in(source.spec, source.analysis, 7)[: len(rmsf)], squares[7] ** 0.5),
    }
    for name, (ours, theirs) in expected.items():
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-3, err_msg=name)
    spread = measured.spreads["atom_rmsd"]
    assert [spread.low, spread.high] == pytest.approx(np.percentile(squares[1:] ** 0.5, [5, 95]), rel=0.02)
    return measured


def test_dry_adenylate_kinase():
    files = datafiles.PSF, datafiles.DCD
    assert_agrees_with_mdanalysis(Opened(*files), MDAnalysis.Universe(*files))


def test_solvated_adenylate_kinase_in_its_triclinic_box(tmp_path):
    (trajectory := tmp_path / "adk.xtc").write_bytes(Path(datafiles.XTC).read_bytes())
    source, universe = Opened(datafiles.TPR, trajectory), MDAnalysis.Universe(datafiles.TPR, trajectory)
    measured = assert_agrees_with_mdanalysis(source, universe, unwrap=True)
    assert np.isnan(measured.atom_rmsf[3341:]).all()


def test_a_two_chain_complex_split_across_the_box(tmp_path):
    """The oracle sees the dimer before it was wrapped, since `unwrap` alone leaves chains apart."""
    universe = MDAnalysis.Universe(datafiles.GRO_MEMPROT, datafiles.XTC_MEMPROT, in_memory=True)
    protein, cell = universe.select_atoms("protein"), (130, 130, 130, 60, 60, 90)
    frames = universe.trajectory.timeseries(protein, order="fac")[[0, 1, 2, 3, 4, 3, 1, 2]]
    centred = frames - frames.mean(axis=1, keepdims=True) + np.arange(8)[:, None, None] * (9, -7, 5)
    protein.positions, universe.dimensions = made.wrapped(centred[0], cell), cell
    protein.write(tmp_path / "dimer.gro")
    source = Opened(
        tmp_path / "dimer.gro", made.write_frames(tmp_path / "a.trr", made.wrapped(centred, cell), cell)
    )
    assert len(set(source.structure.molecule_index)) == 2
    assert_agrees_with_mdanalysis(source, MDAnalysis.Merge(protein).load_new(frames))


@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32 - 1), st.sampled_from(list(CELLS.values())), st.sampled_from([0, 4, "mean"]))
def test_rigid_motions_and_shifts_by_box_vectors_change_nothing(seed, cell, reference):
    random = np.random.default_rng(seed)
    turns = Rotation.random(len(FRAMES), rng=random).as_matrix()
    moved = FRAMES @ turns + random.uniform(-50, 50, (len(FRAMES), 1, 3))
    moved += (random.integers(-3, 4, (len(FRAMES), 3, 3)) @ triclinic_vectors(cell))[:, MOLECULES]
    with tempfile.TemporaryDirectory() as folder:
        analysis = {"reference": reference}
        still = simulated(Path(folder), COMPLEX, FRAMES, name="still.trr", analysis=analysis).measure()
        assert_same(simulated(Path(folder), COMPLEX, moved, cell, analysis=analysis).measure(), still, 2e-4)


def test_a_tumbling_rigid_body_does_not_fluctuate(tmp_path):
    frames = FRAMES[0] @ Rotation.random(20, rng=0).as_matrix() + np.arange(20)[:, None, None] * 30
    measured = simulated(tmp_path, COMPLEX, frames).measure()
    assert max(measured.atom_rmsf.max(), measured.rmsd.max(), measured.ligand_rmsd.max()) < 5e-4


def test_a_mirror_image_is_not_fitted_to_zero(tmp_path):
    frames = np.array([FRAMES[1], FRAMES[1] * (1, 1, -1)])
    one, other = frames - frames.mean(axis=1, keepdims=True)
    best = Rotation.align_vectors(one, other)[1] / len(one) ** 0.5
    assert best > 1
    assert simulated(tmp_path, COMPLEX, frames, analysis={"fit": "all"}).measure().rmsd[1] == pytest.approx(
        best, 1e-4
    )


@pytest.mark.parametrize("cell", [None, made.CUBE])
def test_a_ligand_ten_angstroms_away(tmp_path, cell):
    frames = np.array([FRAMES[0]] * 2)
    frames[1, 50:] += (0, 6, 8)
    measured = simulated(
        tmp_path, COMPLEX, made.wrapped(frames - 9, cell) if cell else frames, cell
    ).measure()
    assert measured.ligand_rmsd == pytest.approx([0, 10], abs=1e-3)
    assert np.linalg.norm(np.diff(measured.ligand_centre, axis=0)) == pytest.approx(10, abs=1e-3)
    gaps = np.min([made.distances(frame)[:50, 50:] for frame in frames], axis=0)
    np.testing.assert_allclose(measured.ligand_distance[:10], gaps.reshape(10, -1).min(axis=1), atol=1e-3)


def test_chunk_size_changes_nothing(tmp_path, monkeypatch):
    source, results = simulated(tmp_path, COMPLEX, FRAMES), []
    for size in (1, 4, 100):
        monkeypatch.setenv("MOLWALL_CACHE", str(tmp_path / f"cache{size}"))
        results.append(source.measure(chunk_frames=size))
    for other in results[1:]:
        assert_same(results[0], other, 1e-7)
        assert other.spreads["atom_rmsd"].high == results[0].spreads["atom_rmsd"].high
        np.testing.assert_array_equal(other.table.peak_frame, other.residue_rmsd.argmax(axis=0))


def test_the_overview_keeps_every_peak(tmp_path):
    measured = simulated(tmp_path, COMPLEX[:25], made.jiggled(COMPLEX[:25], 1100)).measure(chunk_frames=301)
    assert measured.table.step == 2
    np.testing.assert_array_equal(
        measured.table.overview, measured.residue_rmsd.reshape(550, 2, 5).max(axis=1)
    )


def fitted(frames, target, atoms):
    """By SciPy."""
    centre = target[atoms].mean(axis=0)
    moved = frames - frames[:, atoms].mean(axis=1, keepdims=True)
    return (
        np.array([Rotation.align_vectors(target[atoms] - centre, at[atoms])[0].apply(at) for at in moved])
        + centre
    )


@pytest.mark.parametrize("reference", [0, 3, "mean", "file"])
@pytest.mark.parametrize("about", ["mean", "reference"])
def test_references_and_both_kinds_of_rmsf(tmp_path, reference, about):
    alphas = [index for index, atom in enumerate(COMPLEX) if atom.name == "CA"]
    if reference == "file":
        target = (FRAMES[5] @ Rotation.random(rng=1).as_matrix() + 20).round(3)
        reference = str(made.write_pdb(tmp_path / "crystal.pdb", COMPLEX, target))
    else:
        target = fitted(FRAMES, FRAMES[0], alphas).mean(axis=0) if reference == "mean" else FRAMES[reference]
    source = simulated(tmp_path, COMPLEX, FRAMES, analysis={"reference": reference, "rmsf_about": about})
    truth, measured = fitted(FRAMES, target, alphas), source.measure()
    centre = truth.mean(axis=0) if about == "mean" else target
    np.testing.assert_allclose(source.positions(2), truth[2], atol=1e-4)
    np.testing.assert_allclose(measured.atom_rmsf, ((truth - centre) ** 2).sum(-1).mean(0) ** 0.5, atol=1e-4)
    np.testing.assert_allclose(
        measured.ligand_rmsd, ((truth - target)[:, 50:] ** 2).sum(-1).mean(1) ** 0.5, atol=1e-4
    )
    # A reference frame's own zeros stay out of the range. With a mean or a file, every frame counts.
    owners = source.structure.residue_index
    squares = ((truth - target) ** 2).sum(-1)
    of_residues = np.array([squares[:, owners == each].mean(axis=1) ** 0.5 for each in np.unique(owners)]).T
    counted = np.delete(of_residues, reference, 0) if isinstance(reference, int) else of_residues
    spread = measured.spreads["residue_rmsd"]
    assert (spread.minimum, spread.maximum) == pytest.approx((counted.min(), counted.max()), abs=1e-4)


def test_a_reference_file_with_other_numbers_and_fewer_atoms(tmp_path):
    fewer = [atom._replace(resid=atom.resid + 100) for atom in COMPLEX[:50] if atom.name != "CB"]
    reference = str(made.write_pdb(tmp_path / "crystal.pdb", fewer))
    measured = simulated(tmp_path, COMPLEX, FRAMES, analysis={"reference": reference}).measure()
    np.testing.assert_allclose(measured.rmsd, simulated(tmp_path, COMPLEX, FRAMES).measure().rmsd, atol=1e-3)
    assert np.isnan(measured.ligand_rmsd).all()
    assert np.isfinite(measured.atom_rmsf).all()
    assert "16 measured atoms are not in the reference" in measured.notices[0]
    made.write_pdb(Path(reference), made.ring((0, 0, 0), "XYZ"))
    with pytest.raises(InputError, match="only 0 of the fit atoms"):
        simulated(tmp_path, COMPLEX, FRAMES, analysis={"reference": reference}).measure()


def test_a_fit_by_residue_shows_internal_deformation_and_keeps_the_picture(tmp_path):
    source = simulated(tmp_path, COMPLEX, FRAMES, analysis={"fit": "residue", "rmsf_about": "reference"})
    plain, measured = simulated(tmp_path, COMPLEX, FRAMES, name="plain.trr"), source.measure()
    own = fitted(FRAMES, FRAMES[0], np.arange(10, 15))[:, 10:15] - FRAMES[0, 10:15]
    np.testing.assert_allclose(measured.residue_rmsd[:, 2], (own**2).sum(-1).mean(1) ** 0.5, atol=1e-4)
    np.testing.assert_allclose(measured.atom_rmsf[10:15], (own**2).sum(-1).mean(0) ** 0.5, atol=1e-4)
    np.testing.assert_allclose(residue_rmsd_in(source.spec, source.analysis, 4), measured.residue_rmsd[4])
    np.testing.assert_array_equal(measured.rmsd, plain.measure().rmsd)
    np.testing.assert_array_equal(source.positions(4), plain.positions(4))


def test_one_frame_and_atoms_outside_the_selection_have_no_value(tmp_path):
    single = Opened(made.write_pdb(tmp_path / "one.pdb", COMPLEX)).measure()
    assert not single.spreads.keys() & {"atom_rmsf", "residue_rmsf", "atom_rmsd", "residue_rmsd"}
    assert np.isnan(single.residue_rmsf).all()
    part = simulated(tmp_path, COMPLEX, FRAMES, analysis={"select": "chainID B"}).measure()
    assert np.flatnonzero(np.isfinite(part.residue_rmsf)).tolist() == [5, 6, 7, 8, 9]
