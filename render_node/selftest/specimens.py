"""A small picture for each style and pass. Each shows its subject boldly, so that its absence would show."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from molwall.protocol.canvas import Bitmap, Box, Line
from molwall.protocol.frame import Ball, DrawnLayer, Frame, Shading
from molwall.protocol.meshes import BASE_CORNERS, LABEL_COLUMNS, Cartoon, Decoration, Mesh, Profile, Profiles
from molwall.scene.shading import Contour, Fog, Light, Material, Occlusion, Outline, Shadows
from molwall.wall.calibration.mesh import flat_mesh
from molwall.wall.layouts import single_tile
from molwall.wall.model import Wall
from molwall.wall.warping import light_map, warp_of
from render_node.selftest import raycast
from render_node.selftest.raycast import Array
from render_node.selftest.staging import PLAIN, Assets, frame_of, view_of

WALL = single_tile((160, 120))
HUES = np.array([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (1, 0, 1), (0, 1, 1), (1, 1, 1)]) * 255
_UNLIT = replace(PLAIN, light=Light(ambient=1.0, intensity=0.0), material=Material(specular=0.0))
_BLACK, _WHITE = (0.0, 0.0, 0.0, 1.0), (1.0, 1.0, 1.0, 1.0)
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


class Specimen(NamedTuple):
    name: str
    frames: tuple[Frame, ...]
    """The last one is judged."""
    cast: Callable[[], Array] | None = None
    """The slot that each pixel sees, or −1. Without it there is a known picture."""
    wall: Wall = WALL


def specimens(assets: Assets) -> Iterator[Specimen]:
    yield from _cast_ones(assets)
    yield from _effects(assets)
    yield from _shapes(assets)
    yield from _outputs(assets)


def _ball(count: int, radius: float) -> Array:
    """Points spread through a ball, by formula: no library's random numbers may decide a known picture."""
    index = np.arange(count) + 0.5
    height, reach = 1 - 2 * index / count, radius * (index * 0.754877666 % 1) ** (1 / 3)
    around = np.sqrt(1 - height**2) * np.array([np.cos(index * _GOLDEN_ANGLE), np.sin(index * _GOLDEN_ANGLE)])
    return np.round(np.column_stack([around[0], height, around[1]]) * reach[:, None], 2)


def _hues(count: int) -> Array:
    return HUES[np.arange(count) % len(HUES)]


def _globe(assets: Assets, center: Any, radius: float, *, net: bool = False, **more: Any) -> DrawnLayer:
    """A sphere of triangles, which belongs to one atom; or its net."""
    lattice = flat_mesh(*((9, 6) if net else (49, 25)))
    around, up = 2 * np.pi * lattice.in_picture[:, 0], np.pi * (lattice.in_picture[:, 1] - 0.5)
    normals = np.column_stack([np.cos(up) * np.sin(around), np.sin(up), np.cos(up) * np.cos(around)])
    corners = lattice.triangles[:, 1:] if net else lattice.triangles
    owned = {
        "spheres": np.array([[*center, radius]], np.float32),
        "slots": np.zeros(1, np.uint32),
        "owners": np.zeros((len(normals), 4), np.uint32),
        "weights": np.tile(np.array([255, 0, 0, 0], np.uint8), (len(normals), 1)),
    }
    geometry = assets.add(
        vertices=(center + radius * normals).astype(np.float32),
        normals=np.rint(127 * np.pad(normals, ((0, 0), (0, 1)))).astype(np.int8),
        corners=corners.astype(np.uint32),
        starts=np.array([0, len(corners)], np.uint32),
        boxes=np.array([[np.subtract(center, radius), np.add(center, radius)]], np.float32),
        **({} if net else owned),
    )
    return assets.layer(Mesh(geometry, line_width=24.0 if net else None), [center], **more)


def _cast_ones(assets: Assets) -> Iterator[Specimen]:
    eye, tile = np.array(WALL.viewer_mm), WALL.tiles[0]
    rays = raycast.pixel_rays(tile, eye)

    def frames(layer: DrawnLayer, *turns: float) -> tuple[Frame, ...]:
        views = (
            view_of([layer], WALL, turn=(10, turn, 0), shading=_UNLIT, background=_BLACK) for turn in turns
        )
        return tuple(frame_of(view, WALL, antialias=1) for view in views)

    def spheres(name: str, layer: DrawnLayer, atoms: Array, radius: float, *turns: float) -> Specimen:
        made = frames(layer, *turns)
        view = made[-1].panes[0].views[0]
        centers, radius_mm = raycast.in_room(view, atoms), radius * view.mm_per_angstrom

        def cast() -> Array:
            return np.array([raycast.cast_spheres(eye, row, centers, radius_mm)[0] for row in rays])

        return Specimen(name, made, cast)

    few, many = _ball(150, 16), _ball(1500, 17)
    yield spheres("spheres", assets.spheres(few, 2.4, colors=_hues(150)), few, 2.4, 0)
    moving = assets.spheres(few, 2.4, colors=_hues(150), motion=assets.motion(few, few[::-1], 0.25))
    yield spheres("moving spheres", moving, 0.75 * few + 0.25 * few[::-1], 2.4, 0)
    yield spheres("culled spheres", assets.spheres(many, 2.0, colors=_hues(1500)), many, 2.0, 0, 4, 8)
    yield spheres("surface", _globe(assets, (3, 1, 0), 15, colors=HUES[0]), np.array([(3, 1, 0)]), 15, 0)

    ends = _ball(40, 19).reshape(-1, 2, 3)
    made = frames(assets.cylinders(ends.reshape(-1, 3), np.arange(40), 1.2, colors=_hues(20).repeat(2, 0)), 0)
    view = made[0].panes[0].views[0]

    def cast_sticks() -> Array:
        entries = partial(raycast.cylinder_entries, eye, rays, radius=1.2 * view.mm_per_angstrom)
        return raycast.nearest(np.stack([entries(*raycast.in_room(view, pair)) for pair in ends], -1))[0]

    yield Specimen("sticks", made, cast_sticks)


def _molecule(assets: Assets, **more: Any) -> DrawnLayer:
    return assets.spheres(_ball(220, 15), 2.6, colors=130 + _hues(220) * 0.4, residues=np.arange(220), **more)


def _known(name: str, layers: list[DrawnLayer], shading: Shading = PLAIN, **more: Any) -> Specimen:
    settings = {key: more.pop(key) for key in ("detail", "refinement") if key in more}
    view = view_of(layers, WALL, span=36, turn=(20, 30, 0), radius=24, shading=shading, **more)
    return Specimen(name, (frame_of(view, WALL, **settings),))


def _effects(assets: Assets) -> Iterator[Specimen]:
    atoms = _molecule(assets)
    yield _known("light and fog", [atoms], replace(PLAIN, fog=Fog(strength=1.0)))
    method: Any
    for method in ("lines", "hemisphere", "directions"):
        yield _known(
            f"occlusion by {method}", [atoms], replace(PLAIN, ao=Occlusion(method=method, strength=2))
        )
    lamp = Light(direction=(-0.8, 0.3, 0.5), ambient=0.2)
    yield _known("shadows", [atoms], replace(PLAIN, light=lamp, shadows=Shadows(enabled=True, strength=1.0)))
    outlined = replace(atoms, metric=assets.metric(1 + np.arange(220) % 3))
    yield _known("outlines", [outlined], replace(PLAIN, outline=Outline(thickness=12)))
    yield _known("contours", [atoms], replace(PLAIN, contour=Contour(enabled=True, width=12, depth=3)))
    yield _known(
        "highlight", [replace(atoms, glow=assets.add(glow=(np.arange(220) % 5 == 0).astype(np.uint8)))]
    )
    yield _known(
        "slab and cutaway", [atoms], slab_mm=(-300.0, 150.0), cutaway=Ball((80.0, 0.0, -100.0), 150.0)
    )
    yield _known("translucency", [atoms, _globe(assets, (4, 0, 2), 15, colors=(80, 160, 255), opacity=0.5)])
    yield _known("lowered detail", [atoms], detail=0.4)
    yield _known("rest", [atoms], refinement=3)


def _cartoon(assets: Assets, decoration: Decoration | None = None) -> DrawnLayer:
    """A helix, a loop and a strand, with one base."""
    turn, along = np.radians(100) * np.arange(12), np.arange(8)
    helix = np.column_stack([1.5 * np.arange(12) - 9, 5 + 2.3 * np.cos(turn), 2.3 * np.sin(turn)])
    strand = np.column_stack([11 - 3.3 * along, -4 + 0 * along, 0.9 * (-1) ** along])
    trace = np.vstack([helix, [(10.5, 3.5, 0), (12, 0, 0)], strand])
    guides = trace + np.array([(1.5, 0, 0)] * 14 + [(0, 1.5 * (-1) ** step, 0) for step in range(8)])
    around = np.arange(BASE_CORNERS) * 2 * np.pi / BASE_CORNERS
    rim = np.column_stack([2.5 * np.cos(around), 2.5 * np.sin(around) - 10, 0 * around])
    knots = np.arange(22)
    geometry = assets.add(
        knots=np.column_stack([knots, knots + 22, knots - 1, np.r_[knots[1:], -1]]).astype(np.int32),
        traits=np.tile(np.array([0, 1, 6, 0], np.uint8), (22, 1)),
        drawn=knots.astype(np.uint32),
        stalks=np.array([[17, 46]], np.uint32),
        bases=np.array([[17, *range(44, 44 + BASE_CORNERS)]], np.uint32),
    )
    folds = assets.add(weights=np.array([(255, 0)] * 12 + [(0, 0)] * 2 + [(0, 255)] * 8, np.uint8))
    flat = Profile(1.8, 0.4, 1.0)
    profiles = Profiles(Profile(0.6, 0.6), Profile(1.7, 0.5), flat, flat, arrow=2.8)
    shape = Cartoon(geometry, (folds, folds), profiles, 0.4, decoration=decoration)
    return assets.layer(shape, np.vstack([trace, guides, rim]) * 1.3, colors=130 + _hues(53) * 0.4)


def _checks(rows: int, columns: int) -> Array:
    """Black squares on nothing."""
    rgba = np.zeros((8 * rows, 8 * columns, 4), np.uint8)
    rgba[..., 3] = 255 * ((np.indices(rgba.shape[:2]) // 8).sum(axis=0) % 2)
    return rgba


def _shapes(assets: Assets) -> Iterator[Specimen]:
    yield _known("cartoon", [_cartoon(assets)])
    yield _known("cartoon in ink", [_cartoon(assets, Decoration("ink", 9.0))])
    yield _known("cartoon as wire", [_cartoon(assets, Decoration("wireframe", 12.0))])
    image = assets.add(rgba=_checks(2, 2))
    yield _known("cartoon with an image", [_cartoon(assets, Decoration("image", image=image))])
    text, glyphs = assets.add(text=np.full((22, 2, LABEL_COLUMNS), 65, np.uint8)), _checks(6, 16) * 0 + 255
    labels = Decoration(
        "labels", image=assets.add(rgba=glyphs * np.array([0, 0, 0, 1], np.uint8)), labels=text
    )
    yield _known("cartoon with labels", [_cartoon(assets, labels)])
    yield _known(
        "cut surface", [_globe(assets, (0, 0, 0), 15, colors=(255, 160, 80))], slab_mm=(-500.0, 250.0)
    )
    yield _known("map as a net", [_globe(assets, (0, 0, 0), 15, net=True)])
    arrows = _ball(16, 17)
    dashed = assets.cylinders(arrows, np.arange(8), 1.0, dash=4.0)
    yield _known("dashes and cones", [dashed, assets.cylinders(arrows, np.arange(8, 16), 3.0, cone=True)])


def _outputs(assets: Assets) -> Iterator[Specimen]:
    frame = _known("", [_molecule(assets)]).frames[0]
    items = (
        Box((80.0, 80.0, 600.0, 300.0), (1.0, 0.6, 0.1, 0.8), corner=90.0),
        Line(30.0, _WHITE, ((100.0, 950.0), (500.0, 500.0), (900.0, 900.0), (1350.0, 150.0))),
        Bitmap(assets.add(rgba=255 - _checks(3, 4)[..., [3, 3, 0, 0]]), (950.0, 650.0, 400.0, 300.0)),
    )
    fading = replace(frame.panes[0], rect=(500.0, 0.0, 940.0, 700.0), opacity=0.5)
    yield Specimen("panes and flat things", (replace(frame, panes=(fading,), overlay=items),))
    stereo = replace(frame, half_eyes_mm=(200.0, 0.0, 0.0))
    yield Specimen("stereo", (stereo,), wall=replace(WALL, stereo="anaglyph"))
    mesh = flat_mesh(9, 9)
    x, y = mesh.in_picture.T
    mesh = mesh._replace(on_projector=np.column_stack([0.05 + 0.9 * x, 0.7 * y + (x - 0.5) ** 2]))
    ramp = np.linspace(0, 0xFFFF, 16).astype(np.uint16)[None, :, None]
    warp = replace(
        warp_of(mesh, (160, 120)), blend=light_map(ramp, 1.0), black=light_map(ramp[:, ::-1] // 20, 1.0)
    )
    curved = replace(WALL, tiles=(replace(WALL.tiles[0], warp=warp),), radius_mm=1500.0)
    yield Specimen("curved screen", (frame,), wall=curved)
