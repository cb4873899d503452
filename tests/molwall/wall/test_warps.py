"""Meshes and maps of every format come into the wall as the same warp, or are refused by name."""

import io
import struct
import zipfile
import zlib

import numpy as np
import pytest
import yaml

from molwall.errors import InputError
from molwall.wall.file import parse_wall, read_wall, wall_path
from molwall.wall.warping import for_node, map_values, picture_place, warp_arrays
from tests.support import calibrations as made
from tests.support.data import shared
from tests.support.walls import grid_keys, tile_keys

X, Y = made.lattice()
PLACES = np.random.default_rng(0).uniform(0.02, 0.98, (20, 2))


def load(folder, files, keys=None, **warp):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    path = folder / "wall.yaml"
    path.write_text(
        yaml.safe_dump({"version": 2, **(keys or grid_keys()), "warp": {"r0c0": warp}}, sort_keys=False)
    )
    return read_wall(path)


def shown(wall, x, y):
    across, down = picture_place(wall.tiles[0].warp, (x, 1 - y))
    return across, 1 - down


FORMS = {
    "bourke": ("a.data", made.bourke(16 / 9), {}),
    "bourke from Windows": ("a.DATA", "\ufeff" + made.bourke(16 / 9).replace("\n", " \r\n") + "\r\n", {}),
    "obj": ("a.obj", made.obj(), {}),
    "pfm": ("a.pfm", made.standard_pfm(), {}),
    "pfm, y up, big-endian": ("a.pfm", made.pfm(*made.bulge(X, 1 - Y), order=">"), {}),
    "pfm from the bottom": ("a.pfm", made.pfm(*made.bulge(X, Y)), {"rows": "bottom_first"}),
    "mpcdi": (
        "a.mpcdi",
        made.mpcdi({"a": {}, "b": {"geometryWarpFile": made.standard_pfm()}}),
        {"region": "b"},
    ),
}


@pytest.mark.parametrize(("name", "content", "keys"), FORMS.values(), ids=FORMS)
def test_each_format_gives_the_warp_that_was_written(tmp_path, name, content, keys):
    wall = load(tmp_path, {name: content}, mesh=name, **keys).wall
    for place in PLACES:
        assert shown(wall, *place) == pytest.approx(made.bulge(*place), abs=1e-4)


@pytest.mark.parametrize("holds", ["offsets", "projector"])
def test_a_pfm_may_move_the_picture_instead(tmp_path, holds):
    x, y = made.bulge(X, 1 - Y)
    content = made.pfm(x - X, y - (1 - Y)) if holds == "offsets" else made.pfm(*np.tile([x, y], 2))
    wall, notes = load(
        tmp_path, {"a.pfm": content}, mesh="a.pfm", **{"holds": holds} if holds != "offsets" else {}
    )
    assert ("assumed `holds: offsets`" if holds == "offsets" else "a mesh for each eye") in " ".join(notes)
    for place in PLACES:
        assert shown(wall, *made.bulge(*place)) == pytest.approx(place, abs=1e-4)


def test_a_polar_mesh_is_closed_and_a_negative_intensity_leaves_a_hole(tmp_path):
    rows = [
        f"{r * np.cos(a)} {r * np.sin(a)} {0.5 + r * np.cos(a) / 2} {0.5 + r * np.sin(a) / 2} 1"
        for a in np.arange(8) * np.pi / 4
        for r in (0.1, 0.5, 1)
    ]
    wall = load(tmp_path, {"a.data": "1\n3 8\n" + "\n".join(rows)}, mesh="a.data").wall
    assert len(warp_arrays(wall.tiles[0].warp)[1]) == 8 * 2 * 2
    holed = made.bourke(16 / 9, intensity=lambda x, y: np.where(x > 0.5, -1, 1))
    vertices, triangles = warp_arrays(load(tmp_path, {"a.data": holed}, mesh="a.data").wall.tiles[0].warp)
    assert vertices[triangles, 0].max() == pytest.approx(0.5)


def test_a_tile_that_the_canvas_turns_keeps_its_mesh_and_maps_as_its_projector_has_them(tmp_path):
    upright = tile_keys((-50, 0, 0), (50, 0, 0), (-50, 160, 0), (100, 160))
    on_its_side = tile_keys((-50, 0, 0), (-50, 160, 0), (-150, 0, 0), (160, 100))
    alpha = np.random.default_rng(0).integers(0, 256, (10, 16), np.uint8)
    files, keys = (
        {"a.obj": made.obj(), "a.png": made.png(alpha)},
        {"tiles": {"r0c0": on_its_side, "b": upright}},
    )
    wall = load(tmp_path, files, keys, mesh="a.obj", blend="a.png").wall
    assert wall.nodes[0].windows[0].viewports[0].turns == 1
    assert np.array_equal(np.rot90(map_values(wall.tiles[0].warp.blend)[::-1, :, 0], -1) // 257, alpha)
    for x, y in PLACES:
        across, up = shown(wall, 1 - y, x)
        assert (up, 1 - across) == pytest.approx(made.bulge(x, y), abs=1e-4)
    assert [bool(tile.warp) for tile in for_node(wall, wall.nodes[1]).tiles] == [False, False]


@pytest.mark.parametrize(
    "name",
    [
        "standard_16x9.data",
        "left_warp2.obj",
        "surface1.pfm",
        "correction_mesh.mpcdi",
        "zero_distortion_mesh.mpcdi",
    ],
)
def test_the_samples_of_sgct_load(tmp_path, name):
    wall = load(tmp_path, {}, mesh=str(shared(f"walls/sgct_{name}"))).wall
    assert len(warp_arrays(wall.tiles[0].warp)[1]) > 1000
    if "zero" in name:
        assert shown(wall, 0.3, 0.8) == pytest.approx((0.3, 0.8))


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return file.getvalue()


def vast_png():
    """Only its header says so."""
    small = made.png(np.zeros((1, 1), np.uint8))
    header = b"IHDR" + struct.pack(">II", 13_000, 13_000) + small[24:29]
    return small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:]


ONE = made.mpcdi({"a": {"geometryWarpFile": made.standard_pfm()}})
DAMAGED = [
    ("a.data", made.bourke(1.8)[:5000].rpartition("\n")[0], "cut short"),
    ("a.data", made.bourke(1.8).replace(".", ","), "line 3: expected x y u v"),
    ("a.data", "2\n100000 100000\n", "claims 100000 × 100000"),
    ("a.data", made.bourke(1.8, lambda x, y: (1920 * x, 1080 * y)), "Are they pixels"),
    ("a.data", made.bourke(1.8, intensity=lambda x, y: x - 2), "none of its triangles"),
    ("a.obj", made.obj() + "f 1/1 2/2 9999/1\n", "names v 9999"),
    ("a.obj", made.obj()[:3000].rpartition("\n")[0], "no faces"),
    ("a.obj", made.standard_pfm(), "no faces"),
    ("a.pfm", made.standard_pfm()[:-40], "cut short"),
    ("a.pfm", b"PF\n900000 900000\n-1\n", "cut short"),
    ("a.pfm", made.pfm(np.nan * X, np.nan * Y), "none of its triangles"),
    ("a.pfm", b"", "no PFM mesh"),
    ("a.mpcdi", ONE[:-30], "cut short"),
    ("a.mpcdi", ONE[:100] + b"junk" + ONE[104:], "damaged"),
    ("a.mpcdi", zipped(a_xml=b" " * 2**21), "the limit is 1 MB"),
    ("a.mpcdi", zipped(a_xml='<!DOCTYPE a [<!ENTITY b "c">]><MPCDI/>'), "entities"),
    ("a.mpcdi", zipped(a_pfm=b""), "one XML file"),
    ("a.mpcdi", made.mpcdi({"a": {}, "b": {}}), "name one of its regions"),
    ("a.mpcdi", made.mpcdi({"a": {}}, "sl"), "points in space"),
    ("a.ply", "", "ends in .data"),
    ("a.png", made.png(np.eye(99, dtype=np.uint8))[:-40], "damaged"),
    ("a.png", vast_png(), "Scale it down"),
]


@pytest.mark.parametrize(("name", "content", "words"), DAMAGED, ids=[case[2] for case in DAMAGED])
def test_a_damaged_or_oversized_file_is_refused_with_its_cause(tmp_path, name, content, words):
    with pytest.raises(InputError, match=rf"wall\.yaml, line \d+: warp\.r0c0.*{words}"):
        load(tmp_path, {name: content}, **{"blend" if name == "a.png" else "mesh": name})


def test_a_new_key_asks_for_the_version_that_older_releases_refuse(tmp_path):
    keys = grid_keys(warp={"r0c0": {"mirror": "x"}})
    assert "version: set it to 2" in parse_wall(yaml.safe_dump(keys), "a.yaml").warnings[0]
    assert parse_wall(yaml.safe_dump(keys | {"version": 2}), "a.yaml").warnings == []
    assert yaml.safe_load(wall_path("cylinder").read_text())["version"] == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"throw_ratio": 2}, "Zoom out to 0.9"),
        ({"projectors": 1, "angle_deg": 200}, "Add projectors"),
        ({"overlap_deg": 60}, "from 0 to 37.5"),
        ({"even": True}, "no lens"),
    ],
)
def test_projectors_that_cannot_light_the_cylinder_are_refused(change, words):
    keys = yaml.safe_load(wall_path("cylinder").read_text())
    with pytest.raises(InputError, match=words):
        parse_wall(yaml.safe_dump({"cylinder": keys["cylinder"] | change}), "a.yaml")
