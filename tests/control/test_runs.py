"""A replica set on a real wall: opened from the page, played, arranged, compared and kept in a show."""

import numpy as np
import pytest
import yaml
from playwright.sync_api import expect

import molwall
from tests.support import molecules as made
from tests.support.browser import button, control_page, tab
from tests.support.controlled import changed_share, picture_unlike, scene_when
from tests.support.replicas import ATOMS, RUNS, run_frames, write_set
from tests.support.running import Refused, until

LONGEST = 2


@pytest.fixture(scope="module")
def files(shared_wall):
    return write_set(shared_wall.folder / "set")


@pytest.fixture
def runs(wall, files):
    wall.post("/api/open", {"files": [str(files[0].parent)], "replicas": True})
    wall.patch({"playback": {"playing": False, "frame": 0}})
    return wall


def test_one_tap_each_for_the_grid_the_overlay_and_the_paths(browser, wall, files):
    with control_page(browser, wall.url, wall.token) as page:
        panel = tab(page, "Open")
        button(panel, "set").tap()
        expect(panel.get_by_text("run5.trr")).to_be_visible()
        panel.get_by_label("Each trajectory is a replica").tap()
        button(panel, "Open").tap()
        expect(panel.get_by_label("On the wall")).to_contain_text("6 runs")
        wall.patch({"playback": {"playing": False, "frame": 15}})
        card, picture = tab(page, "Charts").get_by_label("Runs", exact=True), wall.screenshot()
        for name, shows in (
            ("Grid", lambda scene: [pane["replica"] for pane in scene["panes"].values()] == [*range(6)]),
            ("Overlay", lambda scene: scene["layers"]["ligand"]["replica"] == "all" and not scene["panes"]),
            ("Exit paths", lambda scene: scene["trail"]["enabled"]),
            ("One run", lambda scene: not scene["trail"]["enabled"]),
        ):
            button(card, name).tap()
            assert scene_when(wall, shows)["playback"]["replica"] == LONGEST
            expect(button(card, name)).to_have_attribute("aria-pressed", "true")
            picture = picture_unlike(wall, picture, 0.002)
        card.get_by_role("radio", name="Spread").tap()
        scene_when(wall, lambda scene: scene["metric"]["name"] == "residue_rmsf_sd")
        picture_unlike(wall, picture, 0.002)
        card.get_by_label("Run on show").select_option("1")
        assert wall.until(lambda status: status["frames"] == RUNS[1][0])["frame"] == 15


def test_frames_count_within_the_run_on_show(runs):
    def place():
        status = runs.status()
        return status["frame"], status["frames"], status["time_ps"]

    assert [run["frames"] for run in runs.get("/api/study")["runs"]] == [count for count, _ in RUNS]
    runs.command("replica", run=4, at=33)
    assert place() == (33, 34, 330)
    runs.patch({"playback": {"replica": 1}})
    assert place() == (21, 22, 210)
    runs.command("step", frames=1)
    assert place() == (0, 22, 0)
    # Only this run's ligand goes sideways so early, and only a selection made in its frame can tell.
    runs.command("seek", frame=21)
    assert runs.post("/api/selection", {"select": "ligand and prop y < 10"})["atoms"] == 6
    assert runs.get("/api/timeline")["linked"] == [*range(22)]
    course = until(lambda: runs.get("/api/charts/rmsd"))["ligand_rmsd"]
    assert course[21] > 12 and course[22:] == [None] * 18
    for patch in ({"playback": {"replica": 6}}, {"layers": {"main": {"replica": 9}}}):
        with pytest.raises(Refused, match=r"replica: there is no run \d; the last is 5"):
            runs.patch(patch)


def test_python_gets_the_mean_or_one_runs_own_numbers(runs):
    remote = molwall.connect(runs.connection_file)
    each = np.array([remote.quantity("rmsf_ca", replica=run).values for run in range(len(RUNS))])
    np.testing.assert_allclose(remote.quantity("rmsf_ca").values, each.mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(remote.quantity("rmsf_ca_sd").values, each.std(axis=0, ddof=1), atol=1e-6)
    for name in ("rg", "residue_rmsd"):
        np.testing.assert_array_equal(
            remote.quantity(name, replica=1).values, remote.quantity(name).values[30:52]
        )


def test_each_pane_of_the_grid_holds_its_run_at_the_same_time(runs):
    runs.command("runs", show="grid")
    runs.patch({"playback": {"frame": 27}, "camera": {"target": [19, 15.5, 17], "span": 4}})
    runs.settled()
    places = [(x / 12, y / 12) for x in range(1, 12) for y in (2, 3, 6, 9, 10)]
    atoms = [atom for place in places if (atom := runs.pick(*place)["atom"])]
    assert {atom["replica"]: atom["frame"] for atom in atoms} == {0: 27, 1: 21, 2: 27, 3: 25, 4: 27, 5: 27}


def test_two_sets_differ_in_colour_only_beyond_their_spread(runs, files):
    other = []
    for run in range(4):
        frames = run_frames(30, None, 50 + run, 0.1 * (1 + run / 6))
        frames[:, 20:25] += np.random.default_rng(run).normal(0, 0.5, (30, 1, 3))
        other.append(str(made.write_frames(runs.folder / f"mutant{run}.trr", frames)))
    before = runs.screenshot()
    runs.patch(
        {
            "sources": {"mutant": {"topology": str(files[0]), "trajectories": other, "replicas": True}},
            "quantities": {"change": {"kind": "rmsf_ca", "compare": "mutant"}},
            "metric": {"name": "change"},
        }
    )

    def count(select):
        return runs.post("/api/selection", {"select": select})["atoms"]

    assert count("prop change > 0.3") == count("prop change > 0.3 and resindex 4") == 5
    assert count("prop abs change >= 0") < len(ATOMS) / 4
    runs.settled()
    assert changed_share(before, runs.screenshot()) > 0.01
    with pytest.raises(Refused, match="there is no further source 'mutants'"):
        runs.patch({"quantities": {"change": {"compare": "mutants"}}})


def test_a_show_keeps_its_runs_and_plays_on_without_one_that_is_gone(runs, files):
    show, parts = runs.folder / "runs.yaml", [f"set/{path.name}" for path in files]
    head = {"version": 2, "topology": parts[0], "replicas": [parts[1:3], "set/gone.trr", parts[3]]}
    show.write_text(yaml.safe_dump(head | {"slides": [{"scene": {"playback": {"replica": 1}}}]}))
    runs.post("/api/show", {"do": "open", "file": str(show)})
    assert [run["frames"] for run in runs.get("/api/study")["runs"]] == [30 + 22, 40]
    runs.until(lambda status: "The run gone.trr is left out" in str(status["notices"]))
    assert runs.status()["frames"] == 40
    runs.post("/api/show", {"do": "save", "file": str(copy := runs.folder / "copy.yaml")})
    saved = yaml.safe_load(copy.read_text())
    assert {key: saved[key] for key in head} == head and "trajectories" not in saved
    runs.post("/api/show", {"do": "new"})
