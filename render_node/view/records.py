"""What an id in the G-buffer stands for: colour, owner and class, in tables for a whole view.

Ids count the slots of all the layers in turn, from 1. The bits of a record are those of include/records.glsl.
"""

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.frame import DrawnLayer, MetricPaint
from molwall.protocol.shapes import Cylinders
from render_node.gl.texture import BufferTable
from render_node.view.resources import Resources

_GLOWS, _FILLED, _OUTLINED, _PER_ATOM, _SLENDER = (1 << bit for bit in range(24, 29))
_PALETTE_SHIFT = 29
_PALETTES = 8
_PALETTE_SIZE = 256


class Records(NamedTuple):
    first_ids: list[int]
    """Of each layer."""
    uniforms: dict[str, Any]


class _Recipe(NamedTuple):
    """All that a layer's records depend on. Classes may change with every frame, so they stand apart."""

    colors: str
    atom_set: str
    glow: str | None
    flags: int
    first_owner: int
    """0 without a metric."""


def view_records(gpu: Resources, layers: tuple[DrawnLayer, ...]) -> Records:
    # Layers of the same atoms in the same place share owners, so no line parts a stick from its ball.
    first_owners: dict[tuple[Any, ...], int] = {}
    class_keys: list[str] = []
    palettes: list[Any] = []
    recipes = []
    owner_count = 1
    with_sticks = {layer.name for layer in layers if isinstance(layer.shape, Cylinders)}
    for layer in layers:
        metric, flags, first_owner = layer.metric, 0, 0
        if metric is not None:
            shared = (metric.classes, layer.motion, layer.transform, metric.outline)
            if shared not in first_owners:
                first_owners[shared] = owner_count
                class_keys.append(metric.classes)
                owner_count += len(gpu.assets[metric.classes]["classes"])
            if metric.palette not in palettes:
                palettes.append(metric.palette)
            flags, first_owner = _flags(metric, palettes.index(metric.palette)), first_owners[shared]
            flags |= _SLENDER * (layer.name in with_sticks)
        recipes.append(_Recipe(layer.colors, layer.atom_set, layer.glow, flags, first_owner))

    def records() -> BufferTable:
        return BufferTable(
            "rg32ui", np.concatenate([np.zeros((1, 2), np.uint32), *(_rows(gpu, r) for r in recipes)])
        )

    def classes() -> BufferTable:
        parts = (gpu.assets[key]["classes"] for key in class_keys)
        return BufferTable("r8ui", np.concatenate([np.zeros(1, np.uint8), *parts]))

    uniforms = {
        "records": gpu.keep(("records", *(part for recipe in recipes for part in recipe)), records),
        "classes": gpu.keep(("classes", *class_keys), classes),
        "palettes": gpu.keep(("palettes", *palettes), lambda: BufferTable("rgba8", _palette_rows(palettes))),
    }
    counts = (len(gpu.assets[layer.colors]["rgba"]) for layer in layers)
    return Records(list(accumulate(counts, initial=1))[:-1], uniforms)


def _flags(metric: MetricPaint, palette: int) -> int:
    switches = _FILLED * metric.fill | _OUTLINED * metric.outline | _PER_ATOM * (metric.per == "atom")
    return switches | min(palette, _PALETTES - 1) << _PALETTE_SHIFT


def _rows(gpu: Resources, recipe: _Recipe) -> NDArray[np.uint32]:
    colors = np.ascontiguousarray(gpu.assets[recipe.colors]["rgba"]).view("<u4").reshape(-1)
    rows = np.zeros((len(colors), 2), np.uint32)
    rows[:, 0] = colors & 0xFFFFFF | recipe.flags
    if recipe.glow is not None:
        rows[gpu.assets[recipe.glow]["glow"] != 0, 0] |= _GLOWS
    if recipe.first_owner:
        per_atom = recipe.flags & _PER_ATOM
        rows[:, 1] = np.arange(len(colors)) if per_atom else gpu.assets[recipe.atom_set]["residues"]
        rows[:, 1] += recipe.first_owner
    return rows


def _palette_rows(palettes: list[Any]) -> NDArray[np.uint8]:
    rows = np.zeros((max(len(palettes), 1), _PALETTE_SIZE, 4), np.uint8)
    for row, palette in zip(rows, palettes, strict=False):
        row[1 : len(palette) + 1] = np.rint(np.reshape(palette, (-1, 4)) * 255)
    return rows
