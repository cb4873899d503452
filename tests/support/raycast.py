"""A ray caster in NumPy, in the room's coordinates and double precision. It shares no shader code."""

import numpy as np


def pixel_rays(tile, eye_mm, offset=(0.0, 0.0)):
    """Unit directions through the centres of a tile's pixels: (rows from the top, columns, 3)."""
    columns, rows = tile.pixels
    corner = np.array(tile.lower_left_mm)
    across = (np.arange(columns) + 0.5 + offset[0]) / columns
    up = (rows - np.arange(rows) - 0.5 + offset[1]) / rows
    points = corner + across[None, :, None] * (tile.lower_right_mm - corner)
    rays = points + up[:, None, None] * (tile.upper_left_mm - corner) - eye_mm
    return rays / np.linalg.norm(rays, axis=-1, keepdims=True)


def in_room(view, positions):
    matrix = np.reshape(view.room_from_scene, (4, 4))
    return np.asarray(positions) @ matrix[:3, :3].T + matrix[:3, 3]


def sphere_spans(origins, rays, centers, radii):
    """How far along each ray it enters and leaves each sphere: two of (..., spheres), inf where it misses."""
    offsets = np.asarray(centers) - np.asarray(origins)[..., None, :]
    closest = (offsets * rays[..., None, :]).sum(-1) if offsets.ndim > 2 else rays @ offsets.T
    squared = np.square(radii) - (offsets**2).sum(-1) + closest**2
    half = np.sqrt(np.maximum(squared, 0))
    return np.where(squared < 0, np.inf, closest - half), np.where(squared < 0, np.inf, closest + half)


def nearest(distances):
    """The index of the first thing hit, or -1, and its distance."""
    ahead = np.where(distances > 0, distances, np.inf)
    least = ahead.min(axis=-1)
    return np.where(np.isfinite(least), ahead.argmin(axis=-1), -1), least


def cast_spheres(origins, rays, centers, radii):
    return nearest(sphere_spans(origins, rays, centers, radii)[0])


def cylinder_entries(origin, rays, base, tip, radius, tip_radius=None):
    """Distances to a solid cylinder or cone with flat ends: the nearest of its side and its two discs."""
    tip_radius = radius if tip_radius is None else tip_radius
    length = np.linalg.norm(tip - base)
    axis, start = (tip - base) / length, origin - base
    slope = (tip_radius - radius) / length

    def excess(distance):
        point = start + np.asarray(distance)[..., None] * rays
        height = point @ axis
        return (point**2).sum(-1) - height**2 - (radius + slope * height) ** 2, height

    # The excess is a parabola in the distance, so three values fix it.
    middle = -(rays @ start)
    before, at, after = (excess(middle + step * length)[0] for step in (-1, 0, 1))
    a, b = (before + after) / 2 - at, (after - before) / 2
    found = []
    with np.errstate(invalid="ignore", divide="ignore"):
        for sign in (-1, 1):
            distance = middle + length * (sign * np.sqrt(b * b - 4 * a * at) - b) / (2 * a)
            height = excess(distance)[1]
            found.append(np.where((height >= 0) & (height <= length), distance, np.inf))
        for height in (0, length):
            distance = (height - start @ axis) / (rays @ axis)
            found.append(np.where(excess(distance)[0] <= 0, distance, np.inf))
    return np.min(found, axis=0)
