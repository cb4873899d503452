"""The runs that grow, as the session knows them: how far each has come, and what its writer is doing."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from master.datasets.library import Library
from master.playback.director import Director
from master.sources.spec import SourceSpec
from master.sources.spool import Extent
from master.sources.structure import Flow
from molwall.scene.live import RunState

_STILL_SECONDS = 0.6
"""After this long without a frame the picture counts as at rest, and is refined."""


@dataclass
class _Run:
    state: RunState = "waiting"
    details: dict[str, Any] = field(default_factory=dict)
    timer: asyncio.TimerHandle | None = None


class LiveRuns:
    def __init__(self, library: Library, director: Director, on_change: Callable[[], None]) -> None:
        self._library, self._director, self._on_change = library, director, on_change
        self._runs: dict[SourceSpec, _Run] = {}

    def grow(
        self, spec: SourceSpec, extent: Extent | None, state: RunState = "running", **details: Any
    ) -> None:
        """`extent` is None if only the state has changed. `details` go into the status."""
        run, summary = self._runs.setdefault(spec, _Run()), self._library.summary_of(spec)
        run.state, run.details = state, run.details | details
        if summary is None:
            return
        flow: Flow = "ended" if state == "ended" else "still"
        if state == "running" and extent and extent.end > summary.frame_count:
            flow = "flowing"
            if run.timer:
                run.timer.cancel()
            run.timer = asyncio.get_running_loop().call_later(_STILL_SECONDS, self._come_to_rest, spec)
        elif state == "running" and summary.flow == "flowing":
            flow = "flowing"
        if extent and extent.end >= summary.frame_count:
            first, end, times, readings = extent
            summary = replace(summary, first_frame=first, frame_count=end, times_ps=times, readings=readings)
        self._library.grow(spec, replace(summary, flow=flow))
        for shot in self._director.shots:
            shot.take_in_growth()
        self._on_change()

    def status(self) -> dict[str, Any] | None:
        """Of the run on show, if it grows."""
        shot = self._director.shot
        if not shot.spec.grows:
            return None
        run = self._runs.get(shot.spec, _Run())
        facts = {"first": shot.dataset.summary.first_frame, "now": shot.clock.at_head}
        return {"state": run.state, "step": None, "pulls": 0, **facts, **run.details}

    def _come_to_rest(self, spec: SourceSpec) -> None:
        if (summary := self._library.summary_of(spec)) and summary.flow == "flowing":
            self._library.grow(spec, replace(summary, flow="still"))
            self.grow(spec, None, self._runs[spec].state)
