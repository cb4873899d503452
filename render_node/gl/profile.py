"""Where a node's time goes. For each timed frame, a line of JSON is added to the file $MOLWALL_PROFILE.

A line has the seconds of each pass, waited for one by one; or of `python`: the processor time of the node's
drawing thread from that frame to the next, less what it spent inside the driver. Or it has `counts`, which
do not depend on the machine's speed: OpenGL's calls, the vertices drawn and the bytes uploaded.
"""

import json
import os
import re
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from render_node.gl.api import GL

# The calls in which a driver draws, copies, frees or waits. All others count as Python's time, whole.
_WORKING = (
    "glBlitFramebuffer",
    "glBufferData",
    "glBufferSubData",
    "glClearBufferfv",
    "glClearBufferuiv",
    "glClientWaitSync",
    "glDeleteBuffers",
    "glDeleteTextures",
    "glDrawArraysInstanced",
    "glDrawElementsInstanced",
    "glFenceSync",
    "glFinish",
    "glMultiDrawArrays",
    "glMultiDrawElements",
    "glReadPixels",
)
# What a call adds to a count, from its arguments.
_AMOUNTS: dict[str, tuple[str, Callable[..., int]]] = {
    "glBufferSubData": ("bytes", lambda target, offset, size, data: size),
    "glTexSubImage2D": ("bytes", lambda *args: args[-1].nbytes),
    "glDrawArraysInstanced": ("vertices", lambda mode, first, count, instances: count * instances),
    "glDrawElementsInstanced": ("vertices", lambda mode, count, kind, start, instances: count * instances),
    "glMultiDrawArrays": ("vertices", lambda mode, firsts, counts, ranges: counts.sum()),
    "glMultiDrawElements": ("vertices", lambda mode, counts, kind, starts, ranges: counts.sum()),
}


class Profiler:
    def __init__(self) -> None:
        self._path = os.environ.get("MOLWALL_PROFILE")
        self._originals: dict[str, Callable[..., Any]] = {}
        self._figures: dict[str, float] = defaultdict(float)
        self._timed: str | None = None
        self._in_driver = self._began = 0.0

    def lap(self, name: str | None = None) -> None:
        """Count the time since the last lap as this pass's, or as nobody's."""
        if self._timed == "passes":
            GL.glFinish()
            now = time.perf_counter()
            if name:
                self._figures[name] += now - self._began
            self._began = now

    def next_frame(self, timed: str | None) -> None:
        if not self._path:
            return
        if self._timed == "python":
            self._figures["python"] = time.thread_time() - self._began - self._in_driver
        if self._timed:
            with Path(self._path).open("a") as file:
                file.write(json.dumps(self._figures) + "\n")
        while self._originals:
            setattr(GL, *self._originals.popitem())
        if timed == "python":
            self._originals = {name: getattr(GL, name) for name in _WORKING}
        elif timed == "counts":
            self._originals = {name: each for name, each in vars(GL).items() if re.match("gl[A-Z]", name)}
        for name, function in self._originals.items():
            setattr(GL, name, self._in_the_driver(function) if timed == "python" else self._counted(name))
        self._figures.clear()
        self._timed, self._in_driver, self._began = timed, 0.0, time.thread_time()

    def _counted(self, name: str) -> Callable[..., Any]:
        function = self._originals[name]

        def counted(*args: Any) -> Any:
            self._figures["calls"] += 1
            if name in _AMOUNTS:
                count, amount = _AMOUNTS[name]
                self._figures[count] += int(amount(*args))
            return function(*args)

        return counted

    def _in_the_driver(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*args: Any) -> Any:
            began = time.thread_time()
            result = function(*args)
            self._in_driver += time.thread_time() - began
            return result

        return timed
