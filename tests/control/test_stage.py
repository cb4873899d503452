"""Fingers, mouse and keys on the preview and the playback bar, and the link that carries them."""

import time

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.spatial.transform import Rotation

from master.server.websocket import STALE_SECONDS
from tests.support.browser import button, control_page, flick, shown_preview, spot, tab, touching
from tests.support.controlled import CHEAP, changed_share, picture_like, picture_unlike, scene_when, settings
from tests.support.relay import relay
from tests.support.running import DEMO, grid_wall, present, rgb, until

OUTAGE = ("net::ERR_", "WebSocket")


def camera(wall):
    return wall.get("/api/scene?resolved=true")["camera"]


def turn_since(before, wall):
    """In degrees about the room's axes."""
    turn = Rotation.from_quat(camera(wall)["rotation"]) * Rotation.from_quat(before["rotation"]).inv()
    return turn.as_rotvec(degrees=True)


def molecule(picture):
    """The centre and the area of what is not background, in pixels."""
    rows, columns = np.nonzero(np.abs(picture - picture[0, 0]).max(axis=2) > 12)
    return np.array([columns.mean(), rows.mean()]), len(rows)


@pytest.mark.parametrize("size", ["phone", "tablet"])
def test_fingers_turn_pan_pinch_and_twist(browser, wall, size):
    wall.patch({"overlay": {"enabled": False}})
    first, start = wall.screenshot(), camera(wall)
    with control_page(browser, wall.url, wall.token, size) as page:
        preview = shown_preview(page)

        def gesture(fingers, goals):
            with touching(page, *(spot(preview, *finger) for finger in fingers)) as slide:
                slide(*(spot(preview, *goal) for goal in goals))

        def reset():
            button(page, "Reset view").tap()
            picture_like(wall, first)

        seen = preview.get_attribute("src")
        gesture([(0.4, 0.5)], [(0.6, 0.5)])
        until(lambda: turn_since(start, wall)[1] > 30, "a turn to the right")
        assert turn_since(start, wall)[[0, 2]] == pytest.approx([0, 0], abs=0.01)
        picture_unlike(wall, first, 0.05)
        expect(preview).not_to_have_attribute("src", seen)
        reset()

        # The molecule stays under the fingers: a tenth of the preview is a tenth of the wall.
        gesture([(0.4, 0.3), (0.4, 0.7)], [(0.5, 0.3), (0.5, 0.7)])
        until(
            lambda: np.allclose(molecule(wall.screenshot())[0] - molecule(first)[0], [32, 0], atol=3), "a pan"
        )
        reset()

        gesture([(0.3, 0.5), (0.7, 0.5)], [(0.4, 0.5), (0.6, 0.5)])
        until(
            lambda: molecule(wall.screenshot())[1] / molecule(first)[1] == pytest.approx(0.25, abs=0.03),
            "a pinch",
        )
        reset()

        gesture([(0.3, 0.5), (0.7, 0.5)], [(0.35, 0.25), (0.65, 0.75)])
        until(lambda: turn_since(start, wall)[2] < -25, "a clockwise twist")


def test_a_tap_straight_after_a_flick_counts_and_charts_still_scroll(browser, wall):
    start = camera(wall)
    with control_page(browser, wall.url, wall.token, "phone") as page:
        preview, reset = shown_preview(page), spot(button(page, "Reset view"))
        chart = tab(page, "Charts").get_by_role("slider", name="RMSD over time", exact=True)
        page.evaluate("addEventListener('click', () => (window.clicks = (window.clicks ?? 0) + 1), true)")
        for count, surface in enumerate((preview, chart), 1):
            flick(page, spot(surface, 0.2), (180, 0))
            page.touchscreen.tap(*reset)
            until(lambda count=count: page.evaluate("window.clicks") == count, "the tap")
        until(lambda: camera(wall) == start, "the first view")

        top = chart.bounding_box()["y"]
        flick(page, spot(chart), (0, -90))
        until(lambda: chart.bounding_box()["y"] < top - 40, "the panel to scroll")


def test_taps_pick_fly_point_and_measure(browser, wall):
    atom, other = wall.pick(0.5, 0.7)["atom"], wall.pick(0.7, 0.5)["atom"]
    with control_page(browser, wall.url, wall.token, "phone") as page:
        preview, card = shown_preview(page), page.get_by_label("Chosen residue")
        page.touchscreen.tap(*spot(preview, 0.5, 0.7))
        expect(card).to_contain_text(atom["residue_label"])
        expect(tab(page, "Charts").get_by_label("RMSF by residue")).to_have_attribute(
            "aria-valuetext", atom["residue_label"]
        )
        picture_unlike(wall, wall.first_picture, 0.0005)
        page.touchscreen.tap(*spot(preview, 0.02, 0.02))
        expect(card).to_be_hidden()
        picture_like(wall, wall.first_picture)

        page.get_by_role("radio", name="Point").tap()
        with touching(page, spot(preview, 0.5, 0.5)) as slide:
            slide(spot(preview, 0.9, 0.2))
            until(lambda: wall.screenshot()[36, 288, 0] > 200, "the dot")
        picture_like(wall, wall.first_picture)

        page.get_by_role("radio", name="Measure").tap()
        page.touchscreen.tap(*spot(preview, 0.5, 0.7))
        expect(page.get_by_text("Tap atom 2 of 2")).to_be_visible()
        page.touchscreen.tap(*spot(preview, 0.7, 0.5))
        ((name, measurement),) = scene_when(wall, lambda scene: scene["measurements"])["measurements"].items()
        indices = [int(text.split()[1]) for text in measurement["between"]]
        residues = [wall.get(f"/api/residues/{each['residue_index']}")["atoms"] for each in (atom, other)]
        assert all(
            index in [each["index"] for each in atoms] for index, atoms in zip(indices, residues, strict=True)
        )
        picture_unlike(wall, wall.first_picture, 0)
        expect(page.get_by_role("region", name="Distances")).to_contain_text(name)

        page.get_by_role("radio", name="Turn").tap()
        span, (x, y), touch = (
            camera(wall)["span"],
            spot(preview, 0.5, 0.7),
            page.context.new_cdp_session(page),
        )
        now = time.time()
        for step, kind in enumerate(["touchStart", "touchEnd"] * 2):
            points = [{"x": x, "y": y}] if kind == "touchStart" else []
            touch.send(
                "Input.dispatchTouchEvent",
                {"type": kind, "touchPoints": points, "timestamp": now + step / 20},
            )
        until(lambda: camera(wall)["span"] < span / 2, "a flight")


def test_playback_blanking_and_screenshots(browser, wall):
    with control_page(browser, wall.url, wall.token, "phone") as page:
        scrubber = page.get_by_role("slider", name="Frame", exact=True)
        button(page, "Step forward").tap()
        expect(scrubber).to_have_value("1")
        picture_unlike(wall, wall.first_picture)
        with touching(page, spot(scrubber, 0.1)) as slide:
            slide(spot(scrubber, 0.99))
        wall.until(lambda status: status["frame"] == 249)

        wall.command("seek", frame=200)
        expect(scrubber).to_have_value("200")
        button(page, "Speed and range").tap()
        button(page, "End here").tap()
        page.get_by_role("spinbutton", name="Speed").fill("500")
        page.get_by_role("radio", name="Once").tap()
        scene_when(wall, lambda scene: scene["playback"]["mode"] == "once")
        page.get_by_role("switch", name="Reverse").tap()
        button(page, "Close").tap()
        button(page, "Play").tap()
        playback = scene_when(wall, lambda scene: scene["playback"]["frame"] == 0)["playback"]
        assert (playback["rate"], playback["range"]) == (-500, [0, 200])
        picture_like(wall, wall.first_picture)

        button(page, "More").tap()
        with page.expect_download() as download:
            button(page, "Save a screenshot").tap()
        assert changed_share(rgb(download.value.path()), wall.first_picture) == 0
        button(page, "Close").tap()
        button(page, "Blank the wall").tap()
        expect(page.get_by_label("Stage").get_by_text("The wall is blank")).to_be_visible()
        assert wall.screenshot().max() == 0


def test_mouse_and_keys_on_a_laptop(browser, wall):
    start = camera(wall)
    with control_page(browser, wall.url, wall.token, "laptop", scheme="light") as page:
        preview = shown_preview(page)
        assert wall.token not in page.url
        page.mouse.move(*spot(preview))
        page.mouse.down()
        page.mouse.move(*spot(preview, 0.5, 0.7), steps=3)
        page.mouse.up()
        until(lambda: turn_since(start, wall)[0] > 15, "a turn downwards")
        page.mouse.wheel(0, -200)
        until(lambda: camera(wall)["span"] < 0.9 * start["span"], "a zoom")
        page.keyboard.press("r")
        picture_like(wall, wall.first_picture)
        page.keyboard.press("d")
        until(lambda: turn_since(start, wall)[1] == pytest.approx(5, abs=0.01), "a turn by key")
        page.keyboard.press("Shift+ArrowRight")
        wall.until(lambda status: status["frame"] == 10)
        page.keyboard.press(" ")
        scene_when(wall, lambda scene: scene["playback"]["playing"])
        page.keyboard.press("?")
        expect(page.get_by_role("dialog", name="Keys")).to_be_visible()


def test_clients_stay_in_step_and_the_audience_follows(browser, wall):
    with (
        control_page(browser, wall.url, wall.token, "phone") as one,
        control_page(browser, wall.url, wall.token, "phone") as other,
    ):
        switch = tab(other, "Layers").get_by_role("switch", name="main")
        tab(one, "Layers").get_by_role("switch", name="main").tap()
        expect(switch).not_to_be_checked()
        button(other, "Undo").tap()
        expect(one.get_by_role("switch", name="main")).to_be_checked()
        button(one, "More").tap()
        button(one, "Link for the audience").tap()
        link = one.get_by_role("link").inner_text()
    with control_page(browser, *link.split("/#token="), "phone") as page:
        preview = shown_preview(page)
        wall.patch({"background": "#0000ff"})
        until(lambda: rgb(preview.screenshot())[20, 20, 2] > 240, "a blue preview")
        assert page.get_by_role("button").count() == 0
    with control_page(browser, wall.url, "wrong", tolerated=("401", "WebSocket")) as page:
        expect(page.get_by_role("alert")).to_contain_text("not valid")


def test_a_tablet_that_loses_the_network_says_so_comes_back_and_replays_nothing(browser, wall):
    with (
        relay(wall.url) as (url, flowing),
        control_page(browser, url, wall.token, "phone", tolerated=OUTAGE) as page,
    ):
        preview, notice = shown_preview(page), page.get_by_text("out of reach. Reconnecting")
        flowing.clear()
        for _ in ("before the page knows", "after"):
            with touching(page, spot(preview, 0.2)) as slide:
                slide(spot(preview, 0.8))
            time.sleep(STALE_SECONDS)
            expect(notice).to_be_visible()
        wall.command("seek", frame=42)
        flowing.set()
        expect(notice).to_be_hidden()
        expect(page.get_by_role("slider", name="Frame", exact=True)).to_have_value("42")
        button(page, "Step forward").tap()
        wall.until(lambda status: status["frame"] == 43)
        assert wall.scene()["camera"] == wall.first_scene["camera"]


def test_a_tablet_comes_back_by_itself_after_the_master_is_resumed(browser, tmp_path):
    arguments = (*DEMO, "--wall", grid_wall(tmp_path, 1, 1), "--no-launch", *settings(*CHEAP))
    state = tmp_path / "state"
    environment = {"XDG_STATE_HOME": str(state)}
    with (
        present(*arguments, env=environment) as first,
        control_page(browser, first.url, first.token, "phone", tolerated=OUTAGE) as page,
    ):
        expect(button(page, "Play")).to_be_visible()
        until(
            lambda: any(first.token.encode() in path.read_bytes() for path in state.rglob("*.json")),
            "saved state",
        )
        first.process.kill()
        expect(page.get_by_text("out of reach. Reconnecting")).to_be_visible()
        with present(*arguments, "--resume", env=environment) as second:
            expect(page.get_by_text("out of reach. Reconnecting")).to_be_hidden()
            button(page, "Step forward").tap()
            second.until(lambda status: status["frame"] == 1)


def test_the_preview_shows_the_gaps_and_says_when_it_is_stuck(browser, wall):
    wall.patch({"background": "white", "layers": {"main": {"visible": False}}})
    wall.request("PATCH", "/api/wall", {"gap_mm": [80, 0]})
    with control_page(browser, wall.url, wall.token, "phone") as page:
        preview = shown_preview(page)
        picture = rgb(preview.screenshot())
        dark = np.flatnonzero(picture[25, 15:-15].max(axis=1) < 100) + 15
        assert dark[[0, -1]] / picture.shape[1] == pytest.approx([320 / 720, 400 / 720], abs=0.01)

        (node,) = (child for child in wall.descendants() if "preview" in child.cmdline())
        node.suspend()
        try:
            wall.patch({"background": "red"})
            expect(page.get_by_text("The preview has stopped")).to_be_visible()
            assert tuple(wall.screenshot()[0, 0]) == (255, 0, 0)
        finally:
            node.resume()
        expect(page.get_by_text("The preview has stopped")).to_be_hidden()
