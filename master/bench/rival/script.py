"""Runs inside PyMOL, in its own Python: times its window's drawing of the job in $MOLWALL_BENCH_JOB."""

import ctypes
import json
import os
import time
import traceback
from pathlib import Path
from typing import Any

import numpy as np
from pymol import cmd
from pymol.Qt import QtCore, QtWidgets

_RENDERER = 0x1F01


def measure(job: dict[str, Any]) -> dict[str, Any]:
    widgets = QtWidgets.QApplication.allWidgets()
    canvas = next(widget for widget in widgets if type(widget).__name__ == "PyMOLGLWidget")
    canvas.setFixedSize(*job["pixels"])
    QtWidgets.QApplication.processEvents()
    gl = ctypes.CDLL("libGL.so.1")
    gl.glGetString.restype = ctypes.c_char_p
    for name in ("internal_gui", "internal_feedback", "movie_panel", "auto_zoom", "auto_show_classified"):
        cmd.set(name, 0)
    cmd.set("field_of_view", job["field_of_view"])
    cmd.load(job["structure"], "molecule")
    frames = np.load(job["positions"])
    for state, positions in enumerate(frames, 1):
        cmd.load_coordset(positions, "molecule", state)
    cmd.dss()
    cmd.util.cbc()
    # Each state is built when it is first shown, and then kept.
    cmd.set("defer_builds_mode", 1)
    distance = job["distance"]
    planes = distance - job["radius"], distance + job["radius"]

    def play() -> list[float]:
        cmd.set_view((1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, -distance, 0, 0, 0, *planes, -job["field_of_view"]))
        seconds = []
        for state in range(1, len(frames) + 1):
            start = time.perf_counter()
            cmd.turn("y", job["turn"])
            cmd.frame(state)
            canvas.makeCurrent()
            canvas.paintGL()
            gl.glFinish()
            seconds.append(time.perf_counter() - start)
        return seconds

    result: dict[str, Any] = {"version": cmd.get_version()[0]}
    for style in job["styles"]:
        cmd.show_as(style)
        result[style] = {"first": play(), "cached": play()}
        cmd.png(str(Path(job["result"]).with_name(f"{style}.png")), ray=0)
    return {**result, "gpu": gl.glGetString(_RENDERER).decode(), "pixels": cmd.get_viewport()}


def main() -> None:
    job = json.loads(Path(os.environ["MOLWALL_BENCH_JOB"]).read_text())
    try:
        result = measure(job)
    except Exception:
        result = {"error": traceback.format_exc().splitlines()[-1]}
    Path(job["result"]).write_text(json.dumps(result))
    os._exit(0)


# From the event loop, once the window is up and PyMOL's own lock is free.
QtCore.QTimer.singleShot(500, main)
