"""What every piece of the overlay is set with."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from msgspec.structs import replace

from master.assets.text import Typeface
from molwall.protocol.canvas import Bitmap, Box, Item, Place, Rect, Text
from molwall.scene.colors import Color, ink_on
from molwall.wall.canvas import clear_of_gaps, clear_width
from molwall.wall.model import Wall

MARGIN = 28.0
PADDING = 16.0
LEADING = 1.3
"""From one baseline to the next, in text sizes."""
_QUIET = 0.72

Corner = Literal["top left", "top right", "bottom left", "bottom right"]


@dataclass(frozen=True)
class Sheet:
    typeface: Typeface
    wall: Wall
    area: Rect
    background: Color
    scale: float = 1.0

    def ink(self, *, quiet: bool = False) -> Color:
        return ink_on(self.background, _QUIET if quiet else 1.0)

    def text(
        self,
        text: str,
        at: Place,
        size: float,
        *,
        quiet: bool = False,
        bold: bool = False,
        align: Literal["left", "center", "right"] = "left",
    ) -> Text:
        return self.typeface.text(text, at, size, self.ink(quiet=quiet), align=align, bold=bold)

    def card(self, rect: Rect, opacity: float = 0.93, blur: float = 0.0) -> Box:
        """Keeps text readable where the molecule passes behind it, and is unseen elsewhere."""
        red, green, blue, alpha = self.background
        return Box(rect, (red, green, blue, opacity * alpha), corner=10 * self.scale, blur=blur)

    def widest_text(self) -> float:
        return clear_width(self.wall, self.area) - 2 * (MARGIN + PADDING * self.scale)

    def in_corner(self, corner: Corner, width: float, height: float, inset: float = 0.0) -> Rect:
        """A place near a corner that crosses no gap. `inset` leaves room for what lies nearer the edge."""
        left, top, across, down = self.area
        x = left + MARGIN if "left" in corner else left + across - MARGIN - width
        y = top + MARGIN + inset if "top" in corner else top + down - MARGIN - height - inset
        return clear_of_gaps(self.wall, (x, y, width, height), self.area)


def faded(items: Iterable[Item], opacity: float) -> list[Item]:
    def thinner(color: Color) -> Color:
        return (*color[:3], color[3] * opacity)

    def fade(item: Item) -> Item:
        if isinstance(item, Bitmap):
            return replace(item, opacity=item.opacity * opacity)
        if isinstance(item, Text) and item.halo:
            return replace(item, color=thinner(item.color), halo=thinner(item.halo))
        return replace(item, color=thinner(item.color))

    return list(items) if opacity >= 1 else [fade(item) for item in items] if opacity > 0 else []
