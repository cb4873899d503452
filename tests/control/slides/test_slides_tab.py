import os
import signal

import numpy as np
from playwright.sync_api import expect

from master.shows.file import load_show
from tests.support.browser import chromium, control_page
from tests.support.running import grid_wall, present, until
from tests.support.shows import write_helix

WORDS = [("Overview", "An α-helix"), ("Näher", "<b>2 Å</b> & more"), ("Sticks", "")]
CHANGES = [
    {"playback": {"playing": False}},
    {"playback": {"frame": 3}, "background": "white"},
    {"layers": {"main": {"style": "sticks"}}, "panes": {"view": {}, "chart": {"content": "chart"}}},
]


def build(page, running):
    pictures = []
    for (title, caption), change in zip(WORDS, CHANGES, strict=True):
        running.patch(change)
        running.command("move", turn=[10, 35, 0], zoom=1.1)
        page.get_by_role("button", name="Add slide").tap()
        row = page.get_by_role("listitem").filter(has_text=f"Slide {len(pictures) + 1}")
        row.get_by_label("Title").fill(title)
        row.get_by_label("Caption").fill(caption)
        row.get_by_label("Speaker’s notes").fill(f"Notes on {title}")
        row.get_by_label("Transition (s)").fill("0.2")
        row.get_by_label("Duration (s)").focus()
        until(lambda: running.get("/api/show")["slides"][-1]["transition"] == 0.2, "the edits")
        pictures.append(running.screenshot())
    return pictures


def rearrange_and_undo(page):
    names = page.locator(".slide strong")
    row = page.get_by_role("listitem").filter(has_text="Sticks").first
    row.get_by_role("button", name="Move up").tap()
    row.get_by_role("button", name="Duplicate slide").tap()
    expect(names).to_have_text(["Overview", "Sticks", "Sticks", "Näher"])
    row.get_by_role("button", name="Delete slide").tap()
    expect(names).to_have_text(["Overview", "Sticks", "Näher"])
    for _ in range(3):
        page.get_by_role("button", name="Undo slide change").tap()
    expect(names).to_have_text(["Overview", "Näher", "Sticks"])
    expect(page.locator(".slide b")).to_have_count(0)
    expect(page.locator(".slide img").last).to_have_js_property("naturalWidth", 320)


def test_a_show_built_on_the_page_gives_the_same_pixels_after_a_restart(tmp_path):
    wall = ("--wall", grid_wall(tmp_path, 1, 1, (320, 180)))
    with chromium() as browser:
        with (
            present(write_helix(tmp_path / "helix.pdb"), *wall, cwd=tmp_path) as running,
            control_page(browser, running.url, running.token) as page,
        ):
            page.get_by_role("tab", name="Slides").tap()
            pictures = build(page, running)
            rearrange_and_undo(page)
            page.get_by_role("button", name="Save show").tap()
            page.get_by_role("button", name="Save", exact=True).tap()
            expect(page.get_by_text("3 slides · saved")).to_be_visible()
        assert [(slide.title, slide.caption) for slide in load_show(tmp_path / "talk.yaml").slides] == WORDS
        assert all(
            (picture != other).any()
            for picture, other in zip(pictures, pictures[1:] + pictures[:1], strict=True)
        )

        with (
            present(tmp_path / "talk.yaml", *wall) as running,
            control_page(browser, running.url, running.token, "phone") as page,
        ):
            page.get_by_role("button", name="Present").tap()
            view = page.get_by_role("dialog", name="Presenter view")

            def shows(slide):
                expect(view.get_by_role("region", name="Notes")).to_have_text(f"Notes on {WORDS[slide][0]}")
                until(lambda: np.array_equal(running.screenshot(), pictures[slide]), f"slide {slide}", 30)

            shows(0)
            expect(view.get_by_text("Next: Näher")).to_be_visible()
            view.get_by_role("button", name="Next").tap()
            shows(1)
            page.keyboard.press("PageDown")
            shows(2)
            page.keyboard.press("PageUp")
            shows(1)
            view.get_by_role("button", name="Leave slide").tap()
            running.command("move", turn=[0, 90, 0])
            page.locator(".way-back").tap()
            shows(1)
            expect(view.get_by_role("timer")).not_to_have_text("0:00")

            (node,) = running.status()["nodes"]
            os.kill(node["pid"], signal.SIGKILL)
            expect(view.locator(".presenter-news")).to_contain_text(node["name"])
