"""What the driver reports as gone wrong. Unless it is asked, it draws a wrong picture and says nothing."""

_CONTEXT_LOST = 0x0507
_NAMES = {
    0x0500: "GL_INVALID_ENUM",
    0x0501: "GL_INVALID_VALUE",
    0x0502: "GL_INVALID_OPERATION",
    0x0505: "GL_OUT_OF_MEMORY (the GPU's memory is full)",
    0x0506: "GL_INVALID_FRAMEBUFFER_OPERATION",
}
_MOST_FLAGS = 8


class DriverError(RuntimeError):
    """What was drawn is wrong, but the context still works."""


class ContextLost(RuntimeError):
    """Only a new process can draw again."""


def raise_faults() -> None:
    """Raises whatever the current context has noted since the last call."""
    from render_node.gl.api import GL  # A node that draws nothing catches these, and loads no OpenGL.

    codes: list[int] = []
    while len(codes) < _MOST_FLAGS and (code := int(GL.glGetError())):
        codes.append(code)
    if _CONTEXT_LOST in codes:
        raise ContextLost("the OpenGL context was lost: the GPU was reset or removed")
    if codes:
        names = dict.fromkeys(_NAMES.get(code, f"{code:#06x}") for code in codes)
        raise DriverError(f"OpenGL reported {' and '.join(names)}")
