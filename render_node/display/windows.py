"""A node's windows and their events. All of it runs on the main thread, as macOS demands, but for `wake`."""

import sys
import time
from collections.abc import Callable, Hashable, Mapping

from molwall.protocol.input import Input
from molwall.wall.model import Node, Wall, Window
from render_node.display.screen_saver import PERIOD_SECONDS, ScreenSaver
from render_node.display.toolkit import HiddenContext, glfw, monitors
from render_node.display.window import OpenWindow, monitor_number
from render_node.gl.texture import Texture

EVENTS_RACE_WITH_SWAPS = sys.platform == "darwin"
"""There, handling a window's move updates its context, which another thread must not be swapping."""


class Windows:
    def __init__(self, on_change: Callable[[], None]) -> None:
        """`on_change` is called when a window's size or a monitor changed by itself."""
        self._context = HiddenContext()
        self._on_change = on_change
        self._screen_saver = ScreenSaver()
        self._open: dict[Hashable, OpenWindow] = {}
        self._events: list[Input] = []
        self._images: Mapping[str, tuple[Texture, ...]] = {}
        self._sizes: list[tuple[int, int]] = []
        self._woken = self._replugged = False
        glfw.set_monitor_callback(self._monitor_changed)

    @property
    def all(self) -> list[OpenWindow]:
        return list(self._open.values())

    @staticmethod
    def monitors() -> list[dict[str, object]]:
        return monitors()

    def arrange(self, wall: Wall, node: Node) -> None:
        """Opens the node's windows, keeping those that are open already."""
        wanted = {_identity(spec, wall): spec for spec in node.windows}
        for key in self._open.keys() - wanted.keys():
            self._open.pop(key).close()
        for key, spec in wanted.items():
            if key not in self._open:
                self._open[key] = OpenWindow(spec, wall, self._context.handle, self._events)
            self._open[key].spec, self._open[key].wall = spec, wall
        self._sizes = [window.pixels for window in self.all]

    def notices(self, gpu: str) -> list[str]:
        notices = [notice for window in self.all for notice in window.notices()]
        if "nvidia" in gpu.lower() and glfw.get_platform() == glfw.PLATFORM_X11:
            under = [window.monitors_under() for window in self.all if not window.wall.interactive]
            if len(names := sorted(set[str]().union(*under))) > 1:
                notices.append(
                    f"NVIDIA's driver waits for the refresh of only one of {', '.join(names)}, so the others "
                    "may tear. Join them with Mosaic, or give each an X screen and a node of its own."
                )
        return notices

    def show(self, images: Mapping[str, tuple[Texture, ...]]) -> None:
        self._images = images
        for window in self.all:
            window.show(images)

    def settle(self) -> None:
        for window in self.all:
            window.presenter.settle()

    def wait(self, seconds: float) -> list[Input]:
        deadline = time.monotonic() + seconds
        self._make_way_for_events()
        glfw.poll_events()
        while True:
            if self._replugged or self._sizes != [window.pixels for window in self.all]:
                self._replugged = False
                self._on_change()
            for window in self.all:
                if window.exposed:
                    window.show(self._images)
            on_a_wall = any(not window.wall.resizable for window in self.all)
            longest = self._screen_saver.put_off() if on_a_wall else PERIOD_SECONDS
            left = deadline - time.monotonic()
            if self._events or self._woken or left <= 0:
                break
            self._make_way_for_events()
            glfw.wait_events_timeout(min(left, longest))
        self._woken = False
        events, self._events[:] = list(self._events), []
        return events

    def wake(self) -> None:
        self._woken = True
        glfw.post_empty_event()

    def close_windows(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def close(self) -> None:
        self._context.close()

    def _make_way_for_events(self) -> None:
        # Presenters get work from this thread only, so they stay idle while it handles events.
        if EVENTS_RACE_WITH_SWAPS:
            self.settle()

    def _monitor_changed(self, *_: object) -> None:
        self._replugged = True


def _identity(spec: Window, wall: Wall) -> Hashable:
    """What cannot change without opening the window anew."""
    place = None if wall.resizable else (spec.pixels, spec.position_px, spec.border)
    monitor = monitor_number(spec) if spec.monitor else None
    return spec.name, place, monitor, wall.interactive, wall.stereo == "quad_buffer"
