"""Which ray each pixel sees.

Camera space is in Å. Its origin is the eye, x and y run along the tile's edges, and it looks down −z;
depth is −z. Pixels are counted on the wall's canvas, from its bottom left, so tiles in one plane compute
the very same ray for the same pixel.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.frame import Ball, Parallel, View
from molwall.wall.model import POINTS_HIGH, Point, Rect, Wall, WallTile
from render_node.view.region import PixelRegion

NEAR = 0.05
"""Nothing is drawn at less depth than this, in Å."""


@dataclass(frozen=True, eq=False)
class TileCamera:
    """The ray of pixel (x, y) meets the plane at depth 1 in `corner + (x, y) * pitch`."""

    from_room: NDArray[np.float64]
    """4 × 4, from mm."""
    corner: tuple[float, float]
    pitch: tuple[float, float]
    region: PixelRegion
    """The pixels of the image that is drawn."""
    depth_range: float
    """A depth image holds depth divided by this, a power of two, and 1 where nothing is."""
    orthographic: bool = False
    of_light: bool = False
    """It draws a light's depth map, not the picture."""
    stride: int = 1
    phase: tuple[int, int] = (0, 0)
    """On a coarse grid, `region` counts cells, and cell c shows the pixel `c * stride + phase`."""

    @property
    def defines(self) -> tuple[str, ...]:
        return ("ORTHOGRAPHIC",) * self.orthographic

    def showing(self, region: PixelRegion) -> "TileCamera":
        return replace(self, region=region)

    def shifted(self, pixels: tuple[float, float]) -> "TileCamera":
        x, y = (self.corner[axis] + pixels[axis] * self.pitch[axis] for axis in (0, 1))
        return replace(self, corner=(x, y))

    @cached_property
    def window(self) -> tuple[float, float, float, float]:
        """The image's left, bottom, right and top edges on the plane."""
        left, bottom, right, top = (
            self.corner[i % 2] + ((edge - 0.5) * self.stride + self.phase[i % 2]) * self.pitch[i % 2]
            for i, edge in enumerate(self.region)
        )
        return left, bottom, right, top

    @cached_property
    def uniforms(self) -> dict[str, Any]:
        """For include/camera.glsl."""
        left, bottom, right, top = self.window
        return {
            "ray_corner": self.corner,
            "ray_pitch": self.pitch,
            "pixel_stride": float(self.stride),
            "pixel_origin": tuple((self.region[i] - 0.5) * self.stride + self.phase[i] for i in (0, 1)),
            "window": self.window,
            "window_scale": (1 / (right - left), 1 / (top - bottom)),
            "image_size": self.region.size,
            "depth_range": (self.depth_range, 1 / self.depth_range),
        }

    def point(self, room_mm: Point) -> tuple[float, ...]:
        return tuple((self.from_room @ (*room_mm, 1.0))[:3].tolist())

    def direction(self, room: Point) -> tuple[float, ...]:
        """A unit vector; towards the audience if it has no length."""
        turned = self.from_room[:3, :3] @ (room if any(room) else (0.0, 0.0, 1.0))
        return tuple((turned / math.hypot(*turned)).tolist())

    def room_point(self, pixel: tuple[int, int], depth: float) -> Point:
        across = np.add(self.corner, np.multiply(pixel, self.pitch)) * (1 if self.orthographic else depth)
        x, y, z, _ = np.linalg.solve(self.from_room, (*across, -depth, 1.0)).tolist()
        return x, y, z

    def pixels_across(self, size: float, depth: float) -> float:
        """What so many Å measure in the image, at a depth."""
        return size / (min(self.pitch) * (1 if self.orthographic else max(depth, NEAR)))


def tile_region(wall: Wall, tile: WallTile) -> PixelRegion:
    """A tile's pixels on the canvas. Gaps that are no whole number of pixels are rounded."""
    left_mm, top_mm, width_mm, height_mm = tile.canvas_rect_mm
    columns, rows = tile.pixels
    left = round(left_mm * columns / width_mm)
    bottom = round((wall.canvas_mm[1] - top_mm - height_mm) * rows / height_mm)
    return PixelRegion(left, bottom, left + columns, bottom + rows)


def pixels_per_point(wall: Wall, tile: WallTile) -> float:
    # Rounded, so that tiles whose sizes differ in the last digit agree.
    return round(wall.canvas_mm[1] / POINTS_HIGH * tile.pixels[1] / tile.canvas_rect_mm[3], 6)


def pane_region(wall: Wall, tile: WallTile, rect: Rect) -> PixelRegion:
    """The tile's pixels whose centres lie in a rectangle of points."""
    whole = tile_region(wall, tile)
    mm_per_point = wall.canvas_mm[1] / POINTS_HIGH

    def edge(points: float, axis: int) -> int:
        share = (points * mm_per_point - tile.canvas_rect_mm[axis]) / tile.canvas_rect_mm[axis + 2]
        return math.ceil(round(share * tile.pixels[axis] - 0.5, 4))

    left, top, width, height = rect
    columns = whole.left + edge(left, 0), whole.left + edge(left + width, 0)
    return whole.meet(
        PixelRegion(columns[0], whole.top - edge(top + height, 1), columns[1], whole.top - edge(top, 1))
    )


def tile_camera(wall: Wall, tile: WallTile, eye_mm: Point, view: View, detail: float = 1.0) -> TileCamera:
    """The off-axis frustum from the eye through a tile, on a grid `detail` times as fine as its pixels.

    In an orthographic view the plane is the wall's own, in Å, and rays run straight through it.
    """
    region = tile_region(wall, tile)
    right, up, start = (
        [to[axis] - origin[axis] for axis in range(3)]
        for to, origin in (
            (tile.lower_right_mm, tile.lower_left_mm),
            (tile.upper_left_mm, tile.lower_left_mm),
            (tile.lower_left_mm, view.parallel.pivot_mm if view.parallel else eye_mm),
        )
    )
    axes = _axes(right, up)
    width, height = (axes[0] @ right).item(), (axes[1] @ up).item()
    x, y, z = (axes @ start).tolist()
    distance = view.mm_per_angstrom if view.parallel else max(-z, 1e-6 * height)
    pitch = width / tile.pixels[0] / distance, height / tile.pixels[1] / distance
    corner = (
        x / distance + (0.5 / detail - region.left) * pitch[0],
        y / distance + (0.5 / detail - region.bottom) * pitch[1],
    )
    if view.parallel:
        slant = _slant(view.parallel, eye_mm)
        # It stands before all that is drawn, with room for marks that reach beyond the bounds.
        ahead = slant[2] @ np.subtract(view.bounds.center_mm, view.parallel.pivot_mm)
        x, y, z = (view.parallel.pivot_mm + slant[2] * (ahead + 2 * view.bounds.radius_mm)).tolist()
        axes, eye_mm = axes @ slant, (x, y, z)
    farthest = (math.dist(eye_mm, view.bounds.center_mm) + view.bounds.radius_mm) / view.mm_per_angstrom
    return TileCamera(
        _from_room(axes, eye_mm, view.mm_per_angstrom),
        corner,
        (pitch[0] / detail, pitch[1] / detail),
        region.scaled(detail),
        _depth_range(farthest),
        orthographic=view.parallel is not None,
    )


def as_seen(view: View, eye_mm: Point, points_mm: NDArray[np.float64]) -> NDArray[np.float64]:
    """Points that the eye sees in the same places as the view shows these."""
    if view.parallel is None:
        return points_mm
    pivot = view.parallel.pivot_mm
    return pivot + (points_mm - pivot) @ _slant(view.parallel, eye_mm).T * (1, 1, 0)


def _slant(parallel: Parallel, eye_mm: Point) -> NDArray[np.float64]:
    """The room's axes as rows, turned by the angle between this eye and the pane's own."""
    distance = max(parallel.eye_mm[2] - parallel.pivot_mm[2], 1.0)
    back = np.add(np.subtract(eye_mm, parallel.eye_mm), (0.0, 0.0, distance))
    right = _cross((0.0, 1.0, 0.0), back)
    return _axes(right, _cross(back, right))


def map_camera(towards: Point, ball: Ball, mm_per_angstrom: float, side: int) -> TileCamera:
    """An orthographic camera that sees a ball of the room from a direction, in a square of `side` pixels."""
    back = np.divide(towards, math.hypot(*towards))
    right = _cross((0.0, 1.0, 0.0) if abs(back[1]) < 0.9 else (0.0, 0.0, -1.0), back)
    radius = ball.radius_mm / mm_per_angstrom
    pitch = 2 * radius / side
    eye = np.add(ball.center_mm, back * (2 * ball.radius_mm + mm_per_angstrom))
    return TileCamera(
        _from_room(_axes(right, _cross(back, right)), eye, mm_per_angstrom),
        (pitch / 2 - radius, pitch / 2 - radius),
        (pitch, pitch),
        PixelRegion(0, 0, side, side),
        _depth_range(3 * radius),
        orthographic=True,
        of_light=True,
    )


def _cross(a: Any, b: Any) -> list[float]:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


def _axes(right: Any, up: Any) -> NDArray[np.float64]:
    back = _cross(right, up)
    return np.array(
        [[part / math.hypot(*axis) for part in axis] for axis in (right, _cross(back, right), back)]
    )


def _from_room(axes: NDArray[np.float64], eye_mm: Any, mm_per_angstrom: float) -> NDArray[np.float64]:
    matrix = np.eye(4)
    matrix[:3, :3] = axes / mm_per_angstrom
    matrix[:3, 3] = -(matrix[:3, :3] @ eye_mm)
    return matrix


def _depth_range(farthest: float) -> float:
    """With room to spare, which costs a floating-point depth nothing."""
    return 2.0 ** math.ceil(math.log2(8 * farthest + 1024))
