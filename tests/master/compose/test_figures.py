"""Shapes, the box, gauges and figures in the real program: against the ray caster, and across a seam."""

from itertools import combinations, product

import ase.build
import numpy as np
import pytest
from scipy.ndimage import binary_dilation, binary_erosion
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import molwall
from molwall.wall.layouts import single_tile
from render_node.selftest import raycast
from tests.support.controlled import changed_share, scene_when, shared_wall, wall  # noqa: F401

SIZE, SPAN = (320, 180), 18.0
TURN = Rotation.from_euler("xyz", (20, 30, 10), degrees=True)


@pytest.fixture
def remote(wall):  # noqa: F811
    return molwall.connect(wall.connection_file)


def stage(remote, target=(0, 0, 0), **more):
    camera = {"target": target, "span": SPAN, "rotation": TURN.as_quat(), "projection": "orthographic"}
    plain = {"antialias": 1, "overlay": {"enabled": False}, "outline": {"enabled": False}}
    remote.patch(plain | {"camera": camera, "playback": {"playing": False, "frame": 0}} | more)


def covered(remote):
    return np.asarray(remote.figure(SIZE, transparent=True).image())[..., 3] > 127


def cast(spheres=(), rods=(), triangles=(), target=(0, 0, 0), span=SPAN):
    """Which pixels meet any of them. A rod is two ends and their radii."""
    drawn = single_tile(SIZE)
    origins, rays = raycast.parallel_rays(drawn.tiles[0], 1e5)
    origins, rays = TURN.inv().apply(origins.reshape(-1, 3)), TURN.inv().apply(rays.reshape(-1, 3).copy())
    origins = origins * span / drawn.height_mm + target
    found = [raycast.cast_spheres(origins, rays, [centre], radius)[1] for centre, radius in spheres]
    found += [raycast.cylinder_entries(origins, rays, *np.array(rod[:2], float), *rod[2:]) for rod in rods]
    hit = np.isfinite(found).any(axis=0)
    for a, b, c in np.array(triangles, float):
        u, v, _ = np.linalg.solve(np.column_stack([b - a, c - a, -rays[0]]), (origins - a).T)
        hit = hit | ((u >= 0) & (v >= 0) & (u + v <= 1))
    return hit.reshape(SIZE[::-1])


def assert_same_outline(found, wanted):
    assert wanted.sum() > 300
    assert not (found & ~binary_dilation(wanted, np.ones((3, 3)))).any()
    assert not (binary_erosion(wanted) & ~found).any()
    assert found.sum() == pytest.approx(wanted.sum(), rel=0.05)


def test_each_shape_is_where_the_ray_caster_finds_it_and_crosses_the_seam(wall, remote):  # noqa: F811
    atoms = np.array([(-6.0, -3, 0), (6, -4, 1)])
    remote.send([atoms, np.add(atoms, [(0, 0, 0), (0, 7, 0)])], elements="Ar")
    stage(remote, layers={"main": {"visible": False}}, analysis={"fit": "none"})
    a, b, c, d = corners = np.array([(-7.0, 0, 1), (3, 0, 1), (2, 6, -2), (-4, 5, 3)])
    neck = b - (2.25, 0, 0)
    for settings, wanted in (
        ({"kind": "sphere", "points": [a, b], "radius": 2}, cast([(a, 2), (b, 2)])),
        ({"kind": "cylinder", "points": corners, "radius": 1}, cast(rods=[(a, b, 1), (c, d, 1)])),
        ({"kind": "arrow", "points": [a, b], "radius": 0.4}, cast(rods=[(a, neck, 0.4), (neck, b, 1.05, 0)])),
        (
            {"kind": "line", "points": [a, b, c], "radius": 0.5},
            cast([(each, 0.5) for each in (a, b, c)], [(a, b, 0.5), (b, c, 0.5)]),
        ),
        (
            {"kind": "mesh", "points": corners, "triangles": np.array([(0, 1, 2), (0, 3, 2)])},
            cast(triangles=[(a, b, c), (a, c, d)]),
        ),
    ):
        remote.shape("one", **settings)
        assert_same_outline(covered(remote), wanted)
        assert changed_share(wall.screenshot(), remote.figure(SIZE).array()) == 0, settings["kind"]

    remote.shape("one", kind="cylinder", points=[d, "index 1"], radius=0.6)
    for frame, end in enumerate([atoms[1], atoms[1] + (0, 7, 0)]):
        remote.seek(frame)
        assert_same_outline(covered(remote), cast(rods=[(d, end, 0.6)]))
    for settings, words in (
        ({"points": [a, b, c]}, "takes two"),
        ({"points": [a, "nonsense"]}, "shapes.one.points"),
        ({"kind": "mesh", "points": corners, "triangles": [(0, 1, 4)]}, "no point 4"),
    ):
        with pytest.raises(molwall.Refused, match=words):
            remote.shape("one", **settings)


def test_large_shapes_travel_as_files(wall, remote):  # noqa: F811
    remote.send([(0, 0, 0)], elements="Ar")
    stage(remote, layers={"main": {"visible": False}})
    points = np.random.default_rng(0).normal(size=(6000, 3))
    points *= 7 / np.linalg.norm(points, axis=1, keepdims=True)
    colors = np.where(TURN.apply(points)[:, :1] < 0, (1.0, 0, 0), (0, 0, 1.0))
    remote.shape("ball", kind="mesh", points=points, triangles=ConvexHull(points).simplices, colors=colors)
    assert_same_outline(covered(remote), cast([((0, 0, 0), 7)]))
    left, right = remote.figure(SIZE).array()[90, [130, 190]].astype(int)
    assert min(left[0] - left[2], right[2] - right[0]) > 80
    for kind in ("arrow", "cylinder", "line", "sphere"):
        few = {"kind": kind, "points": points[:4], "colors": colors[: 2 if kind[0] in "ac" else 4]}
        remote.shape("ball", **few)
        wanted = covered(remote)
        many = {"points": np.tile(points[:4], (200, 1)), "colors": np.tile(few["colors"], (200, 1))}
        assert remote.shape("ball", **many).shapes["ball"].file
        assert (covered(remote) == wanted).all() != (kind == "line"), "a line closes its loop"
    with pytest.raises(molwall.Refused, match="from 0 to 5999"):
        remote.shape("ball", kind="mesh", points=points, triangles=[(0, 1, 6000)])


def test_a_skewed_box_and_its_images(wall, remote):  # noqa: F811
    edges = np.array([(6.0, 0, 0), (2, 5, 0), (1, 1, 4)])
    remote.send([(3.0, 2, 1)], elements="Ar", box=edges)
    middle = edges.sum(axis=0) / 2
    stage(remote, middle, box={"enabled": True, "images": [3, 1, 2], "radius": 0.2})
    corners = np.array(list(product((0, 1), repeat=3)))
    rods = [(a @ edges, b @ edges, 0.2) for a, b in combinations(corners, 2) if np.abs(a - b).sum() == 1]
    balls = [((3, 2, 1) + np.array([i, 0, k]) @ edges, 1.88) for i in (-1, 0, 1) for k in (0, 1)]
    balls += [(corner, 0.2) for corner in corners @ edges]
    assert_same_outline(covered(remote), cast(balls, rods, target=middle))
    assert changed_share(wall.screenshot(), remote.figure(SIZE).array()) == 0

    remote.view("c")
    wanted = edges[2] / np.linalg.norm(edges[2])
    scene_when(wall, lambda scene: np.allclose(turn_of(scene).apply(wanted), (0, 0, 1), atol=1e-4))
    assert remote.scene().camera.projection == "orthographic"


def turn_of(scene):
    return Rotation.from_quat(scene["camera"]["rotation"])


def test_a_crystal_stands_square_and_the_scale_bar_is_as_long_as_it_says(wall, remote):  # noqa: F811
    remote.send(ase.build.bulk("Cu", cubic=True).repeat((5, 4, 3)))
    remote.wait()
    np.testing.assert_allclose(
        turn_of(wall.get("/api/scene?resolved=true")).as_matrix(), np.eye(3), atol=1e-6
    )

    overlay = {"enabled": True, "legend": False, "counter": False, "scale_bar": True}
    stage(remote, layers={"main": {"visible": False}}, overlay=overlay, background="white")
    is_ink = remote.figure((1600, 900)).array().max(axis=2) < 100
    assert is_ink.sum(axis=1).max() == pytest.approx(2 * 900 / SPAN, abs=2), "2 Å"


def test_a_figure_leaves_the_wall_as_it_is(wall, remote):  # noqa: F811
    scene = remote.scene()
    figure = remote.figure((2100, 300), transparent=True).image()
    alpha = np.asarray(figure)[..., 3]
    assert (figure.size, alpha[0, -1], alpha[150, 1050]) == ((2100, 300), 0, 255)
    assert remote.scene() == scene
    assert np.array_equal(wall.screenshot(), wall.first_picture)
    with pytest.raises(molwall.Refused, match="at most 64,000,000"):
        remote.figure((16_000, 16_000))
