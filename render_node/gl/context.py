"""A context that needs no display, and facts about whichever context is current."""

import ctypes
import os
import platform
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from molwall.errors import InputError
from render_node.gl.api import GL

_PLATFORM_DEVICE = 0x313F
_PLATFORM_SURFACELESS = 0x31DD
_OPENGL_API = 0x30A2
_NONE = 0x3038
# Major version 4, minor version 1, core profile.
_CORE_4_1 = (0x3098, 4, 0x30FB, 1, 0x30FD, 1)
_TELLS_OF_RESETS = (0x31BD, 0x31BF)
_EXTENSIONS, _RENDERER = 0x3055, 0x335F
_MOST_DEVICES = 16
_LONGEST_WAIT_NS = 60 * 10**9
_MALLOC_TRIM_THRESHOLD, _MALLOC_MMAP_THRESHOLD = -1, -3
_REMEDY = (
    "Install the graphics card's driver, or Mesa for software drawing "
    "(on Debian or Ubuntu: apt install libegl1 libgl1 libgl1-mesa-dri)."
)


class HeadlessContext:
    """A surfaceless EGL context: all drawing goes to framebuffer objects."""

    def __init__(self, egl: ctypes.CDLL, display: int, context: int) -> None:
        self._egl = egl
        self._display = ctypes.c_void_p(display)
        self._context = ctypes.c_void_p(context)

    def make_current(self) -> bool:
        return bool(self._egl.eglMakeCurrent(self._display, None, None, self._context))

    def close(self) -> None:
        self._egl.eglMakeCurrent(self._display, None, None, None)
        self._egl.eglDestroyContext(self._display, self._context)


def headless_context(turn: int = 0) -> HeadlessContext:
    """A new context, made current. Callers with rising `turn` get a machine's like GPUs in rotation.

    `MOLWALL_EGL_DEVICE=N` chooses one instead.
    """
    try:
        egl = ctypes.CDLL("libEGL.so.1")
    except OSError as error:
        raise InputError(f"Cannot draw without a display: the EGL library is missing. {_REMEDY}") from error
    egl.eglGetProcAddress.restype = egl.eglCreateContext.restype = ctypes.c_void_p
    wishes = [(ctypes.c_int * 9)(*_CORE_4_1, *more, _NONE) for more in (_TELLS_OF_RESETS, ())]
    for display in _displays(egl, turn):
        handle = ctypes.c_void_p(display)
        if not (egl.eglInitialize(handle, None, None) and egl.eglBindAPI(_OPENGL_API)):
            continue
        if created := next(filter(None, (egl.eglCreateContext(handle, None, None, w) for w in wishes)), None):
            context = HeadlessContext(egl, display, created)
            if context.make_current():
                return context
            context.close()
    raise InputError(f"No OpenGL 4.1 context could be made on this machine. {_REMEDY}")


def in_turn(kinds: Sequence[Hashable], turn: int) -> list[int]:
    """The order in which to try devices. Only those like the first take turns: others draw differently."""
    alike = [index for index, kind in enumerate(kinds) if kind == kinds[0]]
    return sorted(range(len(kinds)), key=lambda index: index != alike[turn % len(alike)])


def _displays(egl: ctypes.CDLL, turn: int) -> Iterator[int]:
    """EGL's devices, which list GPUs before software, and then Mesa's surfaceless platform."""
    pointer = ctypes.c_void_p
    get_display = _extension(egl, "eglGetPlatformDisplayEXT", pointer, ctypes.c_uint, pointer, pointer)
    query_devices = _extension(egl, "eglQueryDevicesEXT", ctypes.c_uint, ctypes.c_int, pointer, pointer)
    if get_display is None:
        return
    devices, count = (pointer * _MOST_DEVICES)(), ctypes.c_int(0)
    if query_devices is not None:
        query_devices(_MOST_DEVICES, devices, ctypes.byref(count))
    places = [(_PLATFORM_DEVICE, device) for device in devices[: count.value]]
    if chosen := os.environ.get("MOLWALL_EGL_DEVICE"):
        if not chosen.isdecimal() or int(chosen) >= len(places):
            raise InputError(
                f"MOLWALL_EGL_DEVICE is '{chosen}', but EGL lists {len(places)} device(s), numbered from 0."
            )
        places = [places[int(chosen)]]
    else:
        ask = _extension(egl, "eglQueryDeviceStringEXT", ctypes.c_char_p, pointer, ctypes.c_int)
        kinds = [ask and (ask(device, _EXTENSIONS), ask(device, _RENDERER)) for _, device in places]
        places = [*(places[index] for index in in_turn(kinds, turn)), (_PLATFORM_SURFACELESS, None)]
    for kind, device in places:
        if display := get_display(kind, device, None):
            yield display


def _extension(egl: ctypes.CDLL, name: str, *signature: Any) -> Any:
    address = egl.eglGetProcAddress(name.encode())
    return ctypes.CFUNCTYPE(*signature)(address) if address else None


def gpu_name() -> str:
    return str(GL.glGetString(GL.GL_RENDERER).decode())


def gl_version() -> str:
    return str(GL.glGetString(GL.GL_VERSION).decode())


def is_software() -> bool:
    return any(word in gpu_name().lower() for word in ("llvmpipe", "softpipe", "software", "swr"))


def keep_freed_memory() -> None:
    """For a CPU rasteriser, which frees its queue after each draw. glibc would fault it in anew each time."""
    if platform.libc_ver()[0] == "glibc":
        for option, size in ((_MALLOC_TRIM_THRESHOLD, 64 << 20), (_MALLOC_MMAP_THRESHOLD, 16 << 20)):
            ctypes.CDLL(None).mallopt(option, size)


def largest_texture() -> int:
    """Pixels along one side."""
    return int(GL.glGetIntegerv(GL.GL_MAX_TEXTURE_SIZE))


class Fence:
    """Marks all that has been asked of the GPU so far."""

    def __init__(self) -> None:
        self._sync = GL.glFenceSync(GL.GL_SYNC_GPU_COMMANDS_COMPLETE, 0)

    def wait(self) -> None:
        """Once only."""
        GL.glClientWaitSync(self._sync, GL.GL_SYNC_FLUSH_COMMANDS_BIT, _LONGEST_WAIT_NS)
        self.delete()

    def delete(self) -> None:
        GL.glDeleteSync(self._sync)


def finish() -> None:
    """Wait for the GPU."""
    GL.glFinish()
