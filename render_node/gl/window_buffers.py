"""The buffers of the current context's window."""

from render_node.gl.api import GL


def choose_eye(index: int) -> None:
    """In a window with quad buffers, draw for the left eye (0) or the right (1)."""
    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, 0)
    GL.glDrawBuffer((GL.GL_BACK_LEFT, GL.GL_BACK_RIGHT)[index])


def clear_window() -> None:
    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, 0)
    GL.glClearColor(0, 0, 0, 1)
    GL.glClear(GL.GL_COLOR_BUFFER_BIT)
