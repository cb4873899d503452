"""Large coordinates in slices, so that a node gets only what its tiles can see.

A brick is a run of groups. The slice `KEY/head` holds each brick's low corner as `brick_corners`, and as
`counts` the slots of all and the groups of a brick. Any other, `KEY/NAME`, holds some `bricks`, rising, and
their part of the arrays of `coordinates`. The slots of a brick that a node lacks lie at its low corner.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.assets import Asset
from molwall.protocol.coordinates import GROUP_SIZE

HEAD = "head"
_FAR = ("far_slots", "far_points")


def slice_key(whole: str, name: str) -> str:
    return f"{whole}/{name}"


def whole_key(key: str) -> str:
    """Of a slice, or of any asset."""
    return key.partition("/")[0]


def cut(coordinates: Asset, groups: int, bricks: NDArray[np.integer]) -> Asset:
    """`groups` make a brick."""
    rows = {"steps": groups * GROUP_SIZE, "corners": groups, "extents": groups}
    parts: dict[str, NDArray[np.integer]] = {"bricks": bricks.astype(np.uint32)}
    for name, size in rows.items():
        whole, rest = _in_bricks(coordinates[name], size, coordinates["corners"], groups)
        taken = whole.take(bricks[bricks < len(whole)], axis=0).reshape(-1, 3)
        parts[name] = np.concatenate([taken, rest]) if len(whole) in bricks[-1:] else taken
    return parts | {name: coordinates[name] for name in _FAR if name in coordinates}


def assembled(head: Asset, slices: Iterable[Asset]) -> Asset:
    """Coordinates of every slot."""
    slots, groups = head["counts"].tolist()
    corners = head["brick_corners"].repeat(groups, axis=0)[: -(-slots // GROUP_SIZE)]
    arrays = {
        "steps": np.zeros((slots, 3), np.uint16),
        "corners": corners,
        "extents": np.zeros(corners.shape, np.uint16),
    }
    far, is_held = dict[str, NDArray[np.integer]](), np.zeros(len(head["brick_corners"]), bool)
    for part in slices:
        is_held[bricks := part["bricks"]] = True
        far = {name: part[name] for name in _FAR if name in part}
        for name, array in arrays.items():
            size = groups * GROUP_SIZE if name == "steps" else groups
            whole, rest = _in_bricks(array, size, corners, groups)
            full = bricks[bricks < len(whole)]
            whole[full] = part[name][: len(full) * size].reshape(-1, size, 3)
            if len(full) < len(bricks):
                rest[:] = part[name][len(full) * size :]
    if far:
        kept = is_held[far["far_slots"] // (groups * GROUP_SIZE)]
        far = {name: array[kept] for name, array in far.items()}
    return arrays | far


def _in_bricks(
    array: NDArray[np.integer], size: int, corners: NDArray[np.integer], groups: int
) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
    """Views of all bricks but the last, and of the last, which may be short."""
    end = (len(corners) - 1) // groups * size
    return array[:end].reshape(-1, size, 3), array[end:]
