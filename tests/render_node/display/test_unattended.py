"""What a wall needs of its windows when no one sits at them."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from msgspec.structs import replace

from molwall.protocol.frame import Frame
from tests.support.running import until
from tests.support.screens import (
    meet_at_swaps,
    pretend_quad_buffers,
    remote_screen,
    stall_one_window,
    watch_the_screen_saver,
)
from tests.support.walls import grid_wall
from tests.support.xvfb import xvfb

RED, GREEN = Frame(background=(1.0, 0.0, 0.0, 1.0)), Frame(background=(0.0, 1.0, 0.0, 1.0))


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


@contextmanager
def running(command, environment):
    with subprocess.Popen(command, env=os.environ | environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


@pytest.fixture
def display():
    with xvfb(320, 180) as made:
        yield made


def test_the_windows_of_a_node_wait_for_the_refresh_side_by_side(display):
    wall = grid_wall(2, 2)

    def reaches_the_glass(frame):
        return (screen.picture(wall, frame)[..., :3] == display.grab(0, 0, 320, 180)).all()

    with remote_screen(display.environment, meet_at_swaps) as screen:
        for frame in (RED, GREEN):
            # Shown over and over, as in play: a lone repaint can use up a window's place at one refresh.
            until(lambda frame=frame: reaches_the_glass(frame), "four windows at one refresh", 30)


def test_a_window_whose_swap_blocks_does_not_stop_the_others(display):
    wall = grid_wall(2)
    with remote_screen(display.environment, stall_one_window) as screen:
        for frame in (RED, GREEN, RED, GREEN):
            display.await_picture(screen.show(wall, frame)["r0c1"], 160)
        assert not display.grab(0, 0, 160, 90).any()


def test_quad_buffers_get_the_left_eye_and_then_the_right(display):
    wall = grid_wall(stereo="quad_buffer")
    with remote_screen(display.environment, pretend_quad_buffers) as screen:
        letter = screen.typeface.text("R", (100, 900), 800, (1.0, 1.0, 1.0, 1.0))
        assert not screen.picture(wall, Frame(overlay=(replace(letter, eye="right"),)))[..., :3].any()
        until(lambda: display.grab(0, 0, 160, 90).any())
        assert screen.notices() == []


@needs("openbox", "xmessage", "xprop")
def test_a_full_screen_window_stays_up_without_the_focus(display):
    wall = grid_wall(pixels=(320, 180), nodes={"a": {"tiles": {"r0c0": {"monitor": 0}}}})
    with running(["openbox"], display.environment):
        until(lambda: "window id" in display.run("xprop", "-root", "_NET_SUPPORTING_WM_CHECK"))
        with remote_screen(display.environment) as screen:
            display.await_picture(screen.picture(wall, RED))
            window = display.window("molwall r0c0")
            with running(["xmessage", "-geometry", "40x20+0+0", "other"], display.environment):
                display.xdotool("windowactivate", "--sync", display.window("xmessage"))
                display.await_picture(screen.picture(wall, GREEN)[100:], 0, 100)
                assert "Normal" in display.run("xprop", "-id", window, "WM_STATE")


@needs("xset")
def test_a_wall_hides_the_cursor_and_wakes_a_blanked_screen(display):
    wall = grid_wall()
    with remote_screen(display.environment, watch_the_screen_saver) as screen:
        display.await_picture(picture := screen.picture(wall, RED))
        display.xdotool("mousemove", 50, 50)
        assert not display.cursor_is_visible()
        display.xdotool("mousemove", 300, 150)
        assert display.cursor_is_visible()
        display.run("xset", "s", "noblank", "s", "activate")
        display.await_picture(picture)


@needs("weston")
def test_under_wayland_a_window_fills_its_monitor_or_says_that_it_cannot_be_placed(display, tmp_path_factory):
    folder = tmp_path_factory.mktemp("way")
    runtime = {"XDG_RUNTIME_DIR": str(folder)}
    nested = "weston --backend=x11-backend.so --use-pixman --width=320 --height=180 --socket=wall --no-config"
    with running([*nested.split(), "--shell=kiosk-shell.so"], display.environment | runtime):
        until((folder / "wall").exists)
        with remote_screen(runtime | {"WAYLAND_DISPLAY": "wall", "DISPLAY": ""}) as screen:
            wall = grid_wall(pixels=(320, 180), nodes={"a": {"tiles": {"r0c0": {"monitor": 0}}}})
            # Away from the middle, where the compositor draws its cursor.
            display.await_picture(screen.picture(wall, GREEN)[:60])
            assert screen.notices() == []
            screen.show(grid_wall(2), RED)
            assert sum("Wayland does not let it be placed" in notice for notice in screen.notices()) == 2
