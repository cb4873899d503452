"""Files that GROMACS and LAMMPS write here, against what those programs say that they hold."""

import shutil
import subprocess
from pathlib import Path

import MDAnalysis
import numpy as np
import pytest
from MDAnalysisTests import datafiles

from tests.support import formats as written
from tests.support import molecules as made
from tests.support.formats import BOX, stored
from tests.support.molecules import Opened
from tests.support.network import isolated

pytestmark = pytest.mark.filterwarnings("ignore")

TOPOLOGY = """[ defaults ]
1 2 no 1 1
[ atomtypes ]
OW 8 15.999 0 A 0.315 0.636
HW 1 1.008 0 A 0 0
[ moleculetype ]
SOL 2
[ atoms ]
1 OW 1 SOL OW 1 0
2 HW 1 SOL HW1 1 0
3 HW 1 SOL HW2 1 0
[ bonds ]
1 2 1 0.096 1000
1 3 1 0.096 1000
[ system ]
water
[ molecules ]
SOL 4
"""
WALLS = "pbc = xy\nnwall = 2\nwall-type = 12-6\nwall-atomtype = OW OW\n"
RESTRAINT = "[ intermolecular_interactions ]\n[ bonds ]\n1 4 6 0.5 100\n[ angles ]\n1 4 7 1 90 10\n"


def run(folder, program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    with isolated():
        done = subprocess.run([program, *arguments], cwd=folder, capture_output=True, text=True, input="")
    assert not done.returncode, done.stdout[-300:] + done.stderr[-900:]


@pytest.mark.parametrize(
    ("settings", "periodic"),
    [("", (True,) * 3), (WALLS, (True, True, False))],
)
def test_a_run_input_with_a_restraint_between_molecules(tmp_path, settings, periodic):
    atoms = [atom for n in range(4) for atom in made.water((5 + 4 * n, 6 + n, 7), n + 1)]
    made.write_pdb(tmp_path / "conf.pdb", atoms, cell=(30, 31, 32, 90, 90, 80))
    (tmp_path / "topol.top").write_text(TOPOLOGY + RESTRAINT)
    (tmp_path / "grompp.mdp").write_text(
        settings + "tcoupl = v-rescale\ntc-grps = system\ntau-t = 1\nref-t = 300\n"
    )
    run(tmp_path, "gmx", "grompp", "-c", "conf.pdb", "-maxwarn", "3")
    source = Opened(tmp_path / "topol.tpr")
    positions, box = stored(source)
    np.testing.assert_allclose(positions[0], made.places(atoms), atol=1e-3)
    np.testing.assert_allclose(written.cell_of(box.vectors), (30, 31, 32, 90, 90, 80), atol=1e-2)
    assert (box.periodic, len(source.structure.bonds)) == (periodic, 8)
    assert "between molecules" in source.notices
    assert stored(Opened(tmp_path / "topol.tpr", tmp_path / "conf.pdb"))[1].periodic == periodic


@pytest.mark.parametrize(
    "version", ["4.0.7", "4.5.5", "5.0.5", "5.1", "2018", "2020_double", "2024_4", "2026_0"]
)
def test_run_inputs_of_every_age_read_as_in_mdanalysis(version):
    path = Path(datafiles.TPR2020).with_name(f"2lyz_gmx_{version}.tpr")
    source, theirs = Opened(path), MDAnalysis.Universe(path, to_guess=())
    positions, box = stored(source)
    np.testing.assert_allclose(positions[0], theirs.atoms.positions, atol=1e-4)
    np.testing.assert_allclose(box.vectors, theirs.trajectory.ts.triclinic_dimensions, atol=1e-3)
    assert box.periodic == (True, True, True)
    assert source.structure.resids.tolist() == theirs.residues.resids.tolist()
    assert source.structure.bonds.tolist() == sorted(map(sorted, theirs._topology.bonds.values))


SCRIPT = """
units {units}
atom_style {style}
atom_modify map array
boundary p p f
region box prism 0 {0} 0 {1} 0 {2} {3} 0 0
create_box 2 box
create_atoms 1 random 6 7 NULL
create_atoms 2 random 6 8 NULL
{masses}
timestep {step}
variable third equal z[3]
print "${{third}}" file third.txt
dump all all custom 10 run.dump id type xs ys zs
dump_modify all time yes units yes format float %.9g
dump plain all xyz 10 run.xyz
run 20
write_data run.data
"""


@pytest.mark.parametrize(
    ("style", "units", "angstroms", "step"),
    [
        ("sphere", "nano", 10, 1e-4),
        ("dipole", "real", 1, 100),
        ("hybrid sphere molecular", "metal", 1, 0.1),
    ],
)
def test_what_lammps_writes(tmp_path, style, units, angstroms, step):
    masses = "" if style == "sphere" else "mass * 39.948"
    script = SCRIPT.format(
        *np.array([21, 22, 23, 3]) / angstroms, units=units, style=style, masses=masses, step=step
    )
    (tmp_path / "in.run").write_text(script)
    run(tmp_path, "lmp", "-in", "in.run")
    dump, data, plain = (Opened(tmp_path / f"run.{suffix}") for suffix in ("dump", "data", "xyz"))
    positions, box = stored(dump)
    assert positions[-1, 2, 2] == pytest.approx(
        float((tmp_path / "third.txt").read_text()) * angstroms, abs=1e-4
    )
    np.testing.assert_allclose(box.vectors, [*BOX[:2], (0, 0, 23)], atol=1e-4)
    np.testing.assert_allclose(dump.summary.times_ps, [0, 1, 2])
    assert box.periodic == (True, True, False)
    # Older versions do not write the units into a data file.
    scale = 1 if "units" in (tmp_path / "run.data").read_text() else angstroms
    np.testing.assert_allclose(stored(data)[0][0] * scale, positions[-1], atol=1e-3)
    np.testing.assert_allclose(stored(plain)[0] * angstroms, positions, atol=1e-3)
    assert (
        set(plain.structure.elements) == {"X"}
        and len(plain.select("type 2")) == len(data.select("type 2")) == 6
    )
