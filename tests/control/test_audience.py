"""The audience sees nothing false: taps across sources, a residue that is examined, and labels."""

import warnings

import MDAnalysis as mda
import MDAnalysisTests.datafiles as data
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import button, control_page, shown_preview, spot, tab
from tests.support.controlled import CHEAP, changed_share, scene_when, settings
from tests.support.running import Refused, grid_wall, present, until

THR_149 = 148
SIDE_BY_SIDE = {"wild": {}, "mutant": {"source": "mutant"}}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Adenylate kinase, and at the same coordinates a mutant: K47A, without its first residues."""
    folder = tmp_path_factory.mktemp("kinase")
    atoms = mda.Universe(data.PSF, data.DCD).select_atoms("not name H*")
    with warnings.catch_warnings(action="ignore"):
        atoms.write(folder / "wild.pdb")
        atoms.write(folder / "wild.dcd", frames=slice(0, 98, 12))
        atoms.universe.trajectory.rewind()
        atoms.select_atoms("resid 20-100 and around 8 resid 50").write(folder / "piece.pdb")
        atoms.select_atoms("resid 47").residues.resnames = "ALA"
        atoms.select_atoms("not (resid 1-3 or (resid 47 and name CG CD CE NZ))").write(folder / "mutant.pdb")
    return folder


@pytest.fixture(scope="module")
def running(files):
    command = (files / "wild.pdb", files / "wild.dcd", "--wall", grid_wall(files, 1, 1, (480, 270)))
    with present(*command, "--data", files, *settings(*CHEAP)) as running:
        running.first_scene = running.scene()
        yield running


@pytest.fixture
def wall(running, files):
    if running.get("/api/study")["name"] != "wild.dcd":
        running.post("/api/open", {"files": [str(files / "wild.pdb"), str(files / "wild.dcd")]})
    running.patch(dict.fromkeys(running.scene()))
    running.patch(running.first_scene)
    return running


def with_source(wall, files, name="mutant.pdb", **keys):
    source = {"topology": str(files / name), **keys}
    return wall.patch({"sources": {"mutant": source}, "panes": SIDE_BY_SIDE})


def index_of(file, select):
    return int(mda.Universe(file).select_atoms(select).indices.item())


def measured(wall, name, source):
    route = f"/api/charts/measurements?source={source}"
    chart = until(lambda: not (chart := wall.get(route))["pending"] and chart)
    return chart["measurements"][name]["values"][0]


def tap(page, x, y):
    page.touchscreen.tap(*spot(shown_preview(page), x, y))


def test_taps_in_a_mutant_measure_the_same_atoms_in_both_panes(browser, wall, files):
    with_source(wall, files)
    places = [(0.72, 0.45), (0.78, 0.55)]
    atoms = [wall.pick(*place)["atom"] for place in places]
    named = [f"resid {atom['resid']} and name {atom['name']}" for atom in atoms]
    with control_page(browser, wall.url, wall.token) as page:
        page.get_by_role("radio", name="Measure").tap()
        tap(page, *places[0])
        glow = scene_when(wall, lambda scene: scene["highlight"])["highlight"]
        assert glow == f"index {index_of(files / 'wild.pdb', named[0])}" != f"index {atoms[0]['index']}"
        tap(page, *places[1])
        (name,) = scene_when(wall, lambda scene: scene["measurements"])["measurements"]
    ends = [mda.Universe(files / "wild.pdb").select_atoms(each).positions[0] for each in named]
    for source in ("main", "mutant"):
        assert measured(wall, name, source) == pytest.approx(np.linalg.norm(ends[0] - ends[1]), abs=0.02)


def test_the_glow_is_on_the_same_residue_and_what_has_no_match_is_left_out(wall, files):
    with_source(wall, files)
    wall.patch({"outline": {"enabled": False}, "overlay": {"enabled": False}})
    plain = wall.screenshot()
    wall.patch({"highlight": f"resindex {wall.pick(0.25, 0.5)['atom']['residue_index']}"})
    lit = [np.argwhere(half) for half in np.hsplit(np.abs(wall.screenshot() - plain).max(axis=2) > 8, 2)]
    assert lit[0].mean(axis=0) == pytest.approx(lit[1].mean(axis=0), abs=2)

    lysine, alpha = (index_of(files / "wild.pdb", f"resid 47 and name {name}") for name in ("NZ", "CA"))
    wall.patch({"measurements": {"arm": {"between": [f"index {alpha}", f"index {lysine}"]}}})
    assert 4 < measured(wall, "arm", "main") < 7
    assert "mutant: measurements.arm is left out, as no atoms here match it." in wall.settled()["notices"]
    with pytest.raises(Refused, match="holds no atoms"):
        wall.patch({"measurements": {"none": {"between": ["resid 1", "resid 999"]}}})


@pytest.mark.parametrize("superpose", [False, True])
def test_a_small_source_is_not_blocked_by_what_is_said_of_the_main_one(wall, files, superpose):
    far = {"between": ["index 5", "index 1500"]}
    wall.patch({"analysis": {"fit": "resid 150-200 and name CA"}, "measurements": {"far": far}})
    with_source(wall, files, "piece.pdb", superpose=superpose)
    notices = " ".join(wall.settled()["notices"])
    assert "analysis.fit does not suit it" in notices and "last picture" not in notices
    assert wall.screenshot()[:230, 250:].max() > 99


def test_a_half_made_measurement_ends_with_its_molecule(browser, wall, files):
    with control_page(browser, wall.url, wall.token) as page:
        page.get_by_role("radio", name="Measure").tap()
        wall.settled()
        tap(page, 0.5, 0.5)
        expect(page.get_by_text("Tap atom 2 of 2")).to_be_visible()
        wall.post("/api/open", {"files": [str(files / "mutant.pdb")]})
        expect(page.get_by_text("Tap atom 1 of 2")).to_be_visible()


def test_the_audiences_page_drops_the_words_of_a_slide_that_is_gone(browser, wall, files):
    wall.post("/api/show", {"do": "add", "title": "The lid", "caption": "RMSF 3.2 Å"})
    with control_page(browser, wall.url, wall.get("/api/audience")["link"].split("=")[-1], "phone") as page:
        expect(page.get_by_text("RMSF 3.2 Å")).to_be_visible()
        wall.post("/api/open", {"files": [str(files / "mutant.pdb")]})
        expect(page.get_by_text("RMSF 3.2 Å")).to_be_hidden()
        expect(page.get_by_text("The lid")).to_be_hidden()
    wall.post("/api/show", {"do": "delete", "slide": 0})


def test_the_scale_of_a_residue_goes_back_whichever_page_moves_on(browser, wall):
    before = wall.patch({"metric": {"bounds": [0, 9]}, "outline": {"enabled": False}})
    with control_page(browser, wall.url, wall.token, "phone") as page:
        tab(page, "Charts").get_by_label("Ranked by RMSF").get_by_role("button").first.tap()
        button(page, "Atoms responsible").tap()
        scene_when(wall, lambda scene: scene["metric"]["name"] == "atom_rmsd")
        page.reload()
        button(page, "Let go of the residue").tap()
        after = scene_when(wall, lambda scene: not scene["highlight"])
    assert [after[key] for key in ("metric", "outline", "clip")] == [
        before[key] for key in ("metric", "outline", "clip")
    ]

    wall.command("examine", select="resindex 7", metric="atom_rmsd", bounds=[1, 2])
    assert wall.patch({"highlight": "index 3"})["metric"] == before["metric"]
    wall.command("undo")
    assert wall.scene()["metric"]["bounds"] == [1, 2]
    assert wall.patch({"metric": {"name": "residue_rmsd"}})["metric"]["bounds"] == "robust"


@pytest.mark.parametrize("residue", [THR_149, 4], ids=["faces away", "buried"])
def test_a_residue_that_is_examined_can_be_seen(wall, residue, tmp_path):
    wall.patch({"outline": {"enabled": False}, "overlay": {"enabled": False}})
    select = f"resindex {residue}"

    def glowing():
        scene, lit = wall.scene(), wall.screenshot()
        wall.patch({"highlight": "", "clip": scene["clip"]})
        share = changed_share(lit, wall.screenshot())
        wall.command("undo")
        return share

    wall.patch({"highlight": select})
    for side in ("front", "back", "left", "right", "top", "bottom"):
        wall.command("view", side=side)
        if glowing() == 0:
            break
    assert glowing() == 0
    wall.command("examine", select=select)
    assert glowing() > 0.001
    assert wall.scene()["clip"]["slab"] == (residue != THR_149)
    wall.command("examine", select=select, metric="atom_rmsd", frame=5, close=True)
    wall.settled()
    hits = [wall.pick(0.5 + x, 0.5 + y)["atom"] for x in (-0.03, 0, 0.03) for y in (-0.05, 0, 0.05)]
    assert sum(bool(atom) and atom["residue_index"] == residue for atom in hits) >= 5
    assert not wall.patch({"highlight": ""})["clip"]["slab"]


def test_reset_view_brings_a_panes_own_camera_back(browser, wall):
    wall.patch({"panes": {"whole": {}, "near": {"camera": {"span": 30, "rotation": [0, 1, 0, 0]}}}})
    before, picture = wall.scene()["panes"], wall.screenshot()
    for _ in range(2):
        wall.command("move", turn=[30, 40, 0], zoom=2, at=[0.75, 0.5])
        wall.patch({"fog": {"enabled": wall.scene()["fog"]["enabled"]}})
    assert changed_share(picture, wall.screenshot()) > 0.1
    with control_page(browser, wall.url, wall.token) as page:
        button(page, "Reset view").tap()
        scene_when(wall, lambda scene: scene["panes"] == before)


def test_a_distance_can_be_read_on_white(wall):
    wall.patch({"background": "white", "layers": {"main": {"visible": False}}, "overlay": {"enabled": False}})
    wall.patch({"measurements": {"d": {"between": ["resid 30", "resid 150"]}}})
    darkest = min(wall.screenshot().reshape(-1, 3) / 255, key=sum)
    assert 1.05 / (darkest**2.2 @ (0.2126, 0.7152, 0.0722) + 0.05) > 4
