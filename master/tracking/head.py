"""From a head's poses and their times to the eye that the wall draws for."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from molwall.wall.model import Point

Array = NDArray[np.float64]
TrackState = Literal["waiting", "tracked", "lost"]

LOST_SECONDS = 1.0
HOLD_SECONDS = 3.0
EASE_SECONDS = 2.0
_SMOOTHING_SECONDS = 0.02
_LEAST_STEP_SECONDS = 1 / 120
_JITTER_MM = 0.5
"""A head that moves less is at rest, so that the picture can be refined."""
_ARRIVED_MM = 0.02
_LEVER_MM = 100.0
"""A turn counts as the motion of a point this far to the side."""


class SmoothedHead:
    """Its places are six numbers: the point between the eyes, and a lever towards the right one."""

    def __init__(self, home_mm: Point) -> None:
        self.home_mm = home_mm
        self._place: Array | None = None
        self._target = self._home
        self._heard_at = self._moved_at = -math.inf

    @property
    def _home(self) -> Array:
        return np.array([*self.home_mm, _LEVER_MM, 0, 0])

    def hear(self, eye_mm: Array, right: Array, now: float) -> None:
        place = np.concatenate([eye_mm, right * _LEVER_MM])
        if np.abs(place - self._target).max() > _JITTER_MM:
            self._target = place
        if self._place is None:
            self._place = place
        # The time before this pose was spent on the way to the one before it.
        self._heard_at, self._moved_at = now, max(self._moved_at, now - 2 * _LEAST_STEP_SECONDS)

    def state(self, now: float) -> TrackState:
        if self._heard_at == -math.inf:
            return "waiting"
        return "tracked" if now - self._heard_at < LOST_SECONDS else "lost"

    def is_moving(self, now: float) -> bool:
        is_easing = now - self._heard_at > HOLD_SECONDS
        return self._place is not None and (is_easing or not np.array_equal(self._place, self._target))

    def advance(self, now: float) -> tuple[Point, Point] | None:
        """The eye, and the way to its right; None where it is at home."""
        if self._place is None:
            return None
        elapsed, self._moved_at = now - self._moved_at, now
        if (share := (now - self._heard_at - HOLD_SECONDS) / EASE_SECONDS) >= 1:
            self._place, self._target = None, self._home
            return None
        if share > 0:
            self._place = self._target + (self._home - self._target) * share**2 * (3 - 2 * share)
        else:
            left = (self._place - self._target) * math.exp(-elapsed / _SMOOTHING_SECONDS)
            self._place = self._target + left * (np.abs(left).max() > _ARRIVED_MM)
        x, y, z, *lever = self._place.tolist()
        # A head that faced away passes through no direction at all on its way home.
        across, up, out = (
            np.divide(lever, length).tolist() if (length := math.hypot(*lever)) > 1 else (1, 0, 0)
        )
        return (x, y, z), (across, up, out)
