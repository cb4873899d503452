"""Rectangles of whole pixels."""

import math
from typing import NamedTuple


class PixelRegion(NamedTuple):
    """From (left, bottom) up to, but without, (right, top)."""

    left: int
    bottom: int
    right: int
    top: int

    @property
    def size(self) -> tuple[int, int]:
        return self.right - self.left, self.top - self.bottom

    @property
    def is_empty(self) -> bool:
        return self.right <= self.left or self.top <= self.bottom

    def grown(self, by: int) -> "PixelRegion":
        return PixelRegion(self.left - by, self.bottom - by, self.right + by, self.top + by)

    def meet(self, other: "PixelRegion") -> "PixelRegion":
        return PixelRegion(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def join(self, other: "PixelRegion") -> "PixelRegion":
        return PixelRegion(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def scaled(self, factor: float) -> "PixelRegion":
        """The smallest one that holds this on a grid `factor` times as fine."""
        starts = (math.floor(edge * factor) for edge in self[:2])
        return PixelRegion(*starts, *(math.ceil(edge * factor) for edge in self[2:]))

    def within(self, outer: "PixelRegion") -> tuple[int, int, int, int]:
        """Left, bottom, width and height, from the other's corner: a viewport or a scissor."""
        return self.left - outer.left, self.bottom - outer.bottom, *self.size
