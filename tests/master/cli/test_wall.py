import numpy as np
from PIL import Image

from master.overlay.pattern import BAR_STEP_POINTS
from tests.support.running import grid_wall, molwall, started, until

PVX = '<pvx><Machine Name="a" LowerLeft="-2 -1 0" LowerRight="2 -1 0" UpperRight="2 1 0"/></pvx>'


def test_check_lists_the_windows_or_names_the_line_at_fault(tmp_path):
    good = molwall("wall", "check", "6x4")
    assert "24 tiles on 6 nodes" in good.stdout and "r0c5 r1c5 r2c5 r3c5" in good.stdout
    (path := tmp_path / "bad.yaml").write_text("grid: {columns: 1, rows: 1}\npanel: {pixel: [1, 1]}")
    bad = molwall("wall", "check", path)
    assert bad.returncode == 2
    assert bad.stderr == f"molwall: {path}, line 2: panel.pixel: unknown key. Did you mean 'pixels'?\n"


def test_an_imported_wall_can_be_drawn_and_is_not_overwritten_unasked(tmp_path):
    (tmp_path / "theirs.pvx").write_text(PVX)
    command = ("wall", "import", "theirs.pvx", "-o", "ours.yaml", "--unit", "ft", "--pixels", "800x400")
    done = molwall(*command, "--viewer=-1,0,5", cwd=tmp_path)
    assert "1.22 × 0.61 m, 0.3 megapixels" in done.stdout
    assert "--overwrite" in molwall(*command, cwd=tmp_path).stderr
    assert "viewer_mm: [-304.8, 0, 1524]" in (tmp_path / "ours.yaml").read_text()
    assert molwall("wall", "plan", "ours.yaml", cwd=tmp_path).returncode == 0
    plan = np.asarray(Image.open(tmp_path / "ours-plan.png"), int)
    assert (plan[..., 2] - plan[..., 0] > 20).mean() > 0.1, "the tile's blue is missing"


def test_keys_are_private_and_made_once(tmp_path):
    environment = {"XDG_CONFIG_HOME": str(tmp_path)}
    made = molwall("wall", "keys", env=environment)
    (key,) = tmp_path.rglob("node.key")
    assert str(key) in made.stdout and key.stat().st_mode & 0o077 == 0
    assert "--replace" in molwall("wall", "keys", env=environment).stderr


def test_identify_moves_one_unbroken_bar_over_all_tiles(tmp_path):
    with started("wall", "identify", grid_wall(tmp_path, 1, 2, (960, 270)), "--headless") as wall:
        wall.locked()

        def bar():
            """Its columns in the first and last rows, which two nodes drew, unless the other bar is there."""
            rows = (np.abs(wall.screenshot()[[0, -1]] - (255, 209, 51)) < 3).all(axis=2)
            return rows.sum(axis=1).max() == BAR_STEP_POINTS // 2 and [
                row.nonzero()[0].tolist() for row in rows
            ]

        top, bottom = until(bar)
        assert top == bottom
        until(lambda: (later := bar()) and later[0] != top, "the bar to move")
