"""Where balls fall in a camera's picture: the basis of frustum culling."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from render_node.view.camera import NEAR, TileCamera
from render_node.view.region import PixelRegion

_FAR_OFF = np.float32(2**29)
EVERYWHERE = PixelRegion(-(2**29), -(2**29), 2**29, 2**29)


@dataclass(frozen=True)
class Footprints:
    """For each ball, a rectangle of the camera's plane that holds it, and its least depth."""

    low: NDArray[np.float32]
    """(2, balls)"""
    high: NDArray[np.float32]
    nearest: NDArray[np.float32]

    def touching(self, camera: TileCamera) -> NDArray[np.bool_]:
        left, bottom, right, top = camera.window
        return (
            (self.high[0] >= left) & (self.low[0] <= right) & (self.high[1] >= bottom) & (self.low[1] <= top)
        )

    def inside(self, camera: TileCamera) -> NDArray[np.bool_]:
        left, bottom, right, top = camera.window
        return (self.low[0] > left) & (self.high[0] < right) & (self.low[1] > bottom) & (self.high[1] < top)

    def region(self, camera: TileCamera) -> PixelRegion:
        """Holds the pixels of all the balls, with some to spare for jitter."""
        edges = [
            (float(extreme(side[axis])) - camera.corner[axis]) / camera.pitch[axis] + spare
            for side, extreme, spare in ((self.low, np.min, -2), (self.high, np.max, 3))
            for axis in (0, 1)
        ]
        return PixelRegion(*map(int, edges)).meet(EVERYWHERE)


def footprints(
    camera: TileCamera,
    from_layer: NDArray[np.float64],
    centers: NDArray[np.float32],
    radii: NDArray[np.float32],
) -> Footprints:
    """`centers` is (3, balls), in the layer's Å. Balls behind the eye get rectangles that touch nothing."""
    matrix = from_layer[:3].astype(np.float32)
    seen = np.einsum("ij,jk->ik", matrix[:, :3], centers) + matrix[:, 3:]
    low, high, nearest, farthest = seen[:2] - radii, seen[:2] + radii, -seen[2] - radii, radii - seen[2]
    if not camera.orthographic:
        # The corners of the box around the ball, cut at the near plane.
        closest, remotest = 1 / np.maximum(nearest, NEAR), 1 / np.maximum(farthest, NEAR)
        low, high = np.minimum(low * closest, low * remotest), np.maximum(high * closest, high * remotest)
    if (behind := farthest < NEAR).any():
        low[:, behind], high[:, behind] = _FAR_OFF, -_FAR_OFF
    return Footprints(low, high, nearest)


def runs(chosen: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The start of each stretch of true values, and the end past its last."""
    padded = np.zeros(len(chosen) + 2, np.bool_)
    padded[1:-1] = chosen
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]
