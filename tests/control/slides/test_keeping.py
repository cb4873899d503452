"""What a presenter does not expect to lose: typed words, the place in the talk, the clock."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

import molwall
from master.shows.file import load_show
from tests.support.browser import button, control_page, tab
from tests.support.relay import relay
from tests.support.running import grid_wall, present, until
from tests.support.shows import write_show

OUTAGE = ("net::ERR_", "WebSocket")
STILL = "{playback: {playing: false}, antialias: 1, ao: {enabled: false}}"
LONG_NOTES = "A line.\\n" * 60
SLIDES = f"""
- {{title: One, caption: RMSF 3.2 Å, transition: 0, scene: {STILL}}}
- {{title: Two, notes: "{LONG_NOTES}", transition: 0, scene: {STILL}}}
- {{title: Three, transition: 0, scene: {STILL}}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("talks")


@pytest.fixture(scope="module")
def running(folder):
    with present(write_show(folder, SLIDES), "--wall", grid_wall(folder, 1, 1), "--data", folder) as running:
        yield running


@pytest.fixture
def show(running, folder, request):
    """On the first slide of a show of this test's own."""
    show = molwall.connect(running.connection_file).show
    show.open(write_show(folder, SLIDES, f"{request.node.name}.yaml"))
    return show


def editor(page, title):
    row = page.get_by_role("listitem").filter(has=page.get_by_text(title, exact=True))
    button(row, "Edit slide").tap()
    return row


def test_words_typed_in_a_gap_of_the_network_reach_the_file(browser, running, show):
    with (
        relay(running.url) as (url, flowing),
        control_page(browser, url, running.token, "phone", tolerated=OUTAGE) as page,
    ):
        row, gap = editor(page, "One"), page.get_by_text("out of reach. Reconnecting")
        flowing.clear()
        row.get_by_label("Speaker’s notes").fill("Held up")
        expect(gap).to_be_visible()
        row.get_by_label("Speaker’s notes").fill("Typed in the gap")
        row.get_by_label("Caption").fill("Mine")
        row.get_by_label("Duration (s)").fill("12")
        expect(page.get_by_text("3 slides · not saved")).to_be_visible()
        show.edit(0, caption="Theirs")
        show.move(0, 2)
        flowing.set()
        expect(page.get_by_text("Another page has meanwhile written “Theirs”")).to_be_visible()

        page.reload()
        button(page, "Save show").tap()
        expect(page.locator(".toast")).to_contain_text("but without some text")
        slide = load_show(Path(show.state().file)).slides[2]
        assert (slide.notes, slide.caption, slide.duration) == ("Typed in the gap", "Theirs", 12)
        expect(row.get_by_label("Caption", exact=True)).to_have_value("Mine")
        button(page, "Use mine").tap()
        button(page, "Save show").tap()
        expect(page.get_by_text("3 slides · saved")).to_be_visible()
        assert load_show(Path(show.state().file)).slides[2].caption == "Mine"


def test_the_undo_of_a_message_spares_what_another_page_did_since(browser, running, show):
    with control_page(browser, running.url, running.token, "laptop", tolerated=["400"]) as page:
        undo = button(page.locator(".toast"), "Undo")
        row = page.get_by_role("listitem").filter(has_text="Two")
        button(row, "Edit slide").click()
        button(row, "Delete slide").click()
        expect(undo).to_be_visible()
        show.edit(0, notes="Theirs")
        show.duplicate(1)
        undo.click()
        expect(page.locator(".slide strong")).to_have_text(["One", "Two", "Three", "Three"])
        assert show.state().slides[0].notes == "Theirs"

        running.patch({"background": "navy"})
        button(row, "Update").click()
        expect(undo).to_be_visible()
        running.patch({"background": "red"})
        show.update(1)
        undo.click()
        expect(page.locator(".toast")).to_contain_text("changed again since")


def test_opening_a_show_says_where_the_unsaved_slides_are(browser, running, show):
    show.edit(0, title="Unsaved")
    name = Path(show.state().file).name
    with control_page(browser, running.url, running.token, "phone") as page:
        files = tab(page, "Open")
        files.get_by_text("talk.yaml", exact=True).tap()
        button(files, "Open").tap()
        expect(page.locator(".toast")).to_contain_text(f"Unsaved work on {name} was put aside: 3 slides")
        button(tab(page, "Slides").locator(".slides-note", has_text=name), "Restore").tap()
        expect(page.locator(".slide strong")).to_have_text(["Unsaved", "Two", "Three"])
        page.get_by_text("Show file").tap()
        button(page, "Save as…").tap()
        page.get_by_label("File name").fill("talk v1.2")
        button(page, "Save").tap()
        expect(page.locator(".toast")).to_contain_text("talk v1.2.yaml")
        expect(page.locator(".slides-note", has_text=name)).to_have_count(0)


def test_a_double_click_adds_one_slide_and_slides_count_from_1(browser, running, show):
    with control_page(browser, running.url, running.token, "laptop") as page:
        button(page, "Add slide").dblclick(delay=60)
        page.get_by_label("Title").fill("New")
        button(page, "Duplicate slide").dblclick()
        button(page, "Save show").click()
        expect(page.get_by_text("5 slides · saved")).to_be_visible()
        assert [slide.title for slide in show.state().slides] == ["One", "New", "New", "Two", "Three"]
        expect(page.locator(".slide .slide-words .muted")).to_contain_text(
            [f"Slide {n}" for n in range(1, 6)]
        )


def test_the_presenter_view_outlasts_a_reload_and_keys_in_the_notes_stay_there(browser, running, show):
    show.go(1)
    running.command("identify")
    with control_page(browser, running.url, running.token) as page:
        sent = []
        page.on("request", lambda request: request.url.endswith("/api/show") and sent.append(request.method))
        editor(page, "Two").get_by_label("Speaker’s notes").press("PageUp")
        button(page, "Present").tap()
        running.until(lambda status: not status["identify"])
        view = page.get_by_role("dialog", name="Presenter view")
        notes = view.get_by_role("region", name="Notes")
        notes.press("PageDown")
        until(lambda: notes.evaluate("notes => notes.scrollTop"), "the notes to scroll")
        notes.press("PageUp")
        page.clock.set_system_time(page.evaluate("Date.now()") / 1000 + 600)
        page.reload()
        expect(view.get_by_role("timer")).to_contain_text("10:")
        expect(view).to_contain_text("2 / 3")
        assert "POST" not in sent
        page.keyboard.press("PageDown")
        expect(view).to_contain_text("3 / 3")


def test_the_code_for_the_audience_does_not_wait_for_thumbnails(browser, running, show):
    with control_page(browser, running.url, running.token, "phone") as page:
        held = []
        page.route("**/thumbnail*", lambda route: held.append(route))
        page.reload()
        until(lambda: page.evaluate("1") and held, "a thumbnail that does not come")
        button(page, "More").tap()
        button(page, "Link for the audience").tap()
        code = page.get_by_alt_text("QR code of the link")
        assert code.evaluate("code => code.naturalWidth") > 300
        held[0].continue_()


def test_resume_brings_back_the_show_that_was_opened_its_slide_and_the_editor(browser, tmp_path):
    other = write_show(tmp_path, SLIDES.replace("Two", "Zwei"), "other.yaml")
    command = (write_show(tmp_path, SLIDES), "--wall", grid_wall(tmp_path), "--data", tmp_path, "--no-launch")
    with (
        present(*command) as first,
        control_page(browser, first.url, first.token, "phone", tolerated=(*OUTAGE, "409")) as page,
    ):
        first.post("/api/show", {"do": "open", "file": str(other)})
        first.post("/api/show", {"do": "go", "slide": 1})
        row = editor(page, "Zwei")
        first.process.kill()
        row.get_by_label("Caption").fill("Typed meanwhile")
        with present(*command, "--resume") as second:
            until(lambda: page.title() and second.get("/api/show")["slides"][1]["caption"], "the caption")
            state = second.get("/api/show")
            assert (state["file"], state["current"], state["left"]) == (str(other), 1, False)
            expect(row.get_by_label("Caption")).to_have_value("Typed meanwhile")
