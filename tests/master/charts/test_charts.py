"""Charts as canvas items, of numbers made up here."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from master.analysis.catalogue import Catalogue
from master.analysis.classes import Spread
from master.analysis.interaction import KINDS
from master.analysis.values import Occupancy, Pair, States, Table, Values
from master.assets.recipes import Recipes
from master.assets.text import Typeface
from master.charts.axes import number_axis
from master.charts.describe import Describer
from master.charts.drawing import ChartDrawer
from master.charts.model import Note
from master.overlay.sheet import Sheet
from molwall.protocol.assets import unpack
from molwall.protocol.canvas import Bitmap, Box, Line, Text
from molwall.scene.patching import parse
from molwall.wall.canvas import canvas_points, tile_rect
from molwall.wall.file import load_wall
from molwall.wall.layouts import single_tile
from tests.support.running import grid_wall

FRAMES, RESIDUES, SPIKE = 100_000, 10_000, 61_234
SCENE = parse({"measurements": {"gate": {"between": ["resid 1", "resid 2"]}}})


CHARTS = ("rmsd", "rmsf", "heatmap", "clusters", "interactions", "measurements")
BLACK = (0.0, 0.0, 0.0, 1.0)


@pytest.fixture(scope="module")
def findings():
    rmsd = np.linspace(1, 2, FRAMES, dtype=np.float32)
    rmsd[SPIKE], rmsd[5] = 7.0, np.nan
    overview = np.full((1000, RESIDUES), 0.1, np.float32)
    overview[SPIKE // 100, 7503] = 9.0
    structure = SimpleNamespace(
        resids=np.arange(RESIDUES) + 1,
        is_polymer=np.ones(RESIDUES, bool),
        chain_index=np.arange(RESIDUES) // 2500,
        chains=np.array(list("ABCD")).repeat(2500),
        residue_label=lambda residue: f"ALA {residue + 1}",
    )
    sampled = np.linspace(0, FRAMES - 1, 500).astype(int)
    spread, residues, rmsf = Spread(0.1, 3.0, 0.1, 9.0), np.arange(RESIDUES), np.linspace(0.5, 3, RESIDUES)
    present, pairs = (
        np.array([sampled < 6e4, sampled > 8e4]),
        (Pair(3, KINDS["hbond"]), Pair(8, KINDS["ionic"])),
    )
    labels = (np.arange(FRAMES) >= 75_000).astype(float)
    return SimpleNamespace(structure=structure, frame_count=FRAMES, times_ps=np.arange(FRAMES) * 10.0), {
        "rmsd": Values(rmsd, spread),
        "ligand_rmsd": Values(rmsd / 2, spread),
        "residue_rmsf": Values(rmsf, spread),
        "residue_rmsd": Values(rmsf, spread, Table(None, residues, overview, 100, rmsf, residues)),
        "clusters": States(
            labels, title="Clusters", names=("Cluster 0", "Cluster 1"), representatives=(3, 80_000)
        ),
        "interactions": Occupancy(present.mean(axis=1), pairs=pairs, frames=sampled, present=present),
        "gate": Values(rmsd + 10, spread),
    }


def drawn(kind, findings, frame=0, wall=None):
    (summary, values), recipes = findings, Recipes(None, lambda job: None)
    wall = wall or single_tile((1600, 900))
    sheet = Sheet(Typeface(recipes), wall, (0.0, 0.0, *canvas_points(wall)), BLACK)
    shown = (
        kind
        if isinstance(kind, Note)
        else [(each, values[each.name]) for each in Catalogue(SCENE, {}).chart(kind)]
    )
    chart = ChartDrawer(sheet, recipes, summary, "auto", list).stacked(
        Describer(summary, BLACK).charts(shown)
    )

    def items(frame):
        return [*chart.items, *chart.cursor(frame)]

    return items(frame), lambda item: unpack(recipes.supply(item.asset)), items


def of_type(items, kind):
    return [item for item in items if isinstance(item, kind)]


def box_of(text):
    return text.at[0], text.at[1] - 0.73 * text.size, Typeface.width(text.text, text.size), 0.9 * text.size


def centre(rect):
    return np.add(rect[:2], np.divide(rect[2:], 2))


def test_a_spike_of_one_frame_stands_at_its_ticks_and_under_the_cursor(findings):
    items, asset, _ = drawn("rmsd", findings, SPIKE)
    curve = of_type(items, Line)[0]
    points = curve.rect[:2] + asset(curve)["points"] * curve.rect[2:]
    assert len(points) < 2100
    peak = points[points[:, 1].argmin()]
    labels = {text.text: centre(box_of(text)) for text in of_type(items, Text)}
    assert "Time (ns)" in labels
    assert peak[0] == pytest.approx(
        np.interp(612.34, (600, 700), (labels["600"][0], labels["700"][0])), abs=0.5
    )
    assert peak[1] == pytest.approx(labels["7.0"][1] if "7.0" in labels else labels["7"][1], abs=3)
    assert any(centre(box.rect) == pytest.approx(peak, abs=0.01) for box in of_type(items, Box) if box.corner)


def test_the_heat_map_keeps_one_residues_brief_event(findings):
    items, asset, _ = drawn("heatmap", findings)
    cells = asset(of_type(items, Bitmap)[0])["rgba"].sum(axis=2)
    row, column = np.unravel_index(cells.argmax(), cells.shape)
    assert ((row + 0.5) / len(cells), column / cells.shape[1]) == pytest.approx((0.25, 0.612), abs=0.002)


@pytest.mark.parametrize(("kind", "shares"), [("clusters", (0.75, 0.25)), ("interactions", (0.6, 0.2))])
def test_strips_are_filled_for_their_share_of_the_time(findings, kind, shares):
    items, asset, _ = drawn(kind, findings)
    strips = [asset(picture)["rgba"][0, :, 3] / 255 for picture in of_type(items, Bitmap)]
    assert [strip.mean() for strip in strips] == pytest.approx(shares, abs=0.003)
    assert (strips[0][0], strips[1][0]) == (1, 0)
    assert {f"{share:.0%}" for share in shares} <= {text.text for text in of_type(items, Text)}


@pytest.mark.parametrize("kind", CHARTS)
def test_a_new_frame_changes_only_the_cursor(findings, kind):
    first, _, items = drawn(kind, findings)
    fresh = [item for item in items(SPIKE) if not any(item is old for old in first)]
    assert fresh == of_type(fresh, Box)
    assert len(fresh) in ((0,) if kind == "rmsf" else range(1, 9))


@pytest.mark.parametrize("kind", CHARTS)
@pytest.mark.parametrize("grid", [(2, 2), (6, 2), (6, 4)])
def test_text_keeps_clear_of_gaps_and_of_other_text(findings, tmp_path, kind, grid):
    wall = load_wall(str(grid_wall(tmp_path, *grid, gap_mm=12)))
    boxes = [box_of(text) for text in of_type(drawn(kind, findings, wall=wall)[0], Text)]

    def shared(first, second):
        low = np.maximum(first[:2], second[:2])
        return np.maximum(
            np.minimum(np.add(first[:2], first[2:]), np.add(second[:2], second[2:])) - low, 0
        ).prod()

    assert len(boxes) > 8
    for box in boxes:
        assert sum(shared(box, tile_rect(wall, tile)) for tile in wall.tiles) == pytest.approx(
            box[2] * box[3]
        )
    assert not any(shared(*pair) for pair in combinations(boxes, 2))


def test_a_chart_with_nothing_to_plot_says_why(findings):
    assert [text.text for text in drawn(Note(title="RMSD", text="Not measured yet."), findings)[0]] == [
        "Not measured yet."
    ]


def test_ticks_are_round_numbers():
    assert [text for _, text in number_axis("", -0.13, 0.31).ticks(5)] == ["−0.1", "0.0", "0.1", "0.2", "0.3"]
    assert [text for _, text in number_axis("", 0, 2, whole=True).ticks(20)] == ["0", "1", "2"]
