"""Triangles as they travel: in compact patches, so that a tile draws only those that it sees."""

import numpy as np

from master.assets.isosurface import Triangles
from molwall.protocol.assets import Asset

_PATCHES_ACROSS = 8


def mesh_asset(triangles: Triangles) -> Asset:
    """In the format of `molwall.protocol.meshes.Mesh`."""
    vertices, corners = triangles.vertices, triangles.corners
    starts, boxes = np.zeros(1), np.zeros((0, 2, 3))
    if len(corners):
        cells = (vertices - vertices.min(axis=0)) * (
            _PATCHES_ACROSS / (np.ptp(vertices, axis=0).max() + 1e-3)
        )
        patches = (cells.astype(np.uint16) @ _PATCHES_ACROSS ** np.arange(3, dtype=np.uint16))[corners[:, 0]]
        order = np.argsort(patches, kind="stable")
        corners = corners[order]
        starts = np.append(np.unique(patches[order], return_index=True)[1], len(corners))
        points = vertices[corners.ravel()]
        firsts = corners.shape[1] * starts[:-1]
        boxes = np.stack([np.minimum.reduceat(points, firsts), np.maximum.reduceat(points, firsts)], axis=1)
    return {
        "vertices": vertices,
        "normals": np.pad(np.rint(127 * triangles.normals).astype(np.int8), ((0, 0), (0, 1))),
        "corners": corners,
        "starts": starts.astype(np.uint32),
        "boxes": boxes.astype(np.float32),
    }
