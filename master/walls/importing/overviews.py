"""An operator's window, which shows the whole wall in small, is no part of the wall."""

import math

import numpy as np

from master.walls.importing.draft import ImportedWall
from molwall.wall.geometry import Face, face_of
from molwall.wall.model import WallTile

# As shares of the larger window's size: how far a tile may stick out of it, and stand off its plane.
_MARGIN, _DEPTH = 0.05, 0.25


def leave_out_overviews(draft: ImportedWall) -> None:
    for tile in list(draft.tiles):
        if shown := _shown_again(tile, draft.tiles):
            names = ", ".join(shown[:4]) + " and more" * (len(shown) > 4)
            draft.remove_tile(tile.name)
            draft.note(
                f"Left out {tile.name}: it shows {names} again, "
                "so it is taken for an operator's view. The control page has a preview in its place."
            )


def _shown_again(tile: WallTile, tiles: list[WallTile]) -> list[str]:
    """Tiles side by side that it covers, or the one that it repeats with far fewer pixels."""
    face = face_of(tile)
    covered = [other for other in tiles if other is not tile and _covers(face, face_of(other))]
    parts = [other for other in covered if not _covers(face_of(other), face)]
    if any(not _covers(face_of(parts[0]), face_of(other)) for other in parts[1:]):
        areas = {tuple(face_of(other).center.round()): math.prod(face_of(other).size) for other in parts}
        if sum(areas.values()) > math.prod(face.size) / 2:
            return [other.name for other in parts]
    return [
        other.name
        for other in covered
        if other not in parts and math.prod(tile.pixels) < math.prod(other.pixels) / 2
    ]


def _covers(face: Face, other: Face) -> bool:
    shares = np.array([face.shares(corner) for corner in other.corners])
    depths = np.abs((other.corners - face.origin) @ face.normal)
    is_within = (np.abs(shares - 0.5) <= 0.5 + _MARGIN).all() and depths.max() <= _DEPTH * max(face.size)
    return bool(is_within and face.normal @ other.normal > 0.5)
