"""Ambient occlusion from the picture's depth, by `lines` or `hemisphere`, on the coarse grid.

Its taps reach far beyond any guard band, so they read a coarse depth image: the interior is copied from the
G-buffer, and only the ring around it is drawn.
"""

import math

from molwall.protocol.reach import LONGEST_OCCLUSION
from molwall.wall.model import POINTS_HIGH
from render_node.gl.state import set_state
from render_node.gl.texture import Texture
from render_node.passes.cells import cell_camera, cell_pixels, cell_uniforms
from render_node.passes.job import SampleJob
from render_node.view.camera import TileCamera
from render_node.view.stage import Target

_PAIRS = 6


class OcclusionPass:
    name = "occlusion"

    def wanted(self, job: SampleJob) -> bool:
        return (
            job.ao.enabled
            and job.ao.strength > 0
            and job.ao.method != "directions"
            and bool(job.stage.opaque)
        )

    def reach(self, job: SampleJob) -> int:
        """One cell for the blur, and one to interpolate."""
        return 2 * cell_pixels(job)

    def run(self, job: SampleJob) -> None:
        gpu, cells = job.gpu, cell_camera(job)
        longest = LONGEST_OCCLUSION * POINTS_HIGH * job.stage.pixels_per_point
        reach = min(job.camera.pixels_across(job.ao.radius, job.nearest), longest)
        leans = job.ao.method == "hemisphere" and not cells.orthographic
        stretch = 1 + max(map(abs, cells.window)) if leans else 1
        ring = math.ceil(min(reach * stretch, longest) / cells.stride) + 1 if job.guard_band else 0
        depth = self._coarse_depth(job, cells, ring)
        job.uniforms.update(
            cell_uniforms(job, cells),
            occlusion_radius=(job.ao.radius, longest * min(cells.pitch)),
            occlusion_strength=job.ao.strength,
        )
        job.defines += (f"OCCLUSION_{job.ao.method.upper()}",)
        raw, blurred = (gpu.image(name, "rgba8", cells.region.size) for name in ("occlusion", "blurred"))
        shared, defines = (cells.uniforms, job.uniforms), (*cells.defines, job.defines[-1])
        set_state()
        gpu.framebuffer(raw).bind((0, 0, *cells.region.size))
        gpu.screen_pass(
            "passes/occlusion.frag",
            *shared,
            defines=(*defines, f"PAIRS {_PAIRS if job.detail > 0.6 else _PAIRS // 2}"),
            coarse_depth=depth,
            coarse_texel=(1 / depth.size[0], 1 / depth.size[1]),
            ring=float(ring),
            first_turn=job.sample * 0.618034 % 1,
        )
        gpu.framebuffer(blurred).bind((0, 0, *cells.region.size))
        gpu.screen_pass("passes/occlusion_blur.frag", *shared, defines=defines, occlusion_image=raw)
        job.uniforms["occlusion_image"] = blurred

    def _coarse_depth(self, job: SampleJob, cells: TileCamera, ring: int) -> Texture:
        wide = cells.showing(cells.region.grown(ring))
        depth = job.gpu.image("coarse depth", "depth32f", wide.region.size)
        framebuffer = job.gpu.framebuffer(depth=depth)
        set_state()
        framebuffer.clear(depth=1)
        if ring:
            Target(wide, framebuffer, ("DEPTH_ONLY",), hole=cells).draw(job.stage.opaque)
        framebuffer.bind(cells.region.within(wide.region))
        set_state(depth="replace")
        job.gpu.screen_pass(
            "passes/coarse_depth.frag", cells.uniforms, job.uniforms, cell_uniforms(job, wide)
        )
        return depth
