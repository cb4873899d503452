import math
import re
from pathlib import Path

import pytest

from molwall.errors import InputError
from molwall.wall.file import example_walls, load_wall, parse_wall, read_wall
from molwall.wall.model import Viewport, wall_key
from tests.support.walls import grid_wall, tile_keys, wall_from

# A file of version 1: it must load for good.
GRID = """\
version: 1
grid: {columns: 3, rows: 2}
panel:
  pixels: [1920, 1080]
  size_mm: [1210, 680]
  gap_mm: [3.5, 4]
"""
TILES = """\
tiles:
  a:
    pixels: [100, 100]
    lower_left_mm: [-100, -50, 0]
    lower_right_mm: [0, -50, 0]
    upper_left_mm: [-100, 50, 0]
  b:
    pixels: [100, 100]
    lower_left_mm: [0, -50, 0]
    lower_right_mm: [100, -50, 0]
    upper_left_mm: [0, 50, 0]
"""


def test_a_grid_is_centred_with_a_local_node_and_window_for_each_tile():
    wall = parse_wall(GRID, "w").wall
    assert wall.canvas_mm == (3637, 1364)
    assert wall.tile("r0c0").upper_left_mm == (-1818.5, 682, 0)
    assert wall.tile("r1c2").lower_right_mm == (1818.5, -682, 0)
    assert wall.tile("r1c1").canvas_rect_mm == (1213.5, 684, 1210, 680)
    assert wall.viewer_mm[:2] == (0, 0)
    assert math.degrees(2 * math.atan(682 / wall.viewer_mm[2])) == pytest.approx(30)
    last = wall.nodes[-1]
    assert (last.name, last.tiles, last.host) == ("r1c2", ("r1c2",), None)
    assert [(window.position_px, window.border) for window in last.windows] == [((3840, 1080), False)]


def test_each_host_has_a_desktop_of_its_own():
    nodes = {
        "a": {"host": "one", "tiles": {"r0c0": {"monitor": "DP-1"}, "r1c0": {"position_px": [5, 6]}}},
        "b": {"host": "two", "display": ":0.1", "tiles": ["r0c1", "r1c1"]},
    }
    first, second = grid_wall(2, 2, nodes=nodes).nodes
    assert (first.windows[0].monitor, first.windows[1].position_px) == ("DP-1", (5, 6))
    assert [window.position_px for window in second.windows] == [(0, 0), (0, 90)]
    assert second.display == ":0.1"


def test_panels_in_one_window_lie_edge_to_edge_while_the_room_keeps_their_gap():
    tiles = {"r0c0": None, "r0c1": {"rotate": 90}}
    wall = grid_wall(2, gap=(20, 0), nodes={"a": {"window": {"monitor": 1}, "tiles": tiles}})
    (window,) = wall.nodes[0].windows
    assert (window.pixels, window.monitor) == ((250, 160), "1")
    assert window.viewports[1] == Viewport(tile="r0c1", rect_px=(160, 0, 90, 160), turns=1)
    assert wall.tile("r0c1").lower_left_mm[0] - wall.tile("r0c0").lower_right_mm[0] == 20


def test_launch_commands_are_lists_or_split_as_a_shell_would():
    launch = grid_wall(launch={"command": "srun -J 'my wall' {command}", "node_command": ["a b", 2]}).launch
    assert launch.command == ("srun", "-J", "my wall", "{command}")
    assert launch.node_command == ("a b", "2")


@pytest.mark.parametrize("name", example_walls())
def test_examples_load_by_name_without_a_warning(name):
    wall, warnings = read_wall(name)
    assert warnings == []
    assert sorted(tile for node in wall.nodes for tile in node.tiles) == sorted(t.name for t in wall.tiles)


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    path = tmp_path / "große Wand.YML"
    path.write_text("# 55″\n" + GRID.replace("1210", "'1.21e3'"), encoding, newline=newline)
    assert wall_key(load_wall(path)) == wall_key(parse_wall(GRID, "w").wall) != wall_key(grid_wall())


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (GRID.replace("gap_mm", "gaps_mm"), 6, "Did you mean 'gap_mm'?"),
        (GRID.replace("3.5,", "3,5,"), 6, "[between columns, between rows]"),
        (GRID.replace("1920,", "1920.5,"), 4, "whole pixels"),
        (GRID.replace("1210", ".nan"), 5, "[width, height]"),
        (GRID.replace("columns: 3", "columns: 0"), 2, "whole number from 1"),
        (GRID.replace("columns: 3", "columns: true"), 2, "whole number from 1"),
        (GRID.replace("columns: 3", "columns: 1000"), 2, "limit is 1024"),
        (GRID.replace("  size_mm: [1210, 680]\n", ""), 3, "size_mm: this is missing"),
        (GRID.replace("version: 1", "version: 3\nwarp: true"), 1, "Upgrade molwall"),
        (GRID.replace("3.5", "-100"), 6, "overlap"),
        (GRID + "stereo: side-by-side", 7, "Did you mean 'side_by_side'?"),
        (GRID + "viewer_mm: [0, 0, -3000]", 7, "above 0"),
        (GRID + "resizable: true", 7, "one tile"),
        (GRID + "trim:\n  r0c0: {brightness: 80}", 8, "from 0 to 1"),
        (GRID + "trim:\n  r0c9: {brightness: 1}", 8, "no tile 'r0c9'"),
        (GRID + "launch:\n  command: srun", 8, "{command}"),
        (GRID + TILES, 7, "either tiles, or grid"),
        (TILES + "nodes:\n  n: {tiles: [a]}", 12, "no node draws b"),
        (TILES + "nodes:\n  n: {tiles: [a, b]}\n  m: {tiles: [b]}", 14, "node 'n' draws this tile already"),
        (TILES + "nodes:\n  n:\n    tiles:\n      - a\n      - c", 16, "no tile 'c'"),
        (TILES + "nodes:\n  preview: {tiles: [a, b]}", 13, "taken"),
        (TILES + "nodes:\n  'n; m': {tiles: [a, b]}", 13, "Rename"),
        (TILES + "nodes:\n  n: {tiles: [a, b], host: -v}", 13, "host name"),
        (TILES + "nodes:\n  n: {tiles: [a, b], display: ':0 x'}", 13, "display"),
        (TILES + "nodes:\n  n: {tiles: [a, b], window: {pixels: [100, 100]}}", 13, "need 200 × 100"),
        (TILES + "nodes:\n  n: {tiles: {a: {window: w}, b: {}}}", 13, "no 'w'"),
        (TILES + "stereo: per_tile", 2, "needs `eye: left`"),
        (TILES + "    eye: left", 12, "needs `stereo: per_tile`"),
        (TILES.replace("[0, 50, 0]", "[100, 50, 0]"), 7, "not a rectangle"),
        (TILES.replace("[0, 50, 0]", "[0, -150, 0]"), 7, "faces away"),
        (TILES.replace("left_mm: [0,", "left_mm: [-10,"), 7, "overlaps 'a'"),
        (TILES.replace("100, -50", "0, -50"), 2, "only 0 ×"),
        ("", 1, "no wall file"),
        ("version: 1", 1, "no tiles"),
        ('{"nodes": [], "users": []}', 1, "molwall wall import"),
    ],
)
def test_a_fault_is_named_with_file_line_and_remedy(text, line, words):
    with pytest.raises(InputError) as caught:
        parse_wall(text, "my.yaml")
    assert str(caught.value).startswith(f"my.yaml, line {line}: ")
    assert words in str(caught.value)


def test_a_missing_file_suggests_an_example():
    with pytest.raises(InputError, match=r"caves: there is no such wall file.*Did you mean 'cave'"):
        load_wall("caves")


def test_what_is_probably_not_meant_is_a_warning():
    (stretched,) = parse_wall(GRID.replace("1210, 680", "680, 1210"), "w").warnings
    assert "not square" in stretched
    (off_centre,) = parse_wall(TILES.replace("-50,", "950,").replace(" 50,", " 1050,"), "w").warnings
    assert "origin" in off_centre


def test_measured_corners_are_squared_up():
    tile = wall_from(tiles={"a": tile_keys((-500, -500, 0), (500, -500, 0), (-497, 500, 0))}).tile("a")
    assert tile.upper_left_mm == pytest.approx((-500, 500, 0))


def test_the_examples_in_the_manual_load():
    manual = (Path(__file__).parents[3] / "docs" / "walls.md").read_text()
    examples = re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)
    assert [parse_wall(text, "walls.md").warnings for text in examples] == [[]] * 4
