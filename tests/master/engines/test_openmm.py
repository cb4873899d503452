"""What `molwall simulate` makes of its inputs, and its engine when things go wrong."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from MDAnalysisTests import datafiles

from master.engines import entries
from master.engines.dynamics import OwnEngine
from master.engines.engine import AtomForces
from master.engines.messages import Conditions, EngineOrders
from master.engines.systems import simulated_system
from master.sources.spec import source_spec
from master.sources.system import system_of
from molwall.errors import InputError
from tests.support import engines
from tests.support.data import shared
from tests.support.peptides import BETA, backbone, write_pdb
from tests.support.running import until

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    asked = []
    monkeypatch.setattr("pdbfixer.pdbfixer.urlopen", asked.append)
    yield
    assert not asked


@pytest.fixture
def peptide(tmp_path):
    """Backbone only, as in an entry of low resolution."""
    return write_pdb(tmp_path / "peptide.pdb", backbone([BETA] * 3), resnames={0: "ALA", 1: "SER"})


def engine_of(*paths, parameters=(), **conditions):
    conditions, notices = Conditions(**conditions), []
    spec = source_spec([*map(Path, paths)], parameters=parameters)
    model = simulated_system(spec, conditions, notices.append, lambda _: None)
    engine = OwnEngine(model, conditions, 10, notices.append)
    engine.obey(EngineOrders())
    return engine, model, notices


def frames(engine, count):
    return [until(engine.advance)[0] for _ in range(count)]


def longest_bond(model, frame):
    start, end = system_of(model.spec).structure.bonds.T
    return np.linalg.norm(frame.positions[start] - frame.positions[end], axis=1).max()


def test_an_entry_is_completed_and_runs_at_the_temperature_that_is_set(peptide):
    engine, model, notices = engine_of(peptide, friction=20)
    # Ala-Ser-Gly is C8 H15 N3 O5.
    assert sorted(system_of(model.spec).structure.elements) == sorted("C" * 8 + "H" * 15 + "NNNOOOOO")
    assert "15 hydrogens" in notices[0] and "CPU platform, in implicit solvent" in notices[-1]
    for kelvin in (300, 600):
        engine.obey(EngineOrders(temperature=kelvin))
        measured = [frame.notes.readings["temperature"] for frame in frames(engine, 220)[20:]]
        assert np.mean(measured) == pytest.approx(kelvin, rel=0.12)


def test_it_pauses_starts_again_and_comes_back_from_blowing_up(peptide):
    engine, model, notices = engine_of(peptide)
    start = engine.first_frame()
    last = frames(engine, 60)[-1]
    engine.apply(AtomForces(np.array([0]), np.array([[1e7, 0, 0]])))
    until(lambda: (engine.advance() and False) or engine.releases)
    assert "blew up" in notices[-1] and "where it was" in notices[-1]
    after = frames(engine, 20)
    assert longest_bond(model, after[-1]) < 1.8 and after[0].time_ps > last.time_ps
    engine.obey(EngineOrders(running=False))
    assert (engine.advance(), engine.state) == ([], "paused")
    engine.obey(EngineOrders(running=False, restarts=1))
    np.testing.assert_allclose(engine.advance()[0].positions, start.positions, atol=1e-3)


def test_one_that_cannot_run_at_all_is_paused_with_a_remedy(peptide):
    engine, _, notices = engine_of(peptide, timestep_fs=50)
    until(lambda: engine.obey(EngineOrders()) or (engine.advance() and False) or engine.state == "paused")
    assert "--timestep" in notices[-1]


def test_water_on_request(peptide, monkeypatch):
    monkeypatch.setattr(entries, "_MINIMISER_ROUNDS", 10)
    engine, model, _ = engine_of(peptide, water=True, padding=10)
    structure = system_of(model.spec).structure
    waters = (structure.residue_kinds == "solvent").sum()
    assert 0.7 < waters * 29.9 / np.linalg.det(frames(engine, 1)[0].box) < 1.05


def test_what_has_no_parameters_is_named_with_the_remedy():
    with pytest.raises(InputError, match=r"--without (AIN,CA|CA,AIN), or give a PRMTOP.*--water"):
        engine_of(shared("structures/1oxr.pdb.gz"))


def test_an_mmcif_entry_with_disulphides(monkeypatch):
    monkeypatch.setattr(entries, "_MINIMISER_ROUNDS", 10)
    engine, model, _ = engine_of(shared("structures/1crn.cif.gz"))
    assert model.system.getNumParticles() == 642
    assert longest_bond(model, frames(engine, 1)[0]) < 2.3


def test_a_prmtop_with_its_coordinates():
    engine, model, _ = engine_of(datafiles.PRM, datafiles.TRJ)
    assert model.words == "in implicit solvent" and longest_bond(model, frames(engine, 3)[-1]) < 2


def test_a_gromacs_topology_whose_molecule_is_split_across_the_box(tmp_path, peptide):
    gmx = [engines.program("gmx"), "pdb2gmx", "-ff", "amber99sb-ildn", "-water", "none", "-ignh", "-f"]
    subprocess.run([*gmx, engine_of(peptide)[1].spec.topology], cwd=tmp_path, check=True, capture_output=True)
    *lines, _ = (tmp_path / "conf.gro").read_text().splitlines()
    lines[2:] = [line[:20] + "".join(f"{float(x) % 3:8.3f}" for x in line[20:].split()) for line in lines[2:]]
    (tmp_path / "conf.gro").write_text("\n".join([*lines, "3 3 3", ""]))
    engine, model, notices = engine_of(tmp_path / "topol.top", tmp_path / "conf.gro")
    assert longest_bond(model, frames(engine, 3)[-1]) < 1.8 and "strained" not in str(notices)


def test_a_system_of_other_atoms_is_refused(tmp_path, peptide):
    with pytest.raises(InputError, match=r"system\.xml has 5 atoms, but the structure has 12"):
        engine_of(peptide, parameters=[engines.openmm_system(tmp_path)])
