"""The passes, in order."""

from render_node.passes.geometry import GeometryPass
from render_node.passes.glow import GlowPass
from render_node.passes.job import Pass
from render_node.passes.occlusion import OcclusionPass
from render_node.passes.outline import OutlinePass
from render_node.passes.shade import ShadePass


def passes(*, culling: bool) -> list[Pass]:
    return [
        GeometryPass(culling=culling),
        OcclusionPass(),
        OutlinePass(),
        ShadePass(),
        GlowPass(),
    ]
