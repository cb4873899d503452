"""The deck of a running molwall, driven by the Python client."""

import numpy as np
import pytest

import molwall
from master.server.guard import view_token_of
from master.shows.file import load_show
from molwall.client.errors import Refused, Unauthorized
from tests.support.running import grid_wall, present, until
from tests.support.shows import VERSION_1, write_helix, write_show

SLIDES = """
- title: Wide
  notes: Thank the host.
  transition: 0.2
  duration: 0.2
  scene: {playback: {playing: false}, antialias: 1}
# The main point.
- title: Near
  caption: ψ swings by 2 Å
  transition: 0.4
  duration: 0.2
  scene: {playback: {playing: false, frame: 3}, camera: {span: 12}, background: navy, antialias: 1}
- title: Far
  transition: 0.2
  duration: 0.2
  scene: {playback: {playing: false}, camera: {span: 60}, layers: {main: {style: sticks}}, antialias: 1}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("talks")


@pytest.fixture(scope="module")
def running(folder):
    with present(write_show(folder, SLIDES), "--wall", grid_wall(folder, 1, 1), "--data", folder) as running:
        yield running


@pytest.fixture
def wall(running, folder, request):
    """On the first slide of a show of this test's own."""
    wall = molwall.connect(running.connection_file)
    wall.show.open(write_show(folder, SLIDES, f"{request.node.name}.yaml"))
    return wall


def titles(state):
    return " ".join(slide.title for slide in state.slides)


def pixels(wall):
    return wall.screenshot().array()


def test_slides_are_made_rearranged_undone_and_saved(wall, folder):
    wall.patch(background="white")
    assert titles(wall.show.add(title="New", notes="Pause.")) == "Wide New Near Far"
    state = wall.show.move(1, 3)
    assert (titles(state), state.current) == ("Wide Near Far New", 3)
    wall.show.duplicate(0)
    assert titles(wall.show.delete(3)) == "Wide Wide Near New"
    assert titles(wall.show.undo()) == "Wide Wide Near Far New"
    assert wall.show.redo().dirty
    wall.patch(background="red")
    wall.show.update(1)
    state = wall.show.save()
    show = load_show(folder / state.file)
    assert not state.dirty
    assert [slide.scene.background for slide in show.slides] == ["#101418", "red", "navy", "white"]
    assert show.slides[3].scene.camera == wall.scene(resolved=True).camera
    assert "# The main point.\n  - title: Near" in show.text


def test_a_slide_looks_the_same_however_it_was_reached(wall):
    wall.show.go(1)
    direct = pixels(wall)
    wall.show.go(2)
    assert (pixels(wall) != direct).any()
    for hurried in (wall.show.back, wall.show.back, wall.show.next, wall.show.next, wall.show.back):
        hurried()
    assert np.array_equal(pixels(wall), direct)


def test_the_presenter_leaves_a_slide_and_returns(wall, running):
    wall.show.go(1)
    slide = pixels(wall)
    running.command("point")
    assert not wall.show.state().left
    wall.show.leave()
    unworded = pixels(wall)
    assert (unworded[:20] != slide[:20]).any()
    assert np.array_equal(unworded[30:], slide[30:])
    running.command("move", turn=[0, 70, 0])
    assert wall.show.state().left
    assert not wall.show.return_to_slide().left
    assert np.array_equal(pixels(wall), slide)


def test_returning_brings_back_the_data_of_the_show(wall, running, folder):
    slide = pixels(wall)
    running.post("/api/open", {"files": [str(write_helix(folder / "other.pdb", residues=5, frames=2))]})
    with pytest.raises(Refused, match="other data"):
        wall.show.add()
    wall.show.return_to_slide()
    assert np.array_equal(pixels(wall), slide)


def test_a_broken_slide_is_named_in_advance_and_can_be_passed(wall, folder):
    broken = SLIDES.replace("background: navy", "highlight: resnam ALA")
    wall.show.open(write_show(folder, broken, "broken.yaml"))
    until(lambda: any("Slide 2 (Near)" in notice for notice in wall.status().notices), "the notice")
    assert wall.show.next().left
    assert (wall.show.next().current, wall.scene().camera.span) == (2, 60)


def test_the_kiosk_loops_and_comes_back_after_a_touch(wall):
    wall.show.kiosk(idle=3600)
    for slide in (1, 2, 0):
        until(lambda slide=slide: wall.show.state().current == slide, f"slide {slide}")
    wall.patch(background="white", playback={"playing": True, "rate": 2})
    for frame in (1, 3, 1):
        until(lambda frame=frame: wall.status().frame == frame, "longer than any slide lasts")
    assert wall.scene().background == "white"
    wall.show.kiosk(idle=0.3)
    wall.patch(background="white")
    wall.blank()
    until(lambda: wall.scene().background != "white" and not wall.status().blank, "the loop's return")
    assert not wall.show.kiosk(False).kiosk


def test_a_thumbnail_shows_its_own_slide(wall):
    assert wall.show.thumbnail(1, 160).array()[1, -1].tolist() == pytest.approx((0, 0, 128), abs=4)
    assert wall.show.state().current == 0


def test_no_path_leaves_the_allowed_folders(wall, folder, tmp_path):
    outside = write_show(tmp_path, SLIDES)
    (folder / "link.yaml").symlink_to(tmp_path / "new.yaml")
    (folder / "reaching.yaml").write_text(f"version: 1\ntopology: {tmp_path}/helix.pdb\n")
    for file in (tmp_path / "new.yaml", "../new.yaml", "link.yaml", "helix.pdb", "talk.yaml", "a\0.yaml"):
        with pytest.raises(Refused):
            wall.show.save(file)
    for file in (outside, "reaching.yaml"):
        with pytest.raises(Refused, match="outside the folders"):
            wall.show.open(file)
    assert not (tmp_path / "new.yaml").exists()


def test_the_audience_gets_no_notes(running):
    token = view_token_of(running.token)
    with pytest.raises(Unauthorized):
        molwall.connect(running.url, token=token).show.state()


def test_an_edit_of_slides_that_were_rearranged_meanwhile_is_refused(wall, running):
    seen = running.get("/api/show")["revision"]
    wall.show.move(0, 2)
    with pytest.raises(Exception, match="rearranged"):
        running.post("/api/show", {"do": "delete", "slide": 0, "revision": seen})
    assert titles(wall.show.state()) == "Near Far Wide"


def test_work_that_was_left_unsaved_is_offered_and_spares_changes_on_disk(wall, folder):
    file = folder / wall.show.delete(0).file
    wall.show.new()
    file.write_text(file.read_text().replace("Far", "Distant"))
    assert titles(wall.show.open(file)) == "Wide Near Distant"
    assert titles(wall.show.recover()) == "Near Far"
    with pytest.raises(Refused, match="changed on disk"):
        wall.show.save()


def test_unsaved_work_survives_a_crash(tmp_path):
    arguments = write_show(tmp_path, SLIDES), "--wall", grid_wall(tmp_path, 1, 1), "--no-launch"
    with present(*arguments) as running:
        molwall.connect(running.connection_file).show.edit(1, notes="Written a moment before.")
        running.process.kill()
        running.process.wait()
    with present(*arguments) as running:
        show = molwall.connect(running.connection_file).show
        assert show.state().slides[1].notes == "Written a moment before."
        show.save()
    assert "# The main point.\n  - title: Near" in load_show(arguments[0]).text


def test_a_metric_given_beside_the_show_is_saved_with_it(tmp_path):
    show, table = write_show(tmp_path, SLIDES), VERSION_1 / "charge.csv"
    with present(show, "--wall", grid_wall(tmp_path, 1, 1), "--metric", f"charge={table}") as running:
        wall = molwall.connect(running.connection_file)
        wall.patch(metric={"name": "charge"})
        wall.show.update(0)
        wall.show.save()
        assert not wall.show.open(show).left
    assert load_show(show).metrics == {"charge": table}
