"""Coordinates on the GPU, as they came over the wire. Shaders decode and blend them."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.assets import Asset
from molwall.protocol.coordinates import GROUP_SIZE, LATTICE
from molwall.protocol.frame import Motion
from render_node.gl.texture import BufferTable
from render_node.view.resources import Resources


class Balls(NamedTuple):
    """In the layer's Å."""

    centers: NDArray[np.float32]
    """(3, balls)"""
    radii: NDArray[np.float32]


def position_uniforms(gpu: Resources, motion: Motion) -> dict[str, Any]:
    """For include/positions.glsl."""
    uniforms: dict[str, Any] = {
        "motion_blend": motion.blend,
        "motion_jump": 1e15 if motion.jump is None else motion.jump,
    }
    for end, key in zip(("first", "second"), _ends(motion), strict=True):
        tables = gpu.keep(("positions", key), partial(_tables, gpu.assets[key]))
        uniforms[f"{end}_steps"], uniforms[f"{end}_corners"] = tables
    return uniforms


def extent_uniforms(gpu: Resources, motion: Motion) -> dict[str, BufferTable]:
    """The sizes of the groups' boxes, beside their corners."""
    first, second = (
        gpu.keep(("extents", key), partial(_extent_table, gpu.assets[key])) for key in _ends(motion)
    )
    return {"first_extents": first, "second_extents": second}


def group_balls(gpu: Resources, motion: Motion, batch: int = 1) -> Balls:
    """For each group of slots, or each `batch` of groups, a ball that holds their centres at any blend."""

    def make() -> Balls:
        # Batches are small, and slow to make, so they last as long as their asset.
        first, second = (
            gpu.keep(("boxes", key, batch), partial(_boxes, gpu.assets[key], batch), lasting=batch > 1)
            for key in _ends(motion)
        )
        low, high = np.minimum(first[0], second[0]), np.maximum(first[1], second[1])
        sides = high - low
        half = np.float32(LATTICE / 2)
        return Balls((low + high) * half, np.sqrt(np.einsum("ij,ij->j", sides, sides)) * half + 2 * half)

    return gpu.keep(("group balls", *_ends(motion), batch), make)


def _ends(motion: Motion) -> tuple[str, str]:
    return motion.first, motion.second if motion.blend else motion.first


def _steps(asset: Asset) -> NDArray[np.unsignedinteger]:
    """Wide enough for the slots that are far from their corner."""
    if "far_slots" not in asset:
        return asset["steps"]
    far, steps = asset["far_slots"], asset["steps"].astype(np.uint32)
    steps[far] = asset["far_points"] - asset["corners"][far // GROUP_SIZE]
    return steps


def _extents(asset: Asset) -> NDArray[np.unsignedinteger]:
    if "far_slots" not in asset:
        return asset["extents"]
    return np.maximum.reduceat(_steps(asset), np.arange(0, len(asset["steps"]), GROUP_SIZE))


def _table(steps: NDArray[np.unsignedinteger]) -> BufferTable:
    return BufferTable(f"r{8 * steps.itemsize}ui", steps)


def _tables(asset: Asset) -> tuple[BufferTable, BufferTable]:
    # Metal has no formats of three components, and softpipe scrambles them.
    corners = np.zeros((len(asset["corners"]), 4), np.int32)
    corners[:, :3] = asset["corners"]
    return _table(_steps(asset)), BufferTable("rgba32i", corners)


def _extent_table(asset: Asset) -> BufferTable:
    return _table(_extents(asset))


def _boxes(asset: Asset, batch: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The low and the high corners on the lattice, each (3, batches)."""
    low = asset["corners"].T.astype(np.float32, order="C")
    high = low + _extents(asset).T.astype(np.float32, order="C")
    if batch == 1:
        return low, high
    starts = np.arange(0, low.shape[1], batch)
    return np.minimum.reduceat(low, starts, axis=1), np.maximum.reduceat(high, starts, axis=1)
