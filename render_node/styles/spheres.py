"""Spheres, ray-cast on screen-aligned squares."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.assets import Asset
from molwall.protocol.coordinates import GROUP_SIZE
from molwall.protocol.shapes import Spheres
from render_node.gl.texture import Table
from render_node.view.footprint import runs
from render_node.view.positions import Balls
from render_node.view.resources import Resources
from render_node.view.stage import Placed, Target


class Radii(NamedTuple):
    """A layer's spheres by slot, so that a vertex's number is its slot."""

    table: Table
    """0 for the slots that have no sphere, up to the end of the last group."""
    groups: NDArray[np.int32]
    """The groups that have a sphere."""
    largest: float
    count: int


class SphereDrawer:
    def __init__(self, gpu: Resources) -> None:
        self._gpu = gpu

    def radii(self, placed: Placed) -> Radii:
        key = _shape(placed).geometry
        return self._gpu.keep(("spheres", key), lambda: _by_slot(self._gpu.assets[key]))

    def largest_radius(self, placed: Placed) -> float:
        return self.radii(placed).largest * _shape(placed).radius_scale

    def bounds(self, placed: Placed) -> Balls:
        centers, radii = placed.groups
        groups = self.radii(placed).groups
        if len(groups) < len(radii):
            centers, radii = centers.take(groups, axis=1), radii[groups]
        return Balls(centers, radii + np.float32(self.largest_radius(placed)))

    def paints(self, placed: Placed) -> bool:
        return False

    def uniforms(self, placed: Placed) -> dict[str, Any]:
        return {"radii": self.radii(placed).table, "radius_scale": _shape(placed).radius_scale}

    def draw(self, placed: Placed, target: Target) -> None:
        self.draw_groups(placed, target, target.visible(placed))

    def draw_groups(
        self,
        placed: Placed,
        target: Target,
        chosen: NDArray[np.bool_],
        defines: tuple[str, ...] = (),
        **own: Any,
    ) -> None:
        """`chosen` has one flag for each of `bounds`."""
        if not chosen.any():
            return
        starts, ends = group_runs(self.radii(placed).groups, chosen)
        as_points = self._gpu.software and self._fit_in_points(placed, target, chosen)
        target.use(
            placed,
            "spheres/sphere.vert",
            "spheres/sphere.frag",
            defines=("IMPOSTOR", *defines) + ("POINTS",) * as_points,
            **self.uniforms(placed),
            **own,
        )
        vertices = GROUP_SIZE * (1 if as_points else 6)
        primitive = "points" if as_points else "triangles"
        self._gpu.no_attributes.draw_runs(primitive, starts * vertices, (ends - starts) * vertices)

    def _fit_in_points(self, placed: Placed, target: Target, chosen: NDArray[np.bool_]) -> bool:
        """A CPU rasteriser draws a point in two thirds of the time of two triangles, but only a small one."""
        camera = target.camera
        seen = placed.footprints(camera)
        assert seen is not None
        across = camera.pixels_across(2 * self.largest_radius(placed), float(seen.nearest[chosen].min()))
        stretch = 1 if camera.orthographic else 1 + max(map(abs, camera.window))
        return min(across * stretch / camera.stride, max(camera.region.size)) + 2 < self._gpu.largest_point


def group_runs(groups: NDArray[np.int32], chosen: NDArray[np.bool_]) -> tuple[NDArray[np.intp], ...]:
    """Starts and ends of the stretches that the chosen groups make."""
    if len(groups) == groups[-1] + 1:
        return runs(chosen)
    every = np.zeros(groups[-1] + 1, np.bool_)
    every[groups] = chosen
    return runs(every)


def _shape(placed: Placed) -> Spheres:
    assert isinstance(placed.layer.shape, Spheres)
    return placed.layer.shape


def _by_slot(asset: Asset) -> Radii:
    slots = asset["slots"]
    radii = np.zeros((int(slots.max(initial=0)) // GROUP_SIZE + 1, GROUP_SIZE), np.float32)
    radii.reshape(-1)[slots] = asset["radii"]
    groups = np.flatnonzero(radii.any(axis=1)).astype(np.int32)
    return Radii(Table("r32f", radii), groups, float(radii.max()), len(slots))
