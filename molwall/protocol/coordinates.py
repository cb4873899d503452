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


def encode(positions: NDArray[np.floating]) -> Asset:
    points = np.rint(np.asarray(positions, np.float64).reshape(-1, 3) / LATTICE).astype(np.int32)
    starts = np.arange(0, len(points), GROUP_SIZE)
    corners = np.minimum.reduceat(points, starts) if len(points) else points
    steps = points - np.repeat(corners, GROUP_SIZE, axis=0)[: len(points)]
    asset = {}
    if len(points) and steps.max() > LARGEST_STEP:
        far = np.flatnonzero((steps > LARGEST_STEP).any(axis=1))
        asset = {"far_slots": far.astype(np.uint32), "far_points": points[far]}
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
