"""Real entries and simulations, against what their authors and other programs say of them."""

import MDAnalysis
import numpy as np
import pytest
from MDAnalysisTests import datafiles

from master.sources.formats import format_of
from master.sources.superposition import superposition
from master.sources.system import stored_frame
from tests.support import molecules as made
from tests.support.data import shared
from tests.support.molecules import Opened

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize(
    ("name", "assembly", "atoms", "frames", "ligand"),
    [
        ("structures/1cwp.pdb.gz", "1", 227_040, 1, None),
        ("structures/1f2n.cif.gz", "1", 60 * 4730, 1, None),
        ("structures/1oxr.pdb.gz", None, 1032, 1, "resname AIN"),
        ("structures/1l2y.cif.gz", None, 304, 38, None),
        ("structures/1l2y.pdb.gz", None, 304, 38, None),
        ("structures/3o5r.pdb.gz", None, 1326, 1, "resname FK5"),
        ("structures/1bna.pdb.gz", None, 566, 1, None),
        ("trajectories/aspirin/pele_traj_7.pdb", None, 2067, 2, "resname AIN"),
    ],
)
def test_entries(name, assembly, atoms, frames, ligand):
    source = Opened(shared(name), assembly=assembly)
    assert (source.structure.atom_count, source.summary.frame_count, source.summary.ligand) == (
        atoms,
        frames,
        ligand,
    )
    assert source.summary.box_size is None
    assert source.longest_bond(frames - 1) < 3.1


def test_pdb_and_mmcif_of_one_entry_agree():
    one, other = (Opened(shared(f"structures/1igy.{suffix}.gz")) for suffix in ("pdb", "cif"))
    for column in ("names", "elements", "resids", "icodes", "chains", "residue_kinds", "bfactors"):
        np.testing.assert_array_equal(getattr(one.structure, column), getattr(other.structure, column))
    np.testing.assert_array_equal(one.positions(0), other.positions(0))


def test_oseltamivir_leaves_its_pocket():
    source = Opened(
        *(shared(f"trajectories/oseltamivir/{name}") for name in ("complex.pdb", "unbinding.dcd"))
    )
    assert source.measure().ligand_rmsd.max() == pytest.approx(22, abs=1)
    assert len(source.select("pocket", 23)) < len(source.select("pocket", 0)) / 2


def test_bonds_and_elements_guessed_in_a_split_box_equal_the_force_field():
    guessed, stated = Opened(datafiles.GRO).structure, Opened(datafiles.TPR, datafiles.XTC).structure
    np.testing.assert_array_equal(guessed.bonds, stated.bonds)
    np.testing.assert_array_equal(guessed.elements, stated.elements)


@pytest.mark.parametrize(
    ("files", "kinds"),
    [
        (("GRO_MEMPROT", "XTC_MEMPROT"), {"protein": 564, "lipid": 276}),
        (("Martini_membrane_gro",), {"lipid": 450}),
        (("PRM7", "NCDFtruncoct"), {"protein": 13, "solvent": 1869}),
        (("RNA_PSF", "RNA_PDB"), {"nucleic": 23, "ion": 22}),
        (("LAMMPSdata2", "LAMMPSdcd2"), {"protein": 131, "solvent": 3432, "ion": 12}),
    ],
)
def test_simulations(files, kinds):
    source = Opened(*(getattr(datafiles, name) for name in files))
    assert {kind: (source.structure.residue_kinds == kind).sum() for kind in kinds} == kinds
    assert source.longest_bond(source.summary.frame_count - 1) < (
        7 if source.structure.coarse_grained else 2.2
    )


@pytest.mark.parametrize(
    "name",
    [
        *("LAMMPSdata_mini", "LAMMPSdata_deletedatoms", "LAMMPSDUMP_triclinic", "LAMMPSDUMP", "GRO_huge_box"),
        *(
            "DLP_CONFIG",
            "DLP_HISTORY",
            "mol2_molecules",
            "PQR",
            "CRD",
            "DMS",
            "PDBQT_input",
            "TXYZ",
            "XYZ_five",
        ),
    ],
)
def test_other_formats_read_as_in_mdanalysis(name):
    path = getattr(datafiles, name)
    spec = Opened(path).spec
    universe = MDAnalysis.Universe(path, format=format_of(path))
    stored = stored_frame(spec, len(universe.trajectory) - 1).positions
    expected = universe.trajectory[-1].positions
    # MDAnalysis moves a LAMMPS box to the origin.
    np.testing.assert_allclose(stored - stored[0], expected - expected[0], atol=1e-3)


def test_a_lammps_data_file_of_the_atomic_style():
    assert Opened(datafiles.LAMMPSdata_triclinic).structure.atom_count == 17


def test_superposition_matches_residues_by_sequence(tmp_path):
    universe = MDAnalysis.Universe(datafiles.PDB_small)
    true_places = universe.select_atoms("resid 12:90 100:214").positions
    universe.residues[50].resname = "TRP"
    mutant = universe.select_atoms("resid 12:90 100:214").rotateby(70, (1, 2, 3)).translate((30, 0, -8))
    universe.residues.resids += 500
    mutant.write(tmp_path / "mutant.pdb")
    moving, fixed = Opened(tmp_path / "mutant.pdb"), Opened(datafiles.PDB_small)
    matrix, notice = superposition(moving.spec, moving.analysis, fixed.spec, fixed.analysis)
    np.testing.assert_allclose(moving.positions(0) @ matrix[:3, :3].T + matrix[:3, 3], true_places, atol=0.01)
    assert "194 atoms" in notice

    stranger = Opened(made.write_pdb(tmp_path / "ring.pdb", made.ring((0, 0, 0))))
    matrix, notice = superposition(stranger.spec, stranger.analysis, fixed.spec, fixed.analysis)
    np.testing.assert_array_equal(matrix[:3, :3], np.eye(3))
    assert "only centred" in notice


def test_an_amber_text_trajectory_takes_the_angles_of_its_box_from_the_topology(tmp_path):
    binary = Opened(datafiles.PRM7, datafiles.NCDFtruncoct)
    positions, box = stored_frame(binary.spec, 0)
    numbers = [f"{value:8.3f}" for value in positions.ravel()]
    rows = ["".join(numbers[at : at + 10]) for at in range(0, len(numbers), 10)]
    rows.append("".join(f"{length:8.3f}" for length in np.linalg.norm(box.vectors, axis=1)))
    (path := tmp_path / "run.mdcrd").write_text("\n".join(["title", *rows, *rows, ""]))
    text = Opened(datafiles.PRM7, path)
    np.testing.assert_allclose(stored_frame(text.spec, 1).box.vectors, box.vectors, atol=2e-3)


def test_hydrogens_listed_first_rejoin_their_residues():
    expected = MDAnalysis.Universe(datafiles.mol2_ligand).atoms.resindices
    np.testing.assert_array_equal(Opened(datafiles.mol2_ligand).structure.residue_index, expected)


def test_phosphate_beads_are_not_polonium():
    structure = Opened(datafiles.TRIC).structure
    assert (structure.coarse_grained, set(structure.elements)) == (True, {"X"})


def test_an_amber_topology_of_the_charmm_force_field(tmp_path):
    """FAD is C27 H31 N9 O15 P2, with six rings."""
    frames = made.write_frames(tmp_path / "run.trr", np.random.default_rng(0).uniform(0, 9, (1, 84, 3)))
    structure = Opened(datafiles.PRM_UreyBradley, frames).structure
    assert [np.count_nonzero(structure.elements == each) for each in "CHNOP"] == [27, 31, 9, 15, 2]
    assert len(structure.bonds) == 84 - 1 + 6
