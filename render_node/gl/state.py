"""The fixed-function switches."""

from typing import Literal

from render_node.gl.api import GL
from render_node.gl.framebuffer import PixelRect

_BLENDS = {
    "over": (GL.GL_FUNC_ADD, GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA),
    "add": (GL.GL_FUNC_ADD, GL.GL_ONE, GL.GL_ONE),
    "multiply": (GL.GL_FUNC_ADD, GL.GL_ZERO, GL.GL_SRC_COLOR),
    "min": (GL.GL_MIN, GL.GL_ONE, GL.GL_ONE),
    "max": (GL.GL_MAX, GL.GL_ONE, GL.GL_ONE),
}


def set_state(
    *,
    depth: Literal["write", "test", "replace"] | None = None,
    blend: Literal["over", "add", "multiply", "min", "max"] | None = None,
    scissor: PixelRect | None = None,
    cull: Literal["back", "front"] | None = None,
) -> None:
    """Set all of them: what is not named is off. `over` takes premultiplied colour.

    Depth `write` and `test` pass what is nearer; `replace` passes everything, and writes it.
    """
    _switch(GL.GL_DEPTH_TEST, depth)
    if depth:
        GL.glDepthFunc(GL.GL_ALWAYS if depth == "replace" else GL.GL_LESS)
        GL.glDepthMask(depth != "test")
    _switch(GL.GL_BLEND, blend)
    if blend:
        equation, source, target = _BLENDS[blend]
        GL.glBlendEquation(equation)
        GL.glBlendFunc(source, target)
    _switch(GL.GL_SCISSOR_TEST, scissor)
    if scissor:
        GL.glScissor(*scissor)
    _switch(GL.GL_CULL_FACE, cull)
    if cull:
        GL.glCullFace(GL.GL_BACK if cull == "back" else GL.GL_FRONT)


def _switch(capability: int, wanted: object) -> None:
    (GL.glEnable if wanted else GL.glDisable)(capability)
