import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from master.playback.flight import ease, fly
from molwall.scene.model import Camera

TIMES = np.linspace(0, 1, 401)


def camera(x=0.0, span=20.0, rotation=(0, 0, 0, 1)):
    return Camera(target=(x, 0.0, 0.0), rotation=tuple(rotation), span=span)


def path(start, end):
    cameras = [fly(start, end, t) for t in TIMES]
    return np.array([c.target[0] for c in cameras]), np.array([c.span for c in cameras])


def length(places, spans):
    """In van Wijk and Nuij's metric, with rho² = 2."""
    return np.sqrt(2 * np.diff(places) ** 2 + np.diff(spans) ** 2 / 2) / np.sqrt(spans[1:] * spans[:-1])


@pytest.mark.parametrize("end", [camera(300), camera(5, 200), camera(0, 3), camera(1e-4, 1e5), camera()])
def test_it_leaves_and_lands_on_the_two_cameras_without_a_jump(end):
    assert fly(camera(), end, 1) == end
    places, spans = path(camera(), end)
    assert (places[0], spans[0]) == pytest.approx((0, 20))
    steps = length(places, spans)
    assert steps == pytest.approx(steps.sum() * np.diff([ease(t) for t in TIMES]), rel=1e-2, abs=1e-9)


def test_it_pulls_back_when_it_travels_far_and_hardly_when_near():
    assert path(camera(), camera(300))[1].max() > 300
    assert path(camera(), camera(2))[1].max() < 20.2


@pytest.mark.parametrize("detour", [-0.1, 0.1])
def test_no_neighbouring_path_is_shorter(detour):
    places, spans = path(camera(), camera(120, 45))
    assert length(places, spans).sum() < length(places, spans * (1 + detour * np.sin(np.pi * TIMES))).sum()


def test_it_turns_the_short_way_as_scipy_does():
    rotations = Rotation.random(20, rng=1)
    for first, last in zip(rotations[:10], rotations[10:], strict=True):
        seen = fly(camera(rotation=first.as_quat()), camera(rotation=-3 * last.as_quat()), 0.3).rotation
        expected = Slerp([0, 1], Rotation.concatenate([first, last]))(ease(0.3))
        assert (Rotation.from_quat(seen) * expected.inv()).magnitude() < 1e-9
