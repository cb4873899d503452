"""Arrows: a shaft and a cone on three points each. The functions run in workers."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import FrameRef
from master.assets.colors.schemes import opaque
from master.assets.colors.table import Colors, rgb_rows
from molwall.protocol import coordinates
from molwall.protocol.assets import Asset

SHAFT_RADIUS = 0.16
"""The usual one, in Å."""
HEAD_WIDTH, HEAD_LENGTH = 2.625, 5.625
"""In radii of the shaft."""
_SHORTEST = 0.05


class ArrowEnds(NamedTuple):
    """(n, 3) each, in Å. Arrow i of one frame blends into arrow i of the next. One with a NaN is left out."""

    tails: NDArray[np.floating]
    tips: NDArray[np.floating]
    colors: Colors | None = None
    """One an arrow, in place of the one for all."""


FindArrows = Callable[..., ArrowEnds]
"""Takes a FrameRef, then its own arguments."""


def arrow_corners(ends: ArrowEnds, radius: float) -> NDArray[np.float64]:
    """Tail, neck and tip of each: (3n, 3). A head takes half of its arrow at most."""
    tails = np.nan_to_num(np.asarray(ends.tails, float), posinf=0, neginf=0)
    tips = np.where(np.isfinite(_lengths(ends))[:, None], ends.tips, tails)
    lengths, head = np.linalg.norm(tips - tails, axis=1, keepdims=True), HEAD_LENGTH * radius
    necks = tips + (tails - tips) * head / np.maximum(lengths, 2 * head)
    return np.stack([tails, necks, tips], axis=1).reshape(-1, 3)


def arrow_pairs(ends: ArrowEnds, shortest: float, heads: bool) -> Asset:
    lengths = _lengths(ends)
    starts = 3 * np.flatnonzero(np.isfinite(lengths) & (lengths > max(shortest, _SHORTEST))) + heads
    return {"pairs": np.column_stack([starts, starts + 1]).astype(np.uint32)}


def arrow_colors(ends: ArrowEnds, color: str) -> Asset:
    colors = np.repeat(rgb_rows([color]), len(ends.tails), axis=0) if ends.colors is None else ends.colors
    return opaque(np.repeat(colors.astype(np.uint8), 3, axis=0))


def found_points(find: FindArrows, frame_ref: FrameRef, arguments: Hashable, radius: float) -> Asset:
    return coordinates.encode(arrow_corners(_found(find, frame_ref, arguments), radius))


def found_pairs(
    find: FindArrows, frame_ref: FrameRef, arguments: Hashable, shortest: float, heads: bool
) -> Asset:
    return arrow_pairs(_found(find, frame_ref, arguments), shortest, heads)


def found_colors(find: FindArrows, frame_ref: FrameRef, arguments: Hashable, color: str) -> Asset:
    return arrow_colors(_found(find, frame_ref, arguments), color)


# Points, shafts, heads and colours ask in turn.
@lru_cache(maxsize=4)
def _found(find: FindArrows, frame_ref: FrameRef, arguments: tuple[Hashable, ...]) -> ArrowEnds:
    return find(frame_ref, *arguments)


def _lengths(ends: ArrowEnds) -> NDArray[np.floating]:
    with np.errstate(invalid="ignore"):
        return np.linalg.norm(np.subtract(ends.tips, ends.tails), axis=1)
