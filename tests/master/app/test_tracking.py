"""A DTrack on the loopback moves the eye and the wand of a real master."""

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from tests.support.engines import ScriptedEngine
from tests.support.pulling import live
from tests.support.running import present, until
from tests.support.trackers import dtrack, free_port, sending
from tests.support.walls import grid_keys

HAND = (0, 0, 400)
ATOM = "ATOM      1  CA  ALA A   1       0.000   0.000   0.000  1.00  0.00           C\n"
# 10 mm an Å: the atom stands 100 mm before the glass.
CAMERA = {"target": [0, 0, -10], "rotation": [0, 0, 0, 1], "span": 20}


def aimed(x_mm):
    return Rotation.from_euler("y", -np.arctan2(x_mm, HAND[2]))


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("room"), free_port()
    tracking = {"protocol": "dtrack", "port": port, "head": 0, "wand": 0, "eyes_mm": [0, -20, 0]}
    keys = grid_keys(pixels=(400, 200), version=2, viewer_mm=[0, 0, 300], tracking=tracking)
    (folder / "wall.yaml").write_text(yaml.safe_dump(keys))
    (folder / "atom.pdb").write_text(ATOM)
    settings = [
        f"camera={CAMERA}",
        "antialias=1",
        "ao.enabled=false",
        "outline.enabled=false",
        "pull.reach=100",
    ]
    flags = [word for setting in settings for word in ("--set", setting)]
    with (
        ScriptedEngine() as engine,
        present(
            folder / "atom.pdb", engine.address, "--engine", "gromacs", "--wall", folder / "wall.yaml", *flags
        ) as wall,
        sending(port) as tracker,
    ):
        wall.settled()
        yield wall, tracker, engine


def notice(wall, words):
    return wall.until(lambda status: any(words in text for text in status["notices"]), words)


def test_a_head_moves_the_eye_edits_nothing_and_is_eased_home_when_lost(room):
    (wall, tracker, _), scene = room, room[0].scene()
    notice(wall, "give its address as tracking.host")
    tracker.datagram = dtrack()
    notice(wall, "has not seen the head yet. It reports body 1.")
    tracker.datagram = dtrack((0, 0, -500))
    notice(wall, "behind the screen")
    for eye in ([200, 0, 500], [-150, 0, 400]):
        tracker.datagram = dtrack(np.add(eye, (0, 20, 0)))
        wall.until(lambda status, eye=eye: status["tracking"]["eye_mm"] == eye)
        columns = (wall.screenshot()[98:102].max(axis=(0, 2)) > 45).nonzero()[0]
        # Where the rays that graze the sphere, of 17 mm, meet the glass.
        towards, half = np.arctan2(-eye[0], eye[2] - 100), np.arcsin(17 / np.hypot(eye[0], eye[2] - 100))
        edges = 200 + eye[0] + eye[2] * np.tan([towards - half, towards + half])
        assert (columns[0] + columns[-1] + 1) / 2 == pytest.approx(edges.mean(), abs=1)
    # A pane that is not the whole wall follows it too: from the left, the atom is seen right of its place.
    wall.patch({"panes": {"main": {"rect": [0.1, 0.1, 0.8, 0.8]}}})
    assert (wall.screenshot()[98:102].max(axis=(0, 2)) > 45).nonzero()[0].mean() > 230
    wall.command("undo")
    tracker.datagram = dtrack()
    assert notice(wall, "lost the head")["tracking"]["head"] == "lost"
    status = wall.until(lambda status: status["tracking"]["eye_mm"] == [0, 0, 300])
    assert wall.scene() == scene and not status["can_undo"]
    tracker.datagram = dtrack((0, 20, 300), wand=HAND, aim=aimed(900))
    wall.until(lambda status: not any("track" in text for text in status["notices"]))


def test_a_wand_points_picks_turns_and_zooms(room):
    wall, tracker, _ = room

    def hold(x_mm, **keys):
        tracker.datagram = dtrack((0, 20, 300), wand=HAND, aim=aimed(x_mm), **keys)

    def changed():
        return np.abs(wall.screenshot() - plain).max(axis=2) > 40

    hold(900)
    wall.until(lambda status: status["tracking"]["wand"] == status["tracking"]["head"] == "tracked")
    plain, places = wall.screenshot(), iter([120, 121] * 1000)
    rows, columns = until(
        lambda: hold(next(places)) or ((dot := changed()).any() and dot.nonzero()), "the dot"
    )
    assert (columns.mean(), rows.mean()) == pytest.approx((320, 99.5), abs=1.5)
    assert not wall.status()["can_undo"]

    def clicked():
        for buttons in (1, 0):
            hold(0, buttons=buttons)
            shown = changed()
        return shown[:, 235:].sum() > 100

    until(clicked, "the atom's pop-up")
    assert not wall.status()["can_undo"]

    def camera():
        return wall.scene()["camera"]

    turns = iter(range(1, 1000))
    until(lambda: hold(next(turns), buttons=2) or wall.status()["can_undo"], "the grip")
    hold(0, buttons=2)
    before = until(lambda: (now := camera()["rotation"])[1] > 0 and Rotation.from_quat(now))
    hold(400, buttons=2)
    wanted = pytest.approx(Rotation.from_euler("y", -45, degrees=True).as_quat(), abs=0.005)
    until(lambda: (Rotation.from_quat(camera()["rotation"]) * before.inv()).as_quat() == wanted, "the turn")
    hold(400, stick=1)
    until(lambda: camera()["span"] < 18, "the zoom")
    tracker.datagram = None


def test_a_wand_pulls_until_it_is_out_of_sight(room):
    wall, tracker, engine = room
    tracker.datagram = dtrack((0, 20, 300), wand=HAND)
    wall.until(lambda status: status["tracking"]["wand"] == "tracked")
    wall.patch({"camera": CAMERA})
    engine.accept()
    engine.frame(np.zeros((1, 3)), 1)
    live(wall, state="running")
    wall.settled()
    tracker.datagram = dtrack((0, 20, 300), wand=HAND, buttons=1)
    live(wall, pulls=1)
    tracker.datagram = dtrack((0, 20, 300), wand=HAND, aim=aimed(150), buttons=1)
    # The dot is 150 mm aside on the glass, so 10 Å at the atom's depth. The spring has 1 kJ/mol/Å².
    steps, wanted = iter(range(2, 10**6)), pytest.approx(np.array([10, 0, 0]) / 4.184, abs=0.05)
    until(lambda: engine.frame(np.zeros((1, 3)), next(steps)) or engine.forces.get(0) == wanted, "the force")
    tracker.datagram = dtrack((0, 20, 300), buttons=1)
    until(lambda: not engine.forces, "the release")
