"""Shadows of the lamp: a depth map, drawn anew for every frame, which the shading pass filters."""

import math

from render_node.passes.depth_maps import DepthMaps
from render_node.passes.jitter import jitter
from render_node.passes.job import SampleJob

_LARGEST_SIDE = 4096
_REACH_PER_SOFTNESS = 0.9
"""The filter's radius. Light rises from a tenth to nine tenths over 1.1 radii."""
_FINEST_REACH, _USUAL_REACH, _WIDEST_REACH = 2, 3, 6
"""That radius in texels."""
_COARSEST_TEXEL = 0.2
"""In Å. Beyond it the shadows of sticks would flicker, so the filter takes more texels first."""


class ShadowPass:
    name = "shadows"

    def __init__(self) -> None:
        self._maps = DepthMaps("shadow", _LARGEST_SIDE)

    def wanted(self, job: SampleJob) -> bool:
        shading = job.stage.view.shading
        is_visible = shading.shadows.strength > 0 and shading.light.intensity > 0
        return shading.shadows.enabled and is_visible and bool(job.stage.opaque)

    def reach(self, job: SampleJob) -> int:
        return 0

    def run(self, job: SampleJob) -> None:
        stage, shading = job.stage, job.stage.view.shading
        radius = _REACH_PER_SOFTNESS * shading.shadows.softness
        usual = _USUAL_REACH if job.detail > 0.6 else _FINEST_REACH
        texel = max(
            min(radius / usual, _COARSEST_TEXEL / job.detail),
            radius / _WIDEST_REACH,
            1 / stage.pixels_per_angstrom,
        )
        lamp = shading.light.direction if any(shading.light.direction) else (0.0, 0.0, 1.0)
        maps = self._maps.of(stage, [lamp], texel, jitter(job.sample))
        reach = max(radius / maps.texel, _FINEST_REACH)
        job.uniforms.update(
            maps.uniforms(job.camera, "shadow"),
            shadow_reach=reach,
            shadow_blocks=math.ceil(reach - 1e-3),
            shadow_strength=shading.shadows.strength,
        )
        job.defines += ("SHADOWS",)
