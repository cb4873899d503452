"""From the G-buffer to a picture: light, occlusion, outlines and fog in one pass."""

from molwall.scene.colors import premultiplied
from render_node.gl.state import set_state
from render_node.passes.job import SampleJob


class ShadePass:
    name = "shade"

    def wanted(self, job: SampleJob) -> bool:
        return True

    def reach(self, job: SampleJob) -> int:
        return 0

    def run(self, job: SampleJob) -> None:
        job.picture = job.gpu.framebuffer(job.image("picture", "rgba8"), depth=job.depth)
        set_state()
        job.picture.clear(premultiplied(job.stage.view.background))
        job.screen_pass("passes/shade.frag", job.picture, defines=job.defines, state={"depth": "covered"})
