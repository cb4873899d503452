"""The solid layers' depth as distant lights see it, side by side in one image.

A map spans the view's bounds and never depends on the tile, so every node draws the same one.
"""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.frame import Ball
from molwall.wall.model import Point
from render_node.gl.state import set_state
from render_node.gl.texture import Texture
from render_node.view.camera import TileCamera, map_camera
from render_node.view.region import PixelRegion
from render_node.view.stage import StagedView, Target

_MARGIN = 8
"""Texels around each map that stay empty, for filters."""
_SIZE_STEP = 16
_KEPT = 4
"""Enough for the panes, cross-fades and translucent layers of most frames."""


class Maps(NamedTuple):
    image: Texture
    texel: float
    """In Å."""
    from_room: NDArray[np.float64]
    """(maps, 4, 4): from mm to a column and a row of the image, and a depth in Å."""
    depth_range: float

    def uniforms(self, camera: TileCamera, name: str) -> dict[str, object]:
        return {
            f"{name}_maps": self.image,
            f"{name}_from_camera": self.from_room @ np.linalg.inv(camera.from_room),
            f"{name}_scale": (1 / self.image.size[0], 1 / self.image.size[1], self.depth_range, self.texel),
        }


class DepthMaps:
    """Keeps the last few, since a node's tiles and eyes all ask for the same."""

    def __init__(self, name: str, largest_side: int) -> None:
        self._name, self._largest_side = name, largest_side
        self._kept: dict[Hashable, tuple[int, Maps]] = {}

    def of(
        self, stage: StagedView, directions: Sequence[Point], texel: float, shift: tuple[float, float]
    ) -> Maps:
        """`directions` point at the lights, in the stage's room. `shift` moves the grid, in texels."""
        view = stage.view
        across = 2 * view.bounds.radius_mm / view.mm_per_angstrom
        texel = max(texel, across / (self._largest_side - 2 * _MARGIN))
        side = _SIZE_STEP * math.ceil((across / texel + 2 * _MARGIN) / _SIZE_STEP - 1e-6)
        casters = tuple(placed.layer for placed in stage.opaque)
        place = view.room_from_scene, view.bounds, view.slab_mm, view.cutaway, view.parallel, stage.eye_mm
        sizes = side, texel, stage.pixels_per_angstrom, stage.pixels_per_point
        key = (casters, place, sizes, tuple(directions), shift)
        if key not in self._kept:
            if len(self._kept) == _KEPT:
                del self._kept[next(iter(self._kept))]
            slot = min(set(range(_KEPT)) - {taken for taken, _ in self._kept.values()})
            ball = Ball(view.bounds.center_mm, side * texel / 2 * view.mm_per_angstrom)
            cameras = [
                map_camera(each, ball, view.mm_per_angstrom, side).shifted(shift) for each in directions
            ]
            self._kept[key] = slot, _draw(stage, cameras, f"{self._name} maps {slot}")
        self._kept[key] = self._kept.pop(key)
        return self._kept[key][1]


def _draw(stage: StagedView, cameras: list[TileCamera], name: str) -> Maps:
    side, columns = cameras[0].region.size[0], math.ceil(math.sqrt(len(cameras)))
    size = side * columns, side * math.ceil(len(cameras) / columns)
    image = stage.gpu.image(name, "depth32f", size)
    framebuffer = stage.gpu.framebuffer(depth=image)
    set_state()
    framebuffer.clear(depth=1)
    matrices = []
    for index, camera in enumerate(cameras):
        left, bottom = index % columns * side, index // columns * side
        placed = camera.showing(PixelRegion(-left, -bottom, side, side))
        state = {"depth": "write", "scissor": (left, bottom, side, side)}
        Target(placed, framebuffer, ("DEPTH_ONLY",), state=state).draw(stage.opaque)
        stage.gpu.progress()
        into_image = np.diag((1 / camera.pitch[0], 1 / camera.pitch[1], -1.0, 1.0))
        into_image[:2, 3] = np.divide(placed.window[:2], camera.pitch) * -1
        matrices.append(into_image @ camera.from_room)
    return Maps(image, cameras[0].pitch[0], np.array(matrices), cameras[0].depth_range)
