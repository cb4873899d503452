import json
import math

import numpy as np
import pytest

from master.walls.importing.convert import convert
from master.walls.importing.draft import Assumptions
from molwall.errors import InputError
from molwall.wall.file import parse_wall
from tests.support.data import shared

SGCT_XML = """<?xml version="1.0" ?>
<Cluster masterAddress="localhost">
  <Node ip="localhost" port="20401">
    <Window fullScreen="true" monitor="1">
      <Stereo type="top_bottom_inverted" />
      <Size x="800" y="400" />
      <Viewport>
        <Pos x="0" y="0.5" /> <Size x="0.5" y="0.5" />
        <Viewplane><Pos x="-1" y="0" z="0" /><Pos x="-1" y="1" z="0" /><Pos x="1" y="1" z="0" /></Viewplane>
      </Viewport>
      <Viewport>
        <Pos x="0.5" y="0" /> <Size x="0.5" y="0.5" />
        <Viewplane><Pos x="-1" y="-1" z="0" /><Pos x="-1" y="0" z="0" /><Pos x="1" y="0" z="0" /></Viewplane>
      </Viewport>
    </Window>
    <Window hidden="true"><Size x="9" y="9" /><Viewport><FisheyeProjection /></Viewport></Window>
  </Node>
  <User eyeSeparation="0.065"><Pos x="0" y="0.2" z="3" /></User>
</Cluster>
"""
PVX = """<pvx><Process Type="server">
  <EyeSeparation Value="2.5" />
  <Machine Name="wall a" Geometry="400x200+10+20" StereoType="Crystal Eyes"
    LowerLeft="-20 0 -30" LowerRight="20 0 -30" UpperRight="20 20 -30" />
</Process></pvx>
"""


@pytest.fixture
def converted(tmp_path):
    def run(text, **given):
        (path := tmp_path / "theirs").write_text(text)
        return convert(path, Assumptions(**given))

    return run


def from_eye(wall, tile):
    return np.array([tile.lower_left_mm, tile.upper_left_mm, tile.lower_right_mm]) - wall.viewer_mm


def sgct_json(projection):
    window = {"size": {"x": 100, "y": 100}, "viewports": [{"projection": projection}]}
    user = {"pos": {"x": 0, "y": 0, "z": 0}}
    return json.dumps({"nodes": [{"windows": [window]}], "users": [user]}, indent="\t")


def test_sgct_xml_with_viewports_stereo_and_a_hidden_window(converted):
    text, wall, notes = converted(SGCT_XML)
    assert parse_wall(text, "saved").wall == wall
    assert (wall.viewer_mm, wall.stereo, wall.eye_separation_mm) == ((0, 200, 3000), "top_bottom", 65)
    upper, lower = wall.tiles
    assert (upper.upper_left_mm, lower.lower_right_mm) == ((-1000, 1000, 0), (1000, -1000, 0))
    assert upper.swap_eyes
    (window,) = wall.nodes[0].windows
    assert (window.monitor, window.pixels) == ("1", (800, 400))
    assert [port.rect_px for port in window.viewports] == [(0, 0, 400, 200), (400, 200, 400, 200)]
    assert notes == ["Left out the hidden window node0-w1."]
    assert "# Left out the hidden window" in text


def test_a_planar_projection_is_turned_by_yaw_pitch_and_roll_and_then_moved(converted):
    def about(axis, degrees):
        matrix, (i, j) = np.eye(3), ((axis + 1) % 3, (axis + 2) % 3)
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        matrix[[i, i, j, j], [i, j, i, j]] = cos, -sin, sin, cos
        return matrix

    projection = {
        "type": "PlanarProjection",
        "fov": {"left": 10, "right": 30, "down": 25, "up": 15, "distance": 2},
        "orientation": {"yaw": 30, "pitch": 20, "roll": 5},
        "offset": {"x": 0.1, "y": 0.2, "z": 0.3},
    }
    left, right, down, up = 2 * np.tan(np.radians([-10, 30, -25, 15]))
    corners = np.array([[left, down, -2], [left, up, -2], [right, down, -2]])
    expected = corners @ (about(1, -30) @ about(0, 20) @ about(2, -5)).T + (0.1, 0.2, 0.3)
    wall = converted(sgct_json(projection)).wall
    assert from_eye(wall, wall.tiles[0]) == pytest.approx(1000 * expected, abs=0.01)


def test_paraview_takes_unit_and_eye_from_the_user(converted):
    _, wall, notes = converted(PVX, unit_mm=25.4, viewer=(0, 10, 0))
    assert from_eye(wall, wall.tile("wall-a")) / 25.4 == pytest.approx(
        np.array([[-20, -10, -30], [-20, 10, -30], [20, -10, -30]])
    )
    assert (wall.stereo, wall.eye_separation_mm, wall.nodes[0].windows[0].position_px) == (
        "quad_buffer",
        63.5,
        (10, 20),
    )
    assert not any("assumed" in note for note in notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            sgct_json({"type": "FisheyeProjection"}),
            "line 12: .*FisheyeProjection, and molwall draws flat tiles only",
        ),
        (SGCT_XML.replace('hidden="true"', ""), "line 16: .*fisheyeprojection"),
        (SGCT_XML.replace('x="1" y="1"', 'x="1" y="2"'), "line 9: .*not a rectangle"),
        (SGCT_XML.replace('x="800"', 'x="8OO"'), "line 6: .*'8OO'"),
        (SGCT_XML.replace('z="3"', 'z="-3"'), "no usable wall:\n.*faces away"),
        (SGCT_XML[:300], "not valid XML"),
        (PVX.replace("400x200", "400*200"), "line 3: .*WIDTHxHEIGHT"),
        ('<!DOCTYPE pvx [<!ENTITY a "b">]><pvx>&a;</pvx>', "entities are not read"),
        ("<pvx/>", "no Machine"),
        ("<html/>", "begins with <html>"),
        ('{"nodes": [1]}', "expected a node"),
        ("grid: {columns: 1}", "neither XML nor valid JSON"),
    ],
    ids=range(12),
)
def test_what_cannot_be_converted_is_named(converted, text, message):
    with pytest.raises(InputError, match=f"theirs.*{message}"):
        converted(text)


@pytest.mark.parametrize(
    ("name", "tiles", "nodes", "canvas_mm", "stereo"),
    [
        ("sgct_3DTV.json", 1, 1, (3431.2, 1930), "side_by_side"),
        ("sgct_Kinect.json", 1, 1, (3556, 2000), "mono"),
        ("sgct_multi_window.json", 5, 1, (3556, 2000), "mono"),
        ("sgct_two_nodes.json", 2, 2, (24061.4, 9439.9), "mono"),
        ("paraview_kitware.pvx", 6, 6, (1117.6, 609.6), "mono"),
    ],
)
def test_real_files(name, tiles, nodes, canvas_mm, stereo):
    wall = convert(shared(f"walls/{name}"), Assumptions()).wall
    assert (len(wall.tiles), len(wall.nodes), wall.stereo) == (tiles, nodes, stereo)
    assert wall.canvas_mm == pytest.approx(canvas_mm, abs=0.1)


def test_a_real_typo_is_found_and_the_mended_file_says_what_was_assumed(converted):
    path = shared("walls/paraview_left_right_floor.pvx")
    with pytest.raises(InputError, match=r"floor\.pvx, line \d+: .*lowerright.*0/05"):
        convert(path, Assumptions())
    _, wall, notes = converted(path.read_text().replace("0/05", "0.05"))
    assert wall.tile("Floor").canvas_rect_mm == pytest.approx((2260, 1270, 2260, 1270))
    assert [word for word in ("metres", "no eye") if word in " ".join(notes)] == ["metres", "no eye"]


def test_a_window_that_covers_the_others_is_an_operators_view(converted):
    def node(left, right):
        corners = f'<Pos x="{left}" y="0" z="0"/><Pos x="{left}" y="1" z="0"/><Pos x="{right}" y="1" z="0"/>'
        window = (
            f'<Window><Size x="400" y="200"/><Viewport><Viewplane>{corners}</Viewplane></Viewport></Window>'
        )
        return f'<Node ip="localhost">{window}</Node>'

    def tiles(*spans):
        user = '<User><Pos x="0" y="0" z="3"/></User>'
        result = converted(f"<Cluster>{''.join(node(*span) for span in spans)}{user}</Cluster>")
        return len(result.wall.tiles), any("operator's view" in note for note in result.notes)

    assert tiles((-2, 2), (-2, 0.1), (-0.1, 2)) == (2, True)
    assert tiles((-2, 0.1), (-0.1, 2)) == (2, False)
