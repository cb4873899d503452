import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from master.compose.content import FramePair
from master.playback.clock import Clock
from molwall.scene.model import Playback


def frames(count, **playback):
    clock, seen = Clock.start(Playback(**{"rate": 10, **playback}), 4), []
    for _ in range(count):
        seen.append(clock.frame)
        clock = clock.after(0.1)
    return seen


@pytest.mark.parametrize(
    ("playback", "expected"),
    [
        ({}, [0, 1, 2, 3, 0, 1, 2, 3, 0]),
        ({"rate": -10}, [0, 3, 2, 1, 0, 3, 2, 1, 0]),
        ({"rate": 5}, [0, 0, 1, 1, 2, 2, 3, 3, 0]),
        ({"mode": "bounce"}, [0, 1, 2, 3, 2, 1, 0, 1, 2]),
        ({"mode": "bounce", "rate": -10, "frame": 1}, [1, 0, 1, 2, 3, 2, 1, 0, 1]),
        ({"mode": "once"}, [0, 1, 2, 3, 3, 3, 3, 3, 3]),
        ({"range": (1, 2), "frame": 1}, [1, 2, 1, 2, 1, 2, 1, 2, 1]),
        ({"playing": False, "frame": 2}, [2] * 9),
    ],
)
def test_the_order_of_frames(playback, expected):
    assert frames(9, **playback) == expected


def test_neighbours_blend_but_the_ends_of_a_loop_do_not():
    clock = Clock.start(Playback(rate=1), 4)
    assert clock.after(1.25).step() == FramePair(1, 2, 0.25)
    assert clock.after(3.5).step() == FramePair(3, 3)
    assert Clock.start(Playback(rate=-1, frame=3), 4).after(0.25).step() == (3, 2, 0.25)


def test_a_pause_rests_on_a_stored_frame_and_play_at_the_end_starts_over():
    playback = Playback(rate=1, mode="once")
    paused = Clock.start(playback, 4).after(1.5).with_settings(replace(playback, playing=False), seek=False)
    assert paused.step() == FramePair(1, 1)
    ended = Clock.start(replace(playback, playing=False, frame=3), 4)
    assert ended.with_settings(playback, seek=False).frame == 0


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(
    st.sampled_from(["loop", "bounce", "once"]),
    st.sampled_from([-8, -1, 2, 32]),
    st.lists(st.integers(0, 200), max_size=10),
)
def test_how_time_is_cut_up_changes_nothing(mode, rate, ticks):
    start = clock = Clock.start(Playback(mode=mode, rate=rate, frame=3, range=(2, 6)), 9)
    for tick in ticks:
        clock = clock.after(tick / 64)
    assert clock.step() == start.after(sum(ticks) / 64).step()
