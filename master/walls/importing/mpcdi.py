"""An MPCDI archive as a wall: a tile for each region. It gives angles or shares, and no lengths."""

import math
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from master.walls.importing.draft import Assumptions, ImportedWall
from molwall.errors import InputError
from molwall.wall.calibration.mpcdi import Mpcdi, MpcdiRegion, child_text
from molwall.wall.entry import MOST_PIXELS, WallEntry
from molwall.wall.geometry import Face

_USUAL_DISTANCE_MM = 3000.0
_USUAL_HEIGHT_MM = 2000.0


def read_mpcdi(path: Path, given: Assumptions) -> ImportedWall:
    draft, archive = ImportedWall(), Mpcdi(path)
    if any(region.entry["frustum"] for region in archive.regions):
        if given.viewer:
            raise InputError(
                f"{path}: its angles count from the eye, so --viewer cannot move that. Remove it."
            )
        draft.viewer_mm = (0.0, 0.0, 0.0)
        if not given.distance_mm:
            draft.note(
                f"Assumed {_USUAL_DISTANCE_MM:g} mm from the eye to the screen. --distance gives another."
            )
    add_regions(draft, archive, path, given.distance_mm or _USUAL_DISTANCE_MM, given.pixels)
    draft.note("MPCDI names no hosts or monitors: each tile has a local node. Add `nodes` for the real room.")
    return draft


def add_regions(
    draft: ImportedWall, archive: Mpcdi, path: Path, distance_mm: float, pixels: tuple[int, int] | None
) -> None:
    """A tile for each, in their order."""
    buffers = list(dict.fromkeys(region.buffer.path for region in archive.regions))
    for region in archive.regions:
        size = pixels if pixels and not region.entry["xresolution"] else _resolution(region.entry)
        if frusta := region.entry["frustum"].items():
            face = _frustum_face(frusta[0], distance_mm)
        else:
            face = _flat_face(region, size, buffers.index(region.buffer.path))
            draft.note(f"Assumed a flat screen {_USUAL_HEIGHT_MM:g} mm high, as the file has no angles.")
            if len(buffers) > 1:
                draft.note("Laid the file's buffers side by side.")
        name = draft.add_tile(region.name, size, face)
        if any(archive.named(region, kind) for kind in ("geometrywarpfile", "alphamap", "betamap")):
            draft.warps[name] = {"mesh": path, "region": region.name}
        draft.blend |= bool(archive.named(region, "alphamap"))


def _resolution(entry: WallEntry) -> tuple[int, int]:
    return entry["xresolution"].whole(1, MOST_PIXELS), entry["yresolution"].whole(1, MOST_PIXELS)


def _frustum_face(frustum: WallEntry, distance_mm: float) -> Face:
    yaw, pitch, roll = (child_text(frustum, key).number(-720, 720, 0.0) for key in ("yaw", "pitch", "roll"))
    left, right, down, up = (
        math.tan(math.radians(child_text(frustum, f"{side}angle").number(-89.9, 89.9)))
        for side in ("left", "right", "down", "up")
    )
    if left >= right or down >= up:
        raise frustum.error("leftAngle must be below rightAngle, and downAngle below upAngle.")
    edges = np.array([[left, up, -1], [right - left, 0, 0], [0, down - up, 0]]) * distance_mm
    return Face(*Rotation.from_euler("YXZ", [-yaw, pitch, -roll], degrees=True).apply(edges))


def _flat_face(region: MpcdiRegion, pixels: tuple[int, int], buffer_number: int) -> Face:
    x, y, width, height = region.rect
    is_sized = region.buffer["xresolution"] and region.buffer["yresolution"]
    columns, rows = _resolution(region.buffer) if is_sized else (pixels[0] / width, pixels[1] / height)
    scale = np.array([columns / rows, -1, 0]) * _USUAL_HEIGHT_MM
    return Face(scale * (x + buffer_number, y, 0), scale * (width, 0, 0), scale * (0, height, 0))
