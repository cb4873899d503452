"""Keeps an X11 display awake. GLFW does that only for windows that fill a monitor."""

import ctypes
import time

from render_node.display.toolkit import glfw

PERIOD_SECONDS = 20.0


class ScreenSaver:
    """Tells the server now and then that the display is in use, which leaves no setting behind."""

    def __init__(self) -> None:
        self._xlib = ctypes.CDLL("libX11.so.6") if glfw.get_platform() == glfw.PLATFORM_X11 else None
        self._due = 0.0

    def put_off(self) -> float:
        """Returns the seconds until it should be called again."""
        now = time.monotonic()
        if now >= self._due:
            self._due = now + PERIOD_SECONDS
            if self._xlib:
                display = ctypes.c_void_p(glfw.get_x11_display())
                self._xlib.XResetScreenSaver(display)
                self._xlib.XFlush(display)
        return self._due - now
