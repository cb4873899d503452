"""The tabs: charts, layers, look, open and wall."""

import os
import re
import signal

import mrcfile
import msgspec
import numpy as np
import pytest
import yaml
from playwright.sync_api import expect

from molwall.scene.model import Scene
from tests.support.browser import SIZES, button, control_page, shown_preview, spot, tab, touching
from tests.support.controlled import changed_share, picture_like, picture_unlike, scene_when
from tests.support.running import until

CONTROLS = "button, input, select, textarea, summary, a, [role=slider]"


def test_three_taps_lead_to_the_atoms_responsible(browser, wall):
    top = wall.get("/api/charts/mobility")["residues"]["most"][0]
    worst = wall.get(f"/api/residues/{top['residue']}")["worst_frame"]
    furthest = wall.get(f"/api/residues/{top['residue']}?frame={worst}")["atoms"][0]
    with control_page(browser, wall.url, wall.token, "phone") as page:
        page.get_by_label("Ranked by RMSF").get_by_role("button").first.tap()
        glowing = picture_unlike(wall, wall.first_picture, 0.0005)
        assert wall.scene()["highlight"] == f"resindex {top['residue']}"

        page.get_by_role("button", name="Worst frame").tap()
        at_worst = picture_unlike(wall, glowing, 0.05)
        assert (wall.status()["frame"], wall.scene()["metric"]["name"]) == (worst, "residue_rmsd")

        button(page, "Atoms responsible").tap()
        scene = scene_when(wall, lambda scene: scene["camera"]["span"] != "auto")
        picture_unlike(wall, at_worst, 0.05)
        assert scene["metric"]["name"] == "atom_rmsd" and scene["metric"]["bounds"][1] >= furthest["rmsd"]
        expect(page.get_by_role("columnheader").first).to_have_text(furthest["name"])

        button(page, "Let go of the residue").tap()
        assert scene_when(wall, lambda scene: not scene["highlight"])["metric"] == wall.first_scene["metric"]


def test_charts_are_linked_to_the_wall(browser, wall):
    def frame_near(wanted):
        wall.until(lambda status: abs(status["frame"] - wanted) <= 1)

    with control_page(browser, wall.url, wall.token, "tablet_upright", scheme="light") as page:
        rmsd, heatmap = (
            page.get_by_role("slider", name=f"{name} over time", exact=True)
            for name in ("RMSD", "Residue RMSD")
        )
        cluster = page.get_by_role("button", name="Cluster 1")
        expect(cluster).to_be_visible()
        page.touchscreen.tap(*spot(rmsd, 0.8))
        frame_near(200)
        picture_unlike(wall, wall.first_picture, 0.05)

        # Spreading two fingers fivefold about the middle leaves frames 100 to 150, in every chart of time.
        with touching(page, spot(rmsd, 0.42), spot(rmsd, 0.58)) as slide:
            slide(spot(rmsd, 0.1), spot(rmsd, 0.9))
        page.touchscreen.tap(*spot(heatmap, 0.9, 0.45))
        wall.until(lambda status: abs(status["frame"] - 145) <= 3)
        assert 140 < int(scene_when(wall, lambda scene: scene["highlight"])["highlight"].split()[1]) < 160

        rmsf = wall.get("/api/charts/rmsf")["rmsf"]
        peak = rmsf.index(max(rmsf))
        page.touchscreen.tap(*spot(page.get_by_label("RMSF by residue"), (peak + 3) / len(rmsf)))
        scene_when(wall, lambda scene: scene["highlight"] == f"resindex {peak}")
        cluster.tap()
        frame_near(wall.get("/api/charts/clusters")["clusters"][1]["frame"])

        wall.patch({"interactions": {"frames": 2, "waters": False}})
        button(page, "Find interactions").tap()
        interactions = page.get_by_role("slider", name="Interactions over time")
        interactions.tap(position={"x": 2, "y": 20})
        lasting = wall.get("/api/charts/interactions")["interactions"][0]
        scene_when(wall, lambda scene: scene["highlight"] == f"resindex {lasting['residue']}")

        # A series of 100,000 frames becomes one column a pixel, and keeps its one peak.
        columns = page.evaluate("""async () => {
            const { Axis } = await import("./charts/axis.js");
            const { envelope } = await import("./charts/paint.js");
            const axis = new Axis("frame", String);
            axis.resize(100000);
            const values = Array.from({ length: 100000 }, (_, at) => (at === 61234 ? 9 : 1));
            return envelope(values, { axis, width: 400 });
        }""")
        assert len(columns) <= 400
        assert [column["x"] for column in columns if column["high"] == 9] == [pytest.approx(244.9, abs=1)]


def test_layers_selections_palettes_and_looks(browser, wall):
    with control_page(browser, wall.url, wall.token, "phone") as page:
        layers = tab(page, "Layers")
        main = layers.get_by_role("group", name="main settings")
        main.get_by_role("button").first.tap()
        select = main.get_by_label("Select")
        select.fill("resname (")
        select.press("Enter")
        expect(select).to_have_attribute("aria-invalid", "true")
        select.fill("resname LIG")
        expect(main).to_contain_text("79 atoms")
        assert wall.scene() == wall.first_scene
        button(main, "Pocket").tap()
        pocket = picture_unlike(wall, wall.first_picture, 0.05)
        main.get_by_label("Style").select_option("sticks")
        sticks = picture_unlike(wall, pocket)
        button(page, "Undo").tap()
        picture_like(wall, pocket)
        expect(main.get_by_label("Style")).to_have_value("spheres")
        button(page, "Redo").tap()
        picture_like(wall, sticks)

        adding = layers.get_by_role("region", name="Add a layer")
        button(adding, "Water").tap()
        expect(page.get_by_text("There is no water in this system.")).to_be_visible()
        button(adding, "Protein").tap()
        picture_unlike(wall, sticks)
        button(main, "Remove main").tap()
        assert set(scene_when(wall, lambda scene: "main" not in scene["layers"])["layers"]) == {
            "ligand",
            "lipid",
            "protein",
        }

        look = tab(page, "Look")
        expect(button(look, "Default").locator("img")).to_have_js_property("naturalWidth", 320)
        button(look, "Default").tap()
        scene_when(wall, lambda scene: set(scene["layers"]) == set(wall.first_scene["layers"]))
        before = wall.screenshot()
        button(look, "Palette").tap()
        expect(page.get_by_role("button", name="Spectral")).to_have_accessible_name("Spectral")
        button(page, "Greens colour-blind safe").tap()
        after = picture_unlike(wall, before, 0.005)
        assert (after[..., 1] - after[..., 0]).mean() > (before[..., 1] - before[..., 0]).mean()
        button(page, "Close").tap()
        thickness = look.get_by_label("Thickness slider")
        with touching(page, spot(thickness, 0.55)) as slide:
            slide(spot(thickness, 0.99))
        scene_when(wall, lambda scene: scene["outline"]["thickness"] == 12)
        picture_unlike(wall, after, 0.005)


def settings_of(info, path=()):
    """The dotted paths of all settings, with `*` for a name in a map."""
    info = getattr(info, "type", info) if isinstance(info, msgspec.inspect.Metadata) else info
    if isinstance(info, msgspec.inspect.StructType):
        return {found for field in info.fields for found in settings_of(field.type, (*path, field.name))}
    if isinstance(info, msgspec.inspect.DictType) and len(path) == 1:
        return settings_of(info.value_type, (*path, "*"))
    return {".".join(path)}


def unfold(page):
    closed = ".opener[aria-expanded=false]"
    page.evaluate(f"() => {{ for (let one; (one = document.querySelector('{closed}')); ) one.click(); }}")


def test_every_setting_has_a_control_and_every_control_a_name_and_a_place_in_the_tab_order(browser, wall):
    wall.command("blank")
    with mrcfile.new(wall.folder / ".map.mrc", np.arange(64, dtype=np.float32).reshape(4, 4, 4)) as density:
        density.voxel_size = 1
    entries = {
        "labels": {"select": "ligand"},
        "measurements": {"between": ["index 0", "index 1"]},
        "quantities": {"kind": "hbonds"},
        "drawings": {"visible": False},
        "shapes": {"points": [[0, 0, 0], [1, 1, 1]]},
        "sources": {"topology": "top.pdb"},
        "panes": {"title": "<b>one</b>"},
        "maps": {"file": ".map.mrc", "visible": False},
    }
    wall.patch(
        {"layers": {"ligand": None, "lipid": None}} | {key: {"one": value} for key, value in entries.items()}
    )
    with control_page(browser, wall.url, wall.token, "laptop") as page:
        expect(page.get_by_role("button", name="Cluster 1")).to_be_visible()
        unfold(page)
        paths = page.locator("[data-path]").evaluate_all("all => all.map(one => one.dataset.path)")
        offered = {re.sub(r"^(\w+)\.(one|main)\.", r"\1.*.", path) for path in paths}
        on_the_bar = {"playback.frame", "playback.playing"}
        assert settings_of(msgspec.inspect.type_info(Scene)) - offered == on_the_bar

        devtools = page.context.new_cdp_session(page)
        roles = {
            "button",
            "slider",
            "switch",
            "checkbox",
            "radio",
            "textbox",
            "combobox",
            "spinbutton",
            "tab",
            "ColorWell",
        }
        for name in ("Slides", "Charts", "Layers", "Look", "Open", "Wall"):
            panel = tab(page, name)
            expect(panel.locator(CONTROLS).first).to_be_attached()
            nodes = devtools.send("Accessibility.getFullAXTree")["nodes"]
            controls = [node for node in nodes if not node["ignored"] and node["role"]["value"] in roles]
            assert (
                len(controls) > 20 and [node for node in controls if not node["name"]["value"].strip()] == []
            )
            unreachable = "all => all.filter(one => one.tabIndex < 0).map(one => one.outerHTML)"
            assert page.locator(f":is({CONTROLS}):visible").evaluate_all(unreachable) == []

        # And by real keys, once round the whole page.
        tab(page, "Charts")
        page.evaluate(
            "addEventListener('focusin', ({ target }) => target.toggleAttribute('data-reached', true))"
        )
        missed = page.locator(
            f":is({CONTROLS}):not([data-reached], :disabled, [type=radio]:not(:checked)):visible"
        )
        controls = missed.count()

        def all_reached_in_a_round():
            for _ in range(controls + 6):
                page.keyboard.press("Tab")
            return not missed.count()

        # A chart appears when its numbers come, which may be after the focus has passed its place.
        until(all_reached_in_a_round, "the keys to reach every control")


def test_the_layout_fits_every_size_with_large_targets(browser, wall):
    with control_page(browser, wall.url, wall.token, "phone") as page:
        preview = shown_preview(page)
        for width, height in [*SIZES.values(), (360, 640)]:
            page.set_viewport_size({"width": width, "height": height})
            boxes = page.locator(":is(.stage, [role=tablist]) :is(button, input):visible").evaluate_all(
                "all => all.map(one => one.getBoundingClientRect().toJSON())"
            )
            assert len(boxes) > 15 and preview.bounding_box()["height"] > 150
            for box in boxes:
                assert min(box["width"], box["height"]) >= 44, (width, box)
                assert (
                    box["left"] >= 0 and box["top"] >= 0 and box["right"] <= width and box["bottom"] <= height
                )
            for name in ("Slides", "Charts", "Layers", "Look", "Open", "Wall"):
                assert tab(page, name).evaluate("panel => panel.scrollWidth - panel.clientWidth") == 0, (
                    width,
                    name,
                )


def test_opening_other_files(browser, wall):
    with control_page(browser, wall.url, wall.token, "phone", tolerated=["400 (Bad Request)"]) as page:
        files = tab(page, "Open")
        files.get_by_text("<img src=x onerror=alert(1)>.pdb").tap()
        button(files, "Open").tap()
        expect(files.get_by_role("alert")).to_contain_text("<img src=x onerror=alert(1)>.pdb")
        assert files.locator("img").count() == 0
        assert changed_share(wall.first_picture, wall.screenshot()) == 0

        button(files, "Clear the choice").tap()
        button(files, "kinase").tap()
        for name in ("adk.dcd", "adk.psf"):
            files.get_by_role("checkbox", name=name).tap()
        button(files, "Open").tap()
        expect(files).to_contain_text("3,341 atoms, 98 frames")
        picture_unlike(wall, wall.first_picture, 0.05)
        expect(tab(page, "Charts").get_by_label("RMSF by residue")).to_have_attribute("aria-valuemax", "213")
        looks = tab(page, "Look").locator(".looks")
        expect(button(looks, "Paper")).to_be_visible()
        expect(button(looks, "Pocket")).to_have_count(0)  # There is no ligand.
        expect(page.get_by_title("Count in time or frames")).to_contain_text("ps")


def test_health_releasing_a_node_and_tuning_the_gaps(browser, wall):
    with control_page(browser, wall.url, wall.token, "phone") as page:
        panel, node = tab(page, "Wall"), wall.status()["nodes"][0]
        line = panel.get_by_role("listitem").filter(has_text=node["gpu"]).first
        expect(panel).to_contain_text(wall.status()["notices"][0])
        os.kill(node["pid"], signal.SIGSTOP)
        try:
            expect(page.get_by_label("Stage")).to_contain_text(f"{node['name']} is lost")
        finally:
            os.kill(node["pid"], signal.SIGCONT)
        expect(page.get_by_label("Stage")).to_contain_text("2 nodes in step")
        for released in (True, False):
            line.get_by_role("button").tap()
            expect(line.get_by_role("button")).to_have_attribute("aria-pressed", str(released).lower())
            assert wall.status()["nodes"][0]["released"] is released

        for _ in range(4):
            button(panel, "Gap between columns: more").tap()
        expect(panel.get_by_role("switch", name="Test pattern")).to_be_checked()
        until(lambda: wall.screenshot().shape == (180, 321, 3), "a gap of one pixel")
        button(panel, "Save the gaps").tap()
        expect(page.get_by_text("The gaps are saved")).to_be_visible()
        assert yaml.safe_load(wall.wall_file.read_text())["panel"]["gap_mm"] == [2, 0]
