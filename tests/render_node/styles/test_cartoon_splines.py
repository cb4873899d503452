"""The vertices that the GPU makes, read back and held against SciPy."""

from itertools import pairwise

import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF
from msgspec.structs import replace
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation, Slerp

from molwall.protocol.coordinates import decode
from render_node.gl.buffer import Buffer
from render_node.gl.vertices import Attribute, VertexArray, recording
from render_node.styles.cartoon_segments import Segments
from render_node.styles.cartoon_skins import Fineness, sleeve
from render_node.view.positions import position_uniforms
from render_node.view.resources import Resources
from tests.support.peptides import ALPHA, BETA, backbone, ring, write_pdb
from tests.support.scenes import studio
from tests.support.styled import Molecule

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
FINE = Fineness(steps=8, sides=16)
ALONG = np.linspace(-0.5, 0.5, FINE.steps + 1)


@pytest.fixture(scope="module")
def gpu():
    resources = Resources(studio().assets, lambda: None, software=True)
    yield resources
    studio()
    resources.delete()


def swept(gpu, layer):
    """(segments in the chain's order, rings, sides, 3) in Å."""
    geometry, skin = gpu.assets[layer.shape.geometry], sleeve(FINE)
    segments = Segments(gpu, geometry)
    gpu.framebuffer(gpu.image("unused", "r8", (1, 1))).bind()
    segments.evaluate(
        layer, layer.shape, position_uniforms(gpu, layer.motion), np.ones(len(segments.groups), bool)
    )
    vertices, points = Buffer(skin.vertices), Buffer(12 * len(skin.vertices) * segments.count)
    jobs, *records = segments.attributes()
    array = VertexArray(
        Attribute(vertices, 4, stride=24), Attribute(vertices, 2, stride=24, offset=16), jobs, *records
    )
    gpu.programs.get("cartoon/segment.vert", feedback=("point",)).use(camera_from_layer=np.eye(4))
    with recording(points):
        array.draw("points", len(skin.vertices), instances=segments.count)
    knots = jobs.buffer.read(np.int32, 3 * segments.count)[::3]
    found = points.read(np.float32, points.size // 4).reshape(segments.count, FINE.steps + 1, FINE.sides, 3)
    for owned in (array, vertices, points, segments):
        owned.delete()
    return found[np.argsort(knots)].astype(float)


def spreads(rings):
    """The second moments of each ring: its shape and attitude, however its vertices are numbered."""
    offsets = rings - rings.mean(axis=-2, keepdims=True)
    return np.einsum("...ki,...kj->...ij", offsets, offsets) / FINE.sides


def widths(rings):
    return np.linalg.eigh(spreads(rings))[1][..., 2]


def gaps(one, other):
    """How far each ring's worst vertex is from the other ring's vertices."""
    return np.linalg.norm(one[..., :, None, :] - other[..., None, :, :], axis=-1).min(axis=-1).max(axis=-1)


def peptide(tmp_path, *models):
    return Molecule(studio().assets, write_pdb(tmp_path / "peptide.pdb", *models))


def test_the_spline_is_scipys_hermite_between_two_frames(gpu):
    (layer,) = Molecule(studio().assets, PSF, DCD).layers({"style": "tube"}, frame=30, blend=0.3)
    assets, slots = gpu.assets, gpu.assets[layer.shape.geometry]["knots"][:, 0]
    atoms = 0.7 * decode(assets[layer.motion.first], slots) + 0.3 * decode(assets[layer.motion.second], slots)
    helix, strand = (
        0.7 * assets[layer.shape.folds[0]]["weights"] + 0.3 * assets[layer.shape.folds[1]]["weights"]
    ).T / 255
    assert helix.max() == strand.max() == pytest.approx(1)

    def shifted(points, by):
        return np.roll(points, -by, axis=0)

    knots = atoms + strand[:, None] / 4 * (shifted(atoms, -1) + shifted(atoms, 1) - 2 * atoms)
    far = (-0.12 - 0.07 * helix + 0.12 * strand)[:, None]
    tangents = (0.5 - 2 * far) * (shifted(knots, 1) - shifted(knots, -1)) + far * (
        shifted(knots, 2) - shifted(knots, -2)
    )
    spline = CubicHermiteSpline(np.arange(len(knots)), knots, tangents)
    places, rings = np.arange(len(knots))[4:-4, None] + ALONG, swept(gpu, layer)[4:-4]
    assert np.abs(rings.mean(axis=2) - spline(places)).max() < 1e-3
    heading = spline(places, 1) / np.linalg.norm(spline(places, 1), axis=-1, keepdims=True)
    assert np.abs(np.einsum("srki,sri->srk", rings - spline(places)[:, :, None], heading)).max() < 2e-3


def test_frames_turn_as_scipys_slerp(gpu):
    (layer,) = Molecule(studio().assets, PSF, DCD).layers({"style": "ribbon"})
    rings = swept(gpu, layer)[1:-1]
    moments, axes = np.linalg.eigh(spreads(rings))
    sides, tangents = axes[..., 2], axes[..., 0]
    tangents *= np.sign(np.sum(tangents * np.gradient(rings.mean(axis=2), axis=1), axis=-1, keepdims=True))
    unnarrowed = np.flatnonzero(np.ptp(moments[..., 2], axis=1) < 1e-3)
    assert len(unnarrowed) > 0.85 * len(rings)

    def frame(side, tangent):
        return Rotation.from_matrix(np.column_stack([side, np.cross(tangent, side), tangent]))

    for side, tangent in zip(sides[unnarrowed], tangents[unnarrowed], strict=True):
        start = frame(side[0], tangent[0])
        end = min(
            (frame(sign * side[-1], tangent[-1]) for sign in (1, -1)),
            key=lambda end: (start.inv() * end).magnitude(),
        )
        between = Slerp([-0.5, 0.5], Rotation.concatenate([start, end]))(ALONG).as_matrix()
        for matrix, found, along in zip(between, side, tangent, strict=True):
            expected = Rotation.align_vectors(along, matrix[:, 2])[0].apply(matrix[:, 0])
            assert abs(expected @ found) > np.cos(np.radians(0.5))


def test_an_ideal_helix_lies_on_its_cylinder(gpu, tmp_path):
    atoms = backbone([ALPHA] * 20)
    rings = swept(gpu, peptide(tmp_path, atoms).layers({"style": "cartoon"})[0])[4:-4]
    alphas = atoms[:, 1]
    inwards = np.diff(alphas, 2, axis=0)
    axis = np.linalg.svd(inwards)[2][2]
    on_axis = alphas[1] + inwards[0] / (2 - 2 * inwards[0] @ inwards[1] / (inwards[0] @ inwards[0]))
    radii = np.linalg.norm(np.cross(rings.mean(axis=2) - on_axis, axis), axis=-1)
    assert np.abs(radii - np.linalg.norm(alphas[1] - on_axis)).max() < 0.04
    outwards = np.cross(axis, np.cross(rings.mean(axis=2) - on_axis, axis)) / radii[..., None]
    assert np.abs(np.sum(widths(rings) * outwards, axis=-1)).max() < 0.05


def test_an_extended_chain_does_not_twist_with_its_carbonyls(gpu, tmp_path):
    sides = widths(swept(gpu, peptide(tmp_path, backbone([BETA] * 10)).layers({"style": "ribbon"})[0]))
    assert np.abs(np.sum(sides[:, 0] * sides[:, -1], axis=-1)).min() > np.cos(np.radians(20))


@pytest.mark.parametrize("style", ["tube", "ribbon"])
def test_segments_meet_all_round_a_ring(gpu, tmp_path, style):
    rings = swept(gpu, peptide(tmp_path, ring(9)).layers({"style": style, "select": "all"})[0])
    assert gaps(rings[:, -1], np.roll(rings[:, 0], -1, axis=0)).max() < 1e-3


def test_a_part_of_a_chain_lies_where_it_does_in_the_whole(gpu):
    molecule = Molecule(studio().assets, PSF, DCD)
    whole, part = (
        swept(gpu, molecule.layers({"style": "cartoon", "select": text})[0]) for text in ("all", "resid 4-20")
    )
    assert gaps(whole[3:20], part).max() < 1e-3


def test_a_link_that_stretches_in_playback_is_a_break(gpu, tmp_path):
    whole = backbone([BETA] * 8)
    torn = whole + np.where(np.arange(8) >= 4, 15, 0)[:, None, None] * np.array([0, 0, 1])
    molecule = peptide(tmp_path, whole, torn)
    rings = swept(gpu, molecule.layers({"style": "tube"}, frame=1)[0])
    assert np.linalg.norm(rings.mean(axis=2) - molecule.positions("name CA", 1)[:, None], axis=-1).max() < 2.5


@pytest.mark.parametrize("style", ["ribbon", "cartoon"])
def test_nothing_flips_as_atoms_move(gpu, style):
    """Between these frames many links twist through a right angle. A flip would survive bisection."""
    molecule = Molecule(studio().assets, PSF, DCD)
    (layer,), (last,) = (molecule.layers({"style": style}, frame=frame) for frame in (0, 97))
    layer = replace(layer, shape=replace(layer.shape, folds=(layer.shape.folds[0], last.shape.folds[0])))

    def at(blend):
        return spreads(
            swept(gpu, replace(layer, motion=replace(layer.motion, second=last.motion.first, blend=blend)))
        )

    def change(one, other):
        return np.abs(one - other).max(axis=(1, 2, 3))

    blends = np.linspace(0, 1, 21)
    shapes = [at(blend) for blend in blends]
    changes = np.array([change(*pair) for pair in pairwise(shapes)])
    for step, segment in zip(
        *np.unravel_index(np.argsort(changes, axis=None)[-8:], changes.shape), strict=True
    ):
        (low, high), (before, after) = blends[step : step + 2], shapes[step : step + 2]
        for _ in range(9):
            middle = at((low + high) / 2)
            if change(before, middle)[segment] > change(middle, after)[segment]:
                high, after = (low + high) / 2, middle
            else:
                low, before = (low + high) / 2, middle
        assert change(before, after)[segment] < 0.02
