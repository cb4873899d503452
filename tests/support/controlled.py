"""One real wall for many tests of the control server, the page and the client."""

import io
import shutil
from contextlib import ExitStack, contextmanager, redirect_stdout
from functools import partial

import MDAnalysisTests.datafiles as data
import numpy as np
import pytest

import molwall
from tests.support.running import DEMO, grid_wall, present, rgb, until

CHEAP = ("playback.playing=false", "antialias=1", "ao.enabled=false")
_WALL = pytest.StashKey()


def settings(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


@contextmanager
def controlled(base):
    """The demo on two tiles. `.folder` may be opened; `.outside` is a structure beside it that may not."""
    folder, outside = base / "data", base / "private" / "secret.pdb"
    (folder / "kinase").mkdir(parents=True)
    outside.parent.mkdir()
    for source, target in (
        (DEMO[0], folder / "top.pdb"),
        (DEMO[1], folder / "traj.xtc"),
        (data.PSF, folder / "kinase" / "adk.psf"),
        (data.DCD, folder / "kinase" / "adk.dcd"),
        (DEMO[0], outside),
    ):
        shutil.copy(source, target)
    (folder / "link.pdb").symlink_to(outside)
    (folder / "door").symlink_to(outside.parent)
    (folder / "<img src=x onerror=alert(1)>.pdb").write_text("Not a structure.\n")
    wall_file = grid_wall(base, 2, 1, (160, 180))
    files = [folder / "top.pdb", folder / "traj.xtc"]
    with present(*files, "--wall", wall_file, "--data", folder, *settings(*CHEAP)) as wall:
        wall.folder, wall.outside, wall.wall_file, wall.files = folder, outside, wall_file, files
        wall.screenshot = partial(_whole_picture, molwall.connect(wall.connection_file))
        wall.settled()
        wall.first_scene, wall.first_picture = wall.scene(), wall.screenshot()
        yield wall


def _close_quietly(stack):
    """By now pytest captures nothing, and the wall's log would follow its summary."""
    with redirect_stdout(io.StringIO()):
        stack.close()


def _whole_picture(remote):
    """On a loaded machine a node can drop out for a moment."""
    return rgb(until(lambda: not (shot := remote.screenshot()).missing_tiles and shot.data, "every tile"))


@pytest.fixture(scope="session")
def shared_wall(tmp_path_factory, pytestconfig):
    # Each folder of tests imports this fixture as its own, so the stash is what makes it one wall.
    if _WALL not in pytestconfig.stash:
        stack = ExitStack()
        pytestconfig.add_cleanup(partial(_close_quietly, stack))
        pytestconfig.stash[_WALL] = stack.enter_context(controlled(tmp_path_factory.mktemp("control")))
    return pytestconfig.stash[_WALL]


@pytest.fixture
def wall(shared_wall):
    """As it was at the start, and put back afterwards."""
    wall = shared_wall
    yield wall
    if wall.get("/api/study")["name"] != "traj.xtc":
        wall.post("/api/open", {"files": [str(path) for path in wall.files]})
    for command in ("blank", "identify"):
        wall.command(command, on=False)
    wall.command("point")
    if wall.get("/api/wall")["gap_mm"] != [0, 0]:
        wall.request("PATCH", "/api/wall", {"gap_mm": [0, 0]})
    wall.patch(_difference(wall.scene(), wall.first_scene))
    wall.settled()
    assert "Traceback" not in wall.output(), wall.output()


def _difference(now, wanted):
    if not (isinstance(now, dict) and isinstance(wanted, dict)):
        return wanted
    return {key: _difference(now.get(key), wanted[key]) if key in wanted else None for key in now | wanted}


def changed_share(before, after):
    """Of the pixels, the share that visibly differs."""
    return (np.abs(before - after).max(axis=2) > 8).mean()


def scene_when(wall, condition):
    return until(lambda: condition(scene := wall.scene()) and scene, "the scene")


def picture_unlike(wall, before, share=0.01):
    """The wall's pixels, once more than this share of them has changed."""
    return until(lambda: changed_share(before, now := wall.screenshot()) > share and [now], "other pixels")[0]


def picture_like(wall, wanted):
    until(lambda: changed_share(wanted, wall.screenshot()) == 0, "the same pixels")
