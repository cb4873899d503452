"""The passes, in order."""

from render_node.passes.contour import ContourPass
from render_node.passes.directions import DirectionsPass
from render_node.passes.geometry import GeometryPass
from render_node.passes.glow import GlowPass
from render_node.passes.job import Pass
from render_node.passes.occlusion import OcclusionPass
from render_node.passes.outline import OutlinePass
from render_node.passes.shade import ShadePass
from render_node.passes.shadows import ShadowPass
from render_node.passes.translucency import BlendPass, SkinsPass


def passes(*, culling: bool) -> list[Pass]:
    solid: list[Pass] = [
        GeometryPass(culling=culling),
        OcclusionPass(),
        DirectionsPass(),
        ShadowPass(),
        OutlinePass(),
        ShadePass(),
        ContourPass(),
        GlowPass(),
    ]
    return [SkinsPass(solid), *solid, BlendPass()]
