"""Ambient occlusion by `directions`: light from all round, each direction through a depth map.

The directions are fixed to the molecule, so turning it changes no shade and draws no map. Each of a pixel's
samples takes other directions, and their mean is the finished picture.
"""

import math

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from molwall.protocol.frame import IDENTITY, Ball
from render_node.gl.state import set_state
from render_node.passes.cells import cell_camera, cell_pixels, cell_uniforms
from render_node.passes.depth_maps import DepthMaps
from render_node.passes.job import SampleJob
from render_node.view.stage import StagedView

_DIRECTIONS, _FEWEST_DIRECTIONS = 20, 9
_TURN_A_SAMPLE = 0.1217
"""As a share of the angle between neighbouring directions."""
_TEXEL = 0.4
"""In Å."""
_LARGEST_SIDE = 512
_BLUR_DEPTH = 5.0
"""In Å: the scale of the steps in depth that the blur keeps to."""
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class DirectionsPass:
    name = "directions"

    def __init__(self) -> None:
        self._maps = DepthMaps("sky", _LARGEST_SIDE)

    def wanted(self, job: SampleJob) -> bool:
        is_chosen = job.ao.enabled and job.ao.method == "directions"
        return is_chosen and job.ao.strength > 0 and bool(job.stage.opaque)

    def reach(self, job: SampleJob) -> int:
        """One cell for the blur, and one to interpolate."""
        return 2 * cell_pixels(job)

    def run(self, job: SampleJob) -> None:
        gpu, cells = job.gpu, cell_camera(job)
        count = _DIRECTIONS if job.detail > 0.6 else _FEWEST_DIRECTIONS
        lit = _unturned(job.stage)
        room_from_scene, lit_from_scene = (
            np.reshape(stage.view.room_from_scene, (4, 4)) for stage in (job.stage, lit)
        )
        towards = [tuple(lit_from_scene[:3, :3] @ each) for each in sky_directions(count, job.sample)]
        maps = self._maps.of(lit, towards, _TEXEL, (0.0, 0.0))
        maps = maps._replace(from_room=maps.from_room @ lit_from_scene @ np.linalg.inv(room_from_scene))

        radius = (_BLUR_DEPTH, 1e4 if cells.orthographic else 1.0)
        job.uniforms.update(
            cell_uniforms(job, cells), occlusion_radius=radius, occlusion_strength=job.ao.strength
        )
        job.defines += ("OCCLUSION_DIRECTIONS",)
        raw, blurred = (gpu.image(name, "rgba8", cells.region.size) for name in ("occlusion", "blurred"))
        set_state()
        for into, path, own in (
            (raw, "lightmaps/directions.frag", maps.uniforms(job.camera, "sky")),
            (blurred, "passes/occlusion_blur.frag", {"occlusion_image": raw}),
        ):
            gpu.framebuffer(into).bind((0, 0, *cells.region.size))
            defines = (*cells.defines, "OCCLUSION_DIRECTIONS", f"DIRECTIONS {count}")
            gpu.screen_pass(path, cells.uniforms, job.uniforms, own, defines=defines)
        job.uniforms["occlusion_image"] = blurred


def sky_directions(count: int, sample: int) -> NDArray[np.float64]:
    """A Fibonacci spiral, even on the sphere. Later samples turn it further, into its own gaps.

    The first samples weigh most in the mean as they arrive, so they differ least: rest comes without a pop.
    """
    steps = np.arange(count)
    spiral = _on_sphere((steps + 0.5) / count, steps * _GOLDEN_ANGLE)
    axis = _on_sphere(np.array(sample * math.sqrt(2) % 1), np.array(sample * _GOLDEN_ANGLE))
    angle = math.sqrt(4 * math.pi / count) * (sample * _TURN_A_SAMPLE % 1)
    along = np.outer(spiral @ axis, axis)
    return along + (spiral - along) * math.cos(angle) + np.cross(axis, spiral) * math.sin(angle)


def _on_sphere(shares: NDArray[np.floating], angles: NDArray[np.floating]) -> NDArray[np.float64]:
    heights = 2 * shares - 1
    radii = np.sqrt(1 - heights**2)
    return np.stack([radii * np.cos(angles), radii * np.sin(angles), heights], axis=-1)


def _unturned(stage: StagedView) -> StagedView:
    """The same layers in a room that is the scene, whatever the camera does. Cuts belong to the real room."""
    if any(placed.clipping for placed in stage.opaque):
        return stage
    view = stage.view
    center = np.linalg.solve(np.reshape(view.room_from_scene, (4, 4)), (*view.bounds.center_mm, 1.0))
    # To whole Å, which rounding errors leave alone.
    x, y, z = np.round(center[:3] + 1e-4).tolist()
    bounds = Ball((x, y, z), math.ceil(view.bounds.radius_mm / view.mm_per_angstrom + 1.0001))
    still = replace(
        view,
        room_from_scene=IDENTITY,
        mm_per_angstrom=1.0,
        bounds=bounds,
        layers=tuple(replace(placed.layer, metric=None, glow=None) for placed in stage.opaque),
        slab_mm=None,
        cutaway=None,
        parallel=None,
    )
    drawers = {type(placed.layer.shape): placed.drawer for placed in stage.opaque}
    unturned = StagedView(stage.gpu, drawers, still, (0.0, 0.0, 0.0), 0.25, 1 / _TEXEL)
    unturned.opaque = unturned.layers
    return unturned
