"""What a wall file asks for reaches the pixels of the real commands."""

import numpy as np
import pytest
import yaml

from tests.support.running import grid_wall, molwall, present, rgb
from tests.support.walls import grid_keys

ATOM = "HETATM    1  C1  LIG A   1       0.000   0.000   0.000  1.00  0.00           C\n"


@pytest.fixture
def atom(tmp_path):
    (path := tmp_path / "atom.pdb").write_text(ATOM)
    return path


def test_a_long_caption_keeps_clear_of_the_gaps(tmp_path, atom):
    scene = {"layers": {"main": {"visible": False}, "ligand": {"visible": False}}}
    slide = {"title": "A title wider than one panel", "caption": "mmm " * 70, "scene": scene}
    (tmp_path / "show.yaml").write_text(
        yaml.safe_dump({"version": 1, "topology": atom.name, "slides": [slide]})
    )
    wall = grid_wall(tmp_path, 4, 6, (200, 80), gap_mm=20)
    done = molwall("render", "show.yaml", "--slide", 0, "--wall", wall, "-o", "slide.png", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    picture = rgb(tmp_path / "slide.png")
    ink, gaps = picture.min(axis=2) > 128, picture.max(axis=2) == 0
    assert ink[:80].sum() > 500 and ink[90:].sum() > 500
    for axis in (0, 1):
        assert not (ink & (np.roll(gaps, 1, axis) | np.roll(gaps, -1, axis))).any()


def test_stereo_eyes_follow_a_tracked_head(tmp_path, atom):
    keys = grid_keys(pixels=(400, 200), stereo="top_bottom", viewer_mm=[0, 0, 300], eye_separation_mm=60)
    (path := tmp_path / "wall.yaml").write_text(yaml.safe_dump(keys))
    # 10 mm an Å: the atom stands 100 mm before the glass.
    camera = "camera={target: [0, 0, -10], rotation: [0, 0, 0, 1], span: 20}"
    with present(atom, "--wall", path, "--set", camera, "--set", "overlay.enabled=false") as wall:

        def seen_at():
            """For each eye, mm right of the wall's centre."""
            wall.settled()
            lit = (half.max(axis=(0, 2)) > 45 for half in np.vsplit(wall.screenshot(), 2))
            return [columns.nonzero()[0].mean() + 0.5 - 200 for columns in lit]

        assert seen_at() == pytest.approx([15, -15], abs=2)
        wall.command("eye", position_mm=[100, 0, 500])
        assert seen_at() == pytest.approx([-17.5, -32.5], abs=2)
