"""Disks that go away and come back, workers that stall, and files that are replaced while on show."""

import asyncio
import json
import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from master.assets.recipes import Recipes
from molwall.errors import InputError
from tests.support.running import DEMO, grid_wall, present

SLOW_NODE = "import sys, time\ntime.sleep(6 * ('r0c0' in sys.orig_argv))"
PICTURE = {"panes": {"view": {}, "figure": {"content": "image", "image": "figure.png"}}}


def show_at(path, *frames):
    slides = [{"scene": {"playback": {"frame": frame, "playing": False}}} for frame in frames]
    show = {"version": 1, "topology": DEMO[0].name, "trajectories": [DEMO[1].name], "slides": slides}
    path.write_text(json.dumps(show))
    return path


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mount") / "disk"
    folder.mkdir()
    Image.new("RGB", (8, 8), "red").save(folder / "figure.png")
    for file in DEMO:
        shutil.copy(file, folder)
    return folder


@pytest.fixture(scope="module")
def running(disk):
    wall = grid_wall(disk.parent, 1, 1)
    (disk.parent / "sitecustomize.py").write_text(SLOW_NODE)
    arguments = ("--wall", wall, "--data", disk)
    with present(show_at(disk / "show.yaml", 0), *arguments, env={"PYTHONPATH": str(disk.parent)}) as running:
        running.first_picture = running.screenshot()
        running.settled()
        yield running


@pytest.fixture
def wall(running):
    running.reset()
    running.settled()
    return running


@contextmanager
def unmounted(disk: Path):
    away = disk.rename(disk.with_name("away"))
    try:
        yield
    finally:
        away.rename(disk)


def noticed(wall, captions):
    return wall.until(lambda status: any(captions in notice for notice in status["notices"]), captions)


def test_a_screenshot_asked_for_at_once_waits_for_the_nodes_to_start(running):
    assert running.first_picture.std() > 10


def test_a_frame_that_could_not_be_read_comes_when_the_disk_is_back(wall, disk):
    before = wall.screenshot()
    with unmounted(disk):
        for worker in wall.workers():
            worker.kill()  # It has the files open.
        wall.patch({"playback": {"frame": 100}})
        noticed(wall, "The last picture stays")
        assert np.array_equal(wall.screenshot(), before)
    wall.until(lambda status: not any("stays" in notice for notice in status["notices"]), "the next try")
    assert not np.array_equal(wall.screenshot(), before)


def test_time_and_camera_obey_while_a_pictures_disk_is_away(wall, disk):
    wall.patch(PICTURE)
    wall.settled()
    with unmounted(disk):
        wall.patch({"camera": {"span": 40}, "playback": {"playing": True}})
        assert wall.patch({"playback": {"playing": False}})["camera"]["span"] == 40


def test_a_picture_that_was_replaced_on_disk_is_shown_after_the_next_change(wall, disk):
    wall.patch(PICTURE)
    assert wall.screenshot()[45, 120].tolist() == [255, 0, 0]
    Image.new("RGB", (8, 8), "blue").save(disk / "figure.png")
    wall.patch({"ao": {"enabled": False}})
    assert wall.screenshot()[45, 120].tolist() == [0, 0, 255]


def test_a_source_that_was_replaced_on_disk_can_be_opened_again(wall, disk):
    lines = [line for line in DEMO[0].read_text().splitlines(keepends=True) if line.startswith("ATOM")]
    shown = []
    for count in (100, 1000):
        (disk / "other.pdb").write_text("".join(lines[:count]))
        sources = {"other": {"topology": "other.pdb", "superpose": False}}
        wall.patch({"sources": sources, "panes": {"a": {"source": "other"}}})
        shown.append(wall.screenshot())
        wall.patch({"sources": None, "panes": None})
        wall.settled()
    assert not np.array_equal(*shown)


def test_while_the_next_slide_waits_for_a_worker_the_camera_turns_and_a_notice_says_why(wall, disk):
    stalled = wall.workers()
    try:
        for worker in stalled:
            worker.suspend()
        # Opened only now, or its slides would have been prepared.
        wall.post("/api/show", {"do": "open", "file": str(show_at(disk / "other.yaml", 0, 200))})
        wall.post("/api/show", {"do": "go", "slide": 1})
        swaps = noticed(wall, "Playback waits")["swaps"]
        wall.command("move", turn=[0, 60, 0])
        wall.until(lambda status: status["swaps"] > swaps, "the turn")
    finally:
        for worker in stalled:
            worker.resume()
    assert wall.settled()["frame"] == 200


def test_a_measurement_that_failed_is_tried_again():
    outcomes = [InputError("The disk is away."), "the numbers"]

    async def work(progress):
        if isinstance(outcome := outcomes.pop(0), Exception):
            raise outcome
        return outcome

    async def main():
        changed = asyncio.Queue()
        recipes = Recipes(None, changed.put_nowait)
        with recipes.ordering() as order:
            job = recipes.background("Counting", work)
        recipes.want([order])
        await changed.get()
        assert (str(job.error), job.is_open) == ("Counting failed. The disk is away.", False)
        await asyncio.wait_for(changed.get(), 60)
        assert (job.error, await recipes.result_of(job)) == (None, "the numbers")

    asyncio.run(main())
