"""Legends: of the metric's classes, and of dashed lines."""

from collections.abc import Iterable
from dataclasses import dataclass

from master.overlay.sheet import LEADING, PADDING, Sheet
from molwall.protocol.canvas import Box, Item
from molwall.scene.colors import Color

_TITLE, _SMALL, _LIMIT = 27.0, 18.0, 21.0
_SWATCH_HEIGHT = 16.0
_DASH = 9.0


@dataclass(frozen=True)
class Legend:
    title: str
    method: str
    """Names the fit and the reference."""
    colors: tuple[Color, ...] = ()
    limits: tuple[str, ...] = ()
    """Between the colours. Where there are fewer, they are evenly spread over a ramp, ends included."""
    lines: tuple[tuple[str, Color], ...] = ()
    """Kinds of dashed line."""
    classes: tuple[tuple[str, Color], ...] = ()
    """Colours that stand for names, and not for numbers."""


def legend_items(sheet: Sheet, legends: Iterable[Legend]) -> list[Item]:
    """Stacked from the bottom left corner up."""
    items: list[Item] = []
    inset = 0.0
    for legend in legends:
        _, width, height = _laid_out(sheet, legend, 0, 0, sheet.scale)
        scale = sheet.scale * min(1.0, max(sheet.widest_text(), 120) / width)
        _, width, height = _laid_out(sheet, legend, 0, 0, scale)
        padding = PADDING * scale
        rect = sheet.in_corner("bottom left", width + 2 * padding, height + 2 * padding, inset)
        items += [
            sheet.card(rect, blur=padding),
            *_laid_out(sheet, legend, rect[0] + padding, rect[1] + padding, scale)[0],
        ]
        inset = sheet.in_corner("bottom left", rect[2], 0)[1] - rect[1]
    return items


def _laid_out(
    sheet: Sheet, legend: Legend, left: float, top: float, scale: float
) -> tuple[list[Item], float, float]:
    """The items, and their width and height."""
    measure = sheet.typeface.width
    title, small, limit = _TITLE * scale, _SMALL * scale, _LIMIT * scale
    y = top + 0.8 * title
    items: list[Item] = [sheet.text(legend.title, (left, y), title)]
    swatch = max([62 * scale, *(measure(text, limit) + limit * 0.8 for text in legend.limits)])
    is_ramp = len(legend.colors) > len(legend.limits) + 1
    width = max(
        measure(legend.title, title), swatch * (len(legend.limits) if is_ramp else len(legend.colors))
    )
    lines = sheet.typeface.wrap(legend.method, small, max(width, 460 * scale))
    y += 0.3 * small
    for line in lines:
        y += LEADING * small
        items.append(sheet.text(line, (left, y), small, quiet=True))
        width = max(width, measure(line, small))
    if is_ramp:
        swatch, y = width / len(legend.colors), y + 0.9 * small
        for index, color in enumerate(legend.colors):
            # Each reaches under the next, so that no seam shows.
            reach = min(2 * swatch, width - index * swatch)
            items.append(Box((left + index * swatch, y, reach, _SWATCH_HEIGHT * scale), color))
        y += _SWATCH_HEIGHT * scale + 1.2 * limit
        for index, text in enumerate(legend.limits):
            share = index / (len(legend.limits) - 1)
            shift = measure(text, limit) * (share if share in (0, 1) else 0.5)
            items.append(sheet.text(text, (left + share * width - shift, y), limit))
    elif legend.colors:
        swatch, y = width / len(legend.colors), y + 0.9 * small
        for index, color in enumerate(legend.colors):
            items.append(
                Box((left + index * swatch, y, swatch - 2 * scale, _SWATCH_HEIGHT * scale), color, 2 * scale)
            )
        y += _SWATCH_HEIGHT * scale + 1.2 * limit
        for index, text in enumerate(legend.limits, start=1):
            items.append(sheet.text(text, (left + index * swatch - scale, y), limit, align="center"))
    for name, color in legend.classes:
        y += 1.4 * limit
        items.append(Box((left, y - 0.75 * limit, 1.2 * limit, 0.8 * limit), color, 2 * scale))
        items.append(sheet.text(name, (left + 1.7 * limit, y), limit))
        width = max(width, 1.7 * limit + measure(name, limit))
    dash = _DASH * scale
    for name, color in legend.lines:
        y += 1.5 * limit
        items += [
            Box((left + 1.5 * dash * i, y - 0.45 * limit, dash, 4 * scale), color, 2 * scale)
            for i in range(3)
        ]
        items.append(sheet.text(name, (left + 5.2 * dash, y), limit))
        width = max(width, 5.2 * dash + measure(name, limit))
    return items, width, y - top
