"""The triangles that every segment of a cartoon shares, at a fineness that suits its size on the wall."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_MOST_STEPS = 24
_MOST_SIDES = 32


class Fineness(NamedTuple):
    steps: int
    """Along a segment; even, so that a ring lies on the knot."""
    sides: int
    """Round it; a multiple of four, so that a box has its corners."""


class Skin(NamedTuple):
    vertices: NDArray[np.float32]
    """(n, 6): the inputs `around` and `place` of cartoon/segment.vert."""
    indices: NDArray[np.uint32]


def fineness(pixels_per_angstrom: float, radius: float) -> Fineness:
    """Keeps the outline within about a third of a pixel, for a section of this radius.

    A chord of a helix, which turns by 100° a segment, misses the curve by 1.1 Å / steps². A side of the
    section misses it by 5 radii / sides².
    """
    steps = 2 * round(math.sqrt(3.3 * pixels_per_angstrom) / 2)
    sides = 4 * round(math.sqrt(15 * radius * pixels_per_angstrom) / 4)
    return Fineness(min(max(steps, 2), _MOST_STEPS), min(max(sides, 4), _MOST_SIDES))


def sleeve(fine: Fineness) -> Skin:
    places = np.column_stack([np.linspace(0, 1, fine.steps + 1), np.zeros(fine.steps + 1)])
    return _rings(places, fine.sides, np.arange(fine.steps))


def caps(fine: Fineness) -> Skin:
    """From the start's pole out to its rim, then from the end's rim in to its pole."""
    steps = fine.sides // 4
    angles = np.linspace(0, math.pi / 2, steps + 1)
    places = np.column_stack([np.repeat([0, 1], steps + 1), np.r_[angles[::-1], angles]])
    return _rings(places, fine.sides, np.delete(np.arange(2 * steps + 1), steps))


def _rings(places: NDArray[np.float64], sides: int, joined: NDArray[np.integer]) -> Skin:
    """A ring at each place, and a band from each of the `joined` rings to the next."""
    side = np.arange(sides)
    angles = 2 * math.pi * (side + 0.5) / sides
    # The polygon has the area of the circle that it stands for.
    ellipse = np.column_stack([np.cos(angles), np.sin(angles)]) / math.sqrt(np.sinc(2 / sides))
    # A box has a quarter of the vertices on each bevel, whose normals turn through the whole right angle.
    corner, on_bevel = np.divmod(side, sides // 4)
    turns = math.pi / 2 * (corner + on_bevel / max(sides // 4 - 1, 1))
    box = np.column_stack([np.cos(turns), np.sin(turns)]) if sides > 4 else np.sign(ellipse) * (0.35, 0.94)
    around = np.tile(np.hstack([ellipse, box]), (len(places), 1))
    here, beside = (sides * joined[:, None] + each for each in (side, (side + 1) % sides))
    bands = np.stack([here, beside, beside + sides, here, beside + sides, here + sides], axis=-1)
    vertices = np.hstack([around, np.repeat(places, sides, axis=0)])
    return Skin(vertices.astype(np.float32), bands.ravel().astype(np.uint32))
