"""Against ProLIF run the usual way, on the whole molecule."""

import MDAnalysis
import numpy as np
import prolif
import pytest

from master.analysis.quantities.interactions import INTERACTIONS, interactions_in
from master.sources.spec import demo_files
from tests.support import molecules as made
from tests.support.molecules import Opened

pytestmark = pytest.mark.filterwarnings("ignore")
KIND_OF = {
    "HBDonor": "hbond",
    "HBAcceptor": "hbond",
    "Hydrophobic": "hydrophobic",
    "PiStacking": "pi_stacking",
    "CationPi": "cation_pi",
    "PiCation": "cation_pi",
    "Cationic": "ionic",
    "Anionic": "ionic",
}


def loaded(source, frames):
    """A universe of the same frames, which leaves no index beside the trajectory."""
    return MDAnalysis.Universe(source.spec.topology).load_new(
        np.array([source.positions(at) for at in frames])
    )


def test_occupancy_on_the_demo():
    source = Opened(*demo_files())
    (measured,) = source.measured(INTERACTIONS.with_settings(frames=6))
    ours = measured.of(INTERACTIONS)
    assert ours.frames.tolist() == [0, 50, 100, 149, 199, 249]
    assert "6 evenly spread frames of 250" in measured.notices[0]
    universe = loaded(source, ours.frames.tolist())
    parts = universe.select_atoms("resname LIG"), universe.select_atoms("protein")
    theirs = prolif.Fingerprint(list(KIND_OF)).run(universe.trajectory, *parts, n_jobs=1, progress=False)
    for column, fingerprint in theirs.ifp.items():
        expected = {(pair[1].number, KIND_OF[name]) for pair, names in fingerprint.items() for name in names}
        rows = [row for row, present in zip(ours.pairs, ours.present[:, column], strict=True) if present]
        assert {(source.structure.resids[row.residue], row.kind.name) for row in rows} == expected
    residue, share = next(iter(ours.of_residues().items()))
    assert (source.structure.residue_label(residue), share) == ("ASP 129 (A)", 1)


def test_lines_join_the_atoms_that_were_measured():
    source = Opened(*demo_files())
    found, positions = interactions_in(source.spec, source.analysis, 7, True).found, source.positions(7)
    assert {"hbond", "ionic", "hydrophobic"} <= {each.kind for each in found}
    for each in found:
        own, partner = list(each.ligand_atoms), list(each.partner_atoms)
        assert np.linalg.norm(positions[own].mean(0) - positions[partner].mean(0)) == pytest.approx(
            each.distance, 1e-3
        )
        assert np.isin(own, source.select("ligand")).all()
        assert set(source.structure.residue_index[partner]) == {each.residue}


def test_bridging_waters():
    folder = demo_files()[0].parent
    source = Opened(folder / "water_m2.pdb", folder / "water_m2.xtc", analysis={"ligand": "resname QNB"})
    universe = loaded(source, [0, 5])
    ligand = universe.select_atoms("resname QNB")
    near = {
        word: universe.atoms[source.select(f"byres ({word} and around 10 ligand)")]
        for word in ("protein", "water")
    }
    bridges = prolif.Fingerprint(["WaterBridge"], parameters={"WaterBridge": {"water": near["water"]}})
    bridges.run(universe.trajectory, ligand, near["protein"], n_jobs=1, progress=False)
    assert any(bridges.ifp.values())
    for column, frame in enumerate([0, 5]):
        found = [
            each for each in interactions_in(source.spec, source.analysis, frame, True).found if each.waters
        ]
        expected = {pair[1].number for pair in bridges.ifp.get(column, {})}
        assert {source.structure.resids[each.residue] for each in found} == expected
    assert not any(each.waters for each in interactions_in(source.spec, source.analysis, 0, False).found)


def test_without_hydrogens_contacts_by_distance_are_given_and_said_to_be(tmp_path):
    chain = made.peptide()
    ligand = made.ring(chain[9].xyz + np.array([-1.4, -6.4, 0]))
    ligand[0] = ligand[0]._replace(name="O1")
    bridge = made.water(chain[9].xyz + np.array([0, -3.2, 0]))[:1]
    near = made.peptide(["ALA"], ligand[3].xyz + np.array([0, 0, 3.6]), chain="A", first=6)
    source = Opened(made.write_pdb(tmp_path / "crystal.pdb", chain + near + ligand + bridge))
    result = interactions_in(source.spec, source.analysis, 0, True)
    assert "no hydrogens" in result.notices[0]
    gaps = made.distances(source.positions(0))[:30, 30:36].reshape(6, -1).min(axis=1)
    contacts = {each.residue: each.distance for each in result.found if each.kind == "contact"}
    assert contacts == pytest.approx({residue: gap for residue, gap in enumerate(gaps) if gap <= 4}, 1e-4)
    assert 5 in contacts
    bridges = [each for each in result.found if each.kind == "water_bridge"]
    assert [(each.residue, each.ligand_atoms, each.waters) for each in bridges] == [
        (n, (30,), (36,)) for n in (1, 2)
    ]
    legs = made.distances(source.positions(0))[36]
    assert bridges[0].distance == pytest.approx(legs[30] + legs[[5, 9]].min(), 1e-4)
