"""One real wall of four nodes, changed through the routes and judged by its pixels."""

import numpy as np
import pytest
from MDAnalysis.lib.distances import distance_array

from tests.support import demo_oracle as oracle
from tests.support.running import DEMO, Refused, grid_wall, molwall, present, rgb, until

SIZE = (482, 270)
FRAME = 170
# The five classes of RdPu, from dark to light as on a dark background.
RDPU = np.array([[122, 1, 119], [197, 27, 138], [247, 104, 161], [251, 180, 185], [254, 235, 226]])
BACKGROUND = [16, 20, 24]
UNLIT = {
    "light": {"intensity": 0, "ambient": 1},
    "ao": {"enabled": False},
    "fog": {"enabled": False},
    "antialias": 1,
    "overlay": {"enabled": False},
}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    wall = grid_wall(tmp_path_factory.mktemp("wall"), pixels=(SIZE[0] // 2, SIZE[1] // 2))
    with present(*DEMO, "--wall", wall, "--set", "playback.playing=false") as running:
        running.settled()
        yield running


@pytest.fixture
def wall(running):
    running.reset()
    return running


def show_all_atoms(wall, **patch):
    layers = {"main": {"select": "all", "hydrogens": "all"}, "ligand": None}
    wall.patch(
        {
            **UNLIT,
            "layers": layers,
            "clip": {"cutaway": False},
            "camera": oracle.camera(),
            "playback": {"frame": FRAME},
        }
    )
    wall.patch(patch)


def has_color(pixels, color, darkest=0.7):
    """Ambient light comes a little more from above, which scales a colour and keeps its hue.

    The underside of a rim gets 0.35 of it, which is 0.627 in sRGB.
    """
    scale = pixels.max(axis=-1, keepdims=True) / max(color)
    return (np.abs(pixels - scale * color).max(axis=-1) <= 4) & (scale[..., 0] > darkest)


def covered(picture, color):
    return has_color(picture, color).sum()


def test_the_first_picture_has_outlines_of_every_class_and_the_ligand_in_sight(wall):
    wall.patch({**UNLIT, "outline": {"thickness": 6}})
    picture = wall.screenshot()
    assert all(covered(picture, color) > 30 for color in RDPU)
    rows, columns = np.nonzero((picture != BACKGROUND).any(axis=2))
    assert np.ptp(columns) > 1.3 * np.ptp(rows) > 0.7 * SIZE[1]
    assert covered(picture, [0x4F, 0xD6, 0x9C]) > 0.02 * len(rows)


def test_the_wall_equals_one_render_of_its_size(wall, tmp_path):
    wall.patch({"antialias": "auto"})
    result = molwall("render", *DEMO, "-o", tmp_path / "one.png", "--size", "{}x{}".format(*SIZE))
    assert result.returncode == 0, result.stderr
    assert (np.abs(wall.screenshot() - rgb(tmp_path / "one.png")).max(axis=2) > 2).mean() <= 1e-4


def test_picks_agree_with_a_ray_caster_on_mdanalysis_coordinates(wall):
    show_all_atoms(wall)
    for column, row, atom in oracle.clear_pixels(oracle.positions()[FRAME], oracle.camera(), SIZE, 20):
        picked = wall.pick((column + 0.5) / SIZE[0], (row + 0.5) / SIZE[1])
        expected = oracle.universe().atoms[atom]
        assert [picked["atom"][key] for key in ("index", "name", "resname", "resid")] == [
            atom,
            expected.name,
            expected.resname,
            expected.resid,
        ]
        assert (picked["pane"], picked["source"], picked["layer"]) == ("main", "main", "main")
        for name in ("atom_rmsd", "atom_rmsf", "residue_rmsd", "residue_rmsf"):
            assert picked["atom"][name] == pytest.approx(oracle.metric(name, FRAME)[atom], abs=1e-3)
    assert wall.pick(0.001, 0.001) == {"atom": None}


@pytest.mark.parametrize("name", ["residue_rmsf", "residue_rmsd", "atom_rmsf", "atom_rmsd"])
def test_each_atom_takes_its_class(wall, name):
    show_all_atoms(wall, layers={"main": {"color": "metric"}}, metric={"name": name, "bounds": [1, 5]})
    picture, classes = wall.screenshot(), np.digitize(oracle.metric(name, FRAME), [1.8, 2.6, 3.4, 4.2])
    pixels = oracle.clear_pixels(oracle.positions()[FRAME], oracle.camera(), SIZE, 40)
    assert len({classes[atom] for _, _, atom in pixels}) >= 3
    for column, row, atom in pixels:
        assert [has_color(picture[row, column], color) for color in RDPU] == [
            index == classes[atom] for index in range(5)
        ]


def test_filters_by_value_and_by_distance_from_the_ligand(wall):
    metric = {"name": "atom_rmsf", "above": 1.3, "near_ligand": 16}
    show_all_atoms(wall, layers={"main": {"color": "metric"}}, metric=metric)
    points, picture = oracle.positions()[FRAME], wall.screenshot()
    distances = distance_array(points, points[oracle.universe().atoms.resnames == "LIG"]).min(axis=1)
    kinds = set()
    for column, row, atom in oracle.clear_pixels(points, oracle.camera(), SIZE, 80):
        kinds.add(kind := (oracle.metric("atom_rmsf", 0)[atom] >= 1.3, distances[atom] <= 16))
        assert any(has_color(picture[row, column], color) for color in RDPU) == all(kind)
    assert {(True, True), (True, False), (False, True)} <= kinds


def test_arrows_lead_from_the_reference_and_the_trail_follows_the_ligand(wall):
    path, view = oracle.positions(), oracle.camera(50)
    atom = int(oracle.metric("atom_rmsd", FRAME).argmax())
    view["target"] = path[[0, FRAME], atom].mean(axis=0).tolist()
    arrows = {"enabled": True, "select": f"index {atom}", "color": "#ff0000"}
    show_all_atoms(wall, layers={"main": {"visible": False}}, camera=view, arrows=arrows)
    picture = wall.screenshot()
    for share, expected in ((-0.2, BACKGROUND), (0.1, [255, 0, 0]), (0.9, [255, 0, 0]), (1.2, BACKGROUND)):
        column, row = oracle.pixel_of(path[0, atom] + share * (path[FRAME, atom] - path[0, atom]), view, SIZE)
        assert has_color(picture[row, column], expected)
    centres = path[:, oracle.universe().select_atoms("resname LIG and not element H").indices].mean(axis=1)
    view |= {"target": centres[0].tolist(), "span": 20}
    wall.patch({"arrows": None, "trail": {"enabled": True, "color": "#00ff00"}, "camera": view})
    picture = wall.screenshot()
    # The trail is a tangle, so what lies before a centre may be the underside of another strand.
    seen = np.array([picture[oracle.pixel_of(centre, view, SIZE)[::-1]] for centre in centres])
    assert has_color(seen, [0, 255, 0], darkest=0.62).all()
    wall.patch({"trail": {"extent": "past"}, "playback": {"frame": 3}})
    assert 0 < covered(wall.screenshot(), [0, 255, 0]) < covered(picture, [0, 255, 0]) / 2


def test_smoothing_changes_the_picture_and_no_number(wall):
    show_all_atoms(wall)
    before = wall.screenshot()
    wall.patch({"playback": {"smooth": 4}})
    assert (wall.screenshot() != before).any(axis=2).mean() > 0.02
    atom = wall.pick(0.5, 0.5)["atom"]
    assert atom["atom_rmsd"] == pytest.approx(oracle.metric("atom_rmsd", FRAME)[atom["index"]], abs=1e-3)


def test_a_selection_by_distance_follows_the_frame_unless_pinned(wall):
    def picture(select, **layer):
        show_all_atoms(wall, layers={"main": {"select": select, "pinned": False, **layer}})
        return wall.screenshot()

    def nearby(frame):
        oracle.universe().trajectory[frame]
        return "index " + " ".join(
            map(str, oracle.universe().select_atoms("around 3 resname LIG", periodic=False).indices)
        )

    following, pinned = picture("around 3 ligand"), picture("around 3 ligand", pinned=True)
    assert np.array_equal(following, picture(nearby(FRAME)))
    assert np.array_equal(pinned, picture(nearby(0)))
    assert not np.array_equal(following, pinned)


def test_play_step_seek_and_reverse(wall):
    wall.patch({"playback": {"range": [10, 14], "frame": 10, "mode": "once", "playing": True}})
    until(lambda: not wall.scene()["playback"]["playing"], "the end")
    at_end = wall.screenshot()
    assert wall.status()["frame"] == 14
    wall.patch({"playback": {"rate": -15, "playing": True}})
    until(lambda: not wall.scene()["playback"]["playing"], "the start")
    assert wall.status()["frame"] == 10
    wall.command("step", frames=3)
    assert not np.array_equal(wall.screenshot(), at_end)
    wall.command("step")
    assert np.array_equal(wall.screenshot(), at_end)


def test_another_reference_is_measured_while_the_wall_plays_on(wall):
    wall.patch({"playback": {"playing": True}, "analysis": {"reference": FRAME, "rmsf_about": "reference"}})
    swaps = wall.settled()["swaps"]
    wall.until(lambda status: status["swaps"] > swaps + 3)
    show_all_atoms(wall, playback={"playing": False, "frame": FRAME}, camera=None)
    assert wall.pick(0.45, 0.45)["atom"]["atom_rmsd"] < 1e-3


def test_a_paused_wall_draws_nothing(wall):
    wall.patch({"antialias": "auto"})
    swaps = wall.settled()["swaps"]
    for _ in range(20):
        wall.pick(0.45, 0.45)
    assert wall.status()["swaps"] == swaps


def test_auto_quality_is_lower_in_motion_and_full_at_rest(wall):
    full = wall.screenshot()
    wall.patch({"quality": "auto", "target_fps": 120, "antialias": 16, "playback": {"playing": True}})
    wall.until(lambda status: status["detail"] < 1)
    wall.patch({"antialias": 1, "playback": {"playing": False, "frame": 0}})
    assert wall.settled()["detail"] == 1
    assert np.array_equal(wall.screenshot(), full)


def test_undo_redo_standard_views_and_blank(wall):
    first = wall.screenshot()
    wall.command("view", side="back")
    back = wall.screenshot()
    assert (back != first).any(axis=2).mean() > 0.1
    wall.command("undo")
    assert np.array_equal(wall.screenshot(), first)
    wall.command("redo")
    assert np.array_equal(wall.screenshot(), back)
    wall.command("blank")
    assert not wall.screenshot().any()
    wall.command("blank", on=False)
    assert np.array_equal(wall.screenshot(), back)


def test_panes_show_their_own_frames_and_a_free_camera_moves_alone(wall):
    wall.patch(
        {
            "overlay": {"enabled": False},
            "panes": {"a": {"frame": 0}, "b": {"frame": FRAME, "camera": {"span": "auto"}}},
        }
    )
    assert [wall.pick(x, 0.5)["pane"] for x in (0.25, 0.75)] == ["a", "b"]
    assert [wall.pick(x, 0.5)["atom"]["frame"] for x in (0.25, 0.75)] == [0, FRAME]
    before = wall.screenshot()
    wall.command("move", turn=[0, 40, 0], at=[0.75, 0.5])
    changed = (wall.screenshot() != before).any(axis=2)
    assert not changed[:, : SIZE[0] // 2].any()
    assert changed[:, SIZE[0] // 2 :].mean() > 0.1


@pytest.mark.parametrize(
    ("patch", "said"),
    [
        ({"layers": {"main": {"select": "protien"}}}, "layers.main.select"),
        ({"layers": {"main": {"select": "protien"}}, "panes": {"a": {}}}, r"(?<!a\.)layers.main.select"),
        ({"panes": {"a": {"layers": {"main": {"select": "protien"}}}}}, "panes.a.layers.main.select"),
        ({"analysis": {"fit": "name NOPE"}}, "analysis"),
        ({"playback": {"frame": 250}}, "the last is 249"),
        ({"metric": {"name": "residue_rmfs"}}, "Did you mean"),
        ({"measurements": {"d": {"between": ["index 0", "name NOPE"]}}}, "holds no atoms"),
        ({"analysis": {"reference": "/etc/passwd"}}, "outside the folders"),
        ({"panes": {"a": {"maps": {"m": {"file": "../a.mrc"}}}}}, "outside the folders"),
    ],
)
def test_a_refused_patch_changes_nothing(wall, patch, said):
    before = wall.scene()
    with pytest.raises(Refused, match=said):
        wall.patch({"background": "red", **patch})
    assert wall.scene() == before
