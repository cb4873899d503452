"""Spheres, ray-cast on screen-aligned squares."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.assets import Asset
from molwall.protocol.coordinates import GROUP_SIZE
from molwall.protocol.shapes import Spheres
from render_node.gl.texture import BufferTable
from render_node.view.footprint import runs
from render_node.view.positions import Balls, group_balls
from render_node.view.resources import Resources
from render_node.view.stage import Placed, Target

_MOST_BATCHES = 1024
"""Python culls batches of groups, and never more than this, so that its time does not grow with the atoms."""


class Radii(NamedTuple):
    """A layer's spheres by slot, so that a vertex's number is its slot."""

    table: BufferTable
    """0 for the slots that have no sphere, up to the end of the last group."""
    largest: float
    spheres: int
    used_groups: NDArray[np.bool_]
    batch: int
    """Groups in a batch."""
    batches: NDArray[np.intp]
    """Those that have a sphere."""


class Sighted(NamedTuple):
    """What a target's frustum holds of a layer."""

    groups: NDArray[np.bool_]
    nearest: float
    bits: NDArray[np.uint64] | None = None
    """For each group, a bit for each slot. Spheres without one may be left out."""


class SphereDrawer:
    def __init__(self, gpu: Resources) -> None:
        self._gpu = gpu

    def radii(self, placed: Placed) -> Radii:
        key = _shape(placed).geometry
        return self._gpu.keep(("spheres", key), lambda: _by_slot(self._gpu.assets[key]))

    def largest_radius(self, placed: Placed) -> float:
        return self.radii(placed).largest * _shape(placed).radius_scale

    def bounds(self, placed: Placed) -> Balls:
        own = self.radii(placed)
        centers, radii = group_balls(self._gpu, placed.layer.motion, own.batch)
        if len(own.batches) < len(radii):
            centers, radii = centers.take(own.batches, axis=1), radii[own.batches]
        return Balls(centers, radii + np.float32(self.largest_radius(placed)))

    def paints(self, placed: Placed) -> bool:
        return False

    def uniforms(self, placed: Placed) -> dict[str, Any]:
        return {"radii": self.radii(placed).table, "radius_scale": _shape(placed).radius_scale}

    def sighted(self, placed: Placed, target: Target) -> Sighted:
        own, visible, seen = self.radii(placed), target.visible(placed), placed.footprints(target.camera)
        assert seen is not None
        batches = np.zeros(len(own.used_groups) // own.batch + 1, np.bool_)
        batches[own.batches] = visible
        groups = batches.repeat(own.batch)[: len(own.used_groups)] & own.used_groups
        return Sighted(groups, float(seen.nearest[visible].min(initial=np.inf)))

    def draw(self, placed: Placed, target: Target) -> None:
        self.draw_sighted(placed, target, self.sighted(placed, target), "spheres/sphere.frag")

    def draw_sighted(
        self, placed: Placed, target: Target, sighted: Sighted, fragment: str, *defines: str, **own: Any
    ) -> None:
        starts, ends = runs(sighted.groups)
        if not len(starts):
            return
        as_points = self._gpu.software and self._fit_in_points(placed, target, sighted.nearest)
        target.use(
            placed,
            "spheres/sphere.vert",
            fragment,
            defines=("IMPOSTOR", *defines) + ("POINTS",) * as_points,
            **self.uniforms(placed),
            **own,
        )
        if as_points and sighted.bits is not None:
            self._gpu.draw_points(_slots_of(sighted.groups, sighted.bits))
            return
        vertices = GROUP_SIZE * (1 if as_points else 6)
        self._gpu.draw_runs("points" if as_points else "triangles", starts * vertices, ends * vertices)

    def _fit_in_points(self, placed: Placed, target: Target, nearest: float) -> bool:
        """A CPU rasteriser draws a point in two thirds of the time of two triangles, but only a small one."""
        camera = target.camera
        across = camera.pixels_across(2 * self.largest_radius(placed), nearest)
        stretch = 1 if camera.orthographic else 1 + max(map(abs, camera.window))
        return min(across * stretch / camera.stride, max(camera.region.size)) + 2 < self._gpu.largest_point


def _shape(placed: Placed) -> Spheres:
    assert isinstance(placed.layer.shape, Spheres)
    return placed.layer.shape


def _slots_of(groups: NDArray[np.bool_], bits: NDArray[np.uint64]) -> NDArray[np.uint32]:
    chosen = np.where(groups, bits, np.uint64(0)).view(np.uint8)
    return np.flatnonzero(np.unpackbits(chosen, bitorder="little").view(np.bool_)).astype(np.uint32)


def _by_slot(asset: Asset) -> Radii:
    slots = asset["slots"]
    radii = np.zeros((int(slots.max(initial=0)) // GROUP_SIZE + 1, GROUP_SIZE), np.float32)
    radii.reshape(-1)[slots] = asset["radii"]
    used = radii.max(axis=1) > 0
    groups = np.flatnonzero(used)
    batch = len(groups) // _MOST_BATCHES + 1
    return Radii(
        BufferTable("r32f", radii), float(radii.max()), len(slots), used, batch, np.unique(groups // batch)
    )
