"""Bond orders against RDKit's reading of a SMILES, and bonds that form and break."""

import MDAnalysis
import MDAnalysisTests.datafiles as data
import numpy as np
import pytest
from rdkit import Chem
from rdkit.Chem import AllChem

from master.assets.atoms import FrameRef, Selection
from master.assets.bonds import BondChoice, chosen_bonds, guides
from master.sources import source
from master.sources.spec import source_spec
from master.sources.structure import AROMATIC
from molwall.client.inputs.any_kind import molecules_of
from molwall.scene.analysis import Analysis

SMILES = {
    "aspirin": "CC(=O)Oc1ccccc1C(=O)O",
    "caffeine": "Cn1cnc2c1c(=O)n(C)c(=O)n2C",
    "a nitrile and an alkyne": "N#CCC#CC=CC",
    "an allene": "CC=C=CC",
    "a quinone": "O=C1C=CC(=O)C=C1",
    "pyridinium and thiophene": "c1cc[nH+]cc1-c1cccs1",
    "a sulphonamide and an imine": "CS(=O)(=O)NCC=NC",
    "pyrene": "c1cc2ccc3cccc4ccc(c1)c2c34",
    "cyclooctatetraene's kin": "C1=CC=CCC=C1",
    "carbon dioxide": "O=C=O",
    "a sugar": "OCC1OC(O)C(O)C(O)C1O",
}


def embedded(smiles):
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    AllChem.EmbedMolecule(molecule, randomSeed=1)
    AllChem.MMFFOptimizeMolecule(molecule)
    Chem.SanitizeMol(molecule)  # The force field has its own view of what is aromatic.
    return molecule


def orders_of(*paths, frame=None):
    spec = source_spec(list(paths))
    at = None if frame is None else FrameRef(spec, Analysis(), frame)
    bonds, orders = chosen_bonds(BondChoice(Selection(spec, Analysis(), "all"), at, has_orders=True))
    return dict(zip(map(tuple, bonds.tolist()), orders.tolist(), strict=True))


def stated(molecule):
    return {
        tuple(sorted((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()))): (
            AROMATIC if bond.GetIsAromatic() else int(bond.GetBondTypeAsDouble())
        )
        for bond in molecule.GetBonds()
    }


@pytest.mark.parametrize("name", SMILES)
def test_the_hydrogens_tell_the_orders(name, tmp_path):
    Chem.MolToXYZFile(molecule := embedded(SMILES[name]), str(tmp_path / "a.xyz"))
    assert orders_of(tmp_path / "a.xyz") == stated(molecule)


@pytest.mark.parametrize("smiles", [SMILES["aspirin"], SMILES["a sugar"], "CCC", "CO", "CC(C)O"])
def test_without_hydrogens_only_the_file_tells_them(smiles, tmp_path):
    molecule = Chem.RemoveHs(embedded(smiles))
    Chem.MolToXYZFile(molecule, str(tmp_path / "a.xyz"))
    assert set(orders_of(tmp_path / "a.xyz").values()) == {1}
    Chem.MolToMolFile(molecule, str(tmp_path / "a.sdf"), kekulize=False)
    assert orders_of(tmp_path / "a.sdf") == stated(molecule)


def test_a_mol2_file_keeps_its_orders_when_it_is_sent(tmp_path):
    universe = MDAnalysis.Universe(data.mol2_molecule)
    wanted = {
        tuple(sorted(bond.indices.tolist())): {"2": 2, "ar": 4}.get(bond.order, 1) for bond in universe.bonds
    }
    assert {2, AROMATIC} < set(wanted.values())
    with (tmp_path / "sent.npz").open("wb") as file:
        molecules_of(universe).bundle().write(file.write)
    assert orders_of(tmp_path / "sent.npz") == wanted
    (tmp_path / "a.mol2").symlink_to(data.mol2_molecule)
    assert orders_of(tmp_path / "a.mol2") == wanted


@pytest.mark.parametrize("has_hydrogens", [True, False])
def test_a_proteins_rings_and_carbonyls(has_hydrogens, tmp_path):
    atoms = MDAnalysis.Universe(data.PSF, data.DCD).select_atoms("all" if has_hydrogens else "not name H*")
    with pytest.warns(UserWarning):
        atoms.write(tmp_path / "a.pdb", bonds=None)
    orders, names = list(orders_of(tmp_path / "a.pdb").values()), list(atoms.residues.resnames)
    rings = 6 * (names.count("PHE") + names.count("TYR")) + 5 * names.count("HSD")
    doubles = len(names) + sum(map(names.count, ("ASP", "ASN", "GLU", "GLN", "ARG")))
    assert (orders.count(AROMATIC), orders.count(2), orders.count(3)) == (rings, doubles, 0)


def test_an_aromatic_strand_lies_inside_a_ring():
    molecule = embedded("Cc1ccc2ccccc2c1-c1ccco1")
    bonds, orders = map(np.array, zip(*stated(molecule).items(), strict=True))
    rows, rings = np.flatnonzero(orders == AROMATIC), list(map(set, molecule.GetRingInfo().AtomRings()))
    for pair, third in zip(
        bonds[rows].tolist(), guides(bonds, rows, orders == AROMATIC).tolist(), strict=True
    ):
        assert third not in pair
        assert any({*pair, third} <= ring for ring in rings)


def test_a_substitution_breaks_one_bond_and_forms_another(tmp_path):
    methyl = "C 0 0 0\nH 0 1.07 0\nH 0 -0.54 0.93\nH 0 -0.54 -0.93"
    (path := tmp_path / "a.xyz").write_text(
        "".join(f"6\n\n{methyl}\nCl {cl} 0 0\nBr {-br} 0 0\n" for cl, br in ((1.8, 4), (2.9, 2.9), (4, 1.95)))
    )
    heavy = [{pair for pair in orders_of(path, frame=frame) if pair[1] > 3} for frame in range(3)]
    assert heavy == [{(0, 4)}, set(), {(0, 5)}]
    assert len(orders_of(path, frame=1)) == 3
    assert (0, 4) in map(tuple, source.summarize(source_spec([path])).structure.bonds)
