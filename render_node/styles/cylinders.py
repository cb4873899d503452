"""Cylinders, dashes and cones, ray-cast on rectangles that lie along them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.assets import Asset
from molwall.protocol.coordinates import GROUP_SIZE
from molwall.protocol.shapes import Cylinders
from render_node.gl.texture import BufferTable
from render_node.view.footprint import runs
from render_node.view.positions import Balls
from render_node.view.resources import Resources
from render_node.view.stage import Placed, Target


class _Pairs(NamedTuple):
    """Cylinders in batches: those of a batch run between the same two groups of slots."""

    table: BufferTable
    starts: NDArray[np.intp]
    """Of each batch, and the end of the last."""
    groups: NDArray[np.intp]
    """(2, batches)"""
    aside: float | None
    """The farthest that a strand is moved; None if these are no strands."""


class CylinderDrawer:
    def __init__(self, gpu: Resources) -> None:
        self._gpu = gpu

    def bounds(self, placed: Placed) -> Balls:
        centers, radii = placed.groups
        pairs = self._pairs(placed)
        first, second = pairs.groups
        one, other = centers.take(first, axis=1), centers.take(second, axis=1)
        half = (other - one) / 2
        around = np.sqrt(np.einsum("ij,ij->j", half, half)) + np.maximum(radii[first], radii[second])
        return Balls(one + half, around + np.float32(_shape(placed).radius + (pairs.aside or 0)))

    def paints(self, placed: Placed) -> bool:
        return False

    def draw(self, placed: Placed, target: Target) -> None:
        shape, pairs = _shape(placed), self._pairs(placed)
        variants = {"DASHED": shape.dash > 0, "CONE": shape.cone, "STRANDS": pairs.aside is not None}
        target.use(
            placed,
            "cylinders/cylinder.vert",
            "cylinders/cylinder.frag",
            defines=("IMPOSTOR", *(name for name, holds in variants.items() if holds)),
            pairs=pairs.table,
            radius=shape.radius,
            longest=1e15 if shape.longest is None else shape.longest,
            dash=shape.dash,
            inset=shape.inset,
        )
        starts, ends = (6 * pairs.starts[batches] for batches in runs(target.visible(placed)))
        self._gpu.draw_runs("triangles", starts, ends)

    def _pairs(self, placed: Placed) -> _Pairs:
        key = _shape(placed).geometry
        return self._gpu.keep(("cylinders", key), lambda: _in_batches(self._gpu.assets[key]))


def _shape(placed: Placed) -> Cylinders:
    assert isinstance(placed.layer.shape, Cylinders)
    return placed.layer.shape


def _in_batches(asset: Asset) -> _Pairs:
    pairs = asset["pairs"].reshape(-1, 2)
    groups = pairs.astype(np.intp) // GROUP_SIZE
    batch = groups[:, 0] << 32 | groups[:, 1]
    order = np.argsort(batch, kind="stable")
    starts = np.flatnonzero(np.diff(batch[order], prepend=-1))
    if "guides" in asset:
        rows = np.column_stack([pairs, asset["guides"], asset["asides"].view(np.uint32)])
        table, aside = BufferTable("rgba32ui", rows[order]), float(np.abs(asset["asides"]).max(initial=0))
    else:
        table, aside = BufferTable("rg32ui", pairs[order]), None
    return _Pairs(table, np.append(starts, len(pairs)), groups[order[starts]].T.copy(), aside)
