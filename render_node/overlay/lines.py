"""Lines of many points, drawn once into a mask, so that joints do not show and a chart costs one quad."""

import math
from collections.abc import Mapping

import numpy as np

from molwall.protocol.assets import Asset
from molwall.protocol.canvas import Line
from render_node.gl.framebuffer import Framebuffer
from render_node.gl.program import Programs
from render_node.gl.state import set_state
from render_node.gl.texture import BufferTable, Texture
from render_node.gl.vertices import VertexArray
from render_node.overlay.quads import Bounds, Raster


def line_mask(
    line: Line, raster: Raster, assets: Mapping[str, Asset], programs: Programs, vertices: VertexArray
) -> tuple[Texture, Bounds] | None:
    """The line's coverage of the tile, and where that lies. A point that is not finite breaks the line."""
    if line.asset:
        points = assets[line.asset]["points"].astype(float) * line.rect[2:] + line.rect[:2]
    else:
        points = np.array(line.points, float).reshape(-1, 2)
    if len(points) == 1:
        points = points.repeat(2, axis=0)
    pixels = (points - raster.origin) * raster.scale
    radius = line.width * raster.scale[1] / 2
    lows, highs = (
        np.minimum(pixels[:-1], pixels[1:]) - radius - 1,
        np.maximum(pixels[:-1], pixels[1:]) + radius + 1,
    )
    seen = (np.isfinite(lows + highs) & (highs > 0) & (lows < raster.size)).all(axis=1)
    if not seen.any():
        return None
    left, top = (max(0, math.floor(edge)) for edge in lows[seen].min(axis=0))
    right, bottom = (math.ceil(edge) for edge in np.minimum(highs[seen].max(axis=0), raster.size))
    segments = (np.hstack([pixels[:-1], pixels[1:]])[seen] - (left, top, left, top)).astype(np.float32)

    mask = Texture((right - left, bottom - top), "r8")
    target, table = Framebuffer(mask), BufferTable("rgba32f", segments)
    set_state(blend="max")
    target.clear((0, 0, 0, 0))
    programs.get("overlay/line.vert", "overlay/line.frag").use(segments=table, radius=radius, size=mask.size)
    vertices.draw("triangles", 6 * len(segments))
    target.delete()
    table.delete()
    return mask, (left, top, right, bottom)
