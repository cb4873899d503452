"""What comes and goes: the laser dot, the pop-up on an atom, and the list of keys."""

from collections.abc import Sequence

from master.overlay.sheet import PADDING, Sheet
from molwall.protocol.canvas import Box, Item, Place, Rect
from molwall.wall.canvas import clear_of_gaps

_SIZE = 22.0
_ROW = 1.45 * _SIZE


def pointer_items(at: Place) -> list[Item]:
    def disc(radius: float) -> Rect:
        return (at[0] - radius, at[1] - radius, 2 * radius, 2 * radius)

    return [
        Box(disc(17), (1.0, 0.1, 0.1, 0.55), corner=17, blur=14),
        Box(disc(10), (1.0, 0.16, 0.12, 1.0), corner=10),
        Box(disc(4), (1.0, 0.9, 0.85, 1.0), corner=4, blur=3),
    ]


def popup_items(
    sheet: Sheet, heading: str, rows: Sequence[tuple[str, str]], at: Place, clearance: float
) -> list[Item]:
    """Beside `at`, at least `clearance` away from it, on whichever side has room."""
    width, height = _size(sheet, heading, rows)
    _, _, across, down = sheet.area
    right, left = at[0] + clearance, at[0] - clearance - width
    x = right if right + width <= across or (left < 0 and at[0] < across / 2) else left
    side = (max(x, 0), 0, across - x, down) if x == right else (0, 0, max(x, 0) + width, down)
    rect = clear_of_gaps(sheet.wall, (x, at[1] - height / 2, width, height), side)
    return _table(sheet, heading, rows, (min(rect[0], across - width), *rect[1:]))


def help_items(sheet: Sheet, rows: Sequence[tuple[str, str]]) -> list[Item]:
    width, height = _size(sheet, "Keys", rows)
    centred = ((sheet.area[2] - width) / 2, (sheet.area[3] - height) / 2, width, height)
    return _table(sheet, "Keys", rows, clear_of_gaps(sheet.wall, centred))


def _first_column(sheet: Sheet, rows: Sequence[tuple[str, str]]) -> float:
    return max((sheet.typeface.width(name, _SIZE) for name, _ in rows), default=0) + _SIZE


def _size(sheet: Sheet, heading: str, rows: Sequence[tuple[str, str]]) -> tuple[float, float]:
    second = max((sheet.typeface.width(value, _SIZE) for _, value in rows), default=0)
    width = max(_first_column(sheet, rows) + second, sheet.typeface.width(heading, _SIZE, bold=True))
    return width + 2 * PADDING, _SIZE + len(rows) * _ROW + 2 * PADDING


def _table(sheet: Sheet, heading: str, rows: Sequence[tuple[str, str]], rect: Rect) -> list[Item]:
    left, top, width, height = rect
    x, y = left + PADDING, top + PADDING + 0.8 * _SIZE
    rim = Box((left - 1.5, top - 1.5, width + 3, height + 3), (*sheet.ink()[:3], 0.35), corner=11)
    items: list[Item] = [rim, sheet.card(rect, 0.96), sheet.text(heading, (x, y), _SIZE, bold=True)]
    column = x + _first_column(sheet, rows)
    for name, value in rows:
        y += _ROW
        items += [sheet.text(name, (x, y), _SIZE, quiet=True), sheet.text(value, (column, y), _SIZE)]
    return items
