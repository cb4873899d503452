"""Every look and every style through real masters and nodes: four tiles equal one picture."""

import json
from itertools import combinations

import numpy as np
import pytest

from master.assets.styles import STYLES
from master.session.looks import user_folder
from molwall.resources import data_folder
from tests.support.running import DEMO, Refused, grid_wall, present

WIDTH, HEIGHT = 167, 101
LOOKS = sorted(path.stem for path in data_folder("looks").glob("*.yaml"))
EVERY_LIGHT = {
    "shadows": {"enabled": True},
    "contour": {"enabled": True, "width": 6},
    "ao": {"method": "directions"},
    "outline": {"thickness": 6},
}


@pytest.fixture(scope="module")
def walls(tmp_path_factory):
    folder = tmp_path_factory.mktemp("looks")
    tiled = grid_wall(folder, pixels=(WIDTH, HEIGHT))
    diagonals = {"one": ("r0c0", "r1c1"), "other": ("r0c1", "r1c0")}
    nodes = {name: {"tiles": {tile: {} for tile in tiles}} for name, tiles in diagonals.items()}
    tiled.write_text(json.dumps({**json.loads(tiled.read_text()), "nodes": nodes}))
    whole = grid_wall(folder, 1, 1, (2 * WIDTH, 2 * HEIGHT))
    # No overlay, since text keeps clear of the tiles' edges.
    settings = ("playback={playing: false, frame: 1}", "antialias=2", "overlay.enabled=false")
    arguments = (*DEMO, "--stop", 3, *(part for setting in settings for part in ("--set", setting)))
    with present(*arguments, "--wall", tiled) as one, present(*arguments, "--wall", whole) as other:
        yield one, other


def seamless(walls, look, patch=None):
    def picture(wall):
        wall.command("look", name=look)
        wall.patch(patch or {})
        wall.settled()
        return wall.screenshot()

    whole, tiled = map(picture, reversed(walls))
    assert (np.abs(whole - whole[0, 0]).max(axis=2) > 20).mean() > 0.03, "the picture is empty"
    rows, columns = np.nonzero(np.abs(tiled - whole).max(axis=2) > 2)
    assert len(rows) <= whole[..., 0].size // 10_000, f"{len(rows)} pixels differ: {columns[:9]}, {rows[:9]}"
    assert (np.isin(columns, (WIDTH - 1, WIDTH)) | np.isin(rows, (HEIGHT - 1, HEIGHT))).sum() <= 1
    return whole


def test_looks_have_no_seams_and_differ(walls):
    assert {"default", "flexibility", "pocket", "soft", "illustrative", "ink", "paper"} <= set(LOOKS)
    pictures = {look: seamless(walls, look) for look in LOOKS}
    for one, other in combinations(LOOKS, 2):
        assert (np.abs(pictures[one] - pictures[other]).max(axis=2) > 8).mean() > 0.03, (one, other)


@pytest.mark.parametrize("style", STYLES)
def test_styles_have_no_seams_solid_or_translucent(walls, style):
    layers = {
        "main": {"style": style, "select": "protein and resid 100-160"},
        "ghost": {"style": style, "select": "protein and resid 161-220", "opacity": 0.5},
    }
    camera = {"target": "auto", "span": "auto"}
    seamless(walls, "default", {**EVERY_LIGHT, "layers": layers, "camera": camera})


def test_a_look_leaves_nothing_behind(walls):
    wall = walls[1]

    def after(*looks):
        for look in looks:
            wall.command("look", name=look)
        return wall.scene()

    plain = after("default")
    assert all(after(look, "default") == plain for look in LOOKS)


def test_a_users_look_is_listed_used_and_checked(walls):
    wall, file = walls[1], user_folder() / "ours.yaml"
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        file.write_text("background: '#123456'\n")
        assert "ours" in wall.get("/api/looks")["looks"]
        wall.command("look", name="ours")
        assert wall.screenshot()[0, 0].tolist() == [0x12, 0x34, 0x56]
        file.write_text("background: white\nshadows: {enabeld: true}\n")
        with pytest.raises(Refused, match=r"ours\.yaml, line 2.*enabled"):
            wall.command("look", name="ours")
    finally:
        file.unlink()
