"""A halo around highlighted atoms: their mask, blurred on the coarse grid and laid over the picture."""

from molwall.protocol.reach import GLOW_CELLS
from render_node.gl.state import set_state
from render_node.passes.cells import cell_camera, cell_pixels, cell_uniforms
from render_node.passes.job import SampleJob

_BLUR_CELLS = GLOW_CELLS - 2


class GlowPass:
    name = "glow"

    def wanted(self, job: SampleJob) -> bool:
        return any(placed.layer.glow is not None for placed in job.stage.opaque)

    def reach(self, job: SampleJob) -> int:
        return GLOW_CELLS * cell_pixels(job)

    def run(self, job: SampleJob) -> None:
        gpu, cells = job.gpu, cell_camera(job)
        grid = cell_uniforms(job, cells)
        across, halo = (gpu.image(name, "rgba8", cells.region.size) for name in ("glow across", "glow"))
        set_state()
        for into, defines in ((across, ("ACROSS",)), (halo, ())):
            gpu.framebuffer(into).bind((0, 0, *cells.region.size))
            gpu.screen_pass(
                "passes/glow_blur.frag",
                job.uniforms,
                job.stage.records,
                grid,
                defines=(*defines, f"BLUR_CELLS {_BLUR_CELLS}"),
                glow_image=across,
                last_place=tuple(side - 0.5 for side in job.camera.region.size),
            )
        job.uniforms.update(grid, glow_image=halo)
        job.screen_pass("passes/glow.frag", job.picture, state={"blend": "over"})
