"""Draw calls."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from render_node.gl.api import GL
from render_node.gl.buffer import Buffer

Primitive = Literal["points", "lines", "triangles", "triangle_strip"]

PRIMITIVES = {
    "points": GL.GL_POINTS,
    "lines": GL.GL_LINES,
    "triangles": GL.GL_TRIANGLES,
    "triangle_strip": GL.GL_TRIANGLE_STRIP,
}
_ELEMENTS: dict[type, int] = {
    np.float32: GL.GL_FLOAT,
    np.int8: GL.GL_BYTE,
    np.uint8: GL.GL_UNSIGNED_BYTE,
    np.int16: GL.GL_SHORT,
    np.uint16: GL.GL_UNSIGNED_SHORT,
    np.int32: GL.GL_INT,
    np.uint32: GL.GL_UNSIGNED_INT,
}


class Attribute(NamedTuple):
    """A vertex shader's input. Integers reach it as integers unless `normalized`. Offsets are in bytes."""

    buffer: Buffer
    width: int
    dtype: type = np.float32
    stride: int = 0
    offset: int = 0
    per_instance: bool = False
    normalized: bool = False


class VertexArray:
    """Attributes at locations 0, 1 and so on, and uint32 indices. It belongs to one context.

    With no attributes, the shader works from `gl_VertexID`. The buffers stay the caller's to delete.
    """

    def __init__(self, *attributes: Attribute, indices: Buffer | None = None) -> None:
        self._name = int(GL.glGenVertexArrays(1))
        self._indexed = indices is not None
        self.bind()
        for location, given in enumerate(attributes):
            GL.glBindBuffer(GL.GL_ARRAY_BUFFER, given.buffer.name)
            GL.glEnableVertexAttribArray(location)
            element, start = _ELEMENTS[given.dtype], ctypes.c_void_p(given.offset)
            if given.dtype is np.float32 or given.normalized:
                GL.glVertexAttribPointer(
                    location, given.width, element, given.normalized, given.stride, start
                )
            else:
                GL.glVertexAttribIPointer(location, given.width, element, given.stride, start)
            GL.glVertexAttribDivisor(location, int(given.per_instance))
        if indices is not None:
            GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, indices.name)

    def bind(self) -> None:
        GL.glBindVertexArray(self._name)

    def draw(self, primitive: Primitive, count: int, *, first: int = 0, instances: int = 1) -> None:
        """`count` vertices, or indices if it has them, from `first`."""
        self.bind()
        if self._indexed:
            start = ctypes.c_void_p(4 * first)
            GL.glDrawElementsInstanced(PRIMITIVES[primitive], count, GL.GL_UNSIGNED_INT, start, instances)
        else:
            GL.glDrawArraysInstanced(PRIMITIVES[primitive], first, count, instances)

    def draw_runs(
        self, primitive: Primitive, firsts: NDArray[np.integer], counts: NDArray[np.integer]
    ) -> None:
        """Several ranges of vertices, or of indices if it has them, in order."""
        if len(counts) and not counts[0]:  # Mesa then drops all the ranges.
            firsts, counts = firsts[counts > 0], counts[counts > 0]
        if not len(firsts):
            return
        self.bind()
        lengths = np.ascontiguousarray(counts, np.int32)
        if self._indexed:
            offsets = 4 * firsts.astype(np.uintp)
            starts = offsets.ctypes.data_as(ctypes.POINTER(ctypes.c_void_p))
            GL.glMultiDrawElements(PRIMITIVES[primitive], lengths, GL.GL_UNSIGNED_INT, starts, len(firsts))
        else:
            GL.glMultiDrawArrays(PRIMITIVES[primitive], firsts.astype(np.int32), lengths, len(firsts))

    def delete(self) -> None:
        GL.glDeleteVertexArrays(1, [self._name])


@contextmanager
def recording(into: Buffer) -> Iterator[None]:
    """Points drawn within are not rasterised: the current program's `feedback` outputs go to the buffer.

    A framebuffer must be bound all the same.
    """
    GL.glEnable(GL.GL_RASTERIZER_DISCARD)
    GL.glBindBufferBase(GL.GL_TRANSFORM_FEEDBACK_BUFFER, 0, into.name)
    GL.glBeginTransformFeedback(GL.GL_POINTS)
    try:
        yield
    finally:
        GL.glEndTransformFeedback()
        GL.glBindBufferBase(GL.GL_TRANSFORM_FEEDBACK_BUFFER, 0, 0)
        GL.glDisable(GL.GL_RASTERIZER_DISCARD)
