"""What is worked out from a topology: elements, residues, bonds, kinds and the ligand."""

import numpy as np
import pytest

from master.sources.files.numbering import hybrid_36
from tests.support import molecules as made
from tests.support.molecules import CUBE, Atom, Opened


@pytest.fixture
def opened(tmp_path):
    return lambda atoms, **options: Opened(made.write_pdb(tmp_path / "system.pdb", atoms, **options))


def test_elements_follow_from_name_residue_and_size_together(opened):
    expected = {
        "ALA": {"N": "N", "CA": "C", "HG": "H", "1HB": "H", "CD": "C", "NE": "N", "HE21": "H", "OC1": "O"},
        "HEM": {"NA": "N", "FE": "Fe", "CAA": "C", "CHA": "C", "ND": "N"},
        "POPC": {"C1S": "C", "P": "P", "HS": "H", "C210": "C", "OS1": "O"},
        "LIG": {"CL1": "Cl", "BR": "Br", "C1": "C", "Cl2": "Cl", "F3": "F", "HO1": "H", "CO": "C"},
        "MSE": {"SE": "Se", "CE": "C"},
        **{
            name: {name: element}
            for name, element in [("CA", "Ca"), ("NA", "Na"), ("SOD", "Na"), ("CLA", "Cl")]
        },
        **{
            name: {name: element}
            for name, element in [("POT", "K"), ("HG", "Hg"), ("Na+", "Na"), ("ZN2", "Zn")]
        },
        "HOH": {"O": "O"},
    }
    rows = [
        (name, resname, resid) for resid, (resname, names) in enumerate(expected.items()) for name in names
    ]
    source = opened([Atom(*row, (5 * place, 0, 0)) for place, row in enumerate(rows)])
    assert source.structure.elements.tolist() == [
        each for names in expected.values() for each in names.values()
    ]
    assert "no element" in source.notices
    radii = dict(zip(source.structure.elements, source.structure.radii, strict=True))
    assert [radii[each] for each in ("H", "C", "N", "O", "Ca")] == pytest.approx([1.2, 1.7, 1.55, 1.52, 2.31])


def test_an_element_column_is_believed_but_for_an_ion_taken_for_carbon(opened):
    atoms = [Atom("CL1", "LIG", 1, (0, 0, 0), element="C"), Atom("X", "LIG", 1, (9, 0, 0), element="PT")]
    source = opened([*atoms, Atom("CA", "CA", 2, (19, 0, 0), element="C")])
    assert source.structure.elements.tolist() == ["C", "Pt", "Ca"]


@pytest.mark.parametrize("site", ["MW", "EPW", "LP1", "M"])
def test_virtual_sites_are_hidden_unbonded_and_move_with_their_residue(opened, site):
    atoms = made.peptide() + made.water((20, 39.95, 20), site=site)
    source = opened(atoms, positions=made.wrapped(made.places(atoms), CUBE), cell=CUBE)
    assert np.flatnonzero(source.structure.is_virtual).tolist() == [28]
    assert 28 not in source.structure.bonds
    assert np.linalg.norm(source.positions(0)[28] - source.positions(0)[25]) == pytest.approx(0.15, abs=0.01)
    assert "virtual" in source.notices


def test_a_file_of_nothing_but_dummy_atoms_still_shows(opened):
    assert (
        len(opened([Atom("DUM", "DUM", n, (3 * n, 0, 0)) for n in range(3)], cell=CUBE).select("solute")) == 3
    )


def test_martini_beads(opened):
    beads = [
        Atom(name, "LEU", n, (3.5 * n, 3.2 * side, 0))
        for n in range(4)
        for side, name in enumerate(["BB", "SC1"])
    ]
    source = opened([*beads, Atom("W", "W", 9, (0, 9, 0)), Atom("NA+", "ION", 10, (9, 9, 9))])
    structure = source.structure
    assert structure.coarse_grained
    assert "W" not in structure.elements
    assert structure.radii.min() > 2
    assert structure.residue_kinds.tolist() == ["protein"] * 4 + ["solvent", "ion"]
    assert structure.bonds.tolist() == [[0, 1], [0, 2], [2, 3], [2, 4], [4, 5], [4, 6], [6, 7]]
    assert structure.trace_atoms[:4].tolist() == [0, 2, 4, 6]


def test_a_model_of_alpha_carbons_is_a_chain(opened):
    structure = opened([Atom("CA", "GLY", n, (3.8 * n, 0, 0)) for n in range(4)]).structure
    assert set(structure.elements) == {"C"}
    assert set(structure.residue_kinds) == {"protein"}
    assert len(structure.bonds) == 3


def test_unusual_residues_and_caps_belong_to_the_chain_and_a_free_amino_acid_does_not(opened):
    chain = made.peptide(["ACE", "HSD", "HIE", "CYX", "SEP", "XYZ", "ALA", "NME"])
    caps = {"ACE": {"CA": "CH3", "C": "C", "O": "O"}, "NME": {"N": "N", "CA": "CH3"}}
    chain = [
        atom._replace(name=caps[atom.resname][atom.name]) if atom.resname in caps else atom
        for atom in chain
        if atom.name in caps.get(atom.resname, [atom.name])
    ]
    free = [atom._replace(record="HETATM") for atom in made.peptide(["GLU"], (5, 20, 5), first=50)]
    assert opened(chain + free).structure.residue_kinds.tolist() == ["protein"] * 8 + ["other"]


def test_residues_are_known_by_index_whatever_their_numbers(opened):
    first, second = (made.peptide(["ALA"] * 3, (5, y, 5), chain="") for y in (5, 15))
    inserted = [atom._replace(resid=2, icode="A") if atom.resid == 3 else atom for atom in first]
    waters = [atom._replace(chain="") for y in (25, 30) for atom in made.water((5, y, 5), resid=9999)]
    far = made.ion("NA", (5, 35, 5), resid="A000") + made.ion("NA", (5, 40, 5), resid=0)
    structure = opened(inserted + second + waters + far).structure
    assert structure.resids.tolist() == [1, 2, 2, 1, 2, 3, 9999, 9999, 10000, 0]
    assert structure.residue_label(2) == "ALA 2A"
    assert [structure.residue_label(each) for each in (0, 3)] == ["ALA 1 (chain 1)", "ALA 1 (chain 2)"]
    assert structure.chain_index[:6].tolist() == [0, 0, 0, 1, 1, 1]


@pytest.mark.parametrize(
    ("field", "number"),
    [
        (b"9999", 9999),
        (b"A000", 10000),
        (b"ZZZZ", 1223055),
        (b"a000", 1223056),
        (b"A0000", 100000),
        (b"186a0", 100000),
    ],
)
def test_large_numbers(field, number):
    assert hybrid_36(field) == number


def test_hydrogens_listed_at_the_end_rejoin_their_residues(opened):
    chain = made.peptide()
    added = [chain[at]._replace(name="H", xyz=chain[at].xyz + np.array([0, 0, -1])) for at in (5, 10)]
    structure = opened(chain + added).structure
    assert (structure.residue_count, structure.residue_index[25:].tolist()) == (5, [1, 2])


@pytest.mark.parametrize("spoilt", ["topology", "trajectory"])
def test_bonds_are_found_in_whichever_file_has_sound_geometry(opened, tmp_path, spoilt):
    atoms = made.peptide()
    sound, noisy = made.jiggled(atoms, 2, size=0.8)
    topology = made.write_pdb(tmp_path / "a.pdb", atoms, noisy if spoilt == "topology" else sound)
    trajectory = made.write_frames(tmp_path / "a.trr", [sound if spoilt == "topology" else noisy])
    assert Opened(topology, trajectory).structure.bonds.tolist() == opened(atoms).structure.bonds.tolist()


def test_a_ligand_whose_atoms_share_one_name_is_one_residue(opened):
    assert opened([atom._replace(name="C") for atom in made.ring((0, 0, 0))]).structure.residue_count == 1


def test_conect_records_add_to_the_bonds_and_doubtful_ones_are_dropped(opened):
    atoms = made.peptide() + made.ion("ZN", made.peptide()[4].xyz + np.array([0, -2.1, 0]))
    plain = opened(atoms).structure.bonds.tolist()
    serials = [*range(1, 21), 7, "*****", "*****", 24, 25, "A0000"]
    records = "CONECTA0000    5\nCONECT    7    3\nCONECT    1   25\nCONECT    2  999\n"
    source = opened(atoms, serials=serials, tail=records)
    assert source.structure.bonds.tolist() == sorted([*plain, [4, 25]])
    assert "2 CONECT bonds name" in source.notices
    assert "1 CONECT bonds are over" in source.notices
    assert source.structure.molecule_index[25] != source.structure.molecule_index[4]


def test_of_alternate_locations_the_fuller_is_kept_and_none_is_bonded_to_another(opened):
    atoms = made.peptide()
    moved = atoms[7].xyz + np.array([0.9, 0, 0])
    atoms[7:8] = [
        atoms[7]._replace(altloc="A", occupancy=0.3),
        atoms[7]._replace(altloc="B", occupancy=0.7, xyz=moved),
    ]
    rivals = [atom._replace(altloc="A") for atom in made.ring((9, 15, 5))]
    rivals += [atom._replace(altloc="B") for atom in made.ring((9, 15, 6.2), "ALT", 901)]
    source = opened(atoms + rivals)
    assert source.structure.atom_count == 25 + 12
    np.testing.assert_allclose(source.positions(0)[7], moved, atol=1e-3)
    assert len(set(source.structure.molecule_index[25:])) == 2
    assert "alternate locations" in source.notices


def test_the_ligand_is_the_largest_small_molecule_and_the_first_of_equals(opened):
    others = [("GOL", 9), ("POPC", 12), ("ONE", 7), ("TWO", 8), ("TWO", 8), ("TNY", 5)]
    rings = [made.ring((12 * n, 20, 0), name, 100 + n, size) for n, (name, size) in enumerate(others)]
    source = opened(made.peptide() + [atom for ring in rings for atom in ring])
    assert source.summary.ligand == "resname TWO and resid 103"
    assert (
        source.select("ligand").tolist() == source.select(source.summary.ligand).tolist() == [*range(53, 61)]
    )
    assert "resname TWO and resid 104; resname ONE" in source.notices
    residues = source.structure.residue_index[source.select("solute and not polymer")]
    assert set(source.structure.resnames[residues]) == {"ONE", "TWO", "TNY"}


def test_only_bound_ions_are_solute(opened):
    chain = made.peptide()
    bound = made.ion("ZN", chain[4].xyz + np.array([0, -2.1, 0]))
    source = opened(chain + bound + made.ion("NA", (30, 30, 30), 701))
    assert source.select("ion").tolist() == [25, 26]
    assert source.select("ion and solute").tolist() == [25]


def test_a_box_of_water_is_shown_with_a_notice(opened):
    source = opened(made.water((0, 0, 0), 1, "XXX") + made.water((3, 0, 0), 2, "DOD"))
    assert len(source.select("solvent and solute")) == 6
    assert "only solvent" in source.notices
    assert source.structure.is_polar_hydrogen.tolist() == [False, True, True] * 2


def test_argon_is_not_taken_for_the_lipid_tail_of_that_name(opened):
    source = opened([Atom("AR", "AR", number, (4 * number, 0, 0)) for number in range(20)])
    assert set(source.structure.elements) == {"Ar"}
    assert not len(source.select("lipid"))


def test_an_element_that_cannot_be_told_does_not_count_as_guessed(opened):
    source = opened([Atom(name, "LIG", 1, (4 * x, 0, 0)) for x, name in enumerate(("C1", "N1", "O1", "QQ"))])
    assert "element of 1 atoms could not be told" in source.notices
    assert "no element for 3 atoms" in source.notices
