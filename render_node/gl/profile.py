"""Where a node's time goes. With `MOLWALL_PROFILE=FILE`, it appends a line of JSON for each frame.

A line has the seconds of each pass, waited for one by one, and `python`: the processor time of the node's
drawing thread from one frame to the next, less what it spent inside the driver.
"""

import json
import os
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from render_node.gl.api import GL

_CALL_OVERHEAD = 10e-6
"""So much of any OpenGL call is counted as Python's, which is more than PyOpenGL takes."""


class Profile:
    """Does nothing unless the environment asks for it."""

    def __init__(self) -> None:
        self._path = os.environ.get("MOLWALL_PROFILE")
        self._seconds: dict[str, float] = Counter()
        self._in_driver = 0.0
        self._frame_began = self._lap_began = 0.0
        if self._path:
            for name in [name for name in dir(GL) if name.startswith("gl")]:
                setattr(GL, name, self._timed(getattr(GL, name)))

    def lap(self, name: str | None = None) -> None:
        """Count the time since the last lap as this pass's, or as nobody's."""
        if self._path:
            GL.glFinish()
            now = time.perf_counter()
            if name:
                self._seconds[name] += now - self._lap_began
            self._lap_began = now

    def next_frame(self) -> None:
        if not self._path:
            return
        if self._seconds:
            python = time.thread_time() - self._frame_began - self._in_driver
            with Path(self._path).open("a") as file:
                file.write(json.dumps({**self._seconds, "python": python}) + "\n")
        self._seconds.clear()
        self._in_driver, self._frame_began = 0.0, time.thread_time()

    def _timed(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*args: Any, **options: Any) -> Any:
            began = time.thread_time()
            result = function(*args, **options)
            self._in_driver += max(time.thread_time() - began - _CALL_OVERHEAD, 0)
            return result

        return timed
