from itertools import pairwise

import numpy as np
import pytest

from master.playback.quality import LEVELS, DetailControl


def levels_taken(governor, fixed, per_picture, count=400):
    """On a device whose frame costs a fixed time and a time that grows with the pixels, with 15% of noise."""
    noise, taken = np.random.default_rng(0), []
    for _ in range(count):
        taken.append(governor.detail)
        governor.observe((fixed + per_picture * governor.detail**2) * noise.uniform(0.85, 1.15), 30)
    return taken


@pytest.mark.parametrize("fixed", [0, 0.01, 0.025])
@pytest.mark.parametrize("per_picture", np.geomspace(0.005, 0.4, 12))
def test_it_holds_the_rate_where_it_can_and_does_not_oscillate(fixed, per_picture):
    taken = levels_taken(DetailControl(), fixed, per_picture)
    assert sum(before != after for before, after in pairwise(taken[40:])) <= 1
    assert fixed + per_picture * taken[-1] ** 2 < 1.15 / 30 or taken[-1] == LEVELS[-1]
    assert taken[-1] == 1 or fixed + per_picture > 0.9 / 30


def test_it_comes_back_when_the_scene_gets_cheaper():
    governor = DetailControl()
    assert levels_taken(governor, 0, 0.3)[-1] < 0.4
    assert levels_taken(governor, 0, 0.01)[-1] == 1
