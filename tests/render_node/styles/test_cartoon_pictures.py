import MDAnalysis
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF, RNA_PDB
from msgspec.structs import replace
from PIL import Image
from scipy import ndimage

from molwall.protocol.frame import Ball
from molwall.scene.shading import Light
from molwall.wall.layouts import single_tile
from tests.support.peptides import BETA, backbone, write_pdb
from tests.support.scenes import PALETTE, PLAIN, frame_of, studio, view_of
from tests.support.styled import Molecule, covered, hit_at

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
WALL = single_tile((331, 203))
CLEAR = {"background": (0.0, 0.0, 0.0, 0.0), "shading": PLAIN}


@pytest.fixture(scope="module")
def kinase():
    return Molecule(studio().assets, PSF, DCD)


def framed(molecule, layers, span=30, at="all", **view):
    return frame_of(
        view_of(layers, WALL, span=span, target=molecule.center(at), radius=45, **view), WALL, antialias=1
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"style": "cartoon"},
        {"style": "tube"},
        {"style": "ribbon"},
        {"style": "cartoon", "opacity": 0.5},
        *(
            {"style": "cartoon", "cartoon": {"decoration": kind}}
            for kind in ("ink", "wireframe", "labels", "checks")
        ),
    ],
    ids=lambda settings: str(list(settings.values())[-1]),
)
def test_no_seams(kinase, settings):
    studio().assert_seamless(framed(kinase, kinase.layers(settings, blend=0.4)))


def test_no_seams_when_cut_and_outlined(kinase):
    layers = kinase.layers(
        {"style": "cartoon"}, metric=lambda atoms: studio().assets.metric(1 + np.arange(214) % 4)
    )
    studio().assert_seamless(framed(kinase, layers, slab_mm=(-400, 150), cutaway=Ball((0, 0, 0), 100)))


@pytest.mark.parametrize("decoration", ["none", "ink"])
def test_no_seams_in_a_nucleic_acid(tmp_path, decoration):
    MDAnalysis.Universe(RNA_PDB).select_atoms("nucleic").write(tmp_path / "rna.pdb")
    rna = Molecule(studio().assets, tmp_path / "rna.pdb")
    studio().assert_seamless(
        framed(rna, rna.layers({"style": "cartoon", "cartoon": {"decoration": decoration}}))
    )


@pytest.fixture(scope="module")
def strand(tmp_path_factory):
    """Extended along x, with its peptides in the wall's plane."""
    atoms = backbone([(-180.0, 180.0)] * 7)
    atoms -= atoms[3, 1]
    along = (atoms[5, 1] - atoms[1, 1]) / np.linalg.norm(atoms[5, 1] - atoms[1, 1])
    atoms = atoms @ np.column_stack([along, np.cross((0, 0, 1), along), (0, 0, 1)])
    return Molecule(studio().assets, write_pdb(tmp_path_factory.mktemp("strand") / "flat.pdb", atoms))


def test_picking_gives_the_residue_under_the_pixel(strand):
    frame = framed(strand, strand.layers({"style": "tube"}), span=20)
    alphas = strand.positions("name CA") - strand.center()
    for residue, alpha in enumerate(alphas):
        hit = hit_at(frame, WALL, alpha * WALL.height_mm / 20)
        assert strand.atoms[hit.slot] == 4 * residue + 1
        assert hit.point_mm[2] * 20 / WALL.height_mm == pytest.approx(0.55, abs=0.06)
    assert hit_at(frame, WALL, (alphas[3] + (0, 3, 0)) * WALL.height_mm / 20) is None


def test_a_residue_is_outlined_in_its_class_and_its_width_can_follow(strand):
    def metric(_):
        return studio().assets.metric([1, 1, 1, 1, 4, 4, 4])

    wall = single_tile((1200, 1080))
    layers = strand.layers({"style": "tube", "color": "grey", "cartoon": {"width": "metric"}}, metric=metric)
    view = view_of(layers, wall, span=24, target=strand.center(), **CLEAR)
    picture = studio().picture(frame_of(view, wall, antialias=1), wall)
    for half, color, radius in (
        (picture[:, :400], PALETTE[0], 0.55 * 0.45),
        (picture[:, 800:], PALETTE[3], 0.55 * 2.6),
    ):
        inside = covered(half)
        rim = inside & ~ndimage.binary_erosion(inside, border_value=1)
        assert np.abs(np.median(half[rim], axis=0) - 255 * np.array(color)).max() < 12
        assert ndimage.distance_transform_edt(inside).max() == pytest.approx(radius * 1080 / 24, rel=0.12)


def test_a_cut_tube_is_solid(strand):
    layers = strand.layers({"style": "tube", "radius_scale": 2, "color": "white"})
    whole, cut = (
        studio().picture(framed(strand, layers, 20, **CLEAR, **more), WALL)
        for more in ({}, {"slab_mm": (-500, 0)})
    )
    inside = ndimage.binary_erosion(covered(whole), iterations=3)
    assert covered(cut)[inside].all()
    assert cut[inside][:, 0].std() < 3 < whole[inside][:, 0].std()


def test_side_chains_join_a_strand(kinase):
    def pieces(layers):
        pictures = (
            studio().picture(framed(kinase, layers, 14, "resid 3-5", turn=(x, y, 0), **CLEAR), WALL)
            for x in (0, 60, 120)
            for y in (0, 45, 90)
        )
        return max(ndimage.label(covered(picture))[1] for picture in pictures)

    sticks = {"style": "sticks", "select": "resid 3-5 and not name N C O", "hydrogens": "none"}
    cartoon = {"style": "cartoon", "select": "resid 3-5"}
    assert pieces(kinase.layers(cartoon, sticks)) == 1
    assert pieces([*kinase.layers(cartoon), *kinase.layers(sticks)]) > 1


@pytest.mark.parametrize("turn", [0, 180], ids=["front", "back"])
def test_a_picture_runs_along_the_chain_and_is_never_mirrored(strand, tmp_path, turn):
    red, green, blue = (255, 0, 0), (0, 255, 0), (0, 0, 255)
    Image.fromarray(np.kron([[red, green], [blue, blue]], np.ones((32, 32, 1))).astype(np.uint8)).save(
        tmp_path / "flag.png"
    )
    decorated = {"decoration": "image", "image": str(tmp_path / "flag.png")}
    layers = strand.layers({"style": "ribbon", "select": "resid 4", "cartoon": decorated})
    picture = studio().picture(
        framed(strand, layers, 8, "resid 4 and name CA", turn=(turn, 0, 0), **CLEAR), WALL
    )
    strongest = np.where(covered(picture), picture[..., :3].argmax(axis=2), -1)
    (red_y, red_x), (green_y, green_x), (blue_y, _) = (
        np.argwhere(strongest == channel).mean(axis=0) for channel in range(3)
    )
    assert red_x < green_x - 20 and max(red_y, green_y) < blue_y - 10


def test_labels_name_each_residue(tmp_path):
    def picture(name, **labels):
        molecule = Molecule(studio().assets, write_pdb(tmp_path / name, backbone([BETA] * 5), **labels))
        layers = molecule.layers({"style": "ribbon", "color": "white", "cartoon": {"decoration": "labels"}})
        return studio().picture(framed(molecule, layers, 12), WALL), layers, molecule

    plain, layers, molecule = picture("plain.pdb")
    for other in (picture("name.pdb", resnames={2: "TRP"}), picture("number.pdb", resids=[1, 2, 88, 4, 5])):
        rows, columns = np.nonzero(np.abs(plain.astype(int) - other[0]).max(axis=2) > 30)
        assert len(rows) > 20
        frame = framed(molecule, layers, 12)
        hits = (
            studio().renderer.pick(
                frame, frame.panes[0], WALL, WALL.tiles[0], WALL.viewer_mm, (int(x), int(y))
            )
            for x, y in zip(columns[::20], rows[::20], strict=True)
        )
        assert {molecule.atoms[hit.slot] // 4 for hit in hits} == {2}


def test_ink_draws_edges_and_hatches_away_from_the_lamp(strand):
    def inked(lamp, hatching=1):
        layers = strand.layers(
            {
                "style": "tube",
                "color": "white",
                "radius_scale": 2,
                "cartoon": {"decoration": "ink", "line_width": 8, "hatching": hatching},
            }
        )
        shading = replace(PLAIN, light=Light(direction=lamp, intensity=0, ambient=3))
        return studio().picture(framed(strand, layers, 9, **{**CLEAR, "shading": shading}), WALL)

    edges, lit, dark = inked((0, 0, 1), 0), inked((0, 0, 1)), inked((0, 0, -1))
    depth = ndimage.distance_transform_edt(covered(edges))
    assert edges[depth == 1][:, 0].mean() < 90 and edges[depth > 6][:, 0].min() > 230
    assert dark[depth > 6][:, 0].mean() < lit[depth > 6][:, 0].mean() - 50
    assert dark[depth > 6][:, 0].std() > 40, "strokes, not grey"


def test_a_wireframe_can_be_seen_through(strand):
    def cover(kind):
        wall = single_tile((600, 400))
        layers = strand.layers({"style": "ribbon", "cartoon": {"decoration": kind, "line_width": 8}})
        view = view_of(layers, wall, span=9, target=strand.center(), radius=20, **CLEAR)
        return covered(studio().picture(frame_of(view, wall, antialias=1), wall))

    solid, wires = cover("none"), cover("wireframe")
    assert 0.1 < wires.sum() / solid.sum() < 0.6
    assert ndimage.binary_fill_holes(wires).sum() > 0.9 * solid.sum()
