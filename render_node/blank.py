"""A screen that draws nothing and needs no OpenGL, for measuring the barrier and the network on their own."""

import queue
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from molwall.errors import InputError
from molwall.protocol.frame import Frame, Hit
from molwall.protocol.input import Input
from molwall.protocol.selftest import DriverReport
from molwall.wall.model import Node, Wall


class BlankScreen:
    """Its pixels are the frame's background."""

    gpu = "none"

    def __init__(self) -> None:
        self.notices: list[str] = []
        self.incidents: list[str] = []
        self._woken: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._sizes: dict[str, tuple[int, int]] = {}
        self._frame = Frame()

    def configure(self, wall: Wall, node: Node) -> None:
        self._sizes = {name: wall.tile(name).pixels for name in node.tiles}

    def draw(self, frame: Frame) -> None:
        self._frame = frame

    def settle(self) -> None:
        """There is no refresh."""

    def warm_up(self, frame: Frame) -> None:
        """There are no shaders."""

    def self_test(self) -> DriverReport:
        raise InputError("it was started with --draw-nothing.")

    def swap(self) -> None:
        """There is no window."""

    def pixels(self) -> dict[str, NDArray[np.uint8]]:
        color = np.rint(np.multiply(self._frame.background, 255))
        return {
            name: np.full((height, width, 4), color, np.uint8)
            for name, (width, height) in self._sizes.items()
        }

    def pick(self, frame: Frame, tile: str, pixel: tuple[int, int]) -> Hit | None:
        return None

    def forget(self, keys: Iterable[str]) -> None:
        """Nothing was made of them."""

    def wait(self, seconds: float) -> list[Input]:
        with suppress(queue.Empty):
            self._woken.get(timeout=seconds)
        return []

    def wake(self) -> None:
        if self._woken.empty():
            self._woken.put(None)

    def close(self) -> None:
        """Nothing was opened."""
