import MDAnalysis
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF, RNA_PDB
from PIL import Image

from molwall.errors import InputError
from molwall.protocol.meshes import Cartoon
from molwall.protocol.shapes import Cylinders, Spheres
from tests.support.peptides import ALPHA, BETA, backbone, ring, write_pdb
from tests.support.scenes import Assets
from tests.support.styled import Molecule

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")


def built(*paths, beside=(), **settings):
    """The molecule, its shapes, and the geometry of the first."""
    assets = Assets()
    molecule = Molecule(assets, *paths)
    shapes = [layer.shape for layer in molecule.layers({"style": "cartoon", **settings}, *beside)]
    return molecule, shapes, assets[shapes[0].geometry]


def following(geometry):
    return geometry["knots"][:, 3].tolist()


def test_a_cyclic_peptide_is_a_closed_ring(tmp_path):
    _, _, geometry = built(write_pdb(tmp_path / "ring.pdb", ring(8)), select="all")
    assert following(geometry) == [1, 2, 3, 4, 5, 6, 7, 0]


@pytest.mark.parametrize("atoms", [slice(None), slice(1, 2)], ids=["backbone", "alpha carbons"])
def test_missing_residues_break_the_chain_but_a_jump_in_numbers_does_not(tmp_path, atoms):
    kept = np.full((7, 4, 3), np.nan)
    kept[:, atoms] = np.delete(backbone([ALPHA] * 9), [4, 5], axis=0)[:, atoms]
    _, _, geometry = built(
        write_pdb(tmp_path / "gap.pdb", kept, resids=[1, 2, 40, 41, 42, 43, 44]), select="all"
    )
    assert following(geometry) == [1, 2, 3, -1, 5, 6, -1]


def test_martini_beads_give_a_trace_and_a_notice(tmp_path):
    beads = backbone([BETA] * 6)[:, 1] / 10
    lines = [
        f"{index + 1:5}{'LEU':<5}{name:>5}{2 * index + offset + 1:5}{x:8.3f}{y:8.3f}{z + 0.33 * offset:8.3f}"
        for index, (x, y, z) in enumerate(beads)
        for offset, name in enumerate(("BB", "SC1"))
    ]
    (tmp_path / "beads.gro").write_text("\n".join(["beads", "12", *lines, "9 9 9", ""]))
    molecule, (shape,), geometry = built(tmp_path / "beads.gro")
    assert following(geometry) == [1, 2, 3, 4, 5, -1]
    assert set(molecule.summary.structure.names[molecule.atoms[geometry["knots"][:, 0]]]) == {"BB"}
    assert shape.profiles.coil.half_width > 0.5 and "trace" in molecule.notices[0]


def test_a_box_of_water_is_shown_as_sticks_with_a_notice(tmp_path):
    oxygens = 3.1 * np.indices((3, 3, 3)).reshape(3, -1).T
    waters = oxygens[:, None] + [(0, 0, 0), (0.96, 0, 0), (-0.24, 0.93, 0)]
    names, resnames = dict.fromkeys(range(27), ("O", "H1", "H2")), dict.fromkeys(range(27), "HOH")
    molecule, shapes, geometry = built(
        write_pdb(tmp_path / "water.pdb", waters, names=names, resnames=resnames)
    )
    assert [type(shape) for shape in shapes] == [Spheres, Cylinders]
    assert len(geometry["slots"]) == 81 and "no backbone" in molecule.notices[0]


@pytest.fixture(scope="module")
def rna():
    return MDAnalysis.Universe(RNA_PDB).select_atoms("nucleic")


def test_bases_are_plates_on_stalks(rna, tmp_path):
    rna.write(tmp_path / "rna.pdb")
    molecule, _, geometry = built(tmp_path / "rna.pdb")
    assert len(geometry["bases"]) == len(geometry["stalks"]) == rna.n_residues
    rims = molecule.positions()[molecule.atoms[geometry["bases"][:, 1:]]]
    sides = np.linalg.norm(rims - np.roll(rims, 1, axis=1), axis=2)
    assert sides.max() < 1.6 and set(np.count_nonzero(sides, axis=1)) == {6, 9}
    _, _, rods = built(tmp_path / "rna.pdb", cartoon={"bases": "rods"})
    assert (len(rods["bases"]), len(rods["stalks"])) == (0, rna.n_residues)


@pytest.mark.parametrize("kept", ["name P O5' C5' C4' C3' O3' C2' C1' O4'", "name P"])
def test_a_nucleic_acid_without_bases_is_a_clean_trace(rna, tmp_path, kept):
    atoms = rna.select_atoms(kept)
    atoms.write(tmp_path / "bare.pdb")
    _, shapes, geometry = built(tmp_path / "bare.pdb")
    assert [type(shape) for shape in shapes] == [Cartoon]
    assert following(geometry) == [*range(1, atoms.n_residues), -1]
    assert not len(geometry["bases"]) and not len(geometry["stalks"])


def test_only_residues_that_another_layer_shows_get_a_stalk():
    molecule, _, geometry = built(
        PSF, DCD, beside=[{"style": "sticks", "select": "resid 3 5 and not name N C O"}]
    )
    structure, tied = molecule.summary.structure, molecule.atoms[geometry["stalks"][:, 1]]
    assert structure.resids[structure.residue_index[tied]].tolist() == [3, 5]
    assert set(structure.names[tied]) == {"CA"}


@pytest.mark.parametrize("content", [b"not a picture", b"\x89PNG\r\n\x1a\n" + bytes(30)])
def test_a_bad_image_is_named(tmp_path, content):
    (tmp_path / "logo.png").write_bytes(content)
    with pytest.raises(InputError, match=r"logo\.png.*PNG or JPEG"):
        built(PSF, DCD, cartoon={"decoration": "image", "image": str(tmp_path / "logo.png")})


def test_a_large_sixteen_bit_image_is_scaled(tmp_path):
    Image.fromarray(np.full((100, 4096), 0x8000, np.uint16)).save(tmp_path / "grey.png")
    molecule, (shape,), _ = built(
        PSF, DCD, cartoon={"decoration": "image", "image": str(tmp_path / "grey.png")}
    )
    rgba = molecule.recipes.assets[shape.decoration.image]["rgba"]
    assert rgba.shape == (25, 1024, 4) and rgba[9, 9].tolist() == [128, 128, 128, 255]
