"""A seeded random walk of two pages over a master that is cut off and killed. No acknowledged slide is lost.

For a longer one: WALK_SEEDS=1,2,3 WALK_ROUNDS=4 scripts/test tests/control/slides/test_walk.py
"""

import os
import random
import threading
import time
from contextlib import ExitStack, suppress
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import count

import pytest
import yaml
from playwright.sync_api import expect

from tests.support.browser import button, control_page
from tests.support.relay import relay
from tests.support.running import grid_wall, present, until
from tests.support.shows import write_helix

SEEDS = [int(seed) for seed in os.environ.get("WALK_SEEDS", "1").split(",")]
ROUNDS = int(os.environ.get("WALK_ROUNDS", "1"))
STEPS = {
    "add": 6,
    "write": 2,
    "move": 1,
    "delete": 1,
    "delete_and_undo": 1,
    "go": 1,
    "save": 2,
    "save_as": 1,
    "open_show": 1,
    "new_show": 1,
    "restore": 2,
    "open_data": 1,
    "gap": 1,
    "kill_in_a_gap": 1,
    "kill_while_saving": 1,
    "kill_and_start_afresh": 1,
}
OUTAGE = ("net::ERR_", "WebSocket", "409")


@dataclass
class Work:
    """A show as its author believes it to be. A slide is its title and its notes."""

    slides: list[list[str]] = field(default_factory=list)
    file: str | None = None
    began_from: list[list[str]] | None = None


class Walk:
    def __init__(self, browser, folder, seed, stack):
        self.browser, self.folder, self.random, self.stack = browser, folder, random.Random(seed), stack
        self.work, self.files, self.aside, self.numbers = Work(), {}, {}, count(1)
        self.data = [write_helix(folder / f"data-{size}.pdb", residues=size, frames=2) for size in (4, 6)]
        self.command = (self.data[0], "--wall", grid_wall(folder, 1, 1), "--data", folder, "--no-launch")
        self.start()
        self.open_pages()

    def start(self, *flags):
        state = {"XDG_STATE_HOME": str(self.folder / "state")}
        self.master = self.stack.enter_context(present(*self.command, *flags, env=state))

    def open_pages(self):
        self.browsing, self.pages = self.stack.enter_context(ExitStack()), {}
        for _ in range(2):
            url, flowing = self.browsing.enter_context(relay(self.master.url))
            opening = control_page(self.browser, url, self.master.token, "laptop", tolerated=OUTAGE)
            self.pages[page := self.browsing.enter_context(opening)] = flowing
            page.get_by_role("tab", name="Slides").click()

    def state(self):
        return self.master.get("/api/show")

    def act(self, do, **details):
        return self.master.post("/api/show", {"do": do, **details})

    def held(self):
        return [[slide["title"], slide["notes"]] for slide in self.state()["slides"]]

    def in_file(self, file):
        slides = yaml.load((self.folder / file).read_bytes(), yaml.CSafeLoader)["slides"]
        return [[slide.get("title", ""), slide.get("notes", "")] for slide in slides]

    def acknowledged(self):
        # Asking a page for anything lets it go on.
        until(lambda: self.page.title() and self.held() == self.work.slides, f"{self.work}")

    def check(self):
        self.acknowledged()
        state = self.state()
        assert state["file"] == (self.work.file and str(self.folder / self.work.file))
        assert state["dirty"] == self.is_dirty
        assert {offer["draft"] for offer in state["unsaved"]} == set(self.aside)
        assert {file: self.in_file(file) for file in self.files} == self.files
        for page in self.pages:
            expect(page.locator("body")).to_have_attribute("data-link", "online")
            expect(page.locator(".slide strong")).to_have_text([title for title, _ in self.work.slides])

    @property
    def is_dirty(self):
        return self.work.slides != self.files.get(self.work.file, [])

    def step(self, name):
        self.page, self.other = self.random.sample(list(self.pages), 2)
        if not self.work.slides and name not in ("open_show", "restore", "open_data"):
            self.add()
            self.check()
        self.index = self.random.randrange(len(self.work.slides) or 1)
        print(name, self.index, self.work)
        getattr(self, name)()
        self.check()

    def editor(self, page, index):
        row = page.locator(".slide").nth(index)
        if button(row, "Edit slide").get_attribute("aria-expanded") != "true":
            button(row, "Edit slide").click()
        return row

    def add(self):
        place = self.act("go", slide=self.index)["current"] + 1 if self.work.slides else 0
        button(self.page, "Add slide").click()
        self.work.slides.insert(place, [title := f"Slide number {next(self.numbers)}", ""])
        box = self.page.locator(".slide", has_text="Untitled").get_by_label("Title")
        box.fill(title)
        self.page.keyboard.press("Tab")

    def write(self, page=None, index=None):
        page, index = page or self.page, self.index if index is None else index
        notes = self.work.slides[index][1] = f"Note {next(self.numbers)}:\n  ψ is *not* #1\n"
        self.editor(page, index).get_by_label("Speaker’s notes").fill(notes)
        page.keyboard.press("Tab")

    def move(self):
        if self.index:
            button(self.editor(self.page, self.index), "Move up").click()
            self.work.slides.insert(self.index - 1, self.work.slides.pop(self.index))

    def delete(self):
        if len(self.work.slides) > 1:
            button(self.editor(self.page, self.index), "Delete slide").click()
            return self.work.slides.pop(self.index)
        return None

    def delete_and_undo(self):
        if len(self.work.slides) == 1:
            self.add()
            self.check()
        slide = self.delete()
        self.acknowledged()
        self.work.slides[0][1] = self.act("edit", slide=0, notes="Written meanwhile")["slides"][0]["notes"]
        button(self.page.locator(".toast"), "Undo").click()
        self.work.slides.insert(self.index, slide)

    def go(self):
        self.act("go", slide=self.index)

    def saved(self, file):
        self.work.file, self.work.began_from = file, deepcopy(self.work.slides)
        self.files[file] = deepcopy(self.work.slides)

    @property
    def may_save(self):
        return self.work.file and self.work.began_from == self.files[self.work.file]

    def save(self):
        if not self.may_save:
            return self.save_as()
        self.write()
        button(self.page, "Save show").click()
        self.saved(self.work.file)
        return until(lambda: self.in_file(self.work.file) == self.work.slides and not self.state()["dirty"])

    def save_as(self):
        name = f"talk v1.{next(self.numbers)}"
        self.act("save", file=name)
        self.saved(f"{name}.yaml")

    def leave_for(self, work, do, **details):
        drafts = {offer["draft"] for offer in self.act(do, **details)["unsaved"]} - set(self.aside)
        assert len(drafts) == self.is_dirty
        self.aside |= dict.fromkeys(drafts, self.work)
        self.work = work

    def open_show(self):
        if self.files:
            file = self.random.choice(list(self.files))
            self.leave_for(Work(deepcopy(self.files[file]), file, self.files[file]), "open", file=file)

    def new_show(self):
        self.leave_for(Work(), "new")

    def restore(self):
        if self.aside:
            draft = self.random.choice(list(self.aside))
            self.leave_for(self.aside[draft], "recover", draft=draft)
            del self.aside[draft]

    def open_data(self):
        self.master.post("/api/open", {"files": [str(self.random.choice(self.data))]})

    def gap(self, meanwhile=lambda: None):
        self.editor(self.page, self.index)
        self.pages[self.page].clear()
        expect(self.page.locator("body")).to_have_attribute("data-link", "offline")
        self.write()
        if self.index:
            self.write(self.other, 0)
            until(lambda: self.other.title() and self.held()[0] == self.work.slides[0], "the other's notes")
        meanwhile()
        self.pages[self.page].set()

    def kill(self):
        self.master.process.kill()
        self.master.process.wait()

    def kill_and_resume(self, before_the_kill=lambda: None):
        self.act("edit", slide=0)  # What is on the wall is recorded with every edit.
        before = self.state()["current"], self.master.get("/api/study")["name"], self.master.scene()["camera"]
        before_the_kill()
        self.kill()
        self.start("--resume")
        after = self.state()["current"], self.master.get("/api/study")["name"], self.master.scene()["camera"]
        assert after == before

    def kill_in_a_gap(self):
        self.gap(self.kill_and_resume)

    def kill_while_saving(self):
        if not self.may_save:
            self.save_as()
        self.write()
        self.acknowledged()
        master, delay = self.master, self.random.uniform(0, 0.1) * len(self.work.slides)

        def save():
            with suppress(Exception):
                master.post("/api/show", {"do": "save"})

        self.kill_and_resume(lambda: (threading.Thread(target=save).start(), time.sleep(delay)))
        if self.in_file(self.work.file) == self.work.slides:
            self.saved(self.work.file)

    def kill_and_start_afresh(self):
        self.write()
        self.acknowledged()
        self.browsing.close()
        self.kill()
        self.start()
        self.open_pages()
        self.page = next(iter(self.pages))
        if not self.held():  # It comes back by itself only on the same input.
            button(self.page, "Restore").first.click()
            until(lambda: self.page.title() and len(self.state()["unsaved"]) == len(self.aside), "the slides")


@pytest.mark.timeout(300 * ROUNDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_slide_that_was_acknowledged_is_there(browser, tmp_path, seed):
    with ExitStack() as stack:
        walk = Walk(browser, tmp_path.resolve(), seed, stack)
        steps = [name for name, times in STEPS.items() for _ in range(times * ROUNDS)]
        walk.random.shuffle(steps)
        for name in steps:
            walk.step(name)
        walk.save_as()
        while walk.aside:
            walk.step("restore")
            walk.step("save_as")
        walk.browsing.close()
    assert list(tmp_path.rglob(".*")) == []
