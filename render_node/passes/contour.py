"""Ink beside every edge in depth, on what lies behind it: the larger the gap, the wider the line.

Each edge pixel stands for a disc of its own width. The disc that covers a pixel best is found along the rows,
and then along the columns, so the cost grows with the width and not with its square.
"""

import math

from molwall.scene.colors import rgba
from render_node.passes.job import SampleJob

_WIDEST_PIXELS = 120


class ContourPass:
    name = "contour"

    def wanted(self, job: SampleJob) -> bool:
        return job.stage.view.shading.contour.enabled and bool(job.stage.opaque)

    def reach(self, job: SampleJob) -> int:
        """The search, and one more to find the edges."""
        return math.ceil(_width(job)) + 1

    def run(self, job: SampleJob) -> None:
        contour, search = job.stage.view.shading.contour, self.reach(job) - 1
        edges, rows = job.image("contour edges", "rg32f"), job.image("contour rows", "rg32f")
        job.uniforms.update(contour_search=search)
        job.screen_pass(
            "contour/edges.frag",
            job.gpu.framebuffer(edges),
            reach=search,
            widest=_width(job),
            widest_gap=contour.depth,
        )
        job.screen_pass("contour/rows.frag", job.gpu.framebuffer(rows), reach=search, discs=edges)
        # Lines take their edge's depth, for translucent layers to lie before or behind.
        job.screen_pass(
            "contour/ink.frag",
            job.picture,
            state={"depth": "replace", "blend": "over"},
            discs=rows,
            ink=rgba(contour.color)[:3],
        )


def _width(job: SampleJob) -> float:
    return min(job.stage.view.shading.contour.width * job.stage.pixels_per_point, _WIDEST_PIXELS)
