"""Finds each label a place near its atoms where it can be read: off other labels, gaps and the overlay."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from master.assets.text import Typeface
from molwall.protocol.canvas import Rect, Text
from molwall.protocol.frame import Tag

Floats = NDArray[np.float64]

# In sizes of a label's text.
_ASCENT, _DESCENT, _SIDE = 0.88, 0.24, 0.2
_ACROSS = np.array(sorted(np.arange(-12, 13) * 0.8, key=abs))
_DOWN = np.array(sorted(np.arange(-14, 15) * 0.56, key=abs))
_LEADER_FROM, _LEADER_STEP = 1.0, 0.3
_DOT_DROP = 0.35
_DISTANCES = np.hypot(_ACROSS[:, None], _DOWN)
_COST_OF_HIDING = 1e4


def laid_out(
    tags: Sequence[Tag], places: Floats, pane: Rect, covered: Sequence[Rect], dot_font: str
) -> tuple[list[Tag], int]:
    """The tags, moved, and how many found no room. `places` are where their anchors are seen, in points.

    The first have the first choice. One that stands off its atoms is tied to them by dots.
    """
    left, top, width, height = pane
    in_sight = np.flatnonzero(
        ((places >= (left, top)) & (places <= (left + width, top + height))).all(axis=1)
    ).tolist()
    texts = [tags[index].text for index in in_sight]
    if not texts:
        return [], 0
    sizes = np.array([text.size for text in texts])[:, None]
    boxes = np.array([_box(text) for text in texts]) + np.tile(places[in_sight], 2)
    # For each label and each of its candidates along one axis: where it begins and ends.
    xs = boxes[:, None, 0::2] + (sizes * _ACROSS)[:, :, None]
    ys = boxes[:, None, 1::2] + (sizes * _DOWN)[:, :, None]
    hidden = _area_within(xs, ys, covered) - _area_within(xs, ys, [pane])
    costs = _DISTANCES + _COST_OF_HIDING * hidden / sizes[:, :, None] ** 2

    taken, count, leaders, labels = np.empty_like(boxes), 0, [], []
    for index, text, across, down, cost in zip(in_sight, texts, xs, ys, costs, strict=True):
        others = taken[:count]
        in_column = (across[:, :1] < others[:, 2]) & (across[:, 1:] > others[:, 0])
        in_row = (down[:, :1] < others[:, 3] - 1e-6) & (down[:, 1:] > others[:, 1] + 1e-6)
        cost[in_column.astype(np.float32) @ in_row.T.astype(np.float32) > 0] = np.inf
        column, row = divmod(int(cost.argmin()), len(_DOWN))
        if cost[column, row] == np.inf:
            continue
        taken[count] = box = (across[column, 0], down[row, 0], across[column, 1], down[row, 1])
        count += 1
        at = (text.at[0] + _ACROSS[column].item() * text.size, text.at[1] + _DOWN[row].item() * text.size)
        labels.append(Tag(tags[index].anchor_mm, replace(text, at=at)))
        leaders.append((tags[index], np.clip(places[index], box[:2], box[2:]) - places[index]))
    return [dot for tag, end in leaders for dot in _leader(tag, end, dot_font)] + labels, len(texts) - count


def _box(text: Text) -> tuple[float, float, float, float]:
    half = Typeface.width(text.text, text.size, bold=True) / 2 + _SIDE * text.size
    x, y = text.at
    return x - half, y - _ASCENT * text.size, x + half, y + _DESCENT * text.size


def _area_within(xs: Floats, ys: Floats, rects: Sequence[Rect]) -> Floats:
    """Of each label at each candidate."""
    left, top, width, height = np.reshape(rects, (-1, 4)).T
    wide = np.minimum(xs[..., 1:], left + width) - np.maximum(xs[..., :1], left)
    high = np.minimum(ys[..., 1:], top + height) - np.maximum(ys[..., :1], top)
    return np.round(wide.clip(0) @ high.clip(0).transpose(0, 2, 1), 3)


def _leader(tag: Tag, end: Floats, font: str) -> list[Tag]:
    x, y = end.tolist()
    text, length = tag.text, math.hypot(x, y)
    if length < _LEADER_FROM * text.size:
        return []
    count, dot = int(length / (_LEADER_STEP * text.size)), replace(text, text="·", font=font)
    return [
        Tag(tag.anchor_mm, replace(dot, at=(x * step / count, y * step / count + _DOT_DROP * text.size)))
        for step in range(count)
    ]
