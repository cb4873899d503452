import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from master.compose.camera import (
    FILL,
    Pose,
    centre_seen,
    matrix_of,
    moved,
    room_from_scene,
    span_to_fit,
    turned,
)
from molwall.scene.commands import Move

ROTATION = Rotation.from_euler("xyz", [20, -50, 110], degrees=True)
POSE = Pose((3.0, -4.0, 5.0), tuple(ROTATION.as_quat()), 40.0)


def in_room(pose, point):
    return (room_from_scene(pose, (0, 0, 0), 1000) @ [*point, 1])[:3]


def test_rotations_agree_with_scipy():
    turn = (10, -30, 45)
    expected = Rotation.from_rotvec(turn, degrees=True) * ROTATION
    assert np.allclose(matrix_of(turned(POSE.rotation, turn)), expected.as_matrix())


def test_where_an_atom_stands():
    point = np.array([7.0, 1.0, -2.0])
    assert np.allclose(in_room(POSE, point), ROTATION.apply(point - POSE.target) * 1000 / POSE.span)


def test_the_molecule_follows_a_pan():
    assert np.allclose(in_room(moved(POSE, Move(pan=(0.25, -0.1))), POSE.target), [250, -100, 0])


@pytest.mark.parametrize("aspect", [0.5, 16 / 9, 6])
def test_a_framed_cloud_fills_the_picture_and_sits_in_its_middle(aspect):
    points = (np.random.default_rng(1).exponential(size=(300, 3)) * [9, 4, 6]).astype(np.float32)
    target = centre_seen(points, POSE.rotation, aspect, 2)
    pose = Pose(target, POSE.rotation, span_to_fit(points, target, POSE.rotation, aspect, 2))
    room = np.array([in_room(pose, point) for point in points])
    seen = room[:, :2] * 2000 / (2000 - room[:, 2:]) / [500 * aspect, 500]
    assert np.abs(seen).max() == pytest.approx(FILL, abs=1e-4)
    assert np.abs(seen.min(axis=0) + seen.max(axis=0)).max() < 0.06
