"""GLFW, started on the right window system, and the hidden context that all drawing happens in."""

import ctypes
import logging
import os
from typing import Any

from molwall.errors import InputError
from render_node.display.monitor_numbers import MonitorNumbers, Plugged

# Wayland lets no program place its windows, so X11 is used wherever there is one, XWayland included.
if os.environ.get("DISPLAY"):
    os.environ.setdefault("PYGLFW_LIBRARY_VARIANT", "x11")
elif os.environ.get("WAYLAND_DISPLAY"):
    os.environ.setdefault("PYGLFW_LIBRARY_VARIANT", "wayland")

import glfw

__all__ = ["HiddenContext", "create_window", "glfw", "is_wayland", "monitors"]

Handle = Any
_log = logging.getLogger(__name__)
_errors: list[str] = []
_numbers = MonitorNumbers()


class HiddenContext:
    """Made current. Visible windows share its textures, and only copy them to the glass."""

    def __init__(self) -> None:
        glfw.set_error_callback(_remember)
        glfw.init_hint(glfw.COCOA_CHDIR_RESOURCES, False)
        if not glfw.init():
            raise InputError(
                f"Cannot open the display ({last_error()}). Check that DISPLAY names a running X server "
                "which this user may use, or run with --headless."
            )
        self.handle = create_window((16, 16), "molwall", {})
        if not self.handle:
            glfw.terminate()
            raise InputError(
                f"The display offers no OpenGL 4.1 ({last_error()}). "
                "Install the graphics card's driver, or Mesa "
                "for software drawing (on Debian or Ubuntu: apt install libgl1 libglx-mesa0 libgl1-mesa-dri)."
            )
        glfw.make_context_current(self.handle)

    def close(self) -> None:
        glfw.terminate()


def create_window(
    size: tuple[int, int], title: str, hints: dict[int, int], monitor: Handle = None, share: Handle = None
) -> Handle:
    """Hidden, unless it fills a monitor. False if the driver refuses."""
    glfw.default_window_hints()
    for hint, value in {
        glfw.CONTEXT_VERSION_MAJOR: 4,
        glfw.CONTEXT_VERSION_MINOR: 1,
        glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
        glfw.OPENGL_FORWARD_COMPAT: True,  # macOS gives no core profile without it.
        glfw.CONTEXT_ROBUSTNESS: glfw.LOSE_CONTEXT_ON_RESET,  # Else a GPU's reset goes unreported.
        glfw.DEPTH_BITS: 0,
        glfw.STENCIL_BITS: 0,
        glfw.VISIBLE: False,
        **hints,
    }.items():
        glfw.window_hint(hint, value)
    for hint in (glfw.X11_CLASS_NAME, glfw.X11_INSTANCE_NAME):
        glfw.window_hint_string(hint, "molwall")
    return glfw.create_window(*size, title, monitor, share)


def monitors() -> list[dict[str, Any]]:
    """In GLFW's order. `number` is the one that a wall file refers to."""
    handles = glfw.get_monitors()
    plugged = [
        Plugged(ctypes.addressof(handle.contents), glfw.get_monitor_name(handle).decode(errors="replace"))
        for handle in handles
    ]
    modes = map(glfw.get_video_mode, handles)
    return [
        {
            "number": number,
            "name": name,
            "pixels": list(mode.size),
            "position": list(glfw.get_monitor_pos(monitor)),
            "refresh": mode.refresh_rate,
        }
        for monitor, mode, (_, name), number in zip(
            handles, modes, plugged, _numbers.assign(plugged), strict=True
        )
    ]


def is_wayland() -> bool:
    return bool(glfw.get_platform() == glfw.PLATFORM_WAYLAND)


def last_error() -> str:
    return _errors[-1] if _errors else "no reason given"


def _remember(code: int, description: bytes) -> None:
    _errors[:] = [description.decode(errors="replace")]
    _log.debug("GLFW error %#x: %s", code, _errors[0])
