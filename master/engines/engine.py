"""What an engine's process needs of any engine."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.engines.messages import EngineOrders
from master.sources.spool import Arrival
from molwall.scene.live import RunState

FIRST_EVERY = 10
_FRAMES_A_SECOND, _TOO_FEW, _TOO_MANY = 30, 14, 55


class AtomForces(NamedTuple):
    """In the engine's axes and in kJ/mol/Å. No atom comes twice."""

    atoms: NDArray[np.integer]
    vectors: NDArray[np.floating]


NO_FORCES = AtomForces(np.zeros(0, np.int32), np.zeros((0, 3)))


class Simulator:
    name = ""
    state: RunState = "waiting"
    releases = 0
    """Rises when pulls must not go on: the engine is a new one, is silent, or has blown up."""
    masses: NDArray[np.float64] | None = None
    """Where the engine tells them."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self.notify = notify

    def advance(self) -> list[Arrival]:
        """The frames since the last call. It takes a moment at most."""
        raise NotImplementedError

    def obey(self, orders: EngineOrders) -> None:
        """All but the springs."""
        raise NotImplementedError

    def apply(self, forces: AtomForces) -> None:
        """In place of those before."""
        raise NotImplementedError

    def close(self) -> None:
        """No force stays behind."""


class Pace:
    """The steps a frame: as given, or else so many that about thirty frames come a second."""

    def __init__(self, given: int | None, least: int, most: int) -> None:
        self.every = max(given or FIRST_EVERY, least)
        self._range = None if given else (least, most)
        self.start_again()

    def start_again(self) -> None:
        """The time until the next frame says nothing of the engine's speed."""
        self._since: float | None = None
        self._count = 0

    def counted(self) -> bool:
        """Take note of a frame. Whether `every` has changed."""
        now, before = time.monotonic(), self.every
        if self._since is None or self._range is None:
            self._since = now
            return False
        self._count += 1
        if now - self._since >= 1:
            if not _TOO_FEW < (rate := self._count / (now - self._since)) < _TOO_MANY:
                self.every = int(np.clip(round(before * rate / _FRAMES_A_SECOND), *self._range))
            self.start_again()
        return self.every != before
