"""The scale bar and the axes. They follow the camera, so they are set anew for every FRAME."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from master.overlay.sheet import MARGIN, PADDING, Sheet
from molwall.protocol.canvas import Box, Item, Line, Rect, Text
from molwall.scene.colors import lightness, rgba

_TEXT, _NOTE = 26.0, 16.0
_LONGEST_BAR, _BAR_HEIGHT = 260.0, 7.0
_ARM, _ARM_WIDTH, _BARB = 62.0, 4.5, 13.0
_AXES_SIDE = 2 * (_ARM + 1.2 * _TEXT)
_AXES_ON_DARK, _AXES_ON_LIGHT = ("#ff7b72", "#6fd08c", "#79b2ff"), ("#c9302c", "#1f8a4c", "#1f62c9")
_SHORTEST_ARM = 0.12
"""Of its length. An axis that points more nearly at the viewer is a dot, and away a cross."""


@dataclass(frozen=True)
class Gauges:
    """Their places, in the bottom right corner of a pane. None for one that is off."""

    sheet: Sheet
    letter: Text
    """The font is named while composing, so that the nodes hold it."""
    unit: str
    bar: Rect | None
    axes: Rect | None

    def items(self, rotation: NDArray[np.float64], points_per_unit: float, *, exact: bool) -> list[Item]:
        """`rotation` takes the scene's axes to the room's. A bar is `exact` if depth changes no size."""
        bar = self._bar(self.bar, points_per_unit, exact) if self.bar else []
        return bar + (self._axes(self.axes, rotation) if self.axes else [])

    def _bar(self, rect: Rect, points_per_unit: float, exact: bool) -> list[Item]:
        sheet, (left, top, across, down) = self.sheet, rect
        padding, size = PADDING * sheet.scale, _TEXT * sheet.scale
        length = round_length((across - 2 * padding) / points_per_unit)
        width, right = length * points_per_unit, left + across - padding
        y = top + down - padding - _BAR_HEIGHT * sheet.scale
        text = f"{length:,g} {self.unit}"
        words = [(text, size, False), *([] if exact else [("at the centre", _NOTE * sheet.scale, True)])]
        widths = [sheet.typeface.width(word, each) + 0.4 * size for word, each, _ in words]
        start = right - max(width, sum(widths)) / 2 - sum(widths) / 2 + 0.2 * size
        widest = max(width, sum(widths)) + 2 * padding
        items: list[Item] = [
            sheet.card((left + across - widest, top, widest, down), blur=padding),
            Box(
                (right - (max(width, sum(widths)) + width) / 2, y, width, _BAR_HEIGHT * sheet.scale),
                sheet.ink(),
            ),
        ]
        for (word, each, quiet), taken in zip(words, widths, strict=True):
            at = (start, y - 0.45 * size)
            items.append(replace(self.letter, text=word, at=at, size=each, color=sheet.ink(quiet=quiet)))
            start += taken
        return items

    def _axes(self, rect: Rect, rotation: NDArray[np.float64]) -> list[Item]:
        sheet, scale = self.sheet, self.sheet.scale
        middle, size, width = np.add(rect[:2], rect[2] / 2), _TEXT * scale, _ARM_WIDTH * scale
        colors = _AXES_ON_DARK if lightness(sheet.ink()) > 0.5 else _AXES_ON_LIGHT
        seen = rotation[:2].T * (1, -1)
        items: list[Item] = [replace(sheet.card(rect, 0.8, blur=2 * PADDING * scale), corner=rect[2] / 2)]
        for axis in np.argsort(rotation[2]).tolist():
            color, share = rgba(colors[axis]), math.hypot(*seen[axis])
            if share < _SHORTEST_ARM:
                others = seen[axis] - seen.sum(axis=0)
                along, tip = others / math.hypot(*others), middle
                x, y = (middle - 1.6 * width).tolist()
                if rotation[2, axis] > 0:
                    items.append(Box((x, y, 3.2 * width, 3.2 * width), color, 1.6 * width))
                else:
                    far_x, far_y = x + 3.2 * width, y + 3.2 * width
                    strokes = ((x, y), (far_x, far_y)), ((x, far_y), (far_x, y))
                    items += [Line(0.7 * width, color, stroke) for stroke in strokes]
            else:
                along, tip = seen[axis] / share, middle + seen[axis] * _ARM * scale
                back, aside = tip - along * _BARB * scale * share, along[::-1] * (0.5, -0.5) * _BARB * scale
                for points in ((middle, tip), (back + aside, tip, back - aside)):
                    items.append(Line(width, color, tuple((x, y) for x, y in np.array(points).tolist())))
            x, y = (tip + along * 0.8 * size).tolist()
            at = (x, y + 0.27 * size)
            items.append(
                replace(self.letter, text="xyz"[axis], at=at, size=size, color=color, align="center")
            )
        return items


def gauges(sheet: Sheet, taken: Sequence[Item], unit: str, *, bar: bool, axes: bool) -> Gauges:
    """They stand above those boxes of `taken` that are in their corner."""
    left, top, across, down = sheet.area
    width = min(_LONGEST_BAR * sheet.scale, across / 3) + 2 * PADDING * sheet.scale
    in_corner = [
        y
        for x, y, wide, high in (item.rect for item in taken if isinstance(item, Box))
        if left + across - MARGIN - width < x + wide <= left + across and top + down / 2 < y < top + down
    ]
    inset = top + down - MARGIN - min(in_corner, default=top + down - MARGIN)
    bar_rect = axes_rect = None
    if bar:
        height = (1.2 * _TEXT + _BAR_HEIGHT + 2 * PADDING) * sheet.scale
        bar_rect = sheet.in_corner("bottom right", width, height, inset)
        inset = top + down - MARGIN - bar_rect[1]
    if axes:
        axes_rect = sheet.in_corner("bottom right", _AXES_SIDE * sheet.scale, _AXES_SIDE * sheet.scale, inset)
    return Gauges(sheet, sheet.text("", (0.0, 0.0), _TEXT), unit, bar_rect, axes_rect)


def round_length(most: float) -> float:
    """The longest of 1, 2 or 5 times a power of ten that fits."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most)
