"""A tile's warp as plain data, and the way back through it."""

import zlib
from functools import lru_cache
from typing import Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from molwall.wall.calibration.mesh import WarpMesh
from molwall.wall.model import LightMap, Node, Place, Wall, WallTile, Warp

_NEAREST_TRIANGLES = 64


def warp_of(mesh: WarpMesh, pixels: tuple[int, int]) -> Warp:
    vertices = np.column_stack(mesh[:3]).astype("<f4")
    return Warp(pixels=pixels, vertices=vertices.tobytes(), triangles=mesh.triangles.astype("<u4").tobytes())


def warp_arrays(warp: Warp) -> tuple[NDArray[np.float32], NDArray[np.uint32]]:
    """Vertices (n, 5) and triangles (m, 3)."""
    return np.frombuffer(warp.vertices, "<f4").reshape(-1, 5), np.frombuffer(warp.triangles, "<u4").reshape(
        -1, 3
    )


def mesh_of(warp: Warp) -> WarpMesh:
    vertices, triangles = warp_arrays(warp)
    values = vertices.astype(float)
    return WarpMesh(values[:, :2], values[:, 2:4], values[:, 4], triangles.astype(np.int64))


def light_map(values: NDArray[np.uint16], gamma: float) -> LightMap:
    """From (rows from the top, columns, channels)."""
    rows, columns, _ = values.shape
    return LightMap((columns, rows), zlib.compress(values[::-1].astype("<u2").tobytes(), 1), gamma)


def map_values(packed: LightMap) -> NDArray[np.uint16]:
    """(rows from the bottom, columns, channels)"""
    return np.frombuffer(zlib.decompress(packed.values), "<u2").reshape(*packed.pixels[::-1], -1)


def unwarped(tile: WallTile) -> WallTile:
    """The picture that its warp starts from."""
    return replace(tile, pixels=tile.warp.pixels, warp=None) if tile.warp else tile


def without_warps(wall: Wall) -> Wall:
    """The wall as its audience sees it."""
    return replace(wall, tiles=tuple(map(unwarped, wall.tiles)))


def for_node(wall: Wall, node: Node) -> Wall:
    """Without the meshes and maps of other nodes' tiles, which are large."""
    return replace(wall, tiles=tuple(t if t.name in node.tiles else unwarped(t) for t in wall.tiles))


def picture_place(warp: Warp, place: Place) -> Place:
    """What a place on the projector shows. Both are shares from the top left. The mesh's rim is continued."""
    corners, centers = _triangles(warp)
    x, y = place[0], 1 - place[1]
    distances = np.abs(centers[0] - x) + np.abs(centers[1] - y)
    near = corners[
        np.argpartition(distances, min(_NEAREST_TRIANGLES, len(distances)) - 1)[:_NEAREST_TRIANGLES]
    ]
    weights = np.linalg.solve(_frames(near), np.broadcast_to([[x], [y], [1.0]], (len(near), 3, 1)))[..., 0]
    best = weights.min(axis=1).argmax()
    across, up = (weights[best] @ near[best, :, 2:4]).tolist()
    return across, 1 - up


def _frames(corners: NDArray[Any]) -> NDArray[np.float64]:
    """For each triangle, the matrix from its corners' weights to a place on the projector."""
    return np.stack([corners[..., 0], corners[..., 1], np.ones(corners.shape[:2])], axis=1)


@lru_cache(maxsize=8)
def _triangles(warp: Warp) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    vertices, triangles = warp_arrays(warp)
    corners = vertices[triangles]
    corners = corners[np.abs(np.linalg.det(_frames(corners))) > 1e-14]
    return corners, np.ascontiguousarray(corners[..., :2].mean(axis=1).T)
