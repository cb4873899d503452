import pytest

from molwall.errors import InputError
from molwall.wall.file import load_wall, wall_path
from molwall.wall.gaps import save_gaps, with_gaps
from tests.support.walls import grid_wall

HEAD = "# Room 1.07\ngrid: {columns: 11, rows: 2}   # so far\n"
SIZES = "pixels: [160, 90], size_mm: [160, 90]"
BLOCK = "panel:\n  pixels: [160, 90]\n  size_mm: [160, 90]  # lit\n"


@pytest.mark.parametrize("keys", [{}, {"viewer_mm": [1, 2, 900]}, {"stereo": "per_tile"}])
def test_tuned_gaps_give_the_wall_that_the_file_would(keys):
    assert with_gaps(grid_wall(11, 2, gap=(1, 1), **keys), (7.5, 3)) == grid_wall(11, 2, gap=(7.5, 3), **keys)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (BLOCK + "  gap_mm: [1, 2]   # by ruler\n", BLOCK + "  gap_mm: [7.5, 3]   # by ruler\n"),
        (BLOCK + "  gap_mm: 4\n# end", BLOCK + "  gap_mm: [7.5, 3]\n# end"),
        (BLOCK + "  gap_mm:\n    - 1\n    - 2\ngamma: 2\n", BLOCK + "  gap_mm: [7.5, 3]\ngamma: 2\n"),
        (BLOCK, BLOCK.replace("  pixels", "  gap_mm: [7.5, 3]\n  pixels")),
        (f"panel: {{{SIZES}}}", f"panel: {{gap_mm: [7.5, 3], {SIZES}}}"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_saving_changes_nothing_but_the_gaps(tmp_path, before, after, newline):
    path, link = tmp_path / "wall.yaml", tmp_path / "link.yaml"
    path.write_text(HEAD + before, newline=newline)
    path.chmod(0o640)
    link.symlink_to(path)
    save_gaps(link, (7.5, 3.0))
    assert path.read_bytes().decode() == (HEAD + after).replace("\n", newline)
    assert path.stat().st_mode & 0o777 == 0o640
    assert sorted(tmp_path.iterdir()) == [link, path]


def test_what_cannot_be_tuned_or_saved_is_refused(tmp_path):
    with pytest.raises(InputError, match="Only a wall made of grid and panel"):
        with_gaps(load_wall("cave"), (1, 1))
    for gap in (-1, 1000, float("nan")):
        with pytest.raises(InputError, match="Give 0 to 160 mm"):
            with_gaps(grid_wall(2, 2), (gap, 0))
    assert with_gaps(load_wall("blended_pair"), (-500, 0)).canvas_mm[0] == 5260
    with pytest.raises(InputError, match="Copy it"):
        save_gaps(wall_path("2x2"), (6, 6))
    (broken := tmp_path / "wall.yaml").write_text("grid: [")
    with pytest.raises(InputError, match="not valid YAML"):
        save_gaps(broken, (1, 1))
    assert broken.read_text() == "grid: ["
