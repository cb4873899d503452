"""Cartoons and surfaces for two eyes, which share a renderer and all that it caches."""

import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF
from msgspec.structs import replace
from scipy import ndimage

from molwall.wall.layouts import single_tile
from render_node.pipeline import Renderer
from tests.support.scenes import frame_of, studio, view_of
from tests.support.styled import Molecule

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
WALL = single_tile((240, 160))
PART, SPAN, AHEAD, HALF_EYES_MM = "resid 13-30", 80, 40, 200.0


@pytest.mark.parametrize("style", ["cartoon", "surface"])
def test_each_eye_has_its_own_picture_and_parallax(style):
    kinase, other = Molecule(studio().assets, PSF, DCD), Renderer(studio().assets)
    layers = kinase.layers({"style": style, "select": PART}, blend=0.4)
    middle = kinase.positions(f"{PART} and name CA" if style == "cartoon" else PART).mean(axis=0)
    view = view_of(layers, WALL, span=SPAN, target=middle - (0, 0, AHEAD), radius=60, background=(0.0,) * 4)
    eyes = [(side * HALF_EYES_MM, *WALL.viewer_mm[1:]) for side in (-1, 1)]

    def picture(renderer, frame, eye):
        return renderer.draw(frame, frame.panes[0], WALL, WALL.tiles[0], eye).texture.read()[:160, :240]

    for refinement in range(3):
        frame = frame_of(view, WALL, refinement=refinement)
        left, right = (picture(studio().renderer, frame, eye) for eye in eyes)
    assert np.array_equal(right, picture(other, replace(frame), eyes[1]))
    other.close()

    ahead_mm = AHEAD * view.mm_per_angstrom
    parallax = 2 * HALF_EYES_MM * ahead_mm / (WALL.viewer_mm[2] - ahead_mm) * 160 / WALL.height_mm
    columns = [ndimage.center_of_mass(each[..., 3])[1] for each in (left, right)]
    assert columns[0] - columns[1] == pytest.approx(parallax, rel=0.1)
    assert np.array_equal(*((each[..., 3] > 0).any(axis=1) for each in (left, right))), (
        "no parallax in height"
    )
