"""Spheres, cylinders and their cuts against the ray caster."""

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.spatial.transform import Rotation

from molwall.protocol.frame import Ball
from molwall.wall.layouts import single_tile
from render_node.selftest import raycast
from tests.support.gbuffer import probed, read_gbuffer
from tests.support.scenes import frame_of, globule, studio, view_of

SIZE = (151, 97)
ATOMS = globule(150)
RADII = np.random.default_rng(1).uniform(1.1, 2.0, len(ATOMS)).astype(np.float32)


def moved(shift=(0, 0, 0), turn=(0, 0, 0)):
    """A tile turned about its centre, then shifted; the eye stays."""
    wall = single_tile(SIZE)
    rotation = Rotation.from_euler("xyz", turn, degrees=True)
    corners = {
        name: tuple((rotation.apply(getattr(wall.tiles[0], name)) + shift).tolist())
        for name in ("lower_left_mm", "lower_right_mm", "upper_left_mm")
    }
    return replace(wall, tiles=(replace(wall.tiles[0], **corners),))


# A wall, and the camera's target and span. At span 25, an ångström is 40 mm.
PLACES = {
    "centred": (moved(), (0, 0, 0), 25),
    "far off axis": (moved(shift=(6000, -2500, 0)), (-150, 62, 0), 25),
    "turned": (moved(shift=(900, 300, 600), turn=(20, -65, 30)), (-22, -8, -15), 25),
    "floor": (moved(shift=(0, -1200, 1500), turn=(-90, 0, 0)), (0, 30, -37), 25),
    "eye among the atoms": (moved(shift=(0, 0, 1500)), (0, 0, -42), 25),
    "far away": (moved(), (0, 0, 0), 200),
}


@pytest.fixture(scope="module", params=[True, False], ids=["software paths", "GPU paths"])
def probing(request):
    renderer, probe = probed(studio().assets, software=request.param)
    yield renderer, probe
    studio()
    renderer.close()


def assert_agree(found, expected, scale, *, within=0.003, strays=2):
    """A ray that grazes an edge may fall either way; all others meet the same thing, within so many Å."""
    same = (found[0] == expected[0]) & np.isclose(found[1], expected[1], rtol=0, atol=within * scale)
    assert (expected[0] >= 0).sum() > 15
    assert (~same).sum() <= strays


@pytest.mark.parametrize("place", PLACES)
def test_spheres(probing, place):
    wall, target, span = PLACES[place]
    view = view_of([studio().assets.spheres(ATOMS, RADII)], wall, span=span, target=target)
    ids, distances, normals = read_gbuffer(*probing, view, wall)
    rays, centers = raycast.pixel_rays(wall.tiles[0], wall.viewer_mm), raycast.in_room(view, ATOMS)
    expected = raycast.cast_spheres(wall.viewer_mm, rays, centers, RADII * view.mm_per_angstrom)
    assert_agree((ids, distances), expected, view.mm_per_angstrom)
    hit = (ids == expected[0]) & (ids >= 0)
    outward = wall.viewer_mm + expected[1][hit, None] * rays[hit] - centers[ids[hit]]
    assert np.abs(normals[hit] - outward / np.linalg.norm(outward, axis=1, keepdims=True)).max() < 0.01


@pytest.mark.parametrize("place", PLACES)
def test_picking(place):
    wall, target, span = PLACES[place]
    assets, tile = studio().assets, wall.tiles[0]
    halves = [assets.spheres(ATOMS, RADII[first::2], slots=range(first, len(ATOMS), 2)) for first in (0, 1)]
    view = view_of(halves, wall, span=span, target=target)
    frame, rays = frame_of(view, wall), raycast.pixel_rays(tile, wall.viewer_mm)
    radii = RADII * view.mm_per_angstrom
    atoms, distances = raycast.cast_spheres(wall.viewer_mm, rays, raycast.in_room(view, ATOMS), radii)
    random = np.random.default_rng(2)
    pixels = [
        *random.permutation(np.argwhere(atoms >= 0))[:12],
        *random.permutation(np.argwhere(atoms < 0))[:4],
    ]
    for row, column in pixels:
        hit = studio().renderer.pick(
            frame, frame.panes[0], wall, tile, wall.viewer_mm, (int(column), int(row))
        )
        if atoms[row, column] < 0:
            assert hit is None
            continue
        assert (hit.layer, hit.slot) == (atoms[row, column] % 2, atoms[row, column])
        point = wall.viewer_mm + distances[row, column] * rays[row, column]
        assert hit.point_mm == pytest.approx(point, abs=0.003 * view.mm_per_angstrom)


def test_picking_passes_through_what_is_not_pickable_and_through_a_ghost():
    wall, assets = single_tile((9, 9)), studio().assets
    front, middle, back = (assets.spheres([(0, 0, z)]) for z in (8, 4, 0))

    def picked(*layers):
        frame = frame_of(view_of(layers, wall), wall)
        return (
            studio().renderer.pick(frame, frame.panes[0], wall, wall.tiles[0], wall.viewer_mm, (4, 4)).layer
        )

    assert picked(front, middle, back) == 0
    assert picked(replace(front, pickable=False), replace(middle, opacity=0.5), back) == 2
    assert picked(replace(front, pickable=False), replace(middle, opacity=0.5)) == 1


def test_blending_transform_and_scale(probing):
    wall, assets = single_tile(SIZE), studio().assets
    later = ATOMS + np.round(np.random.default_rng(3).normal(size=ATOMS.shape), 2)
    later[:20] += (900, 0, 0)
    transform = np.eye(4)
    transform[:3] = np.column_stack([Rotation.from_euler("z", 40, degrees=True).as_matrix(), (2, -1, 3)])
    motion = assets.motion(ATOMS, later, blend=0.3, jump=30)
    layer = assets.spheres(ATOMS, RADII, radius_scale=0.6, motion=motion, transform=tuple(transform.ravel()))
    view = view_of([layer], wall, span=25)
    blended = ATOMS + 0.3 * (later - ATOMS)
    blended[:20] = ATOMS[:20]
    centers = raycast.in_room(view, blended @ transform[:3, :3].T + transform[:3, 3])
    rays = raycast.pixel_rays(wall.tiles[0], wall.viewer_mm)
    expected = raycast.cast_spheres(wall.viewer_mm, rays, centers, 0.6 * RADII * view.mm_per_angstrom)
    assert_agree(read_gbuffer(*probing, view, wall), expected, view.mm_per_angstrom)


def test_an_atom_far_from_its_group(probing):
    wall = single_tile(SIZE)
    view = view_of([studio().assets.spheres([(0, 0, 0), (2000, 0, 0)])], wall, span=10, target=(2000, 0, 0))
    assert set(read_gbuffer(*probing, view, wall)[0].ravel()) == {-1, 1}


@pytest.mark.parametrize("place", ["centred", "far off axis", "turned", "eye among the atoms"])
@pytest.mark.parametrize("kind", ["solid", "cone", "dashed"])
def test_cylinders(probing, place, kind):
    wall, target, span = PLACES[place]
    pairs = np.arange(0, 140, 5)[:, None] + (0, 9)
    layer = studio().assets.cylinders(
        ATOMS, pairs, 0.5, cone=kind == "cone", dash=2.0 * (kind == "dashed"), longest=11
    )
    view = view_of([layer], wall, span=span, target=target)
    scale, eye = view.mm_per_angstrom, np.array(wall.viewer_mm)
    rays, points = raycast.pixel_rays(wall.tiles[0], eye), raycast.in_room(view, ATOMS)
    entries, owners = [], []
    for first, second in pairs:
        length = np.linalg.norm(ATOMS[second] - ATOMS[first])
        axis = (points[second] - points[first]) / length
        pieces = np.clip(length / 2 + 2.0 * np.arange(-3, 4)[:, None] + (-0.6, 0.6), 0, length)
        for low, high in pieces if kind == "dashed" else [(0, length)]:
            if low < high and length <= 11:
                ends = points[first] + low * axis, points[first] + high * axis
                entries.append(
                    raycast.cylinder_entries(eye, rays, *ends, scale / 2, 0 if kind == "cone" else None)
                )
                heights = (
                    eye + np.nan_to_num(entries[-1], posinf=0)[..., None] * rays - points[first]
                ) @ axis
                owners.append(np.where(heights / scale**2 < length / 2, first, second))
    piece, distances = raycast.nearest(np.stack(entries, -1))
    slots = np.where(piece < 0, -1, np.take_along_axis(np.stack(owners, -1), piece[..., None], -1)[..., 0])
    found = read_gbuffer(*probing, view, wall)
    assert_agree(found, (slots, distances), scale)
    hit = found[0] >= 0
    assert ((found[2][hit] * rays[hit]).sum(-1) < 0.01).all(), "normals face the eye"


@pytest.mark.parametrize("place", ["centred", "turned"])
def test_a_slab_leaves_solid_caps(probing, place):
    wall, target, span = PLACES[place]
    view = view_of([studio().assets.spheres(ATOMS, RADII)], wall, span=span, target=target)
    scale, eye, middle = view.mm_per_angstrom, wall.viewer_mm, raycast.in_room(view, [0, 0, 0])
    cut = replace(view, slab_mm=(middle[2] - 4 * scale, middle[2] + scale))
    rays = raycast.pixel_rays(wall.tiles[0], eye)
    entries, exits = raycast.sphere_spans(eye, rays, raycast.in_room(view, ATOMS), RADII * scale)
    back, front = ((z - eye[2]) / rays[..., 2:] for z in cut.slab_mm)
    kept = np.maximum(entries, front)
    expected = raycast.nearest(np.where(kept < np.minimum(exits, back), kept, np.inf))[1]
    _, found, normals = read_gbuffer(*probing, cut, wall)
    # Caps bulge by 0.02 Å of depth, to settle which atom owns a pixel.
    assert (~np.isclose(found, expected, rtol=0, atol=0.04 * scale)).sum() <= 2
    capped = expected == front[..., 0]
    assert capped.sum() > 50
    assert (np.abs(normals[capped] - (0, 0, 1)).max(axis=1) > 0.01).sum() <= 2
    spared = replace(cut, layers=(replace(view.layers[0], slabbed=False),))
    assert np.array_equal(read_gbuffer(*probing, spared, wall)[1], read_gbuffer(*probing, view, wall)[1])


def test_a_slab_caps_cylinders(probing):
    wall = single_tile(SIZE)
    rod = studio().assets.cylinders([(0, 0, -5), (2, 0, 5)], [(0, 1)], 2.0)
    _, distances, normals = read_gbuffer(*probing, view_of([rod], wall, span=10, slab_mm=(-90.0, 0.0)), wall)
    assert distances[48, 85] == pytest.approx(np.hypot(wall.viewer_mm[2], 103), abs=3)
    assert normals[48, 85] == pytest.approx((0, 0, 1), abs=0.01)


@pytest.mark.parametrize("turn", [(0, 0, 0), (70, 20, 0), (0, 160, 40)])
def test_the_cutaway_shows_a_buried_ligand_from_any_side(probing, turn):
    wall, assets, protein = single_tile(SIZE), studio().assets, globule(2400)
    protein = protein[np.linalg.norm(protein, axis=1) > 4]
    bonds = np.arange(len(protein) - 1)[:, None] + (0, 1)
    ligand = assets.spheres([(0, 0, 0)], 2.5, cut_away=False)
    layers = [ligand, assets.spheres(protein), assets.cylinders(protein, bonds, longest=2)]
    closed = view_of(layers, wall, span=50, turn=turn)
    opened = replace(closed, cutaway=Ball((0.0, 0.0, 0.0), 3.5 * closed.mm_per_angstrom))
    alone, before, after = (
        read_gbuffer(*probing, view, wall)[0] for view in (replace(closed, layers=(ligand,)), closed, opened)
    )
    assert (before == 0).sum() < 0.4 * (alone == 0).sum()
    assert (after == 0).sum() > 0.95 * (alone == 0).sum()
    rows, columns = np.nonzero(before != after)
    assert np.hypot(rows - 48, columns - 75).max() < 11 * SIZE[1] / 50, "the rest is untouched"


@pytest.mark.parametrize(("radius", "sinks"), [(1.7, True), (0.4, False)])
def test_a_shrunken_atom_sinks_into_the_wall_of_the_cutaway_unless_it_is_on_a_stick(probing, radius, sinks):
    wall = single_tile((161, 161))
    view = view_of([studio().assets.spheres([(0, 0, 0)], radius)], wall, span=8)
    window = Ball((2.7 * view.mm_per_angstrom, 0.0, -300.0), 2 * view.mm_per_angstrom)
    whole, left = (
        read_gbuffer(*probing, each, wall)[0] >= 0 for each in (view, replace(view, cutaway=window))
    )
    assert 0 < left.sum() < 0.4 * whole.sum()
    assert not (left & ~whole).any()
    shift = np.nonzero(left)[1].mean() - 80
    assert shift < -8 if sinks else abs(shift) < 1


def test_an_atom_shrinks_into_the_cutaway_without_a_jump(probing):
    wall = single_tile((161, 161))
    view = view_of([studio().assets.spheres([(0, 0, 0)])], wall, span=8)
    radii = []
    for aside in np.linspace(4.5, 1.5, 81):
        window = Ball((aside * view.mm_per_angstrom, 0.0, -300.0), 2 * view.mm_per_angstrom)
        covered = read_gbuffer(*probing, replace(view, cutaway=window), wall)[0] >= 0
        radii.append(np.sqrt(covered.mean()))
    steps = np.diff(radii) / radii[0]
    assert radii[-1] == 0
    assert steps.max() <= 0
    assert steps.min() > -0.1
