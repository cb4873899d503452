"""Fills the G-buffer: depth, id and normal, and paint where a style has any."""

from render_node.gl.state import set_state
from render_node.passes.job import SampleJob
from render_node.passes.sieve import sift
from render_node.view.stage import Target


class GeometryPass:
    name = "geometry"

    def __init__(self, *, culling: bool) -> None:
        self._culling = culling

    def wanted(self, job: SampleJob) -> bool:
        return True

    def reach(self, job: SampleJob) -> int:
        return 0

    def run(self, job: SampleJob) -> None:
        gpu, camera, depth = job.gpu, job.camera, job.depth
        surface, depth_copy = job.image("surface", "rg32ui"), job.image("depth copy", "depth32f")
        plain = Target(camera, gpu.framebuffer(surface, depth=depth))
        texel = (1 / depth.size[0], 1 / depth.size[1])
        job.uniforms.update(surface_image=surface, depth_image=depth_copy, texel=texel)
        sieves = sift(job, plain) if self._culling else {}
        set_state()
        plain.framebuffer.clear((0, 0, 0, 0), depth=1)
        for placed in job.stage.opaque:
            if placed in sieves:
                sieves[placed].draw()
            elif placed.drawer.paints(placed):
                # It needs no clearing: a flag beside the normal says where it holds.
                job.uniforms["paint_image"] = paint = job.image("paint", "rgba8")
                Target(camera, gpu.framebuffer(surface, paint, depth=depth)).draw([placed])
            else:
                plain.draw([placed])
        if "paint_image" in job.uniforms:
            job.defines += ("PAINT",)
        # Later passes test against the attachment to skip the background, and so may not read it.
        set_state()
        plain.framebuffer.copy_depth(gpu.framebuffer(depth=depth_copy), camera.region.size)
