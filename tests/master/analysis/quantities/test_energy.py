"""Energies and forces against OpenMM's Reference platform, for each kind of topology."""

import gzip
import shutil
import subprocess

import numpy as np
import openmm
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from MDAnalysisTests.datafiles import PRM, TRJ
from openmm import app

from master.analysis.catalogue import BUILT_IN
from master.analysis.passes import prepared
from master.sources import source
from molwall.errors import InputError
from tests.support import molecules as made
from tests.support.data import shared

# Three kinds of molecule, of two atoms each. The ligand's carbon and the other's oxygen have an NBFIX.
ATOMS = [
    made.Atom(name, resname, resid, tuple(place), "A", name[0])
    for resid, (resname, names, start) in enumerate(
        [
            ("AAA", "CO", (4.2, 1, 0)),
            ("BBB", "NO", (0, 4, 1)),
            ("AAA", "CO", (-1, -3, 3)),
            ("LIG", "CN", (0, 0, 0)),
        ],
        1,
    )
    for name, place in zip(names, np.add(start, [(10, 10, 10), (10.8, 10.7, 10.6)]), strict=True)
]
CHARGES = {"AAA": (0.4, -0.9), "BBB": (0.7, -0.2), "LIG": (0.3, -0.6)}
TYPES = {"C": (12.011, 0.34, 0.36), "N": (14.007, 0.325, 0.71), "O": (15.999, 0.296, 0.88)}
"""Mass, σ in nm and ε in kJ/mol."""
FIX = (0.31, 1.5)
LIGAND = {"ligand": "resname LIG"}


def topology_text(rule):
    def pair(sigma, epsilon):
        return f"{4 * epsilon * sigma**6} {4 * epsilon * sigma**12}" if rule == 1 else f"{sigma} {epsilon}"

    lines = ["[ defaults ]", f"1 {rule} {'no' if rule == 1 else 'yes'} 1 1", "[ atomtypes ]"]
    lines += [
        f"{name}X {6 + at} {mass} 0.000 A {pair(*well)}"
        for at, (name, (mass, *well)) in enumerate(TYPES.items())
    ]
    lines += ["[ nonbond_params ]", f"CX OX 1 {pair(*FIX)}"]
    for resname, names in (("AAA", "CO"), ("BBB", "NO"), ("LIG", "CN")):
        lines += ["[ moleculetype ]", f"{resname} 3", "[ atoms ]"]
        lines += [
            f"{at + 1} {name}X 1 {resname} {name} 1 {CHARGES[resname][at]}" for at, name in enumerate(names)
        ]
        lines += ["[ bonds ]", "1 2 1 0.12 1000"]
    return "\n".join([*lines, "[ system ]", "test", "[ molecules ]", "AAA 1", "BBB 1", "AAA 1", "LIG 1", ""])


def write_charmm(folder):
    rows = [
        f"{at + 1:8d} A    {atom.resid:<4d} {atom.resname:4} {atom.name:4} {atom.name:4} "
        f"{CHARGES[atom.resname][at % 2]:10.6f} {TYPES[atom.name][0]:13.4f}           0"
        for at, atom in enumerate(ATOMS)
    ]
    empty = [f"\n       0 !{name}\n" for name in ("NTHETA: angles", "NPHI: dihedrals", "NIMPHI: impropers")]
    empty += [f"\n       0 !{name}\n" for name in ("NDON: donors", "NACC: acceptors")]
    text = ["PSF\n", "       1 !NTITLE\n* test\n", "       8 !NATOM", *rows, "\n       4 !NBOND: bonds"]
    text += ["".join(f"{at:8d}" for at in range(1, 9)), *empty, "\n       0 !NNB\n", "       0" * 8]
    text += ["\n       1       0 !NGRP\n       0       0       0\n"]
    (folder / "a.psf").write_text("\n".join(text))
    masses = [f"MASS {at + 1} {name} {mass}" for at, (name, (mass, *_)) in enumerate(TYPES.items())]
    wells = [
        f"{name} 0 {-depth / 4.184} {sigma * 5 * 2 ** (1 / 6)}" for name, (_, sigma, depth) in TYPES.items()
    ]
    bonds = [f"{pair} 100 1.2" for pair in ("C O", "N O", "C N")]
    (folder / "a.prm").write_text(
        "\n".join(["* test\n*", "ATOMS", *masses, "BONDS", *bonds, "NONBONDED", *wells, "END\n"])
    )
    fix = f"C O {-FIX[1] / 4.184} {FIX[0] * 10 * 2 ** (1 / 6)}"
    (folder / "fix.str").write_text(
        f"* fix\n*\nread para card flex append\n* fix\n*\nNBFIX\n{fix}\nEND\nRETURN\n"
    )
    return [folder / name for name in ("a.psf", "fix.str", "a.prm")]


def by_openmm(system, positions, ligand, residues):
    """Each residue's energy with the ligand and force on it: what goes when all others are far away."""
    for at in reversed(range(system.getNumForces())):
        if not isinstance(system.getForce(at), openmm.NonbondedForce | openmm.CustomNonbondedForce):
            system.removeForce(at)
    context = openmm.Context(
        system, openmm.VerletIntegrator(1), openmm.Platform.getPlatformByName("Reference")
    )

    def state(near, away):
        places = positions.astype(float) / 10 + [0, 0, 1e7]
        places[ligand] -= [0, 0, 1e7]
        places[near] -= [0, away, 1e7]
        context.setPositions(places)
        found = context.getState(getEnergy=True, getForces=True)
        return np.append(
            found.getForces(asNumpy=True)._value[ligand].sum(axis=0) / 10, found.getPotentialEnergy()._value
        )

    found = np.array([state(atoms, 0) - state(atoms, 1e7) for atoms in residues])
    return found[:, 3], found[:, :3]


def check(opened, system, frame=1):
    owners, ligand = opened.structure.residue_index, opened.select("ligand")
    energy = opened.values("residue_energy")
    residues, positions = energy.table.columns, opened.positions(frame)
    energies, forces = by_openmm(
        system, positions, ligand, [np.flatnonzero(owners == each) for each in residues]
    )
    assert np.abs(energies).max() > 1
    np.testing.assert_allclose(energy.at(frame)[residues], energies, atol=0.01)
    assert opened.values("ligand_energy").array[frame] == pytest.approx(energies.sum(), abs=0.01)
    sizes = opened.values("residue_force")
    np.testing.assert_allclose(sizes.at(frame)[residues], np.linalg.norm(forces, axis=1), atol=0.01)
    method = prepared(source.frames_of(opened.spec, opened.analysis), BUILT_IN["residue_force"].calculation)
    quiver = method.arrows(positions[method.atoms], sizes, 1.0)
    np.testing.assert_allclose(quiver.vectors * float(quiver.words.split()[3]), forces, atol=0.01)


def opened_with(folder, *parameters, topology=None):
    frames = made.jiggled(ATOMS, 2)
    topology = topology or made.write_pdb(folder / "a.pdb", ATOMS)
    return made.Opened(
        topology, made.write_frames(folder / "a.trr", frames), analysis=LIGAND, parameters=parameters
    )


@pytest.mark.parametrize("rule", [1, 2, 3])
def test_a_gromacs_topology_its_run_input_and_a_system(tmp_path, rule):
    (top := tmp_path / "a.top").write_text(topology_text(rule))
    system = app.GromacsTopFile(str(top)).createSystem()
    (tmp_path / "a.xml").write_text(openmm.XmlSerializer.serialize(system))
    check(opened_with(tmp_path, topology=top), system)
    check(opened_with(tmp_path, tmp_path / "a.xml"), system)
    if not shutil.which("gmx"):
        pytest.skip("needs GROMACS")
    made.write_pdb(tmp_path / "box.pdb", ATOMS, cell=(90, 90, 90, 90, 90, 90))
    (tmp_path / "a.mdp").write_text("rcoulomb = 2\nrvdw = 2\n")
    command = ["gmx", "grompp", "-f", "a.mdp", "-c", "box.pdb", "-p", "a.top", "-o", "a.tpr", "-maxwarn", "9"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    check(opened_with(tmp_path, tmp_path / "a.tpr"), system)


def test_a_psf_with_its_parameter_files(tmp_path):
    psf, *files = write_charmm(tmp_path)
    system = app.CharmmPsfFile(str(psf)).createSystem(app.CharmmParameterSet(*map(str, files[::-1])))
    fixed = opened_with(tmp_path, *files, topology=psf)
    check(fixed, system)
    plain = opened_with(tmp_path, psf, files[1])
    assert abs(plain.values("residue_lj").array[0] - fixed.values("residue_lj").array[0]) > 0.1
    with pytest.raises(InputError, match="atom types C, O, N"):
        opened_with(tmp_path, psf).values("residue_lj")


def test_a_prmtop_gives_what_other_programs_agree_on():
    folder = shared("trajectories/oseltamivir")
    opened = made.Opened(folder / "complex.prmtop.gz", folder / "unbinding.dcd", stop=2)
    coulomb, lj = (opened.values(name).at(0) for name in ("residue_coulomb", "residue_lj"))
    found = coulomb[286], lj[286], np.nansum(coulomb), np.nansum(lj)
    np.testing.assert_allclose(found, (-237.858, 7.186, -699.772, -123.372), atol=0.01)


def test_a_prmtop_with_a_ligand_that_is_bonded():
    """OpenMM has no energy within two bonds, and here is told to have none within three."""
    system = app.AmberPrmtopFile(PRM).createSystem()
    (force,) = (each for each in system.getForces() if isinstance(each, openmm.NonbondedForce))
    for at in range(force.getNumExceptions()):
        force.setExceptionParameters(at, *force.getExceptionParameters(at)[:2], 0, 1, 0)
    opened = made.Opened(PRM, TRJ, analysis={"ligand": "resid 5"})
    check(opened, system)
    assert "bonded" in " ".join(opened.measured(BUILT_IN["residue_lj"])[0].notices)


def test_screening_divides_the_coulomb_energy(tmp_path):
    (top := tmp_path / "a.top").write_text(topology_text(2))
    opened = opened_with(tmp_path, top)
    bare = opened.values("residue_coulomb").at(0)
    np.testing.assert_allclose(opened.values("residue_coulomb", dielectric=4.0).at(0), bare / 4, rtol=1e-6)
    products = np.outer(CHARGES["AAA"], CHARGES["LIG"]) / made.distances(opened.positions(0))[:2, 6:] ** 2
    by_distance = opened.values("residue_coulomb", dielectric="distance").at(0)[0]
    assert by_distance == pytest.approx(1389.35458 * products.sum(), abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("AAA 1\nBBB 1", "BBB 1", "parameters for 6 atoms"),
        ("12.011", "35.45", "other atoms, or has them in another order"),
        ("1 2 yes", "2 2 yes", "not Lennard-Jones 12-6"),
        ("OX 8 15.999", "SX 8 15.999", "no parameters for the atom type O"),
    ],
)
def test_parameters_of_another_system_are_refused(tmp_path, old, new, said):
    (top := tmp_path / "a.top").write_text(topology_text(2).replace(old, new))
    with pytest.raises(InputError, match=said):
        opened_with(tmp_path, top).values("residue_energy")


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10_000), st.sampled_from(["", " ", "x", "-", "\n", "[", "1e999"]))
def test_a_damaged_topology_gives_numbers_or_one_message(tmp_path_factory, place, junk):
    folder, text = tmp_path_factory.mktemp("damage"), topology_text(2)
    place %= len(text)
    (top := folder / "a.top.gz").write_bytes(
        gzip.compress((text[:place] + junk + text[place + 1 :]).encode())
    )
    try:
        values = opened_with(folder, top).values("ligand_energy")
    except InputError as error:
        assert "a.top" in str(error)
    else:
        assert np.isfinite(values.array).all()
