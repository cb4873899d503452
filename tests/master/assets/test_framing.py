"""The automatic camera."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from master.assets.framing import overview, spread_directions
from tests.support import molecules as made
from tests.support.molecules import Atom, Opened


def lipids(feet, directions):
    return [
        Atom(f"C{n}", "POPC", resid, np.add(foot, np.multiply(direction, 1.5 * n)))
        for resid, (foot, direction) in enumerate(zip(feet, directions, strict=True))
        for n in range(12)
    ]


def rotation_of(folder, atoms, turn):
    source = Opened(made.write_pdb(folder / "a.pdb", atoms, turn.apply(made.places(atoms))))
    return Rotation.from_quat(overview(source.spec, source.analysis).rotation) * turn


@pytest.mark.parametrize("side", [4, 10], ids=["thicker than wide", "wide"])
@pytest.mark.parametrize("solute", [[], made.peptide(origin=(0, 0, 30)) + made.ring((5, 0, 35))])
@pytest.mark.parametrize("angles", [(0, 0, 0), (25, -20, 70)])
def test_a_membrane_lies_level_even_if_its_lipids_lean(tmp_path, side, solute, angles):
    feet = [(6 * x, 6 * y, z) for x in range(side) for y in range(side) for z in (-2, 2)]
    atoms = solute + lipids(feet, [np.sign(z) * np.array([0.42, 0, 0.91]) for *_, z in feet])
    rotation = rotation_of(tmp_path, atoms, Rotation.from_euler("xyz", angles, degrees=True))
    np.testing.assert_allclose(rotation.apply([0, 0, 1]), [0, 1, 0], atol=0.01)


def test_in_a_micelle_the_longest_axis_still_lies_along_the_wall(tmp_path):
    outwards = spread_directions(40)
    atoms = made.peptide(["ALA"] * 9, origin=(40, 0, 0)) + lipids(8 * outwards, outwards)
    rotation = rotation_of(tmp_path, atoms, Rotation.from_euler("y", 80, degrees=True))
    assert abs(rotation.apply([1, 0, 0])[0]) > 0.99
