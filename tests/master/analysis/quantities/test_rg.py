import MDAnalysis
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF

from tests.support import molecules as made


@pytest.mark.parametrize("select", ["auto", "resid 122-159 and not name H*"])
def test_adenylate_kinase_agrees_with_mdanalysis(select):
    universe = MDAnalysis.Universe(PSF, DCD)
    atoms = universe.select_atoms("protein" if select == "auto" else select)
    expected = [atoms.radius_of_gyration() for _ in universe.trajectory]
    np.testing.assert_allclose(made.Opened(PSF, DCD).values("rg", select=select).array, expected, atol=1e-3)


def test_it_is_that_of_the_whole_polymer_without_ligand_or_water(tmp_path):
    atoms = made.peptide() + made.ring((12, 7, 10)) + made.water((30, 30, 30))
    frames = made.jiggled(atoms, 4)
    source = made.simulated(tmp_path, atoms, made.wrapped(frames - 8, made.CUBE), made.CUBE)
    whole = MDAnalysis.Universe(made.write_pdb(tmp_path / "whole.pdb", atoms), frames.astype(np.float32))
    expected = [whole.select_atoms("protein").radius_of_gyration() for _ in whole.trajectory]
    np.testing.assert_allclose(source.values("rg").array, expected, atol=1e-3)
