"""What projectors get, against rays that are cast from their lenses and from the viewer's head."""

import numpy as np
import pytest
import yaml
from msgspec.structs import replace
from scipy import ndimage
from scipy.spatial.transform import Rotation

from molwall.protocol.canvas import Box
from molwall.protocol.frame import Frame, Shading, Tag
from molwall.protocol.input import Hover
from molwall.scene.shading import Light, Material
from molwall.wall.canvas import canvas_points, locate
from molwall.wall.file import parse_wall
from molwall.wall.picture import picture_size
from molwall.wall.warping import without_warps
from render_node.selftest.raycast import cast_spheres, in_room
from tests.support import calibrations as made
from tests.support.scenes import PLAIN, Assets, frame_of, globule, view_of
from tests.support.screens import remote_screen
from tests.support.walls import grid_keys, tile_keys
from tests.support.xvfb import xvfb

RADIUS, HEIGHT, DEGREES, OVERLAP, THROW, RATIO, LENS_Y = 3000, 1500, 150, 12, 3300, 0.85, 600
PIXELS = (320, 200)
SCREEN = {"radius_mm": RADIUS, "angle_deg": DEGREES, "height_mm": HEIGHT}
ROW = {"projectors": 3, "pixels": list(PIXELS), "overlap_deg": OVERLAP}
LENSES = {"throw_mm": THROW, "throw_ratio": RATIO, "lens_height_mm": LENS_Y}
AXIS = np.array([0.0, 0.0, RADIUS])
HEADS = [(0.0, 0.0, 3000.0), (900.0, -350.0, 1800.0), (-1500.0, 900.0, 2600.0)]
WHITE, BLACK = (1.0, 1.0, 1.0, 1.0), (0.0, 0.0, 0.0, 1.0)
FLAT = replace(PLAIN, light=Light(ambient=1.0, intensity=0.0), material=Material(specular=0.0))


@pytest.fixture(scope="module")
def screen():
    with remote_screen() as made:
        made.assets = Assets()
        yield made


def wall_in(folder, files=(), **keys):
    for name, content in dict(files).items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return parse_wall(yaml.safe_dump(keys, sort_keys=False), "wall.yaml", folder).wall


def pixel_places(pixels=PIXELS):
    """Shares from the bottom left, top row first."""
    return np.meshgrid((np.arange(pixels[0]) + 0.5) / pixels[0], 1 - (np.arange(pixels[1]) + 0.5) / pixels[1])


def onto_cylinder(origin, rays):
    a, b = (rays[..., ::2] ** 2).sum(-1), rays[..., ::2] @ (origin - AXIS)[::2]
    c = ((origin - AXIS)[::2] ** 2).sum() - RADIUS**2
    return origin + rays * ((np.sqrt(b * b - a * c) - b) / a)[..., None]


def lit_by_lens(column):
    """The point of the screen that each pixel of a projector lights, and whether it is in that one's arc."""
    arc = (DEGREES + 2 * OVERLAP) / 3
    aim = (column - 1) * (arc - OVERLAP)
    turn, (x, y) = Rotation.from_euler("y", -aim, degrees=True).as_matrix(), pixel_places()
    rays = np.stack([(x - 0.5) / RATIO, (y - 0.5) / RATIO * 200 / 320 - LENS_Y / THROW, -np.ones_like(x)], -1)
    points = onto_cylinder(AXIS + turn @ (0, LENS_Y, THROW - RADIUS), rays @ turn.T)
    return points, (np.abs(degrees_of(points) - aim) < arc / 2) & (np.abs(points[..., 1]) < HEIGHT / 2)


def degrees_of(points):
    return np.degrees(np.arctan2(points[..., 0], RADIUS - points[..., 2]))


def frusta(folder, **keys):
    """Three calibrated projectors, each with a mesh over a flat picture; and the points that they light."""
    tiles, lit = {}, []
    for column, angles in enumerate([(45, 1, 3), (0, -1, 0), (-45, 0, -2)]):
        turn = Rotation.from_euler("YXZ", angles, degrees=True).as_matrix()

        def on_plane(u, v, turn=turn):
            return np.stack([1400 * (u - 0.5), 700 * (v - 0.5), -1000 + 0 * u], -1) @ turn.T

        corners = AXIS + on_plane(np.array([0, 1, 0]), np.array([0, 0, 1]))
        tiles[f"r0c{column}"] = tile_keys(*corners, PIXELS)
        points = onto_cylinder(AXIS, on_plane(*made.bulge(*pixel_places())))
        lit.append(
            (points, (np.abs(degrees_of(points)) < DEGREES / 2) & (np.abs(points[..., 1]) < HEIGHT / 2))
        )
    warp = {name: {"mesh": "a.obj"} for name in tiles}
    return wall_in(folder, {"a.obj": made.obj()}, cylinder=SCREEN, tiles=tiles, warp=warp, **keys), lit


def row(folder, **keys):
    return wall_in(folder, cylinder=SCREEN | ROW | LENSES, **keys), list(map(lit_by_lens, range(3)))


def from_head(frame, head):
    return replace(frame, panes=(replace(frame.panes[0], eye_mm=head),))


def balls(screen, wall):
    """All round the screen, before and behind it: a view, and their centres and radius in the room."""
    angles, random = np.radians(np.linspace(-70, 70, 21)), np.random.default_rng(2)
    reach, heights = RADIUS + random.uniform(-500, 900, 21), np.resize([-380, 0, 380], 21)
    atoms = np.round(
        np.column_stack([reach * np.sin(angles), heights, RADIUS - reach * np.cos(angles)]) / 30, 2
    )
    layer = screen.assets.spheres(atoms, 2.5, colors=(255, 255, 255))
    view = view_of([layer], wall, span=HEIGHT / 30, radius=200, shading=FLAT, background=BLACK)
    return view, in_room(view, atoms), 75.0


@pytest.mark.parametrize("room", [row, frusta])
def test_a_point_in_the_room_lands_where_the_ray_caster_puts_it_from_a_moving_head(screen, tmp_path, room):
    wall, lit = room(tmp_path, blend=False)
    view, centers, radius = balls(screen, wall)
    compared = 0
    for head in HEADS:
        frame = from_head(frame_of(view, wall, antialias=4), head)
        for pixels, (points, inside) in zip(screen.show(wall, frame).values(), lit, strict=True):
            rays = (points - head) / np.linalg.norm(points - head, axis=-1, keepdims=True)
            hit, drawn = cast_spheres(np.array(head), rays, centers, radius)[0], pixels[..., 1] > 90
            for allowed in (hit >= 0, inside):
                assert not (drawn & ~ndimage.binary_dilation(allowed, np.ones((3, 3)))).any()
            hit = np.where(inside, hit, -1)
            assert drawn[ndimage.binary_erosion(hit >= 0, np.ones((3, 3)))].all()
            for ball in np.unique(hit[ndimage.binary_erosion(hit >= 0, iterations=3)]):
                near = ndimage.binary_dilation(hit == ball, iterations=2) & ((hit == ball) | (hit < 0))
                apart = np.subtract(*map(ndimage.center_of_mass, (drawn & near, hit == ball)))
                assert np.hypot(*apart) < 0.6
                compared += 1
    assert compared > 30


def on_canvas(points):
    return np.radians(degrees_of(points) + DEGREES / 2) * RADIUS, HEIGHT / 2 - points[..., 1]


@pytest.mark.parametrize("room", [row, frusta])
def test_flat_things_lie_on_the_screen_and_the_projectors_light_adds_up(screen, tmp_path, room):
    wall, lit = room(tmp_path)
    scale, samples = 1080 / HEIGHT, np.radians(np.linspace(-55, 55, 111) + DEGREES / 2) * RADIUS
    band = Box((0.0, 500 * scale, canvas_points(wall)[0], 400 * scale), WHITE)
    light = np.zeros(len(samples))
    for pixels, (points, _) in zip(screen.show(wall, Frame(overlay=(band,))).values(), lit, strict=True):
        x, y = on_canvas(points)
        assert not pixels[..., :3][np.abs(y - 700) > 225].any()
        rows, columns = np.abs(y - 700).argmin(axis=0), np.arange(PIXELS[0])
        light += np.interp(samples, x[rows, columns], (pixels[rows, columns, 0] / 255) ** 2.2, 0, 0)
    assert light == pytest.approx(1, abs=0.02)
    assert picture_size(wall) == (960, 200)


def test_projectors_that_overlap_start_from_the_same_occlusion_outlines_and_text(screen, tmp_path):
    wall = without_warps(row(tmp_path, blend=False)[0])
    atoms = np.vstack([globule(300, seed) + np.array([x, 0, 10]) for seed, x in enumerate((-35, -18, 35))])
    layer = screen.assets.spheres(atoms, metric=screen.assets.metric(1 + np.arange(113) % 4))
    label = screen.typeface.text("Across the seam", (0, 0), 110, WHITE, align="center")
    view = view_of(
        [layer], wall, span=45, radius=70, shading=Shading(), tags=(Tag((1150.0, 0.0, 400.0), label),)
    )
    tiles = screen.show(wall, from_head(frame_of(view, wall, antialias=1), HEADS[1]))
    for first, second in zip(wall.tiles, wall.tiles[1:], strict=False):
        start = round(
            (second.canvas_rect_mm[0] - first.canvas_rect_mm[0]) * first.pixels[0] / first.canvas_rect_mm[2]
        )
        ours = tiles[first.name][:, start:].astype(int)
        assert ours[..., :3].std() > 25
        assert (np.abs(ours - tiles[second.name][:, : ours.shape[1]]).max(axis=2) > 2).mean() < 1e-3


def test_picks_and_labels_are_where_their_atoms_are_seen(screen, tmp_path):
    wall, lit = row(tmp_path, blend=False)
    view, centers, _ = balls(screen, wall)
    head, dot = (
        np.array(HEADS[1]),
        screen.typeface.text("•", (0, 40), 120, (1.0, 0.0, 0.0, 1.0), align="center"),
    )
    frame = from_head(frame_of(replace(view, tags=(Tag(tuple(centers[10]), dot),)), wall), HEADS[1])
    pixels = screen.show(wall, frame)["r0c1"].astype(int)
    seen = onto_cylinder(head, centers - head)
    assert np.linalg.norm(lit[1][0][pixels[..., 0] - pixels[..., 1] > 150].mean(axis=0) - seen[10]) < 15
    for slot in (7, 10, 13, 16):
        tile, pixel = locate(wall, *np.divide(on_canvas(seen[slot]), wall.canvas_mm))
        assert screen.pick(frame, tile.name, pixel).slot == slot


def ramps(wall):
    """Red rises to the right, and green upwards, in steps."""
    width, height = canvas_points(wall)
    return Frame(
        overlay=tuple(
            Box((x * width / 20, y * height / 15, width / 20, height / 15), (x / 19, 1 - y / 14, 0.5, 1.0))
            for x in range(20)
            for y in range(15)
        )
    )


def test_maps_work_in_linear_light_and_mirroring_moves_no_map(screen, tmp_path):
    random = np.random.default_rng(0)
    alpha, beta = (
        random.integers(0, 2**16, (90, 160), np.uint16),
        random.integers(0, 20, (90, 160, 3), np.uint8),
    )
    keys = grid_keys(trim={"r0c0": {"brightness": 0.8}})
    plain = screen.show(wall_in(tmp_path, **grid_keys()), frame := ramps(wall_in(tmp_path, **keys)))["r0c0"]
    mirrored = screen.show(wall_in(tmp_path, **grid_keys(warp={"r0c0": {"mirror": "x"}})), frame)["r0c0"]
    assert np.array_equal(mirrored, plain[:, ::-1])
    files, warp = {"a.png": made.png(alpha), "b.png": made.png(beta)}, {"blend": "a.png", "black": "b.png"}
    wall = wall_in(tmp_path, files, **keys, warp={"r0c0": warp | {"mirror": "y"}})
    light = (plain[::-1, :, :3] / 255) ** 2.2 * 0.8 * alpha[..., None] / 0xFFFF * (
        1 - beta / 255
    ) + beta / 255
    assert np.abs(screen.show(wall, frame)["r0c0"][..., :3] - 255 * light ** (1 / 2.2)).max() < 1.5


def test_each_eye_is_warped_before_the_two_are_packed(screen, tmp_path):
    keys = grid_keys(warp={"r0c0": {"mesh": "a.obj"}})
    mono = wall_in(tmp_path, {"a.obj": made.obj()}, **keys)
    whole = screen.show(mono, ramps(mono))["r0c0"].astype(int)
    halves = screen.show(wall_in(tmp_path, **keys, stereo="side_by_side"), ramps(mono))["r0c0"]
    assert np.abs(halves - np.tile((whole[:, ::2] + whole[:, 1::2]) / 2, (1, 2, 1))).max() <= 1


def test_the_mouse_is_where_the_picture_under_it_is(tmp_path):
    wall = wall_in(
        tmp_path, {"a.obj": made.obj()}, **grid_keys(warp={"r0c0": {"mesh": "a.obj"}}, interactive=True)
    )
    with xvfb(320, 180) as display, remote_screen(display.environment) as screen:
        display.await_picture(screen.show(wall, ramps(wall))["r0c0"])
        display.xdotool("mousemove", 120, 27)
        events = screen.events_until(lambda events: any(isinstance(e, Hover) and e.at for e in events))
    across, up = made.bulge(120 / 160, 1 - 27 / 90)
    assert events[-1].at == pytest.approx((across, 1 - up), abs=1e-3)
