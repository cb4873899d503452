import numpy as np
import pytest

from master.overlay.pattern import pattern_items
from molwall.errors import InputError
from molwall.protocol.frame import Frame
from molwall.protocol.input import ButtonUp, DoubleClick, Drag, Hover, Key, Resize, Scroll
from molwall.wall.gaps import with_gaps
from molwall.wall.layouts import resized, single_tile
from tests.support.screens import be_as_strict_as_macos, remote_screen
from tests.support.walls import grid_wall
from tests.support.xvfb import xvfb


@pytest.fixture(scope="module")
def display():
    with xvfb(640, 480) as made:
        yield made


@pytest.fixture(scope="module")
def screen(display):
    with remote_screen(display.environment, be_as_strict_as_macos) as made:
        yield made


def pattern(screen, wall, number=0):
    return Frame(overlay=tuple(pattern_items(wall, number, screen.typeface)))


def one_node(places, **node):
    return {"a": {"tiles": places, **node}}


def test_one_process_fills_several_windows_of_odd_sizes(screen, display):
    wall = grid_wall(2, 2, (161, 91), gap=(7, 7))
    tiles = screen.show(wall, pattern(screen, wall))
    for node in wall.nodes:
        display.await_picture(tiles[node.name], *node.windows[0].position_px)
    assert len({pixels.tobytes() for pixels in tiles.values()}) == 4
    assert screen.notices() == []


def test_nothing_shows_before_the_swap_and_an_uncovered_window_repaints_the_released_picture(screen, display):
    wall = grid_wall()
    released = screen.show(wall, pattern(screen, wall, 1))["r0c0"]
    screen.draw(pattern(screen, wall, 30))
    pending = screen.pixels()["r0c0"]
    assert not np.array_equal(pending, released)
    window = display.window("molwall r0c0")
    display.xdotool("windowunmap", "--sync", window)
    display.await_picture(np.zeros_like(released))
    display.xdotool("windowmap", "--sync", window)
    display.await_picture(released)
    screen.swap()
    display.await_picture(pending)


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_one_window_covers_several_panels_and_turns_those_that_are_mounted_turned(screen, display, degrees):
    places = {"r0c0": None, "r0c1": {"rotate": degrees}}
    wall = grid_wall(2, gap=(20, 0), nodes=one_node(places, window={"position_px": [30, 40]}))
    tiles = screen.show(wall, pattern(screen, wall))
    display.await_picture(tiles["r0c0"], 30, 40)
    display.await_picture(np.rot90(tiles["r0c1"], -degrees // 90), 190, 40)


def test_tuning_the_gaps_keeps_the_windows(screen, display):
    wall = grid_wall(2)
    screen.show(wall, pattern(screen, wall))
    window, tuned = display.window("molwall r0c1"), with_gaps(wall, (15, 0))
    display.await_picture(screen.show(tuned, pattern(screen, tuned))["r0c1"], 160, 0)
    assert display.window("molwall r0c1") == window


def test_a_monitor_of_another_resolution_is_filled_sharply_and_reported(screen, display):
    (monitor,) = screen.describe()["monitors"]
    wall = grid_wall(pixels=(320, 240), nodes=one_node({"r0c0": {"monitor": monitor["name"]}}))
    pixels = screen.show(wall, pattern(screen, wall))["r0c0"]
    assert pixels.shape == (480, 640, 4)
    display.await_picture(pixels)
    assert "640 × 480 pixels, not the 320 × 240" in screen.notices()[0]


@pytest.mark.parametrize(
    ("keys", "left", "notice"),
    [
        ({"nodes": one_node({"r0c0": {"monitor": "DP-9"}})}, 0, "no monitor 'DP-9' (connected: "),
        ({"nodes": one_node({"r0c0": {"position_px": [600, 0]}})}, 600, "past the desktop"),
        ({"stereo": "quad_buffer"}, 0, "no quad-buffer stereo"),
    ],
)
def test_a_window_that_cannot_be_as_asked_still_shows_and_says_so(screen, display, keys, left, notice):
    wall = grid_wall(**keys)
    display.await_picture(screen.show(wall, pattern(screen, wall))["r0c0"][:, :40], left)
    assert [notice in text for text in screen.notices()] == [True]


def test_mouse_and_keys_become_input_in_terms_of_the_whole_canvas(screen, display):
    wall = grid_wall(2, 1, (200, 100), gap=(100, 0), interactive=True)
    screen.show(wall, Frame())
    display.xdotool("windowfocus", "--sync", display.window("molwall r0c1"), "mousemove", 250, 50)
    screen.events_until(lambda events: Hover((0.7, 0.5)) in events)
    display.xdotool(
        *[
            "keydown",
            "shift",
            "mousedown",
            "3",
            "mousemove",
            "260",
            "50",
            "mousemove",
            "270",
            "40",
            "mouseup",
            "3",
            "keyup",
            "shift",
        ]
    )
    display.xdotool(
        "click", 4, "click", "--repeat", 2, "--delay", 10, 1, "key", "space", "question", "ctrl+z", "Left"
    )
    events = screen.events_until(lambda events: Key("left") in events)
    drags = [event for event in events if isinstance(event, Drag)]
    assert {(drag.button, drag.start, drag.shift) for drag in drags} == {("right", (0.7, 0.5), True)}
    assert np.sum([drag.by for drag in drags], axis=0) == pytest.approx((0.2, -0.1))
    others = [event for event in events if not isinstance(event, Drag | Hover)]
    assert others[0] == ButtonUp()
    assert [event for event in others if event != ButtonUp()] == [
        Scroll(1, (0.74, 0.4)),
        DoubleClick((0.74, 0.4)),
        Key("space"),
        Key("?"),
        Key("z", control=True),
        Key("left"),
    ]
    display.xdotool("mousemove", 600, 400)
    screen.events_until(lambda events: Hover(None) in events)


def test_a_resized_desktop_window_reports_its_size_and_stays(screen, display):
    wall = single_tile((320, 200), resizable=True)
    screen.show(wall, pattern(screen, wall))
    window = display.window("molwall")
    display.xdotool("windowmove", window, 0, 0, "windowsize", window, 251, 333)
    screen.events_until(lambda events: Resize((251, 333)) in events)
    wall = resized(wall, (251, 333))
    display.await_picture(screen.show(wall, pattern(screen, wall))["main"])
    assert display.window("molwall") == window


def test_a_wake_before_the_wait_ends_it(screen):
    screen.show(grid_wall(), Frame())
    assert screen.wake_then_wait(3600) == []


def test_no_display_gets_one_message():
    with (
        pytest.raises(InputError, match=r"Cannot open the display.*--headless"),
        remote_screen({"DISPLAY": "", "WAYLAND_DISPLAY": ""}),
    ):
        pass
