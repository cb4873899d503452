"""The scene's `shapes` as arrays. The functions run in workers."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from master.assets.arrows import ArrowEnds
from master.assets.atoms import FrameRef, Selection, selected_atoms, shown_positions
from master.assets.colors.schemes import opaque
from master.assets.colors.table import rgb_rows
from master.assets.isosurface import Triangles
from master.assets.patches import mesh_asset
from master.assets.shape_file import read_shape
from master.sources.spec import File
from molwall.protocol import coordinates
from molwall.protocol.assets import Asset
from molwall.protocol.frame import Matrix
from molwall.scene.shapes import Place

_CREASE = np.cos(np.radians(30))
"""A face that leans further from its corner's mean normal stays flat there."""


@dataclass(frozen=True)
class ShapePoints:
    """Places as they are, and the centres of selections, which `transform` lays on the main source."""

    points: tuple[Place | Selection, ...]
    transform: Matrix
    file: tuple[File, str] | None = None
    """It holds the points instead, for a shape of this kind."""


@lru_cache(maxsize=8)
def places(frame_ref: FrameRef, shape: ShapePoints) -> NDArray[np.float64]:
    """NaN for a selection that holds no atoms."""
    if shape.file:
        return read_shape(*shape.file).points
    matrix, found = np.reshape(shape.transform, (4, 4)), np.full((len(shape.points), 3), np.nan)
    for row, point in zip(found, shape.points, strict=True):
        if not isinstance(point, Selection):
            row[:] = point
        elif len(atoms := selected_atoms(point)):
            row[:] = (
                matrix[:3, :3] @ shown_positions(frame_ref)[atoms].mean(axis=0, dtype=float) + matrix[:3, 3]
            )
    return found


def shape_coordinates(frame_ref: FrameRef, shape: ShapePoints) -> Asset:
    return coordinates.encode(np.nan_to_num(places(frame_ref, shape)))


def shape_arrows(frame_ref: FrameRef, shape: ShapePoints, colors: tuple[str, ...]) -> ArrowEnds:
    found = places(frame_ref, shape)
    return ArrowEnds(
        found[::2],
        found[1::2],
        read_shape(*shape.file).colors if shape.file else rgb_rows(colors) if colors else None,
    )


def file_colors(file: File, kind: str, color: str) -> Asset:
    """Of each point."""
    points, _, colors = read_shape(file, kind)
    colors = rgb_rows([color]) if colors is None else colors
    return opaque(colors.repeat(len(points) // len(colors), axis=0))


def shape_spheres(frame_ref: FrameRef, shape: ShapePoints) -> Asset:
    slots = np.flatnonzero(_is_placed(frame_ref, shape))
    return {"slots": slots.astype(np.uint32), "radii": np.ones(len(slots), np.float32)}


def shape_pairs(frame_ref: FrameRef, shape: ShapePoints, step: int) -> Asset:
    """From every point to the next, or with a `step` of 2 from every other."""
    pairs = np.arange(0, len(places(frame_ref, shape)) - 1, step)[:, None] + (0, 1)
    return {"pairs": pairs[_is_placed(frame_ref, shape)[pairs].all(axis=1)].astype(np.uint32)}


def shape_mesh(frame_ref: FrameRef, shape: ShapePoints, triangles: tuple[tuple[int, int, int], ...]) -> Asset:
    """Both sides of each triangle, so it need be neither closed nor wound one way. Corners own themselves."""
    points = np.nan_to_num(places(frame_ref, shape))
    listed = read_shape(*shape.file).triangles if shape.file else triangles or None
    corners = np.reshape(np.arange(len(points)) if listed is None else listed, (-1, 3))
    faces = np.cross(*(points[corners[:, side]] - points[corners[:, 0]] for side in (1, 2)))
    kept = _is_placed(frame_ref, shape)[corners].all(axis=1) & faces.any(axis=1)
    corners, faces = corners[kept], faces[kept]
    sums = np.zeros_like(points)
    np.add.at(sums, corners, faces[:, None])
    flat, smooth = _unit(faces)[:, None], _unit(sums)[corners]
    normals = np.where((flat * smooth).sum(axis=2, keepdims=True) > _CREASE, smooth, flat)
    owners = np.concatenate([corners, corners[:, ::-1]]).ravel()
    both = Triangles(
        points[owners].astype(np.float32),
        np.concatenate([normals, -normals[:, ::-1]]).reshape(-1, 3).astype(np.float32),
        np.arange(len(owners), dtype=np.uint32).reshape(-1, 3),
    )
    return {
        **mesh_asset(both),
        "spheres": np.pad(points, ((0, 0), (0, 1))).astype(np.float32),
        "slots": np.arange(len(points), dtype=np.uint32),
        "owners": np.repeat(owners[:, None], 4, axis=1).astype(np.uint32),
        "weights": np.tile(np.array([255, 0, 0, 0], np.uint8), (len(owners), 1)),
    }


def _is_placed(frame_ref: FrameRef, shape: ShapePoints) -> NDArray[np.bool_]:
    return np.isfinite(places(frame_ref, shape)[:, 0])


def _unit(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30)
