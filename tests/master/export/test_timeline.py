import pytest

from master.export.timeline import trajectory_shot
from master.playback.clock import Clock
from molwall.errors import InputError
from molwall.scene.patching import parse


@pytest.mark.parametrize(
    ("playback", "expected"),
    [
        ({"frame": 2}, [0, 0, 1, 1, 2, 2, 3, 3]),
        ({"rate": -90}, [3, 2, 1, 0]),
        ({"rate": 30, "mode": "bounce"}, [0, 1, 2, 3, 2, 1]),
        ({"rate": 10, "range": [2, 99]}, [2, 2, 2, 3, 3, 3]),
    ],
)
def test_a_film_goes_once_through_the_range(playback, expected):
    shot = trajectory_shot(parse({"playback": playback}), 4, 30, notify=print)
    clock, frames = Clock.start(shot.slide.scene.playback, 4), []
    for _ in range(shot.frames):
        frames.append(clock.frame)
        clock = clock.after(1 / 30)
    assert frames == expected


def test_a_structure_is_filmed_for_one_turn_if_it_spins():
    assert trajectory_shot(parse({"camera": {"spin": [0, 90]}}), 1, 30, notify=print).frames == 120
    with pytest.raises(InputError, match="spin"):
        trajectory_shot(parse({}), 1, 30, notify=print)
