import MDAnalysis
import numpy as np
import pytest
from MDAnalysis.analysis.dssp import DSSP
from MDAnalysisTests.datafiles import DCD, PSF

from master.assets.cartoon.folds import assign_folds, backbone_of, fold_colors, fold_weights, steadied, tidied
from master.sources.dssp import Fold, assign
from molwall.errors import InputError
from tests.support.data import shared
from tests.support.peptides import ALPHA, BETA, backbone, write_pdb
from tests.support.scenes import Assets
from tests.support.styled import Molecule

pytestmark = pytest.mark.filterwarnings(
    "ignore::UserWarning", "ignore::DeprecationWarning", "ignore:Unknown masses"
)
LETTERS = np.array(list("-HE"))


def letters(molecule, frame=0, tidy=False):
    chain = backbone_of(molecule.spec, molecule.analysis)
    folds = assign_folds(chain, molecule.positions(frame=frame))
    return LETTERS[tidied(folds, chain) if tidy else folds][~chain.is_nucleic]


@pytest.mark.parametrize(
    "name",
    [
        *(
            f"structures/{code}.pdb.gz"
            for code in ("1af6", "1bl8", "1crn", "1cwp", "1d66", "1igy", "1l2y", "1oxr")
        ),
        "trajectories/oseltamivir/complex.pdb",
        "trajectories/aspirin/pele_traj_7.pdb",
        "maps/emd_20026_fitted_model.pdb",
    ],
)
def test_agrees_with_mdanalysis_on_real_proteins(name):
    expected = DSSP(MDAnalysis.Universe(shared(name))).run(stop=1).results.dssp[0]
    assert np.mean(letters(Molecule(Assets(), shared(name))) == expected) >= 0.95


def test_agrees_with_mdanalysis_through_a_trajectory():
    expected = DSSP(MDAnalysis.Universe(PSF, DCD)).run(step=12).results.dssp
    molecule = Molecule(Assets(), PSF, DCD)
    assert len({"".join(row) for row in expected}) > 1
    for index, row in enumerate(expected):
        assert np.mean(letters(molecule, 12 * index) == row) >= 0.95
        assert np.mean(letters(molecule, 12 * index, tidy=True) == row) >= 0.95


def test_caps_and_odd_names_keep_their_helix(tmp_path):
    atoms = backbone([ALPHA] * 14)
    plain = letters(Molecule(Assets(), write_pdb(tmp_path / "plain.pdb", atoms[1:-1])))
    atoms[0, 0] = atoms[-1, 2:] = np.nan
    odd = write_pdb(
        tmp_path / "odd.pdb",
        atoms,
        resnames={0: "ACE", 3: "HSD", 4: "HIE", 5: "CYX", 6: "SEP", 7: "ZZQ", 13: "NME"},
        names={0: ("N", "CH3", "C", "O"), 13: ("N", "CH3", "C", "O")},
    )
    assert "".join(letters(Molecule(Assets(), odd))) == "".join(plain) == "-HHHHHHHHHH-"


def test_a_terminal_oxygen_by_another_name_is_the_guide(tmp_path):
    path = write_pdb(tmp_path / "oc.pdb", backbone([BETA] * 4), names={3: ("N", "CA", "C", "OC1")})
    molecule = Molecule(Assets(), path)
    assert backbone_of(molecule.spec, molecule.analysis).guide.tolist() == [3, 7, 11, 15]


def test_no_helix_spans_a_break_and_missing_atoms_do_no_harm():
    atoms, following = backbone([ALPHA] * 20), np.r_[1:20, -1]
    following[9] = -1
    assert "".join(LETTERS[assign(atoms, following, np.ones(20, bool))]) == "-HHHHHHHH--HHHHHHHH-"
    assert not assign(np.full_like(atoms, np.nan), following, np.ones(20, bool)).any()
    assert not assign(atoms, following, np.zeros(20, bool)).any()


def helix_weights(states):
    folds, offsets = np.array(states, np.uint8)[:, None], range(-5, 6)
    return [steadied({by: folds[at + by] for by in offsets})[0, 0] for at in range(5, len(folds) - 5)]


def test_two_odd_frames_never_show_and_alternation_is_still():
    assert helix_weights([Fold.HELIX] * 10 + [Fold.COIL] * 2 + [Fold.HELIX] * 10) == [1] * 12
    assert helix_weights([Fold.COIL] * 10 + [Fold.HELIX] * 2 + [Fold.COIL] * 10) == [0] * 12
    assert np.ptp(helix_weights([Fold.COIL, Fold.HELIX] * 8)) < 1e-9


def test_a_real_trajectory_flickers_far_less_than_its_assignments():
    molecule = Molecule(Assets(), PSF, DCD)
    raw = np.array([letters(molecule, frame) == "H" for frame in range(40)], float)
    drawn = np.array([fold_weights(molecule.spec, molecule.analysis, frame)[:, 0] for frame in range(40)])

    def reversals(weights):
        steps = np.diff(weights, axis=0)
        return np.sqrt(np.maximum(-steps[1:] * steps[:-1], 0)).sum()

    assert reversals(drawn) < 0.1 * reversals(raw)
    assert np.abs(drawn - raw).mean() < 0.05


def test_a_helix_that_unfolds_changes_weight_and_colour(tmp_path):
    folded, unfolded = backbone([ALPHA] * 10), backbone([BETA] * 10)
    molecule = Molecule(Assets(), write_pdb(tmp_path / "unfolds.pdb", *[folded] * 4, *[unfolded] * 4))
    weights = [fold_weights(molecule.spec, molecule.analysis, frame)[5, 0] for frame in range(8)]
    assert weights[0] == 1 and weights[-1] == 0 and weights == sorted(weights, reverse=True)
    first, last = (fold_colors(molecule.spec, molecule.analysis, frame) for frame in (0, 7))
    assert (first[0] == last[5]).all() and (first[5] != last[5]).any()


def test_a_damaged_frame_spares_its_neighbours(tmp_path):
    topology = write_pdb(tmp_path / "helix.pdb", backbone([ALPHA] * 10))
    universe = MDAnalysis.Universe(topology)
    good = universe.atoms.positions
    with MDAnalysis.Writer(str(tmp_path / "run.dcd"), len(good)) as writer:
        for frame in range(4):
            universe.atoms.positions = good * (np.nan if frame == 2 else 1)
            writer.write(universe)
    molecule = Molecule(Assets(), topology, tmp_path / "run.dcd")
    assert fold_weights(molecule.spec, molecule.analysis, 1)[5, 0] == 1
    with pytest.raises(InputError, match="2"):
        fold_weights(molecule.spec, molecule.analysis, 2)
