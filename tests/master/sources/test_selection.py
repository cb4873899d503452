import MDAnalysis
import numpy as np
import pytest

from master.sources.source import check_analysis
from master.sources.spec import demo_files
from master.sources.words import follows_frame
from molwall.errors import InputError
from tests.support import molecules as made
from tests.support.molecules import Opened

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def demo():
    return Opened(demo_files()[0]), MDAnalysis.Universe(demo_files()[0])


@pytest.mark.parametrize(
    "text",
    [
        *(
            "protein",
            "backbone",
            "not backbone",
            "protein and name CA C*",
            "resid 40:60 330 and not element H",
        ),
        *("index 7 9:12", "resindex 4", "same residue as index 100", "bynum 5", "id 20", "atom A 40 CA"),
        *("chainID B", "segid LIG", "type S", "prop mass > 30", "prop z<0", "bonded name SG", "resnum 50"),
        *("byres around 4 resname LIG", "isolayer 3 6 resname LIG", "sphzone 8 resname LIG", "point 0 0 0 6"),
        *("(name CA or name N) and not (resname GLY PRO)", "same resname as resid 40", "name CA and protein"),
    ],
)
def test_the_language_is_that_of_mdanalysis(demo, text):
    source, universe = demo
    expected = universe.select_atoms(text, periodic=False).indices
    assert len(expected)
    np.testing.assert_array_equal(source.select(text), expected)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("ligand", "resname LIG"),
        ("solute and not ligand", "protein"),
        ("pocket", "byres around 5 resname LIG"),
        ("around 3 ligand", "around 3 resname LIG"),
        ("chain B or (ligand)", "chainID B G"),
        ("none or lipid or ion or solvent or segid protein", "not all"),
    ],
)
def test_molwalls_words(demo, text, same):
    source, universe = demo
    np.testing.assert_array_equal(source.select(text), universe.select_atoms(same, periodic=False).indices)


def test_a_selection_by_distance_follows_the_frame_unless_it_is_made_in_the_reference(tmp_path):
    atoms = made.peptide(["ALA"] * 10) + made.ring((6, 5, 10))
    frames = made.jiggled(atoms, 2, size=0)
    frames[1, 50:] += (30, 0, 0)
    source = made.simulated(tmp_path, atoms, frames)
    assert source.select("pocket", 0).max() < source.select("pocket", 1).min()
    assert source.select("pocket").tolist() == source.select("pocket", 0).tolist()
    assert all(map(follows_frame, ["pocket", "not (around 3 ion)", "prop z>3", "prop abs x < 2"]))
    assert not any(map(follows_frame, ["ligand", "prop mass > 3", "same residue as name CA"]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("protien", "'protien' is not a keyword. Did you mean 'protein'"),
        ("protein and", "ends too early"),
        ("around", "ends too early"),
        ("(protein", "not closed"),
        ("protein ligand", "Join terms"),
        ("resid x", "not valid"),
        ("resname", "not valid"),
        ("charge 1", "do not hold"),
        ("  ", "empty"),
        ("not " * 490 + "all", "Simplify"),
        ("(" * 30 + "all" + ")" * 30, "nests more than"),
        ("around 5 " * 13 + "ligand", "more than 12 searches"),
        ("index " + "1 " * 1000, "2000 are allowed"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_selection_says_what_is_wrong(demo, text, message):
    with pytest.raises(InputError, match=message):
        demo[0].select(text)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fit": "name XX"}, "analysis.fit: 'name XX' matches no atom"),
        ({"select": "protien"}, "analysis.select: .*Did you mean"),
        ({"ligand": "resname XX"}, "analysis.ligand"),
        ({"reference": 1}, "there is no frame 1"),
        ({"reference": "avrage"}, "a frame number, 'mean' or a structure file"),
    ],
)
def test_bad_settings_are_named(settings, message):
    source = Opened(demo_files()[0], analysis=settings)
    with pytest.raises(InputError, match=message):
        check_analysis(source.spec, source.analysis)
