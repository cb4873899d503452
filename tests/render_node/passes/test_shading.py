"""Light, fog, outlines, occlusion and glow, against NumPy and SciPy."""

import numpy as np
import pytest
from msgspec.structs import replace
from scipy import ndimage

from molwall.protocol.frame import Shading
from molwall.scene.shading import Fog, Light, Material, Occlusion, Outline
from molwall.wall.layouts import single_tile
from render_node.selftest import raycast
from tests.support.scenes import BACKGROUND, PALETTE, PLAIN, frame_of, globule, studio, view_of

WALL = single_tile((160, 120))
ATOMS = globule(160)


def drawn(view, wall=WALL, **more):
    return studio().picture(frame_of(view, wall, **{"antialias": 1, **more}), wall)[..., :3].astype(float)


def linear(srgb):
    share = np.asarray(srgb) / 255
    return np.where(share < 0.04045, share / 12.92, ((share + 0.055) / 1.055) ** 2.4)


def encoded(color):
    return 255 * np.where(color < 0.0031308, color * 12.92, 1.055 * color ** (1 / 2.4) - 0.055)


def cast(view, atoms, radius=1.7, wall=WALL):
    """Rays, the atoms that they meet, and how far off."""
    rays, centers = raycast.pixel_rays(wall.tiles[0], wall.viewer_mm), raycast.in_room(view, atoms)
    return rays, *raycast.cast_spheres(wall.viewer_mm, rays, centers, radius * view.mm_per_angstrom)


def test_the_lamp_is_blinn_phong_in_linear_colour():
    light = Light(direction=(0.5, 0.2, 0.6), intensity=0.7, ambient=0, color="#ffc080")
    shading = replace(PLAIN, light=light, material=Material(diffuse=0.9, specular=0.3, shininess=20))
    ball = studio().assets.spheres([(2, 0, 0)], 4.0, colors=(200, 120, 60))
    view = view_of([ball], WALL, span=10, shading=shading)
    rays, atom, distance = cast(view, [(2, 0, 0)], 4.0)
    rays, distance = rays[atom == 0], distance[atom == 0, None]
    normals = (WALL.viewer_mm + distance * rays - raycast.in_room(view, (2, 0, 0))) / (
        4 * view.mm_per_angstrom
    )
    lamp = np.array(light.direction) / np.linalg.norm(light.direction)
    halfway = (lamp - rays) / np.linalg.norm(lamp - rays, axis=1, keepdims=True)
    lambert = np.maximum(normals @ lamp, 0)[:, None]
    highlight = np.maximum((normals * halfway).sum(1, keepdims=True), 0) ** 20
    expected = 0.7 * linear((255, 192, 128)) * (0.9 * lambert * linear((200, 120, 60)) + 0.3 * highlight)
    lit = lambert[:, 0] > 0.15
    assert np.abs(drawn(view)[atom == 0] - encoded(expected))[lit].max() < 2


def test_fog_fades_into_the_background_with_distance():
    clear = view_of([studio().assets.spheres(ATOMS)], WALL, span=25, shading=PLAIN, fog_mm=(1600.0, 1800.0))
    _, atom, distance = cast(clear, ATOMS)
    share = 0.8 * np.clip((distance[atom >= 0, None] - 1600) / 200, 0, 1)
    assert np.ptp(share) == pytest.approx(0.8)
    expected = drawn(clear)[atom >= 0] * (1 - share) + 255 * share * BACKGROUND[:3]
    foggy = drawn(replace(clear, shading=replace(PLAIN, fog=Fog(strength=0.8))))
    assert np.percentile(np.abs(foggy[atom >= 0] - expected), 99.9) < 1.5


@pytest.mark.parametrize(("per", "pixels"), [("residue", 1), ("residue", 3), ("atom", 2)])
def test_outlines_lie_inside_their_owners_within_the_thickness(per, pixels):
    wall, assets = single_tile((200, 270)), studio().assets
    owners = np.arange(len(ATOMS)) // (8 if per == "residue" else 1)
    classes = np.arange(owners.max() + 1) % 5
    layer = assets.spheres(ATOMS, metric=assets.metric(classes, per))
    view = view_of([layer], wall, span=30, shading=replace(PLAIN, outline=Outline(thickness=4 * pixels)))
    atom = cast(view, ATOMS, wall=wall)[1]
    owner = np.where(atom < 0, -1, owners[atom])
    expected = drawn(replace(view, shading=replace(PLAIN, outline=Outline(enabled=False))), wall)
    for index in np.flatnonzero(classes):
        distance = ndimage.distance_transform_edt(owner == index)[owner == index, None]
        cover = np.clip(pixels + 1 - distance, 0, 1)
        line = 255 * np.array(PALETTE[classes[index] - 1][:3])
        expected[owner == index] += cover * (line - expected[owner == index])
    wrong = np.abs(drawn(view, wall) - expected).max(axis=2)[4:-4, 4:-4] > 2
    assert wrong.sum() <= 20, "but for the surroundings of a ray that grazes an edge"


def test_lines_thin_as_their_owners_shrink():
    wall, assets = single_tile((100, 1080)), studio().assets
    layer = assets.spheres([(0, 0, 0)], metric=assets.metric([1], "atom", ((1.0, 0.0, 0.0, 1.0),)), colors=0)
    shading = replace(PLAIN, material=Material(specular=0))
    dark = {"shading": shading, "background": (0.0, 0.0, 0.0, 1.0)}
    near, far = (
        drawn(view_of([layer], wall, span=span, **dark), wall)[540, :, 0].sum() / 510 for span in (50, 500)
    )
    assert near == pytest.approx(2, abs=0.3)
    assert 0.2 < far < 0.8


def test_no_line_parts_a_stick_from_its_ball():
    assets, ends = studio().assets, [(-3, 0, 0), (3, 0, 0)]
    metric = assets.metric([1])
    layers = [assets.spheres(ends, metric=metric), assets.cylinders(ends, [(0, 1)], 1.0, metric=metric)]
    bold, none = (
        drawn(view_of(layers, WALL, span=12, shading=replace(PLAIN, outline=outline)))
        for outline in (Outline(thickness=12), Outline(enabled=False))
    )
    assert (bold != none).any(axis=2).sum() > 200
    assert np.array_equal(bold[60, 45:115], none[60, 45:115])


def test_lines_leave_the_middle_of_a_stick_its_own_colour():
    wall, assets = single_tile((60, 1080)), studio().assets
    stick = assets.cylinders([(-3, 0, 0), (3, 0, 0)], [(0, 1)], metric=assets.metric([2]), colors=(0, 200, 0))
    middle = drawn(view_of([stick], wall, span=135), wall)[539:541, 30]
    assert (middle[:, 1] > 3 * middle[:, 0]).all()


def test_a_metric_fills_only_where_it_has_a_value():
    assets, atoms = studio().assets, [(-3, 0, 0), (3, 0, 0)]
    metric = assets.metric([2, 0], "atom", outline=False, fill=True)
    filled = assets.spheres(atoms, colors=(90, 90, 90), metric=metric)
    painted = assets.spheres(atoms, colors=[np.rint(255 * np.array(PALETTE[1][:3])), (90, 90, 90)])
    assert np.array_equal(*(drawn(view_of([layer], WALL, span=12)) for layer in (filled, painted)))


def pit(width):
    """A block of atoms with a square pit, 6 Å deep."""
    grid = np.mgrid[-24:25:1.5, -18:19:1.5, -7.5:1:1.5].reshape(3, -1).T
    return studio().assets.spheres(grid[(np.abs(grid[:, :2]).max(axis=1) > width / 2) | (grid[:, 2] < -5)])


def darkening(layer, size=(240, 180), **settings):
    """The light that is left in the pit's floor and on the plain."""
    wall = single_tile(size)
    lit, shaded = (
        linear(drawn(view_of([layer], wall, span=80, radius=35, shading=replace(PLAIN, ao=ao)), wall))
        for ao in (Occlusion(enabled=False), Occlusion(**settings))
    )
    rows, half = wall.tiles[0].pixels[1], wall.tiles[0].pixels[1] // 40
    spots = [
        np.s_[rows // 2 - half : rows // 2 + half, x - half : x + half]
        for x in (rows * 2 // 3, rows * 9 // 20)
    ]
    return [shaded[spot].mean() / lit[spot].mean() for spot in spots]


@pytest.mark.parametrize("method", ["lines", "hemisphere"])
def test_occlusion_darkens_hollows_of_its_radius(method):
    floor, plain = darkening(pit(9), method=method)
    assert floor < 0.6 * plain
    assert plain > 0.45
    assert (
        darkening(pit(9), method=method, radius=1.5)[0]
        > 0.9 * darkening(pit(9), method=method, radius=1.5)[1]
    )
    assert darkening(pit(9), method=method, strength=2)[0] < 0.7 * floor
    assert darkening(pit(9), (720, 540), method=method)[0] == pytest.approx(floor, rel=0.2)


@pytest.mark.parametrize("method", ["lines", "hemisphere"])
def test_occlusion_does_not_bleed_onto_what_is_in_front(method):
    assets, shading = studio().assets, Shading(ao=Occlusion(method=method), fog=Fog(enabled=False))
    ball, backdrop = assets.spheres([(0, 0, 12)], 3.0), pit(9)
    alone, before = (
        view_of(layers, WALL, span=40, radius=35, shading=shading) for layers in ([ball], [ball, backdrop])
    )
    on_ball = cast(alone, [(0, 0, 12)], 3.0)[1] == 0
    assert np.percentile(np.abs(drawn(alone) - drawn(before))[on_ball], 98) <= 4


def test_a_highlight_glows_around_its_atom_only():
    assets, atoms = studio().assets, [(-6, 0, 0), (6, 0, 0)]
    glowing = assets.spheres(atoms, glow=assets.add(glow=np.array([1, 0], np.uint8)))
    plain, glow = (view_of([layer], WALL, span=20) for layer in (replace(glowing, glow=None), glowing))
    change = np.abs(drawn(glow) - drawn(plain)).max(axis=2)
    distance = ndimage.distance_transform_edt(cast(plain, atoms)[1] != 0)
    assert change[(distance > 0) & (distance < 1.5)].min() > 60
    assert change[distance > 16].max() == 0
