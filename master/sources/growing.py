"""The frames of a source that grows, in a worker: from its spool, or from a file that is being written.

Such a source's `System` holds the frames that there were at its opening. Only the master knows of the later
ones, and workers find a frame when they are asked for it.
"""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from master.sources.layout import AtomLayout
from master.sources.periodic import box_from_vectors
from master.sources.spec import SourceSpec, opened
from master.sources.spool import FrameGone, spool_reader
from master.sources.table import Snapshot
from master.sources.trajectory import BadFrame, Timeline, read_frame, timeline_of
from molwall.errors import InputError


def opening_timeline(spec: SourceSpec, layout: AtomLayout, solvent_atoms: int) -> Timeline:
    if not spec.spool:
        timeline = timeline_of(spec, layout, solvent_atoms)
        # A last frame that is half written is no news.
        return replace(timeline, notices=tuple(each for each in timeline.notices if "ends in" not in each))
    if not layout.accepts(count := spool_reader(spec.spool).atom_count):
        raise InputError(f"{spec.topology} has {layout.file_atoms} atoms, but the run's frames have {count}.")
    return Timeline(np.zeros(1, np.int64), range(1), None, ())


def grown_frame(spec: SourceSpec, layout: AtomLayout, frame: int) -> Snapshot:
    if not spec.spool:
        return read_frame(*_followed(spec, layout).holding(frame), frame)
    try:
        positions, box, *_ = spool_reader(spec.spool).read(frame)
    except FrameGone as error:
        raise BadFrame(str(error)) from None
    return layout.apply(
        Snapshot(np.asarray(positions), None if box is None else box_from_vectors(np.asarray(box)))
    )


def grown_time(spec: SourceSpec, layout: AtomLayout, frame: int) -> float | None:
    if spec.spool:
        return spool_reader(spec.spool).without_positions(frame).time_ps
    times = _followed(spec, layout).holding(frame)[2].times_ps
    return None if times is None else float(times[frame])


def followed_files(
    spec: SourceSpec, layout: AtomLayout, frame: int
) -> tuple[SourceSpec, AtomLayout, Timeline]:
    """As they are once they hold this frame."""
    return _followed(spec, layout).holding(frame)


def timeline_now(spec: SourceSpec, layout: AtomLayout) -> Timeline:
    """Of a source whose last file is being written."""
    return _followed(spec, layout).look()


class _FollowedFile:
    def __init__(self, spec: SourceSpec, layout: AtomLayout) -> None:
        self._spec, self._layout = spec, layout
        self._timeline: Timeline | None = None

    def holding(self, frame: int) -> tuple[SourceSpec, AtomLayout, Timeline]:
        timeline = self._timeline
        if timeline is None or frame >= len(timeline.stored):
            timeline = self.look()
        return self._spec, self._layout, timeline

    def look(self) -> Timeline:
        # Opening it also makes a network disk forget the size that it has cached.
        stamp = opened(Path(self._spec.files[-1].path)).stamp._replace(growing=True)
        spec = replace(self._spec, stamp=(*self._spec.stamp[:-1], stamp))
        if self._timeline is None or spec != self._spec:
            self._spec, self._timeline = spec, timeline_of(spec, self._layout, 0)
        return self._timeline


_followed = lru_cache(maxsize=4)(_FollowedFile)
