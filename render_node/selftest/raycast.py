"""A ray caster in NumPy, in the room's coordinates and double precision. It shares no shader code."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.frame import View
from molwall.wall.model import WallTile

Array = NDArray[Any]


def pixel_rays(tile: WallTile, eye_mm: Any, offset: tuple[float, float] = (0.0, 0.0)) -> Array:
    """Unit directions through the centres of a tile's pixels: (rows from the top, columns, 3)."""
    columns, rows = tile.pixels
    corner = np.array(tile.lower_left_mm)
    across = (np.arange(columns) + 0.5 + offset[0]) / columns
    up = (rows - np.arange(rows) - 0.5 + offset[1]) / rows
    points = corner + across[None, :, None] * (tile.lower_right_mm - corner)
    rays = points + up[:, None, None] * (tile.upper_left_mm - corner) - eye_mm
    return rays / np.linalg.norm(rays, axis=-1, keepdims=True)


def parallel_rays(tile: WallTile, distance_mm: float) -> tuple[Array, Array]:
    """Origins and directions of rays that run straight through the pixels' centres, from this far before."""
    directions = pixel_rays(tile, (0.0, 0.0, distance_mm))
    origins = directions * distance_mm / -directions[..., 2:]
    origins[..., 2] = distance_mm
    return origins, np.broadcast_to((0.0, 0.0, -1.0), origins.shape)


def in_room(view: View, positions: Any) -> Array:
    matrix = np.reshape(view.room_from_scene, (4, 4))
    return np.asarray(positions) @ matrix[:3, :3].T + matrix[:3, 3]


def sphere_spans(origins: Any, rays: Array, centers: Any, radii: Any) -> tuple[Array, Array]:
    """How far along each ray it enters and leaves each sphere: two of (..., spheres), inf where it misses."""
    offsets = np.asarray(centers) - np.asarray(origins)[..., None, :]
    closest = (offsets * rays[..., None, :]).sum(-1) if offsets.ndim > 2 else rays @ offsets.T
    squared = np.square(radii) - (offsets**2).sum(-1) + closest**2
    half = np.sqrt(np.maximum(squared, 0))
    return np.where(squared < 0, np.inf, closest - half), np.where(squared < 0, np.inf, closest + half)


def nearest(distances: Array) -> tuple[Array, Array]:
    """The index of the first thing hit, or -1, and its distance."""
    ahead = np.where(distances > 0, distances, np.inf)
    least = ahead.min(axis=-1)
    return np.where(np.isfinite(least), ahead.argmin(axis=-1), -1), least


def cast_spheres(origins: Any, rays: Array, centers: Any, radii: Any) -> tuple[Array, Array]:
    return nearest(sphere_spans(origins, rays, centers, radii)[0])


def cylinder_entries(
    origin: Any, rays: Array, base: Array, tip: Array, radius: float, tip_radius: float | None = None
) -> Array:
    """Distances to a solid cylinder or cone with flat ends: the nearest of its side and its two discs."""
    tip_radius = radius if tip_radius is None else tip_radius
    length = np.linalg.norm(tip - base)
    axis, start = (tip - base) / length, origin - base
    slope = (tip_radius - radius) / length

    def excess(distance: Array) -> tuple[Array, Array]:
        point = start + np.asarray(distance)[..., None] * rays
        height = point @ axis
        return (point**2).sum(-1) - height**2 - (radius + slope * height) ** 2, height

    # The excess is a parabola in the distance, so three values fix it.
    middle = -(rays * start).sum(-1)
    before, at, after = (excess(middle + step * length)[0] for step in (-1, 0, 1))
    a, b = (before + after) / 2 - at, (after - before) / 2
    found = []
    with np.errstate(invalid="ignore", divide="ignore"):
        for sign in (-1, 1):
            distance = middle + length * (sign * np.sqrt(b * b - 4 * a * at) - b) / (2 * a)
            height = excess(distance)[1]
            found.append(np.where((height >= 0) & (height <= length), distance, np.inf))
        for end in (0, length):
            distance = (end - start @ axis) / (rays @ axis)
            found.append(np.where(excess(distance)[0] <= 0, distance, np.inf))
    return np.min(found, axis=0)
