"""The playback clock: where in the trajectory a moment lies."""

import math
from dataclasses import dataclass, replace

from msgspec.structs import replace as replace_fields

from master.compose.content import FramePair
from master.sources.structure import Flow
from molwall.scene.model import Playback

# Sums of time steps fall just short of the whole frames that they mean.
_ROUNDING = 1e-6
_HEAD_SECONDS = 1.0
"""A new frame wakes the loop itself, so any wait will do."""


@dataclass(frozen=True)
class Clock:
    """`frame` is on show, and `phase` of the way to the next one has passed."""

    settings: Playback
    frame_count: int
    frame: int
    phase: float = 0.0
    returning: bool = False
    """On the way back of a bounce."""
    first: int = 0
    flow: Flow = "finished"
    at_head: bool = False
    """It shows the newest frame of a run that grows, whichever that is."""

    @classmethod
    def start(cls, settings: Playback, frame_count: int) -> "Clock":
        return cls(settings, frame_count, min(settings.frame, frame_count - 1))

    def grown(self, first: int, frame_count: int, flow: Flow) -> "Clock":
        """A clock that plays joins a run at its head, and stays there if the run ends."""
        clock = replace(self, first=first, frame_count=frame_count, flow=flow)
        if self.at_head or (self.flow == "finished" and clock._heads_for_now):
            return replace(clock, frame=frame_count - 1, phase=0.0, at_head=True)
        return replace(clock, frame=max(self.frame, first))

    @property
    def _heads_for_now(self) -> bool:
        settings = self.settings
        is_open = self.flow in ("flowing", "still")
        return is_open and settings.playing and settings.rate > 0 and settings.range == "all"

    @property
    def ends(self) -> tuple[int, int]:
        last = self.frame_count - 1
        if self.settings.range == "all":
            return self.first, last
        low, high = (min(max(end, self.first), last) for end in self.settings.range)
        return low, high

    @property
    def direction(self) -> int:
        return -1 if (self.settings.rate < 0) != self.returning else 1

    @property
    def finished(self) -> bool:
        is_at_end = self.frame == self.ends[self.direction > 0]
        return self.settings.mode == "once" and is_at_end and not (self.at_head or self._heads_for_now)

    @property
    def running(self) -> bool:
        if self.at_head:
            return self.flow == "flowing"
        low, high = self.ends
        return self.settings.playing and self.settings.rate != 0 and low < high and not self.finished

    def seconds_to_next_frame(self) -> float:
        return _HEAD_SECONDS if self.at_head else (1 - self.phase) / abs(self.settings.rate)

    def with_settings(self, settings: Playback, *, seek: bool) -> "Clock":
        """Pausing comes to rest on a stored frame, so that what is seen is what was simulated."""
        old = self.settings
        same_course = settings.mode == old.mode and (settings.rate < 0) == (old.rate < 0)
        clock = replace(
            self,
            settings=settings,
            frame=min(max(settings.frame, self.first), self.frame_count - 1) if seek else self.frame,
            phase=self.phase if same_course and settings.playing and not seek else 0.0,
            returning=self.returning and same_course,
        )
        is_newest = clock.frame == self.frame_count - 1
        stays = self.at_head and not seek and settings == replace_fields(old, frame=settings.frame)
        clock = replace(clock, at_head=is_newest and (clock._heads_for_now or stays))
        if settings.playing and not old.playing and clock.finished and not seek:
            return replace(clock, frame=clock.ends[clock.direction < 0])
        return clock

    def stepped(self, frames: int) -> int:
        """The frame that lies some steps on; a loop wraps round."""
        low, high = self.ends
        if self.settings.mode == "loop" and self.flow not in ("flowing", "still"):
            return low + (self.frame + frames - low) % (high - low + 1)
        return min(max(self.frame + frames, low), high)

    def after(self, seconds: float) -> "Clock":
        if not self.running or self.at_head:
            return self
        low, high = self.ends
        travel = self.phase + abs(self.settings.rate) * seconds
        steps = math.floor(travel + _ROUNDING)
        phase = max(travel - steps, 0.0)
        forward = self.direction > 0
        behind = min(max(self.frame - low if forward else high - self.frame, 0), high - low) + steps
        length, returning = high - low, self.returning
        if forward and behind >= length and self._heads_for_now:
            return replace(self, frame=high, phase=0.0, at_head=True)
        if self.settings.mode == "loop":
            behind %= length + 1
        elif self.settings.mode == "once" and behind >= length:
            behind, phase = length, 0.0
        elif self.settings.mode == "bounce":
            turns, behind = divmod(behind, length)
            if turns % 2:
                forward, returning = not forward, not returning
        return replace(
            self, frame=low + behind if forward else high - behind, phase=phase, returning=returning
        )

    def step(self) -> FramePair:
        """There is no blend across the loop point: the two ends are not neighbours in time."""
        low, high = self.ends
        following = self.frame + self.direction
        if self.running and low <= following <= high:
            return FramePair(self.frame, following, self.phase)
        return FramePair(self.frame, self.frame)
