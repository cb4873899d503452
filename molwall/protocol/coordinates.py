"""Coordinates on the wire: points of a 0.01 Å lattice, as 16-bit steps from the corner of a group.

`steps` is uint16 (slots, 3). `corners` is int32 (groups, 3) and `extents` uint16 (groups, 3): each group's
box on the lattice. The rare slots over 655 Å from their corner are listed in `far_slots`, with their whole
lattice points in `far_points`; their steps, and their group's extent, are saturated.
"""

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.assets import Asset

GROUP_SIZE = 64
LATTICE = 0.01
LARGEST_STEP = 0xFFFF
_BLOCK_SLOTS = 512 * GROUP_SIZE
"""So many are encoded at a time, and stay in the processor's cache."""


def encode(positions: NDArray[np.floating]) -> Asset:
    positions = np.asarray(positions).reshape(-1, 3)
    starts = range(0, max(1, len(positions)), _BLOCK_SLOTS)
    blocks = [_encode_block(positions[start : start + _BLOCK_SLOTS], start) for start in starts]
    names = dict.fromkeys(name for block in blocks for name in block)
    return {name: np.concatenate([block[name] for block in blocks if name in block]) for name in names}


def _encode_block(positions: NDArray[np.floating], first_slot: int) -> Asset:
    points = np.rint(positions.astype(np.float64) / LATTICE).astype(np.int32)
    starts = np.arange(0, len(points), GROUP_SIZE)
    corners = np.minimum.reduceat(points, starts) if len(points) else points
    steps = points - np.repeat(corners, GROUP_SIZE, axis=0)[: len(points)]
    asset = {}
    if len(points) and steps.max() > LARGEST_STEP:
        far = np.flatnonzero((steps > LARGEST_STEP).any(axis=1))
        asset = {"far_slots": (first_slot + far).astype(np.uint32), "far_points": points[far]}
    short = np.minimum(steps, LARGEST_STEP).astype(np.uint16)
    extents = np.maximum.reduceat(short, starts) if len(points) else short
    return {"steps": short, "corners": corners, "extents": extents, **asset}


def decode(asset: Asset, slots: NDArray[np.integer] | None = None) -> NDArray[np.float32]:
    """Positions in Å of some slots, or of all."""
    wanted = np.arange(len(asset["steps"])) if slots is None else slots
    points = asset["corners"][wanted // GROUP_SIZE] + asset["steps"][wanted]
    if "far_slots" in asset:
        far = np.isin(wanted, asset["far_slots"])
        points[far] = asset["far_points"][np.searchsorted(asset["far_slots"], wanted[far])]
    return (points * LATTICE).astype(np.float32)
