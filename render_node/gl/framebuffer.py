"""Where drawing goes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from render_node.gl.api import GL
from render_node.gl.texture import FORMATS, Texture

PixelRect = tuple[int, int, int, int]
"""Left, bottom, width, height."""


class Framebuffer:
    """Textures to draw into, all of one size. It belongs to one context; the textures stay the caller's."""

    def __init__(self, *colors: Texture, depth: Texture | None = None) -> None:
        self.colors = colors
        self.depth = depth
        self.size = next(texture for texture in (*colors, depth) if texture).size
        self.name = int(GL.glGenFramebuffers(1))
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.name)
        places = [GL.GL_COLOR_ATTACHMENT0 + index for index in range(len(colors))]
        for place, texture in (*zip(places, colors, strict=True), (GL.GL_DEPTH_ATTACHMENT, depth)):
            if texture is not None:
                GL.glFramebufferTexture2D(GL.GL_FRAMEBUFFER, place, GL.GL_TEXTURE_2D, texture.name, 0)
        if colors:
            GL.glDrawBuffers(len(places), places)
        else:
            GL.glDrawBuffer(GL.GL_NONE)
            GL.glReadBuffer(GL.GL_NONE)
        if (status := GL.glCheckFramebufferStatus(GL.GL_FRAMEBUFFER)) != GL.GL_FRAMEBUFFER_COMPLETE:
            raise RuntimeError(
                f"OpenGL cannot draw into {self.size[0]} × {self.size[1]} pixels ({status:#x})"
            )

    def bind(self, viewport: PixelRect | None = None) -> None:
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.name)
        GL.glViewport(*(viewport or (0, 0, *self.size)))

    def clear(self, *colors: tuple[float, ...], depth: float | None = None) -> None:
        """Bind it, and fill the first attachments with four values each. A scissor limits this too."""
        self.bind()
        for index, color in enumerate(colors):
            if self.colors[index].format.endswith("ui"):
                GL.glClearBufferuiv(GL.GL_COLOR, index, np.array(color, np.uint32))
            else:
                GL.glClearBufferfv(GL.GL_COLOR, index, np.array(color, np.float32))
        if depth is not None:
            GL.glDepthMask(True)
            GL.glClearBufferfv(GL.GL_DEPTH, 0, np.array([depth], np.float32))

    def read(self, rect: PixelRect | None = None, attachment: int | None = 0) -> NDArray[Any]:
        """(rows from the bottom, columns, channels) of a colour attachment, or with None of depth."""
        left, bottom, width, height = rect or (0, 0, *self.size)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self.name)
        if attachment is not None:
            GL.glReadBuffer(GL.GL_COLOR_ATTACHMENT0 + attachment)
        kind = FORMATS["depth32f" if attachment is None else self.colors[attachment].format]
        pixels: NDArray[Any] = np.empty((height, width, kind.channels), kind.dtype)
        GL.glPixelStorei(GL.GL_PACK_ALIGNMENT, 1)
        GL.glReadPixels(left, bottom, width, height, kind.layout, kind.element, pixels)
        return pixels

    def blit(self, source: PixelRect, target: PixelRect, into: "Framebuffer | None" = None) -> None:
        """Copy from the first attachment to another framebuffer, or with None to the current window."""
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self.name)
        GL.glReadBuffer(GL.GL_COLOR_ATTACHMENT0)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, into.name if into else 0)
        corners = [edge for x, y, w, h in (source, target) for edge in (x, y, x + w, y + h)]
        scaling = GL.GL_NEAREST if source[2:] == target[2:] else GL.GL_LINEAR
        GL.glBlitFramebuffer(*corners, GL.GL_COLOR_BUFFER_BIT, scaling)

    def copy_depth(self, into: "Framebuffer", size: tuple[int, int]) -> None:
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self.name)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, into.name)
        GL.glBlitFramebuffer(0, 0, *size, 0, 0, *size, GL.GL_DEPTH_BUFFER_BIT, GL.GL_NEAREST)

    def delete(self) -> None:
        GL.glDeleteFramebuffers(1, [self.name])


def bind_window(viewport: PixelRect) -> None:
    """Draw into the current context's window."""
    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, 0)
    GL.glViewport(*viewport)
