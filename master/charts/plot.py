"""A pair of axes on the canvas, and the marks between them. All is vector, so it is sharp at any size."""

import hashlib
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from master.assets.recipes import Recipes
from master.charts.axes import Axis, thinned
from master.overlay.sheet import MARGIN, Sheet
from molwall.protocol.canvas import Bitmap, Box, Item, Line, Rect
from molwall.scene.colors import Color, ink_on
from molwall.wall.canvas import clear_of_gaps

_TALLEST = 0.85
"""A plot's height, at most, in its widths."""
_TALLEST_SLOT = 4.0
"""In text sizes."""
_MOST_POINTS = 2000
_MOST_TICKS = 10
_BAND_ROWS, _MOST_BOXES, _MOST_BAR_COLUMNS = 400, 100, 600
_ASCENT, _LINE = 0.78, 1.05
"""Above the baseline, and in all, in text sizes."""
_SHIFT = {"left": 0.0, "center": 0.5, "right": 1.0}

Key = Sequence[tuple[str, Color]]


class Plot:
    def __init__(
        self, sheet: Sheet, recipes: Recipes, x: Axis, y: Axis, key: Key = (), *, aside: str = ""
    ) -> None:
        """`aside` is the widest text that will stand to the right of the plot."""
        self.sheet, self.recipes, self.x, self.y = sheet, recipes, x, y
        self.items: list[Item] = []
        self._taken: list[Rect] = []
        left, top, across, down = sheet.area
        self.size = size = min(max(min(across / 32, down / 13), 9.0), 24.0) * sheet.scale
        margin = min(MARGIN + size, across / 16, down / 10)
        left, top, across, down = left + margin, top + margin / 2, across - 2 * margin, down - 1.5 * margin
        key_rows = self._key_rows([*((line, None) for line in self._wrapped(y.label, across)), *key], across)
        head, foot = (1.5 * len(key_rows) + 1) * size, 3.3 * size
        height = max(min(down - head - foot, _TALLEST * across, y.slots * _TALLEST_SLOT * size), size)
        top += (down - head - foot - height) / 2
        y_ticks = y.ticks(int(min(height / (2.6 * size), _MOST_TICKS)))
        gutter = max((self._width(text) for _, text in y_ticks), default=0) + 0.6 * size
        width = max(across - gutter - (self._width(aside) + 0.6 * size if aside else 0), size)
        self.area: Rect = (left + gutter, top + head, width, height)
        self._add_key(key_rows, left, top)
        self._add_axes(y_ticks)

    def at_x(self, value: float) -> float:
        return self.area[0] + float(self.x.share(value)) * self.area[2]

    def at_y(self, value: float) -> float:
        return self.area[1] + (1 - float(self.y.share(value))) * self.area[3]

    def ink(self, opacity: float) -> Color:
        return ink_on(self.sheet.background, opacity)

    def write(
        self, text: str, x: float, y: float, align: Literal["left", "center", "right"], *, quiet: bool = True
    ) -> None:
        """Text centred on `y`. It steps off a gap, and is left out where it would lie on other text."""
        width, height = self._width(text), _LINE * self.size
        wanted = (x - _SHIFT[align] * width, y - 0.42 * self.size, width, height)
        left, top, _, _ = rect = clear_of_gaps(self.sheet.wall, wanted, self.sheet.area)
        if not any(_overlap(rect, other, 0.3 * self.size) for other in self._taken):
            self._taken.append(rect)
            self.items.append(
                self.sheet.text(text, (left, top + _ASCENT * self.size), self.size, quiet=quiet)
            )

    def curve(
        self, xs: NDArray[np.floating], ys: NDArray[np.floating], color: Color, weight: float = 1.0
    ) -> None:
        points = thinned(xs, ys, _MOST_POINTS)
        shares = np.column_stack([self.x.share(points[:, 0]), 1 - self.y.share(points[:, 1])])
        if len(shares) > 1:
            # A dense curve is drawn finer, or it would fill up.
            width = weight * self.size * float(np.interp(self.area[2] / len(shares), (0.5, 6), (0.06, 0.13)))
            asset = self._asset("points", shares.astype(np.float32))
            self.items.append(Line(width, color, asset=asset, rect=self.area))

    def cells(self, rgba: NDArray[np.uint8], rect: Rect | None = None, *, smooth: bool = False) -> None:
        """From the top left."""
        self.items.append(Bitmap(self._asset("rgba", rgba), rect or self.area, smooth=smooth))

    def band(
        self, lows: NDArray[np.floating], highs: NDArray[np.floating], color: Color, *, smooth: bool = True
    ) -> None:
        """Filled between the two, in equal columns across the plot."""
        low, high = (_BAND_ROWS * self.y.share(ends) for ends in (lows, highs))
        rows = np.arange(_BAND_ROWS)[::-1, None]
        filled = np.nan_to_num(np.minimum(high, rows + 1) - np.maximum(low, rows)).clip(0, 1)
        rgba = np.tile(as_bytes(color), (*filled.shape, 1))
        rgba[..., 3] = np.rint(rgba[..., 3] * filled)
        self.cells(rgba, smooth=smooth)

    def bars(self, values: NDArray[np.floating], color: Color) -> None:
        """From zero, evenly spread across the plot. Where several share a column, it spans them all."""
        if len(values) > _MOST_BOXES:
            count = min(len(values), _MOST_BAR_COLUMNS)
            starts = np.arange(count) * len(values) // count
            low, high = (pool(pool.reduceat(values, starts), 0) for pool in (np.fmin, np.fmax))
            self.band(low, high, color, smooth=False)
            return
        left, _, width, _ = self.area
        pitch = width / len(values)
        for place in np.flatnonzero(np.nan_to_num(values)).tolist():
            top, bottom = sorted([self.at_y(0), self.at_y(values[place])])
            self.items.append(Box((left + (place + 0.08) * pitch, top, 0.84 * pitch, bottom - top), color))

    def color_bar(self, shades: NDArray[np.uint8], scale: Axis, ends: list[tuple[float, str]]) -> None:
        """To the right of the plot, rising. `ends` are written before the scale's own ticks."""
        left, top, width, height = self.area
        bar = (left + width + 0.7 * self.size, top, 0.7 * self.size, height)
        self.cells(shades[::-1, None], bar)
        for value, text in [*ends, *scale.ticks(int(height / (3 * self.size)))]:
            self.write(text, bar[0] + 1.1 * self.size, top + (1 - float(scale.share(value))) * height, "left")

    def rule(self, value: float) -> list[Item]:
        """The time cursor."""
        x, (_, top, _, height), width = self.at_x(value), self.area, 0.1 * self.size
        edge = Box((x - width, top, 2 * width, height), (*self.sheet.background[:3], 0.6))
        return [
            edge,
            Box((x - width / 2, top, width, height), self.ink(0.9)),
            *self._disc(x, top, 0.22, self.ink(1)),
        ]

    def dot(self, x: float, y: float, color: Color) -> list[Item]:
        if not np.isfinite(y):
            return []
        place = self.at_x(x), self.at_y(y)
        return [*self._disc(*place, 0.42, self.ink(1)), *self._disc(*place, 0.31, color)]

    def _disc(self, x: float, y: float, sizes: float, color: Color) -> list[Item]:
        radius = sizes * self.size
        return [Box((x - radius, y - radius, 2 * radius, 2 * radius), color, corner=radius)]

    def _asset(self, name: str, array: NDArray[np.generic]) -> str:
        digest = hashlib.blake2b(array.tobytes(), digest_size=12).hexdigest()
        return self.recipes.inline(("chart", name, array.shape, digest), lambda: {name: array})

    def _width(self, text: str) -> float:
        return self.sheet.typeface.width(text, self.size)

    def _wrapped(self, text: str, across: float) -> list[str]:
        if self._width(text) <= across:
            return [text] if text else []
        return [
            line for part in text.split(" · ") for line in self.sheet.typeface.wrap(part, self.size, across)
        ]

    def _key_rows(
        self, entries: Sequence[tuple[str, Color | None]], across: float
    ) -> list[list[tuple[float, str, Color | None]]]:
        """Each entry with its distance from the left."""
        rows: list[list[tuple[float, str, Color | None]]] = []
        x = across
        for name, color in entries:
            width = self._width(name) + (1.1 * self.size if color else 0)
            if x + width > across:
                rows.append([])
                x = 0.0
            rows[-1].append((x, name, color))
            x += width + 1.3 * self.size
        return rows

    def _add_key(self, rows: list[list[tuple[float, str, Color | None]]], left: float, top: float) -> None:
        size, (pane_left, _, across, down) = self.size, self.sheet.area
        for number, row in enumerate(rows):
            y, pushed = top + 1.5 * size * number, 0.0
            for offset, name, color in row:
                lead, start = 1.1 * size if color else 0, left + offset + pushed
                # Swatch and name step off a gap together, and only onwards.
                onwards = (start, self.sheet.area[1], max(pane_left + across - start, 0), down)
                x, at, _, _ = clear_of_gaps(
                    self.sheet.wall, (start, y, lead + self._width(name), 1.1 * size), onwards
                )
                pushed += x - start
                if color:
                    self.items.append(
                        Box((x, at + 0.08 * size, 0.75 * size, 0.75 * size), color, corner=0.15 * size)
                    )
                self.write(name, x + lead, at + 0.44 * size, "left", quiet=color is not None)

    def _add_axes(self, y_ticks: list[tuple[float, str]]) -> None:
        (left, top, width, height), size = self.area, self.size
        hair, bottom = 0.05 * size, top + height
        self.write(self.x.label, left + width / 2, bottom + 2.6 * size, "center")
        for value, text in y_ticks:
            self.items.append(Box((left, self.at_y(value) - hair / 2, width, hair), self.ink(0.13)))
            self.write(text, left - 0.6 * size, self.at_y(value), "right")
        self.items.append(Box((left, bottom - hair / 2, width, hair), self.ink(0.5)))
        for value, text in self.x.ticks(int(min(width / (4.5 * size), 2 * _MOST_TICKS))):
            self.items.append(Box((self.at_x(value) - hair / 2, bottom, hair, 0.3 * size), self.ink(0.5)))
            self.write(text, self.at_x(value), bottom + 1.1 * size, "center")


def as_bytes(color: Color) -> NDArray[np.uint8]:
    return np.rint(np.multiply(color, 255)).astype(np.uint8)


def _overlap(first: Rect, second: Rect, room: float) -> bool:
    return all(
        first[axis] < second[axis] + second[axis + 2] + slack
        and second[axis] < first[axis] + first[axis + 2] + slack
        for axis, slack in ((0, room), (1, 0.0))
    )
