"""Memory on the GPU."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from render_node.gl.api import GL

_SMALLEST = 16


class Buffer:
    """Holds an array's bytes, or that many bytes for the GPU to fill."""

    def __init__(self, data: NDArray[Any] | int) -> None:
        self.name = int(GL.glGenBuffers(1))
        self.size = 0
        if isinstance(data, int):
            self._allocate(data, GL.GL_DYNAMIC_COPY)
        else:
            self._allocate(data.nbytes, GL.GL_STATIC_DRAW)
            self.write(data)

    def write(self, data: NDArray[Any]) -> None:
        """Replace its start. It grows if it must."""
        if data.nbytes > self.size:
            self._allocate(data.nbytes, GL.GL_DYNAMIC_DRAW)
        if data.nbytes:
            whole = np.ascontiguousarray(data)
            GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self.name)
            GL.glBufferSubData(GL.GL_ARRAY_BUFFER, 0, whole.nbytes, ctypes.c_void_p(whole.ctypes.data))

    def read(self, dtype: type, count: int, offset: int = 0) -> NDArray[Any]:
        """`count` elements from the byte `offset`. Waits for the GPU."""
        values: NDArray[Any] = np.empty(count, dtype)
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self.name)
        GL.glGetBufferSubData(GL.GL_ARRAY_BUFFER, offset, values.nbytes, values.view(np.uint8))
        return values

    def delete(self) -> None:
        GL.glDeleteBuffers(1, [self.name])

    def _allocate(self, size: int, usage: int) -> None:
        self.size = max(size, _SMALLEST)
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self.name)
        GL.glBufferData(GL.GL_ARRAY_BUFFER, self.size, None, usage)
