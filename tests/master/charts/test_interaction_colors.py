from types import SimpleNamespace

import numpy as np
import pytest

from master.analysis.catalogue import BUILT_IN
from master.analysis.interaction import KINDS
from master.analysis.values import Occupancy, Pair
from master.charts.describe import Describer
from molwall.scene.colors import rgba


@pytest.mark.parametrize("order", [("hbond", "ionic", "hbond"), ("ionic", "hydrophobic", "hbond")])
def test_a_strip_has_the_colour_of_its_kinds_dashes_whatever_its_row(order):
    structure = SimpleNamespace(residue_label=str)
    summary = SimpleNamespace(structure=structure, frame_count=2, times_ps=None)
    pairs = tuple(Pair(row, KINDS[kind]) for row, kind in enumerate(order))
    found = Occupancy(np.ones(3), pairs=pairs, frames=np.arange(2), present=np.ones((3, 2), bool))
    (chart,) = Describer(summary, rgba("black")).charts([(BUILT_IN["interactions"], found)])
    assert [row.color for row in chart.rows] == [rgba(KINDS[kind].color) for kind in order]
