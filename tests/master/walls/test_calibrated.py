"""Imports that keep meshes, masks and mirroring."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from master.walls.importing.convert import convert
from master.walls.importing.draft import Assumptions
from molwall.errors import InputError
from molwall.wall.canvas import points_per_mm, room_point
from molwall.wall.file import read_wall
from molwall.wall.warping import picture_place
from tests.support.calibrations import bourke, bulge, lattice, mpcdi, pfm, png, standard_pfm
from tests.support.data import shared
from tests.support.running import molwall

GREY = png(np.full((4, 4), 128, np.uint8))


def seen_along(wall, tile, x, y):
    """The way from the eye to what a place on the projector shows. Its shares are from the bottom left."""
    left, top, width, height = np.multiply(tile.canvas_rect_mm, points_per_mm(wall))
    across, down = picture_place(tile.warp, (x, 1 - y))
    ray = np.subtract(room_point(wall, (left + across * width, top + down * height)), wall.viewer_mm)
    return ray / np.linalg.norm(ray)


def test_mpcdi_projectors_at_an_angle_keep_their_rays_on_a_cylinder(tmp_path):
    turns = {"left": (50, 5, 0), "middle": (100, 3, 2), "right": (150, 5, 0)}
    files = {"geometryWarpFile": standard_pfm(), "alphaMap": GREY, "betaMap": GREY}
    regions = {
        name: dict(zip(("yaw", "pitch", "roll"), turn, strict=True)) | files for name, turn in turns.items()
    }
    (tmp_path / "room.mpcdi").write_bytes(mpcdi(regions))
    done = molwall("wall", "import", "room.mpcdi", "-o", "walls/room.yaml", "--distance", 2.5, cwd=tmp_path)
    assert "assumed a cylinder" in done.stdout and "blended, curved, warped" in done.stdout, done.stderr
    assert "version: 2" in (text := (tmp_path / "walls/room.yaml").read_text()) and "../room.mpcdi" in text
    wall = read_wall(tmp_path / "walls/room.yaml").wall
    assert wall.radius_mm == 2500
    for name, (yaw, pitch, roll) in turns.items():
        tile, turn = wall.tile(name), Rotation.from_euler("YXZ", [100 - yaw, pitch, -roll], degrees=True)
        assert tile.warp.blend.gamma == 2.2 and tile.warp.black
        for place in ((0.2, 0.3), (0.5, 0.5), (0.8, 0.7)):
            ray = turn.apply([*(2 * np.array(bulge(*place)) - 1) * np.tan(np.radians([30, 20])), -1])
            assert seen_along(wall, tile, *place) == pytest.approx(ray / np.linalg.norm(ray), abs=5e-4)


def test_mpcdi_without_angles_is_a_flat_wall_and_a_dome_stays_flat(tmp_path):
    files = {"geometryWarpFile": standard_pfm()}
    halves = {"a": {"rect": (0, 0, 0.6, 1)} | files, "b": {"rect": (0.4, 0, 0.6, 1)} | files}
    (path := tmp_path / "theirs.zip").write_bytes(mpcdi(halves, "2d", (120, 100)))
    wall = convert(path, Assumptions(), tmp_path).wall
    assert (wall.canvas_mm, wall.tile("b").canvas_rect_mm[0]) == ((4000, 2000), 1600)
    path.write_bytes(mpcdi({"a": {"pitch": 30} | files, "b": {"pitch": 60} | files}))
    _, wall, notes = convert(path, Assumptions(), tmp_path)
    assert wall.radius_mm is None and any("overhead" in note for note in notes)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="cut short"):
        convert(path, Assumptions(), tmp_path)


@pytest.mark.parametrize("name", ["sgct_correction_mesh.mpcdi", "sgct_zero_distortion_mesh.mpcdi"])
def test_the_samples_of_sgct_are_imported(tmp_path, name):
    (tile,) = convert(shared(f"walls/{name}"), Assumptions(), tmp_path).wall.tiles
    assert tile.pixels == (512, 540) and tile.warp


def sgct(folder, *viewports, **window):
    plane = {"type": "PlanarProjection", "fov": {"hfov": 60, "vfov": 40}}
    window |= {
        "size": {"x": 160, "y": 100},
        "viewports": [{"projection": plane} | each for each in viewports],
    }
    cluster = {"nodes": [{"windows": [window]}], "users": [{"pos": {"x": 0, "y": 0, "z": 0}}]}
    (folder / "cluster.json").write_text(json.dumps(cluster))
    return convert(folder / "cluster.json", Assumptions(), folder)


def test_sgct_keeps_its_mesh_masks_and_mirror_and_names_what_it_cannot(tmp_path):
    (tmp_path / "mesh").mkdir()
    (tmp_path / "mesh/a.data").write_text(bourke(1.6))
    (tmp_path / "mask.png").write_bytes(GREY)
    keys = {"mesh": "mesh\\a.data", "blendmask": "C:\\sgct\\mask.png", "blacklevelmask": "mask.png"}
    warp, (u, v) = sgct(tmp_path, keys, mirrorx=True).wall.tiles[0].warp, bulge(0.25, 0.5)
    assert picture_place(warp, (0.25, 0.5)) == pytest.approx((1 - u, 1 - v), abs=1e-3)
    assert warp.blend.gamma == warp.black.gamma == 2.2
    x, y = lattice()
    (tmp_path / "eyes.pfm").write_bytes(pfm(*(np.hstack([each, each]) for each in bulge(x, 1 - y))))
    warp = sgct(tmp_path, {"mesh": "eyes.pfm"}).wall.tiles[0].warp
    assert picture_place(warp, (u, 1 - v)) == pytest.approx((0.25, 0.5), abs=1e-3)
    text, _, notes = sgct(tmp_path, {"mesh": "a.sgc", "blendmask": "gone.png"})
    assert "version: 1" in text and all(name in " ".join(notes) for name in ("a.sgc", "gone.png"))
    (tmp_path / "a.mpcdi").write_bytes(mpcdi({"only": {"geometryWarpFile": standard_pfm()}}))
    warp = sgct(tmp_path, mpcdi="a.mpcdi").wall.tile("only").warp
    assert picture_place(warp, (0.25, 0.5)) == pytest.approx((u, 1 - v), abs=1e-3)


def test_the_viewports_of_a_mirrored_window_change_places(tmp_path):
    def half(x, yaw):
        plane = {"type": "PlanarProjection", "fov": {"hfov": 30, "vfov": 37}, "orientation": {"yaw": yaw}}
        return {"pos": {"x": x, "y": 0}, "size": {"x": 0.5, "y": 1}, "projection": plane}

    wall = sgct(tmp_path, half(0, -15), half(0.5, 15), mirrorx=True).wall
    assert [port.rect_px[0] for port in wall.nodes[0].windows[0].viewports] == [80, 0]
    assert picture_place(wall.tiles[0].warp, (0.2, 0.3)) == pytest.approx((0.8, 0.3))
