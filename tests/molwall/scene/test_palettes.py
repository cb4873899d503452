import numpy as np
import pytest
from matplotlib import colormaps

from molwall.scene.palettes import PALETTES, SEQUENTIAL, palette

WHITE, BLACK = (1, 1, 1, 1), (0, 0, 0, 1)


@pytest.mark.parametrize("name", SEQUENTIAL)
def test_nine_classes_are_colorbrewers_and_high_values_stand_out(name):
    published = colormaps[name].resampled(9)(np.arange(9))
    assert np.allclose(palette(name, 9, WHITE), published, atol=1.5 / 255)
    assert palette(name, 9, BLACK) == palette(name, 9, WHITE)[::-1]


def test_every_palette_has_every_number_of_classes():
    assert all(len(palette(name, steps, BLACK)) == steps for name in PALETTES for steps in range(2, 12))
