"""The playback clock: where in the trajectory a moment lies."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from molwall.scene.model import Playback

# Sums of time steps fall just short of the whole frames that they mean.
_ROUNDING = 1e-6


class Step(NamedTuple):
    """Two stored frames and the blend between them."""

    first: int
    second: int
    blend: float = 0.0

    def stored(self) -> "Step":
        return Step(self.first, self.first)


@dataclass(frozen=True)
class Clock:
    """`frame` is on show, and `phase` of the way to the next one has passed."""

    settings: Playback
    frame_count: int
    frame: int
    phase: float = 0.0
    returning: bool = False
    """On the way back of a bounce."""

    @classmethod
    def start(cls, settings: Playback, frame_count: int) -> "Clock":
        return cls(settings, frame_count, min(settings.frame, frame_count - 1))

    @property
    def ends(self) -> tuple[int, int]:
        last = self.frame_count - 1
        if self.settings.range == "all":
            return 0, last
        return min(self.settings.range[0], last), min(self.settings.range[1], last)

    @property
    def direction(self) -> int:
        return -1 if (self.settings.rate < 0) != self.returning else 1

    @property
    def finished(self) -> bool:
        return self.settings.mode == "once" and self.frame == self.ends[self.direction > 0]

    @property
    def running(self) -> bool:
        low, high = self.ends
        return self.settings.playing and self.settings.rate != 0 and low < high and not self.finished

    def seconds_to_next_frame(self) -> float:
        return (1 - self.phase) / abs(self.settings.rate)

    def with_settings(self, settings: Playback, *, seek: bool) -> "Clock":
        """Pausing comes to rest on a stored frame, so that what is seen is what was simulated."""
        old = self.settings
        same_course = settings.mode == old.mode and (settings.rate < 0) == (old.rate < 0)
        clock = replace(
            self,
            settings=settings,
            frame=min(settings.frame, self.frame_count - 1) if seek else self.frame,
            phase=self.phase if same_course and settings.playing and not seek else 0.0,
            returning=self.returning and same_course,
        )
        if settings.playing and not old.playing and clock.finished and not seek:
            return replace(clock, frame=clock.ends[clock.direction < 0])
        return clock

    def stepped(self, frames: int) -> int:
        """The frame that lies some steps on; a loop wraps round."""
        low, high = self.ends
        if self.settings.mode == "loop":
            return low + (self.frame + frames - low) % (high - low + 1)
        return min(max(self.frame + frames, low), high)

    def after(self, seconds: float) -> "Clock":
        if not self.running:
            return self
        low, high = self.ends
        travel = self.phase + abs(self.settings.rate) * seconds
        steps = math.floor(travel + _ROUNDING)
        phase = max(travel - steps, 0.0)
        forward = self.direction > 0
        behind = min(max(self.frame - low if forward else high - self.frame, 0), high - low) + steps
        length, returning = high - low, self.returning
        if self.settings.mode == "loop":
            behind %= length + 1
        elif self.settings.mode == "once" and behind >= length:
            behind, phase = length, 0.0
        elif self.settings.mode == "bounce":
            turns, behind = divmod(behind, length)
            if turns % 2:
                forward, returning = not forward, not returning
        return Clock(
            self.settings, self.frame_count, low + behind if forward else high - behind, phase, returning
        )

    def step(self) -> Step:
        """There is no blend across the loop point: the two ends are not neighbours in time."""
        low, high = self.ends
        following = self.frame + self.direction
        if self.running and low <= following <= high:
            return Step(self.frame, following, self.phase)
        return Step(self.frame, self.frame)
