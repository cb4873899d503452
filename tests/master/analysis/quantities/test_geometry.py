import numpy as np
import pytest
from MDAnalysis.lib.distances import calc_angles, calc_bonds, calc_dihedrals

from master.analysis.quantities.geometry import kind_between
from molwall.errors import InputError
from tests.support import molecules as made

ATOMS = made.peptide() + made.ring((12, 7, 10))


@pytest.mark.parametrize(
    ("count", "kind", "oracle"),
    [(2, "distance", calc_bonds), (3, "angle", calc_angles), (4, "dihedral", calc_dihedrals)],
)
def test_series_across_the_box_agree_with_mdanalysis(tmp_path, count, kind, oracle):
    frames = made.jiggled(ATOMS, 10, size=0.2)
    source = made.simulated(tmp_path, ATOMS, made.wrapped(frames - 8, made.CUBE), made.CUBE)
    between = ("index 2", "ligand", "resid 5", "index 9")[:count]
    series = source.values(kind, between=between)
    expected = oracle(*[frames[:, 2], frames[:, 25:].mean(1), frames[:, 20:25].mean(1), frames[:, 9]][:count])
    assert kind_between(between).name == kind
    np.testing.assert_allclose(series.array, expected if count == 2 else np.degrees(expected), atol=2e-3)
    with pytest.raises(InputError, match="'resid 77' matches no atom"):
        source.values("distance", between=("ligand", "resid 77"))
