"""The page's main jobs in the engine of Safari and of every browser on an iPad."""

from tests.support.controlled import picture_like, picture_unlike, scene_when
from tests.support.running import rgb, until
from tests.support.webkit import webkit

ENTER = "\ue007"


def test_turning_picking_playing_charts_settings_and_slides(wall, tmp_path):
    with webkit() as page:
        page.open(f"{wall.url}/#token={wall.token}")
        preview = page.find("", "img[src^='blob:']")
        until(lambda: page.run("return arguments[0].naturalWidth", preview), "the preview")

        page.drag(preview, (0.4, 0.5), (0.5, 0.5), (0.6, 0.5))
        picture_unlike(wall, wall.first_picture, 0.05)
        page.click("Reset view")
        picture_like(wall, wall.first_picture)

        page.drag(preview, (0.5, 0.7))
        scene_when(wall, lambda scene: scene["highlight"])
        page.click("Let go of the residue")

        page.click("Step forward")
        wall.until(lambda status: status["frame"] == 1)
        page.drag(page.find("Frame", "input"), (0.01, 0.5), (0.5, 0.5), (0.999, 0.5))
        wall.until(lambda status: status["frame"] > 240)

        page.click("Charts", "[role=tab]")
        page.drag(page.find("RMSD over time", "[role=slider]"), (0.4, 0.5))
        wall.until(lambda status: abs(status["frame"] - 100) <= 3)
        (tmp_path / "webkit.png").write_bytes(seen := page.screenshot())
        assert rgb(seen).std() > 10
        assert page.run("return document.documentElement.scrollWidth <= innerWidth")

        page.click("Layers", "[role=tab]")
        page.click("", "[aria-label='main settings'] button")
        page.type(page.find("Select", "input"), f"resname LIG{ENTER}")
        scene_when(wall, lambda scene: scene["layers"]["main"]["select"] == "resname LIG")

        page.click("Slides", "[role=tab]")
        page.click("Add slide")
        page.type(page.find("Title", "input"), f"In WebKit{ENTER}")
        until(
            lambda: [slide["title"] for slide in wall.get("/api/show")["slides"]] == ["In WebKit"],
            "the slide",
        )
        page.click("Delete slide")
        until(lambda: not wall.get("/api/show")["slides"], "no slide")
