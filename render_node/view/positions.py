"""Coordinates on the GPU, as they came over the wire. Shaders decode and blend them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.assets import Asset
from molwall.protocol.coordinates import GROUP_SIZE, LATTICE
from molwall.protocol.frame import Motion
from render_node.gl.texture import Table
from render_node.view.resources import Resources


class Balls(NamedTuple):
    """In the layer's Å."""

    centers: NDArray[np.float32]
    """(3, balls)"""
    radii: NDArray[np.float32]


class _Uploaded(NamedTuple):
    steps: Table
    corners: Table
    low: NDArray[np.float32]
    """(3, groups), on the lattice."""
    high: NDArray[np.float32]


def position_uniforms(gpu: Resources, motion: Motion) -> dict[str, Any]:
    """For include/positions.glsl."""
    first, second = _ends(gpu, motion)
    return {
        "first_steps": first.steps,
        "first_corners": first.corners,
        "second_steps": second.steps,
        "second_corners": second.corners,
        "motion_blend": motion.blend,
        "motion_jump": 1e15 if motion.jump is None else motion.jump,
    }


def group_balls(gpu: Resources, motion: Motion) -> Balls:
    """For each group of slots, a ball that holds their centres at any blend."""

    def make() -> Balls:
        low, high = np.minimum(first.low, second.low), np.maximum(first.high, second.high)
        sides = high - low
        half = np.float32(LATTICE / 2)
        return Balls((low + high) * half, np.sqrt(np.einsum("ij,ij->j", sides, sides)) * half + 2 * half)

    first, second = _ends(gpu, motion)
    return gpu.keep(("group balls", *ends_of(motion)), make)


def ends_of(motion: Motion) -> tuple[str, str]:
    """The assets that its positions depend on."""
    return motion.first, motion.second if motion.blend else motion.first


def _ends(gpu: Resources, motion: Motion) -> tuple[_Uploaded, _Uploaded]:
    def uploaded(key: str) -> _Uploaded:
        return gpu.keep(("positions", key), lambda: _upload(gpu.assets[key]))

    first, second = ends_of(motion)
    return uploaded(first), uploaded(second)


def _upload(asset: Asset) -> _Uploaded:
    steps, corners, extents = asset["steps"], asset["corners"], asset["extents"]
    if "far_slots" in asset:
        far = asset["far_slots"]
        steps = steps.astype(np.uint32)
        steps[far] = asset["far_points"] - corners[far // GROUP_SIZE]
        extents = np.maximum.reduceat(steps, np.arange(0, len(steps), GROUP_SIZE))
    low = corners.T.astype(np.float32, order="C")
    high = low + extents.T.astype(np.float32, order="C")
    return _Uploaded(Table(f"r{8 * steps.itemsize}ui", steps), Table("rgb32i", corners), low, high)
