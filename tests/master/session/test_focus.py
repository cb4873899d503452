"""Flying to an atom on a wall that is split between two simulations."""

import pytest

from tests.support.running import grid_wall, present
from tests.support.shows import write_helix

RIGHT = (0.75, 0.5)


@pytest.fixture(scope="module")
def wall(tmp_path_factory):
    folder = tmp_path_factory.mktemp("focus")
    short, long = write_helix(folder / "short.pdb"), write_helix(folder / "long.pdb", residues=40)
    with present(short, "--wall", grid_wall(folder, 1, 1, (320, 180)), "--data", folder) as running:
        sources = {"long": {"topology": str(long), "superpose": False}}
        running.patch({"playback": {"playing": False, "frame": 0}, "sources": sources, "antialias": 1})
        yield running


@pytest.mark.parametrize("own_camera", [{}, {"span": 150}])
def test_the_pane_at_a_place_brings_its_own_atom_to_its_middle(wall, own_camera):
    wall.patch({"panes": None, "camera": None})
    wall.patch({"panes": {"left": {}, "right": {"source": "long", "camera": own_camera}}})
    left = wall.screenshot()[:, :150]
    # The main simulation has no such residue.
    wall.command("focus", select="resid 38", at=RIGHT)
    picked = wall.pick(*RIGHT)
    assert (picked["source"], picked["atom"]["resid"]) == ("long", pytest.approx(38, abs=2))
    assert (wall.screenshot()[:, :150] == left).all() == bool(own_camera)
