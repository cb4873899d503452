"""`molwall view` under a real X server, with real mouse and key events."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.support.running import DEMO, molwall, rgb, started, until
from tests.support.xvfb import xvfb

STILL = ("--set", "playback.playing=false", "--set", "antialias=1")
WIDTH, HEIGHT = 480, 300


@pytest.fixture(scope="module")
def display():
    with xvfb(1000, 900) as made:
        yield made


@pytest.fixture(scope="module")
def viewing(display):
    with started("view", *DEMO, "--size", f"{WIDTH}x{HEIGHT}", *STILL, env=display.environment) as view:
        view.settled()
        view.window = display.window("molwall")
        display.xdotool("windowmove", view.window, 0, 0, "windowfocus", "--sync", view.window)
        yield view


@pytest.fixture
def view(viewing, display):
    display.xdotool("mousemove", 900, 800)
    viewing.patch({"camera": {"target": [-5, 30, 25], "rotation": [0, 0, 0, 1], "span": 90}})
    viewing.settled()
    return viewing


def camera_comes_to(view, key, expected):
    until(lambda: view.scene()["camera"][key] == pytest.approx(expected, abs=1e-3), f"{key} {expected}", 30)


def test_dragging_turns_and_pans_and_the_wheel_zooms(view, display):
    before = view.screenshot()
    display.xdotool(
        *[
            "mousemove",
            "200",
            "150",
            "mousedown",
            "3",
            "mousemove",
            "230",
            "140",
            "mousemove",
            "260",
            "120",
            "mouseup",
            "3",
        ]
    )
    # The molecule follows the cursor: 90 Å are 300 pixels.
    camera_comes_to(view, "target", [-5 - 18, 30 - 9, 25])
    display.xdotool(*["mousedown", "1", "mousemove", "300", "120", "mousemove", "395", "120", "mouseup", "1"])
    camera_comes_to(view, "rotation", Rotation.from_euler("y", 90, degrees=True).as_quat().tolist())
    display.xdotool("click", 4, "mousemove", 900, 800)
    until(lambda: view.scene()["camera"]["span"] < 85, "the zoom")
    view.settled()
    display.await_picture(after := view.screenshot())
    assert not np.array_equal(before, after)


def test_the_digits_give_six_views_at_right_angles(view, display):
    towards = []
    for digit in "123456":
        before = view.scene()["camera"]["rotation"]
        display.xdotool("key", digit)
        until(lambda before=before: view.scene()["camera"]["rotation"] != before, f"view {digit}")
        view.settled()
        towards.append(Rotation.from_quat(view.scene()["camera"]["rotation"]).inv().apply([0, 0, 1]))
    opposite_pairs = np.kron(np.eye(3), [[1, -1], [-1, 1]])
    assert np.array(towards) @ np.array(towards).T == pytest.approx(opposite_pairs, abs=1e-3)


def test_space_plays_and_arrows_step(view, display):
    def playback():
        return view.scene()["playback"]

    display.xdotool("key", "space")
    until(lambda: playback()["playing"] and playback()["frame"] > 0, "play")
    display.xdotool("key", "space")
    until(lambda: not playback()["playing"], "the pause")
    for keys, frame in (
        (["Home"], 0),
        (["Right"] * 3, 3),
        (["Left"], 2),
        (["shift+Right"], 12),
        (["Home"], 0),
    ):
        display.xdotool("key", *keys)
        until(lambda frame=frame: playback()["frame"] == frame, f"frame {frame}", 30)


def test_hovering_puts_a_pop_up_beside_the_atom(view, display):
    view.patch({"camera": None})
    view.settled()
    display.await_picture(plain := view.screenshot())
    assert view.pick(240.5 / WIDTH, 100.5 / HEIGHT)["atom"]
    display.xdotool("mousemove", 240, 100)
    until(lambda: (display.grab(0, 0, WIDTH, HEIGHT) != plain).any(), "the pop-up")
    view.settled()
    rows, columns = (view.screenshot() != plain).any(axis=2).nonzero()
    assert len(rows) > 1000
    assert 5 < np.hypot(rows - 100, columns - 240).min() < 40
    view.patch({"layers": {"main": {"visible": False}, "ligand": {"visible": False}}})
    until(lambda: (view.screenshot()[rows, columns] == plain[0, 0]).all(), "it to go")
    view.patch({"layers": {"main": {"visible": True}, "ligand": {"visible": True}}})
    until(lambda: (view.screenshot() != plain).any(), "it to come back")
    display.xdotool("mousemove", 900, 800)
    display.await_picture(plain)


def test_a_question_mark_lists_the_keys_until_escape(view, display):
    display.await_picture(plain := view.screenshot())
    display.xdotool("key", "question")
    until(lambda: (display.grab(0, 0, WIDTH, HEIGHT) != plain).any(axis=2).mean() > 0.1, "the list")
    display.xdotool("key", "Escape")
    display.await_picture(plain)


def test_a_resized_window_shows_what_render_draws_at_that_size(view, display, tmp_path):
    camera = f"camera={view.scene()['camera']}".replace("None", "null")
    assert (
        molwall(
            "render", *DEMO, *STILL, "--set", camera, "--size", "333x411", "-o", tmp_path / "s.png"
        ).returncode
        == 0
    )
    display.xdotool("windowsize", view.window, 333, 411)
    display.await_picture(rgb(tmp_path / "s.png"), tolerance=2)
    display.xdotool("windowsize", view.window, WIDTH, HEIGHT)
    until(lambda: view.screenshot().shape == (HEIGHT, WIDTH, 3), "the old size")
