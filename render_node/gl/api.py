"""PyOpenGL, set up before it is first imported. `MOLWALL_GL_DEBUG=1` checks every call for errors."""

import os

import OpenGL

OpenGL.ERROR_CHECKING = bool(os.environ.get("MOLWALL_GL_DEBUG"))
OpenGL.ERROR_LOGGING = False

from OpenGL import GL  # noqa: E402

__all__ = ["GL"]
