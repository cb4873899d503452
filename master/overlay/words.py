"""Titles, captions, the frame counter and panes of text."""

import re
from collections.abc import Sequence
from functools import lru_cache

from master.overlay.sheet import LEADING, MARGIN, PADDING, Sheet
from master.sources.structure import RECENT_FRAMES, Summary
from molwall.protocol.canvas import Box, Item, Place, Rect
from molwall.wall.canvas import clear_of_gaps

_TITLE, _CAPTION, _HEADING, _COUNTER, _BODY = 42.0, 25.0, 28.0, 24.0, 36.0
_LONGEST_LINE = 1700.0
_TIME_UNITS = ((1e9, "ms"), (1e6, "µs"), (1e3, "ns"), (1.0, "ps"))


def time_unit(longest_ps: float) -> tuple[float, str]:
    """The unit that suits a time: its size in ps, and its name."""
    return next((pair for pair in _TIME_UNITS if abs(longest_ps) >= pair[0]), _TIME_UNITS[-1])


def counter_text(summary: Summary, frame: int, axis: str) -> str:
    last = summary.frame_count - 1
    if summary.flow != "finished":
        return _growing_counter(summary, frame, axis)
    if axis == "frame" or summary.times_ps is None:
        return f"Frame {frame:,} / {last:,}"
    times = summary.times_ps
    size, unit = time_unit(times[-1])
    step = (times[-1] - times[0]) / last / size
    least = next((count for count in range(6) if step * 10**count >= 0.99), 6)
    decimals = next((count for count in (least, least + 1) if _is_whole(step * 10**count)), least + 2)
    return f"{times[frame] / size:.{decimals}f} / {times[-1] / size:.{decimals}f} {unit}  ·  frame {frame:,}"


def _growing_counter(summary: Summary, frame: int, axis: str) -> str:
    """It has no end to count towards."""
    if axis == "frame" or (time := summary.time_of(frame)) is None:
        return f"Frame {frame:,}"
    size, unit = time_unit(time)
    return f"{time / size:.{2 if size == 1 else 4}f} {unit}  ·  frame {frame:,}"


def window_text(summary: Summary, window: str | tuple[int, int]) -> str:
    """Which frames a number covers; nothing if it covers all."""
    if window == "recent":
        return f"the latest {RECENT_FRAMES} frames"
    if isinstance(window, str):
        return "" if window == "all" else f"{window} frames only"
    first, last = (min(frame, summary.first_frame + summary.frame_count - 1) for frame in window)
    if summary.times_ps is None:
        return f"frames {first:,} to {last:,}"
    size, unit = time_unit(summary.times_ps[-1])
    start, stop = ((summary.time_of(frame) or 0.0) / size for frame in (first, last))
    return f"{start:g} to {stop:g} {unit}"


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 0.01


def counter_items(sheet: Sheet, text: str, legends: Sequence[Item]) -> list[Item]:
    """In the bottom right corner; in the top right one if a legend is in the way."""
    size, padding = _COUNTER * sheet.scale, PADDING * sheet.scale
    # Digits are equally wide, so the card keeps its place while they run.
    width = sheet.typeface.width(re.sub(r"\d", "0", text), size)
    card = (width + 2 * padding, 0.75 * size + 2 * padding)
    rect = sheet.in_corner("bottom right", *card)
    if any(isinstance(item, Box) and _overlap(item.rect, rect) for item in legends):
        rect = sheet.in_corner("top right", *card, inset=LEADING * _HEADING * sheet.scale)
    left, top, across, _ = rect
    at = (left + across - padding, top + padding + 0.75 * size)
    return [sheet.card(rect, blur=padding), sheet.text(text, at, size, align="right")]


def _overlap(first: Rect, second: Rect) -> bool:
    return all(-first[axis + 2] < first[axis] - second[axis] < second[axis + 2] for axis in (0, 1))


def caption_items(sheet: Sheet, title: str, caption: str) -> tuple[list[Item], float]:
    """The items at the top left, and how far down they reach."""
    return _block(sheet, [(title, _TITLE, True), (caption, _CAPTION, False)])


def heading_items(sheet: Sheet, title: str) -> tuple[list[Item], float]:
    return _block(sheet, [(title, _HEADING, False)])


def _block(sheet: Sheet, paragraphs: list[tuple[str, float, bool]]) -> tuple[list[Item], float]:
    longest, padding = min(sheet.widest_text(), _LONGEST_LINE), PADDING * sheet.scale
    lines: list[tuple[str, float, float, bool]] = []
    for text, size, bold in paragraphs:
        wrapped = sheet.typeface.wrap(text, size * sheet.scale, longest, bold=bold)
        indents = sheet.typeface.indents(wrapped, size * sheet.scale, bold=bold)
        lines += [(*each, size * sheet.scale, bold) for each in zip(wrapped, indents, strict=True)]
    items: list[Item] = []
    texts: list[Item] = []
    left, y = sheet.area[0] + MARGIN + padding, sheet.area[1] + MARGIN
    for line, indent, size, bold in lines:
        if y > sheet.area[1] + sheet.area[3]:
            break
        width = sheet.typeface.width(line, size, bold=bold)
        x, y = _below(sheet, left + indent, y, width, LEADING * size)
        items.append(sheet.card((x - padding, y, width + 2 * padding, LEADING * size), 0.88))
        texts.append(sheet.text(line, (x, y + size), size, bold=bold))
        y += LEADING * size + (0.15 * size if bold else 0)
    return items + texts, y if lines else sheet.area[1]


def _below(sheet: Sheet, x: float, y: float, width: float, height: float) -> tuple[float, float]:
    """The nearest place for a line that is clear of gaps and no higher up."""
    left, top, across, down = sheet.area
    return clear_of_gaps(sheet.wall, (x, y, width, height), (left, y, across, max(top + down - y, height)))[
        :2
    ]


def body_items(sheet: Sheet, text: str) -> list[Item]:
    """A pane of text, as large as fits, in the middle of its height."""
    size, lines = _body_layout(sheet, text)
    return [sheet.text(line, at, size) for line, at in lines]


@lru_cache(maxsize=64)
def _body_layout(sheet: Sheet, text: str) -> tuple[float, list[tuple[str, Place]]]:
    left, top, across, down = sheet.area
    size, widest, room = _BODY * sheet.scale, sheet.widest_text(), down - 2 * MARGIN
    # Sizes at which even lines that are filled to the brim would not fit are not tried.
    inked = sum(min(sheet.typeface.width(word, 1), widest / size) for word in text.split())
    while size > 8 and (
        inked * size * LEADING * size > room * widest > 0
        or len(sheet.typeface.wrap(text, size, widest)) * LEADING * size > room
    ):
        size *= 0.9
    lines = sheet.typeface.wrap(text, size, widest)
    widths = [sheet.typeface.width(line, size) for line in lines]
    start = left + (across - max(widths, default=0)) / 2
    start = clear_of_gaps(sheet.wall, (start, top, max(widths, default=0), size), sheet.area)[0]
    placed = []
    y = top + (down - len(lines) * LEADING * size) / 2
    for line, width, indent in zip(lines, widths, sheet.typeface.indents(lines, size), strict=True):
        x, y = _below(sheet, start + indent, y, width, LEADING * size)
        placed.append((line, (x, y + size)))
        y += LEADING * size
    return size, placed
