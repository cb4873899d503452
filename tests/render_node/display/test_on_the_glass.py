"""The real commands under a real X server."""

import numpy as np
import pytest

from tests.support.running import DEMO, grid_wall, molwall, rgb, started
from tests.support.xvfb import xvfb

STILL = ("--set", "playback.playing=false", "--set", "antialias=1")


def test_the_windows_show_what_render_draws(tmp_path):
    path, still = grid_wall(tmp_path, 2, 2, (161, 91), gap_mm=8), tmp_path / "still.png"
    scene = ("--wall", path, "--set", "playback={playing: false, frame: 7}")
    assert molwall("render", *DEMO, *scene, "-o", still).returncode == 0
    # The gap is four pixels in the room, and none on the desktop.
    drawn = np.delete(np.delete(rgb(still), np.s_[161:165], axis=1), np.s_[91:95], axis=0)
    assert drawn.shape == (182, 322, 3) and drawn.std() > 20
    with xvfb(1440, 900) as display, started("present", *DEMO, *scene, env=display.environment) as wall:
        wall.settled()
        display.await_picture(drawn)


@pytest.mark.parametrize("screen", [(1024, 600), (1920, 1080)])
def test_a_rehearsal_fits_a_large_wall_of_other_hosts_to_this_screen(screen, tmp_path):
    (path := tmp_path / "wall.yaml").write_text(
        "grid: {columns: 8, rows: 1}\npanel: {pixels: [3840, 2160], size_mm: [1600, 900], gap_mm: 40}\n"
        "launch: {command: 'false {command}'}\n"
        "nodes: {far: {host: far.invalid, tiles: [r0c0, r0c1, r0c2, r0c3, r0c4, r0c5, r0c6, r0c7]}}"
    )
    arguments = "present", *DEMO, "--wall", path, "--local", *STILL
    with xvfb(*screen) as display, started(*arguments, env=display.environment) as wall:
        wall.settled()
        picture = wall.screenshot()
        assert 0.85 * screen[0] < picture.shape[1] < screen[0] and picture.std() > 10
        display.await_picture(picture, *display.position("molwall r0c0"))
