"""Warped projectors that overlap at an angle light a curved screen. This finds a cylinder for them."""

import math
from itertools import combinations

import numpy as np
from scipy.spatial.transform import Rotation

from master.walls.importing.draft import ImportedWall
from molwall.wall.calibration.mesh import lattice
from molwall.wall.geometry import Face, Vector, as_point, face_of, with_face

_STEEPEST_DEGREES = 65.0
_SECTORS = 360


def put_on_cylinder(draft: ImportedWall, radius_mm: float | None) -> dict[str, float] | None:
    """The wall file's `cylinder`, about the eye. The draft's origin moves to the screen's middle."""
    if draft.viewer_mm is None or not all("mesh" in draft.warps.get(tile.name, ()) for tile in draft.tiles):
        return None
    eye = np.array(draft.viewer_mm)
    faces = [(face := face_of(tile))._replace(origin=face.origin - eye) for tile in draft.tiles]
    if not any(_overlap_at_an_angle(*pair) for pair in combinations(faces, 2)):
        return None
    x, y, z = np.concatenate([_points(face, 257) for face in faces]).T
    slopes = y / np.maximum(np.hypot(x, z), 1e-9)
    if np.abs(slopes).max() > math.tan(math.radians(_STEEPEST_DEGREES)):
        draft.note(
            "The projectors reach overhead, so their tiles stay flat. Text may show twice in overlaps."
        )
        return None
    middle, angle, low, high = _lit_band(np.degrees(np.arctan2(x, -z)), slopes)
    if high <= low:
        return None
    radius = round(radius_mm or float(np.mean([-face.origin @ face.normal for face in faces])), 1)
    turn, viewer = Rotation.from_euler("y", middle, degrees=True), (0.0, -radius * (low + high) / 2, radius)
    turned = (Face(*turn.apply(np.array(face))) for face in faces)
    draft.tiles = [
        with_face(tile, face._replace(origin=face.origin + viewer))
        for tile, face in zip(draft.tiles, turned, strict=True)
    ]
    draft.viewer_mm = as_point(np.array(viewer))
    draft.note(
        "Warped tiles overlap at an angle: assumed a cylinder about the eye, as high as they all light. "
        f"Turned the room by {middle:.0f}° to face its middle. Correct `cylinder` if the screen is another."
    )
    return {"radius_mm": radius, "angle_deg": round(angle, 2), "height_mm": round(radius * (high - low), 1)}


def _points(face: Face, count: int, inset: float = 0.0) -> Vector:
    shares = inset + lattice(count, count) * (1 - 2 * inset)
    return face.origin + shares[:, :1] * face.across + shares[:, 1:] * face.down


def _overlap_at_an_angle(first: Face, second: Face) -> bool:
    seen = (second.is_behind(np.zeros(3), point) for point in _points(first, 7, 0.01))
    return float(first.normal @ second.normal) < 0.9999 and any(seen)


def _lit_band(bearings: Vector, slopes: Vector) -> tuple[float, float, float, float]:
    """Its middle and its angle in degrees, and the slopes from the eye to its lower and upper edge."""
    ordered = np.sort(bearings)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    start, angle = ordered[(gaps.argmax() + 1) % len(ordered)], 360 - float(gaps.max())
    if angle > 358:
        start, angle = -180.0, 360.0
    sectors = np.minimum((bearings - start) % 360 / angle * _SECTORS, _SECTORS - 1).astype(int)
    tops, bottoms = np.full(_SECTORS, np.nan), np.full(_SECTORS, np.nan)
    np.fmax.at(tops, sectors, slopes)
    np.fmin.at(bottoms, sectors, slopes)
    # A picture that is tilted ends in a point, which says nothing of the screen's height.
    low, high = float(np.nanpercentile(bottoms, 90)), float(np.nanpercentile(tops, 10))
    return (float(start) + angle / 2 + 180) % 360 - 180, angle, low, high
