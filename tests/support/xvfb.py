"""A private X server, with real mouse and keys through xdotool."""

import ctypes
import os
import shutil
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import ImageGrab


class _CursorImage(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_ushort) for name in ("x", "y", "width", "height", "xhot", "yhot")),
        ("serial", ctypes.c_ulong),
        ("pixels", ctypes.POINTER(ctypes.c_ulong)),
    )


class Display:
    def __init__(self, name):
        self.name = name
        self.environment = {"DISPLAY": name}

    def run(self, *command):
        words = list(map(str, command))
        environment = os.environ | self.environment
        return subprocess.run(
            words, env=environment, check=True, capture_output=True, text=True, timeout=60
        ).stdout

    def xdotool(self, *words):
        return self.run("xdotool", *words).strip()

    def window(self, title):
        return self.xdotool("search", "--sync", "--onlyvisible", "--name", f"^{title}$")

    def position(self, title):
        facts = self.xdotool("getwindowgeometry", "--shell", self.window(title))
        return tuple(int(fact[2:]) for fact in facts.split() if fact[:2] in ("X=", "Y="))

    def grab(self, left, top, width, height):
        """RGB, as it is on the glass."""
        return np.asarray(ImageGrab.grab((left, top, left + width, top + height), xdisplay=self.name))

    def cursor_is_visible(self):
        xlib, fixes = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXfixes.so.3")
        xlib.XOpenDisplay.restype = ctypes.c_void_p
        fixes.XFixesGetCursorImage.restype = ctypes.POINTER(_CursorImage)
        connection = ctypes.c_void_p(xlib.XOpenDisplay(self.name.encode()))
        image = fixes.XFixesGetCursorImage(connection).contents
        xlib.XCloseDisplay(connection)
        return any(pixel >> 24 & 0xFF for pixel in image.pixels[: image.width * image.height])

    def await_picture(self, expected, left=0, top=0, tolerance=0, seconds=30):
        """Fails unless the glass comes to show `expected` there."""
        deadline = time.monotonic() + seconds
        while True:
            shown = self.grab(left, top, expected.shape[1], expected.shape[0])
            wrong = (np.abs(shown.astype(int) - expected[..., :3]) > tolerance).any(axis=2)
            if not wrong.any():
                return
            assert time.monotonic() < deadline, f"{wrong.sum()} of {wrong.size} pixels differ on the glass"
            time.sleep(0.05)


@contextmanager
def xvfb(width=800, height=600, *options):
    for program in ("Xvfb", "xdotool"):
        if not shutil.which(program):
            pytest.skip(f"needs {program}")
    read, write = os.pipe()
    screen = ("-screen", "0", f"{width}x{height}x24", "-nolisten", "tcp", "-noreset")
    command = ["Xvfb", "-displayfd", str(write), *screen, *options]
    with subprocess.Popen(command, pass_fds=[write], stderr=subprocess.DEVNULL) as server:
        try:
            os.close(write)
            with os.fdopen(read) as pipe:
                yield Display(f":{int(pipe.readline())}")
        finally:
            server.terminate()
