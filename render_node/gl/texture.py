"""Images, and tables that shaders read by index."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from render_node.gl.api import GL
from render_node.gl.buffer import Buffer


class Format(NamedTuple):
    internal: int
    layout: int
    element: int
    dtype: type
    """Of the arrays that are written and read."""
    channels: int


def _formats() -> dict[str, Format]:
    formats = {
        "depth32f": Format(GL.GL_DEPTH_COMPONENT32F, GL.GL_DEPTH_COMPONENT, GL.GL_FLOAT, np.float32, 1),
    }
    for channels, layout in (("R", "RED"), ("RG", "RG"), ("RGBA", "RGBA")):
        for suffix, element, dtype in (
            ("8", GL.GL_UNSIGNED_BYTE, np.uint8),
            ("16", GL.GL_UNSIGNED_SHORT, np.uint16),
            ("16F", GL.GL_FLOAT, np.float32),
            ("32F", GL.GL_FLOAT, np.float32),
            ("8UI", GL.GL_UNSIGNED_BYTE, np.uint8),
            ("16UI", GL.GL_UNSIGNED_SHORT, np.uint16),
            ("32UI", GL.GL_UNSIGNED_INT, np.uint32),
            ("32I", GL.GL_INT, np.int32),
        ):
            formats[(channels + suffix).lower()] = Format(
                getattr(GL, f"GL_{channels}{suffix}"),
                getattr(GL, f"GL_{layout}_INTEGER" if suffix.endswith("I") else f"GL_{layout}"),
                element,
                dtype,
                len(channels),
            )
    return formats


FORMATS = _formats()
"""By OpenGL's names in lower case: "r8", "rgba8", "rg16f", "r32ui", "depth32f" and so on."""


class Texture:
    """A 2D image. Row 0 of an array is at texture coordinate 0, which is the bottom of a framebuffer."""

    def __init__(
        self,
        size: tuple[int, int],
        format: str,
        data: NDArray[Any] | None = None,
        *,
        smooth: bool = False,
        mipmaps: bool = False,
    ) -> None:
        self.size = size
        self.format = format
        self.name = int(GL.glGenTextures(1))
        self._mipmaps = mipmaps
        kind = FORMATS[format]
        self.bind(0)
        GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, kind.internal, *size, 0, kind.layout, kind.element, None)
        near = GL.GL_LINEAR if smooth else GL.GL_NEAREST
        for parameter, value in (
            (GL.GL_TEXTURE_MAG_FILTER, near),
            (GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR_MIPMAP_LINEAR if mipmaps else near),
            (GL.GL_TEXTURE_WRAP_S, GL.GL_CLAMP_TO_EDGE),
            (GL.GL_TEXTURE_WRAP_T, GL.GL_CLAMP_TO_EDGE),
        ):
            GL.glTexParameteri(GL.GL_TEXTURE_2D, parameter, value)
        if data is not None:
            self.write(data)

    def bind(self, unit: int) -> None:
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        GL.glBindTexture(GL.GL_TEXTURE_2D, self.name)

    def write(self, data: NDArray[Any], at: tuple[int, int] = (0, 0)) -> None:
        """`data` is (rows, columns) or (rows, columns, channels); `at` is the column and row of its start."""
        kind = FORMATS[self.format]
        rows, columns = data.shape[:2]
        self.bind(0)
        GL.glPixelStorei(GL.GL_UNPACK_ALIGNMENT, 1)
        pixels: NDArray[Any] = np.ascontiguousarray(data, kind.dtype).reshape(rows, columns, kind.channels)
        GL.glTexSubImage2D(GL.GL_TEXTURE_2D, 0, *at, columns, rows, kind.layout, kind.element, pixels)
        if self._mipmaps:
            GL.glGenerateMipmap(GL.GL_TEXTURE_2D)

    def read(self) -> NDArray[Any]:
        """(rows from the bottom, columns, channels)."""
        kind = FORMATS[self.format]
        pixels: NDArray[Any] = np.empty((self.size[1], self.size[0], kind.channels), kind.dtype)
        self.bind(0)
        GL.glPixelStorei(GL.GL_PACK_ALIGNMENT, 1)
        GL.glGetTexImage(GL.GL_TEXTURE_2D, 0, kind.layout, kind.element, pixels)
        return pixels

    def delete(self) -> None:
        GL.glDeleteTextures(1, [self.name])


class BufferTable:
    """A buffer that shaders read with `texelFetch` from a `samplerBuffer`. `data` is raw, or a byte count."""

    def __init__(self, format: str, data: NDArray[Any] | int) -> None:
        self.format = format
        self.buffer = Buffer(data)
        self.name = int(GL.glGenTextures(1))
        self.bind(0)
        GL.glTexBuffer(GL.GL_TEXTURE_BUFFER, FORMATS[format].internal, self.buffer.name)

    def bind(self, unit: int) -> None:
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        GL.glBindTexture(GL.GL_TEXTURE_BUFFER, self.name)

    def delete(self) -> None:
        GL.glDeleteTextures(1, [self.name])
        self.buffer.delete()
