"""The first half of the outline test: along each row, the distance to another owner.

The shading pass then searches each column, which gives the true distance in two short runs of taps.
"""

import math

from render_node.gl.state import set_state
from render_node.passes.job import SampleJob

_WIDEST = (0.3, 0.22, 0.09)
"""In Å, on a residue, an atom and a stick. Lines thin to this as their owners shrink."""
_LONGEST_SEARCH = 254


class OutlinePass:
    name = "outline"

    def wanted(self, job: SampleJob) -> bool:
        metrics = (placed.layer.metric for placed in job.stage.opaque)
        return job.stage.view.shading.outline.enabled and any(metric and metric.outline for metric in metrics)

    def reach(self, job: SampleJob) -> int:
        thickness, on_residue, *_ = _widths(job)
        return max(1, math.ceil(min(thickness, job.camera.pixels_across(on_residue, job.nearest))))

    def run(self, job: SampleJob) -> None:
        rows = job.image("outline rows", "r32ui")
        into = job.gpu.framebuffer(rows, depth=job.depth)
        set_state()
        into.clear((0, 0, 0, 0))
        reach = self.reach(job)
        job.uniforms.update(outline_reach=float(reach), outline_widths=_widths(job))
        job.screen_pass("passes/outline_rows.frag", into, reach=reach, state={"depth": "covered"})
        job.uniforms["outline_rows"] = rows
        job.defines += ("OUTLINE",)


def _widths(job: SampleJob) -> tuple[float, ...]:
    """In pixels, and at most in Å on each kind of owner. A thicker setting thins later."""
    outline = job.stage.view.shading.outline
    bold = max(1, outline.thickness / 2)
    pixels = min(outline.thickness * job.stage.pixels_per_point, _LONGEST_SEARCH)
    return pixels, *(widest * bold for widest in _WIDEST)
