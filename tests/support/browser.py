"""The control page in the system's Chromium, with fingers."""

import re
import shutil
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 90_000
SIZES = {
    "phone": (390, 780),
    "phone_wide": (780, 390),
    "tablet": (1180, 820),
    "tablet_upright": (820, 1180),
    "laptop": (1440, 860),
}
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs chromium on the PATH")
    with sync_playwright() as playwright:
        # It can look up no name, so it reaches nothing but loopback.
        arguments = [
            "--disable-gpu",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        browser = playwright.chromium.launch(executable_path=program, args=arguments)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def control_page(browser, url, token, size="tablet", *, scheme="dark", tolerated=(), scale=1):
    """Fails on any error in the console, but for those that hold one of the `tolerated` texts."""
    width, height = SIZES[size]
    context = browser.new_context(
        viewport={"width": width, "height": height},
        has_touch=size != "laptop",
        is_mobile=size != "laptop",
        color_scheme=scheme,
        device_scale_factor=scale,
    )
    context.set_default_timeout(PATIENCE_MS)
    errors = []
    try:
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error.stack or error.message))
        page.goto(f"{url}/#token={token}")
        yield page
    except Exception as failure:
        failure.add_note(f"Console: {errors}")
        raise
    finally:
        context.close()
    assert [error for error in errors if not any(text in error for text in tolerated)] == []


def spot(locator, x=0.5, y=0.5):
    """A place in an element, from shares of its size."""
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + x * box["width"], box["y"] + y * box["height"]


@contextmanager
def touching(page, *fingers):
    """Put fingers down. Gives a function that slides them to other places."""
    session = page.context.new_cdp_session(page)
    now = list(fingers)

    def send(kind, places):
        points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(places)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def slide(*goals, steps=6):
        pairs = list(zip(now, goals, strict=True))
        for step in range(1, steps + 1):
            send(
                "touchMove",
                [[a + (b - a) * step / steps for a, b in zip(*pair, strict=True)] for pair in pairs],
            )
        now[:] = goals

    send("touchStart", fingers)
    yield slide
    send("touchEnd", [])
    session.detach()


def flick(page, start, by):
    """One finger that lifts at speed. The events carry their times, so a slow machine flicks as fast."""
    session, began = page.context.new_cdp_session(page), time.time()
    for step, kind in enumerate(["touchStart", *6 * ["touchMove"], "touchEnd"]):
        x, y = (begin + length * step / 6 for begin, length in zip(start, by, strict=True))
        points = [] if kind == "touchEnd" else [{"x": x, "y": y}]
        event = {"type": kind, "touchPoints": points, "timestamp": began + 0.008 * step}
        session.send("Input.dispatchTouchEvent", event)
    session.detach()


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def shown_preview(page):
    preview = page.get_by_label("Wall preview")
    expect(preview).to_have_attribute("src", re.compile("blob:"))
    return preview


def tab(page, name):
    """Open a tab, and give its panel."""
    page.get_by_role("tab", name=name).click()
    return page.get_by_role("tabpanel", name=name)
