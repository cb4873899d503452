"""`quality: auto`: one level of detail for the whole wall, from the slowest locked node."""

import math
from statistics import median

LEVELS = (1.0, 0.8, 0.64, 0.5, 0.4, 0.32, 0.25)
_WINDOW = 5
_TOLERATED = 1.1
_HEADROOM = 0.85


class DetailControl:
    """Goes down when frames are late, and up only when the finer level would be early even if its cost
    grew with every pixel. Real cost grows less, so a level once left for lateness is not tried again
    until the scene has become cheaper: it cannot oscillate."""

    def __init__(self) -> None:
        self._level = 0
        self._times: list[float] = []

    @property
    def detail(self) -> float:
        return LEVELS[self._level]

    def observe(self, seconds: float, target_fps: float) -> None:
        """Take the drawing time of a frame in motion."""
        self._times = [*self._times[1 - _WINDOW :], seconds]
        if len(self._times) < _WINDOW:
            return
        load, level = median(self._times) * target_fps, self._level
        if load > _TOLERATED:
            fitting = self.detail / math.sqrt(load)
            level = next((index for index, detail in enumerate(LEVELS) if detail <= fitting), len(LEVELS) - 1)
        elif level and load * (LEVELS[level - 1] / self.detail) ** 2 < _HEADROOM:
            level -= 1
        if level != self._level:
            self._level, self._times = level, []
