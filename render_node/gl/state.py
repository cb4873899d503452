"""The fixed-function switches."""

from typing import Literal

from render_node.gl.api import GL
from render_node.gl.framebuffer import PixelRect

_DEPTH_TESTS = {
    "write": GL.GL_LEQUAL,
    "replace": GL.GL_ALWAYS,
    "covered": GL.GL_GREATER,
}
_BLENDS = {
    "over": (GL.GL_FUNC_ADD, GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA),
    "add": (GL.GL_FUNC_ADD, GL.GL_ONE, GL.GL_ONE),
    "multiply": (GL.GL_FUNC_ADD, GL.GL_ZERO, GL.GL_SRC_COLOR),
    "min": (GL.GL_MIN, GL.GL_ONE, GL.GL_ONE),
    "max": (GL.GL_MAX, GL.GL_ONE, GL.GL_ONE),
}


def set_state(
    *,
    depth: Literal["write", "replace", "covered"] | None = None,
    blend: Literal["over", "add", "multiply", "min", "max"] | None = None,
    scissor: PixelRect | None = None,
    cull: Literal["back", "front"] | None = None,
) -> None:
    """Set all of them: what is not named is off. `over` takes premultiplied colour.

    Depth `write` keeps what is no farther, and `replace` everything.
    `covered` limits a screen pass to the pixels where something was drawn.
    """
    _switch(GL.GL_DEPTH_TEST, depth)
    if depth:
        GL.glDepthFunc(_DEPTH_TESTS[depth])
        GL.glDepthMask(depth != "covered")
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


def prepare_context() -> float:
    """Set the switches that never change. Returns the largest size of a point, in pixels."""
    GL.glDisable(GL.GL_DITHER)  # It starts on, and some 8-bit images hold numbers, not colours.
    GL.glEnable(GL.GL_PROGRAM_POINT_SIZE)
    return float(GL.glGetFloatv(GL.GL_POINT_SIZE_RANGE)[1])


def _switch(capability: int, wanted: object) -> None:
    (GL.glEnable if wanted else GL.glDisable)(capability)
