"""Any number on the molecule, as a user meets it: on the page, on the wall, in a show and after a crash."""

import os
from pathlib import Path

import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF
from playwright.sync_api import expect

import molwall
from molwall.scene.palettes import palette
from tests.support.browser import button, control_page, spot, tab
from tests.support.replicas import write_set
from tests.support.running import Refused, grid_wall, present, until

XVG = '@ xaxis label "Time (ns)"\n@ yaxis label "(kJ/mol)"\n@ s0 legend "Bond"\n@ s1 legend "Bias work"\n'
HOT = {20: -25.0, 140: 14.0}
BLACK = (0.0, 0.0, 0.0, 1.0)


def write_xvg(path, factor):
    """Twice as many rows as the kinase has frames, which are at 1 to 98 ps."""
    path.write_text(XVG + "".join(f"{ps / 1000} 0 {factor * ps}\n" for ps in np.arange(0, 100, 0.5)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("numbers")
    noise = np.random.default_rng(0).normal(0, 0.3, 214)
    rows = [f"{resid},{HOT.get(resid, value):.3f}" for resid, value in enumerate(noise, 1)]
    (folder / "ddg.csv").write_text("\n".join(["resid,ddG (kJ/mol)", *rows]))
    write_xvg(folder / "pull.xvg", 2)
    return folder


@pytest.fixture(scope="module")
def running(folder):
    wall = grid_wall(folder, 1, 1, pixels=(480, 320))
    with present(PSF, DCD, "--wall", wall, "--data", folder, "--metric", f"ddg={folder}/ddg.csv") as running:
        running.settled()
        assert running.scene()["metric"]["bounds"] == "centered"
        yield running


@pytest.fixture
def kinase(running):
    running.reset()
    return running


@pytest.fixture
def charts(browser, kinase):
    with control_page(browser, kinase.url, kinase.token) as page:
        yield tab(page, "Charts")


def added(charts, title):
    charts.get_by_text("More quantities").click()
    charts.get_by_label("Search the quantities").fill(title)
    charts.locator(".offers button").first.click()
    return charts.get_by_role("region", name=title, exact=True)


def tap(locator, x, y):
    locator.page.touchscreen.tap(*spot(locator, x, y))


def keep(locator, name):
    if folder := os.environ.get("SCREENSHOTS"):
        locator.screenshot(path=Path(folder, f"{name}.png"))


def values_of(running, name):
    return molwall.connect(running.connection_file).quantity(name).values


def count_of(picture, color):
    return int((np.abs(picture.astype(int) - np.rint(np.multiply(color[:3], 255))).max(axis=2) <= 12).sum())


def test_the_list_says_what_this_input_lacks(charts):
    charts.get_by_text("More quantities").click()
    charts.get_by_label("Search the quantities").fill("volume")
    expect(charts.locator(".offers button")).to_be_disabled()
    expect(charts.locator(".offers")).to_contain_text("no periodic box")


def test_a_tap_on_a_histogram_or_a_density_goes_to_a_frame_of_that_value(charts, kinase):
    card = added(charts, "Radius of gyration")
    card.get_by_label("Kind of chart").select_option(label="Histogram")
    rg = values_of(kinase, "rg")
    tap(card.get_by_role("slider", name="histogram"), 0.5, 0.5)
    frame = kinase.until(lambda status: status["frame"])["frame"]
    assert rg[frame] == pytest.approx((rg.min() + rg.max()) / 2, abs=float(np.ptp(rg)) / 14)
    keep(card, "histogram")
    card.get_by_label("Kind of chart").select_option(label="Against RMSD")
    card = charts.get_by_role("region", name="Radius of gyration against RMSD")
    before = card.locator(".dot").bounding_box()
    tap(card.get_by_role("slider"), 0.97, 0.03)
    kinase.until(lambda status: status["frame"] > 80)
    until(lambda: card.locator(".dot").bounding_box()["x"] > before["x"] + 20, "the dot to move")
    keep(card, "density")


def test_a_tap_on_a_map_or_a_strip_makes_that_pair_glow(charts, kinase):
    card = added(charts, "Contacts")
    tap(card.get_by_role("slider", name="map"), 0.001, 0.92)
    pair = until(lambda: kinase.scene()["highlight"]).split()[1:]
    assert max(map(int, pair)) < 4
    keep(card, "map")
    card = added(charts, "Salt bridges")
    tap(card.get_by_role("slider"), 0.5, 0.02)
    first = kinase.get("/api/quantities/salt_bridges")["pairs"][0]
    until(lambda: kinase.scene()["highlight"] == f"resindex {first[0]} {first[1]}")
    keep(card, "strips")
    keep(added(charts, "Secondary structure").filter(has_text="Helix"), "classes")


def test_ranked_bars_lead_with_the_hot_spots_and_choose_them(charts, kinase):
    card = charts.get_by_role("region", name="ddg", exact=True)
    card.get_by_label("Kind of chart").select_option(label="Ranked")
    bars = card.locator(".bars button")
    expect(bars.nth(0)).to_contain_text("-25.00")
    bars.nth(1).click()
    until(lambda: kinase.scene()["highlight"] == "resindex 139")
    keep(card, "ranked")


def test_a_file_is_added_from_the_page_read_again_and_kept_in_the_show(charts, kinase, folder):
    charts.get_by_text("More quantities").click()
    button(charts, "Add your own numbers").click()
    dialog = charts.page.get_by_role("dialog")
    dialog.get_by_label("pull.xvg").click()
    button(dialog, "Bias work").click()
    expect(charts.get_by_role("region", name="bias_work")).to_contain_text("2.00 kJ/mol")
    assert kinase.scene()["metric"]["name"] == "bias_work"
    np.testing.assert_allclose(values_of(kinase, "bias_work"), 2 * np.arange(1, 99))
    write_xvg(folder / "pull.xvg", 3)
    expect(charts.get_by_role("region", name="bias_work")).to_contain_text("3.00 kJ/mol")
    kinase.post("/api/show", {"do": "add"})
    kinase.post("/api/show", {"do": "save", "file": str(folder / "talk.yaml")})
    text = (folder / "talk.yaml").read_text()
    assert "version: 2" in text
    assert "pull.xvg:Bias work" in text
    with present(folder / "talk.yaml", "--wall", grid_wall(folder, 1, 1)) as again:
        np.testing.assert_allclose(values_of(again, "bias_work"), 3 * np.arange(1, 99))


def test_hot_spots_stand_out_of_noise_and_a_filter_hides_the_rest(kinase):
    flat = {"light": {"intensity": 0, "ambient": 1}, "ao": {"enabled": False}, "fog": {"strength": 0}}
    layer = {"main": {"color": "metric", "select": "resid 17-23 137-143", "style": "sticks"}}
    metric = {"name": "ddg", "bounds": "centered"}
    shown = {"layers": layer, "metric": metric, "background": "black", "overlay": {"enabled": False}}
    kinase.patch(flat | shown | {"outline": {"enabled": False}, "material": {"specular": 0}})
    kinase.settled()
    low, _, zero, _, high = palette("RdPu", 5, BLACK, centered=True)
    picture = kinase.screenshot()
    assert count_of(picture, zero) > 3 * count_of(picture, low) > 0 < count_of(picture, high)
    kinase.patch({"metric": {"below": -5, "above": 5, "hide": True}})
    kinase.settled()
    picture = kinase.screenshot()
    assert count_of(picture, zero) < count_of(picture, low) / 10


@pytest.mark.parametrize(
    "quantity",
    [{"kind": "hbonds"}, {"kind": "contacts"}, {"kind": "pc1"}, {"kind": "density", "select": "resid 149"}],
)
def test_a_quantity_draws_on_the_molecule(kinase, quantity):
    def green():
        kinase.settled()
        red, green, blue = np.moveaxis(kinase.screenshot().astype(int), 2, 0)
        return int((green > red + blue + 40).sum())

    kinase.patch({"layers": {"main": {"style": "tube", "radius_scale": 0.3}}, "overlay": {"enabled": False}})
    assert green() == 0
    kinase.patch({"quantities": {"own": quantity}, "drawings": {"own": {"color": "#00ff00"}}})
    until(lambda: green() > 50, "the drawing")


def test_what_draws_nothing_is_refused(kinase):
    with pytest.raises(Refused, match="rg: is no quantity that draws"):
        kinase.patch({"drawings": {"rg": {"visible": True}}})


def test_a_tap_on_a_thin_line_goes_to_that_run_and_time(browser, tmp_path):
    with (
        present(*write_set(tmp_path), "--replicas", "--wall", grid_wall(tmp_path, 1, 1)) as runs,
        control_page(browser, runs.url, runs.token) as page,
    ):
        card = added(tab(page, "Charts"), "Shift of the ligand’s centre")
        expect(card).to_contain_text("mean ± SD of 6 runs, 1 at the end")
        keep(card, "band")
        # Only run 2 stays bound, so its line is the one along the bottom.
        tap(card.get_by_role("slider"), 20.5 / 40, 0.85)
        until(lambda: (runs.scene()["playback"]["replica"], runs.status()["frame"]) == (2, 20))
