"""A line that the master has shaped, whose glyphs come as polygons and as small pictures."""

import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from molwall.protocol.assets import Asset
from render_node.overlay.glyphs import PHASES, SMALL_PX

_ROWS_A_PIXEL = 4


class OutlinedLine:
    """Stands in for a `Font` that has only this line's glyphs, numbered from the left."""

    def __init__(self, asset: Asset) -> None:
        self.asset = asset
        contours = np.split(asset["points"].astype(float), asset["contour_ends"][:-1])
        ends = asset["glyph_ends"].tolist()
        self._glyphs = [contours[start:end] for start, end in zip([0, *ends], ends, strict=False)]
        # A glyph of several letters, such as an Indic conjunct, may be several ems wide.
        self.reach_ems = float(np.abs(asset["points"]).max(initial=0)) + 0.5

    def letters(self, text: str) -> tuple[list[tuple[str, float]], float]:
        *starts, width = self.asset["starts"].tolist()
        return [(str(number), start) for number, start in enumerate(starts)], width

    def coverage(
        self, letter: str, size_px: float, phase: int, halo_px: float
    ) -> tuple[NDArray[np.uint8], int, int]:
        contours = [each * size_px + (phase / PHASES, 0) for each in self._glyphs[int(letter)]]
        corners = np.concatenate(contours)
        left, top = (math.floor(edge - halo_px) - 1 for edge in corners.min(axis=0))
        right, bottom = (math.ceil(edge + halo_px) + 1 for edge in corners.max(axis=0))
        contours = [each - (left, top) for each in contours]
        pixels = _filled(contours, right - left, bottom - top)
        if halo_px:
            zoom = PHASES if size_px < SMALL_PX else 2
            pixels = np.maximum(pixels, _stroked(contours, right - left, bottom - top, halo_px, zoom))
        return pixels, left, top


def _filled(contours: list[NDArray[np.float64]], columns: int, rows: int) -> NDArray[np.uint8]:
    """By the winding number along a few lines through each row of pixels."""
    starts = np.concatenate(contours)
    ends = np.concatenate([np.roll(each, -1, axis=0) for each in contours])
    heights = (np.arange(rows * _ROWS_A_PIXEL)[:, None] + 0.5) / _ROWS_A_PIXEL
    line, edge = np.nonzero((starts[:, 1] <= heights) != (ends[:, 1] <= heights))
    (x, y), (across, down) = starts[edge].T, (ends - starts)[edge].T
    column, part = np.divmod(x + across * (heights[line, 0] - y) / down, 1)
    steps = np.zeros((len(heights), columns + 1), np.float32)
    np.add.at(steps, (line, column.astype(int)), np.sign(down) * (1 - part))
    np.add.at(steps, (line, column.astype(int) + 1), np.sign(down) * part)
    inside = np.minimum(np.abs(steps.cumsum(axis=1)[:, :-1]), 1)
    return np.rint(255 * inside.reshape(rows, _ROWS_A_PIXEL, columns).mean(axis=1)).astype(np.uint8)


def _stroked(
    contours: list[NDArray[np.float64]], columns: int, rows: int, radius: float, zoom: int
) -> NDArray[np.uint8]:
    image = Image.new("L", (columns * zoom, rows * zoom))
    pen = ImageDraw.Draw(image)
    for contour in contours:
        corners = (contour * zoom - 0.5).tolist()
        pen.line([*corners, corners[0]], 255, round(2 * radius * zoom))
        for corner in corners:
            pen.circle(corner, radius * zoom - 0.5, 255)
    return np.asarray(image.reduce(zoom))
