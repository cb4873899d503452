"""Forms that take more than one step: choosing files, half-typed values, and taking a look back."""

from playwright.sync_api import expect

from tests.support.browser import button, control_page, tab
from tests.support.controlled import scene_when


def group(panel, name):
    """Its Add button is to be clicked: once the page has scrolled, a tap there may count as a double tap."""
    found = panel.get_by_role("group", name=f"{name} settings")
    found.get_by_role("button").first.tap()
    return found


def test_a_topology_is_added_as_a_source_with_its_trajectory(browser, wall):
    with control_page(browser, wall.url, wall.token, "phone") as page:
        sources = group(tab(page, "Layers"), "Sources")
        button(sources, "Choose topology").tap()
        chooser = page.get_by_role("dialog")
        button(chooser, "kinase").tap()
        chooser.get_by_text("adk.psf").tap()
        button(sources, "Choose trajectories").tap()
        chooser.get_by_text("adk.dcd").tap()
        button(chooser, "Done").tap()
        button(sources, "Add source").click()
        (source,) = scene_when(wall, lambda scene: scene["sources"])["sources"].values()
        kinase = wall.folder / "kinase"
        assert (source["topology"], source["trajectories"]) == (f"{kinase}/adk.psf", [f"{kinase}/adk.dcd"])
        assert wall.post("/api/selection", {"select": "all", "source": "source"})["atoms"] == 3341
        expect(button(group(tab(page, "Layers"), "Maps"), "Choose file")).to_be_visible()


def test_a_new_label_takes_the_selection_that_its_box_shows(browser, wall):
    with control_page(browser, wall.url, wall.token, "phone", tolerated=["400 (Bad Request)"]) as page:
        labels = group(tab(page, "Layers"), "Labels")
        box, add = labels.get_by_role("textbox", name="Select"), button(labels, "Add label")
        button(labels, "Ligand").tap()
        expect(labels).to_contain_text("79 atoms")
        box.fill("resid" + " 50" * 700)
        expect(labels).to_contain_text("the limit is 2,000 characters")
        box.fill("resnam ALA")
        add.click()
        expect(page.locator(".toast")).to_contain_text("resnam")
        box.fill("resid 50")
        add.dispatch_event("click")  # As in Safari, where the box keeps the focus.
        made = scene_when(wall, lambda scene: scene["labels"])["labels"]
        assert [label["select"] for label in made.values()] == ["resid 50"]


def test_a_shape_is_added_from_places_and_selections(browser, wall):
    with control_page(browser, wall.url, wall.token, "phone") as page:
        shapes = group(tab(page, "Layers"), "Shapes")
        shapes.get_by_role("textbox", name="Points").fill("0, 1.5, -2\nresid 50")
        button(shapes, "Add shape").click()
        (shape,) = scene_when(wall, lambda scene: scene["shapes"])["shapes"].values()
        assert shape["points"] == [[0, 1.5, -2], "resid 50"]


def test_bounds_wait_for_their_other_end(browser, wall):
    wall.patch({"metric": {"bounds": [0, 1]}})
    with control_page(browser, wall.url, wall.token, "phone") as page:
        metric = group(tab(page, "Look"), "Metric")
        low, high = (metric.get_by_label(f"Bounds value {end}") for end in (1, 2))
        low.fill("2")
        low.press("Enter")
        expect(metric).to_contain_text("Now set the high end above 2.")
        wall.patch({"metric": {"steps": 7}})
        expect(metric.get_by_role("spinbutton", name="Steps")).to_have_value("7")
        high.fill("6")
        high.press("Enter")
        scene_when(wall, lambda scene: scene["metric"]["bounds"] == [2, 6])
        expect(metric).not_to_contain_text("Now set")


def test_a_look_offers_the_layers_back_and_spares_later_changes(browser, wall):
    before = wall.patch({"layers": {"mine": {"select": "resid 50", "style": "sticks"}, "lipid": None}})
    with control_page(browser, wall.url, wall.token, "phone") as page:
        button(tab(page, "Look"), "Paper").tap()
        undo = button(page.locator(".toast"), "Undo")
        expect(undo).to_be_visible()
        assert "mine" not in wall.patch({"highlight": "resid 60"})["layers"]
        undo.tap()
        assert scene_when(wall, lambda scene: "mine" in scene["layers"]) == before | {"highlight": "resid 60"}


LIKE_IOS = """
const supports = CSS.supports;
CSS.supports = (name, value) => name === "-webkit-touch-callout" || supports(name, value);
window.locks = [];
let touched = false;
addEventListener("pointerdown", () => { touched = true; }, true);
Object.defineProperty(navigator, "wakeLock", { value: { request: async () => {
    if (!touched) throw new Error("No gesture yet");
    locks.push({ released: false, release() { this.released = true; } });
    return locks.at(-1);
} } });
"""


def test_under_the_rules_of_ios_the_screen_stays_on_and_a_slider_follows_its_track(browser, wall):
    with control_page(browser, wall.url, wall.token, "phone") as page:
        page.add_init_script(LIKE_IOS)
        page.reload()
        slider = page.get_by_role("slider", name="Frame", exact=True)
        box = slider.bounding_box()

        def finger(kind, share):
            # Events that a script makes do not move a slider by themselves.
            place = {"pointerType": "touch", "pointerId": 7, "clientX": box["x"] + share * box["width"]}
            slider.dispatch_event(kind, place)

        finger("pointerdown", 0.8)
        finger("pointercancel", 0.8)
        expect(slider).to_have_value("0")
        for kind, share in (("pointerdown", 0.9), ("pointermove", 0.5), ("pointerup", 0.5)):
            finger(kind, share)
        wall.until(lambda status: abs(status["frame"] - 124.5) < 1)
        tab(page, "Wall")
        assert page.evaluate("locks.filter(lock => !lock.released).length") == 1


def test_a_page_whose_socket_alone_fails_says_so(browser, wall):
    with control_page(browser, wall.url, wall.token, "phone") as page:
        page.route_web_socket("**/api/socket", lambda socket: socket.close())
        page.reload()
        expect(page.get_by_role("alert")).to_contain_text("its live link fails")
