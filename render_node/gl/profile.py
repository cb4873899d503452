"""Where a node's time goes. For each timed frame, a line of JSON is added to the file $MOLWALL_PROFILE.

A line has the seconds of each pass, waited for one by one; or of `python`: the processor time of the node's
drawing thread from that frame to the next, less what it spent inside the driver.
"""

import json
import os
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


class Profile:
    def __init__(self) -> None:
        self._path = os.environ.get("MOLWALL_PROFILE")
        self._originals: dict[str, Callable[..., Any]] = {}
        self._seconds: dict[str, float] = defaultdict(float)
        self._timed: str | None = None
        self._in_driver = self._began = 0.0

    def lap(self, name: str | None = None) -> None:
        """Count the time since the last lap as this pass's, or as nobody's."""
        if self._timed == "passes":
            GL.glFinish()
            now = time.perf_counter()
            if name:
                self._seconds[name] += now - self._began
            self._began = now

    def next_frame(self, timed: str | None) -> None:
        if not self._path:
            return
        if self._timed == "python":
            self._seconds["python"] = time.thread_time() - self._began - self._in_driver
        if self._timed:
            with Path(self._path).open("a") as file:
                file.write(json.dumps(self._seconds) + "\n")
        while self._originals:
            setattr(GL, *self._originals.popitem())
        for name in _WORKING if timed == "python" else ():
            self._originals[name] = getattr(GL, name)
            setattr(GL, name, self._in_the_driver(self._originals[name]))
        self._seconds.clear()
        self._timed, self._in_driver, self._began = timed, 0.0, time.thread_time()

    def _in_the_driver(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*args: Any) -> Any:
            began = time.thread_time()
            result = function(*args)
            self._in_driver += time.thread_time() - began
            return result

        return timed
