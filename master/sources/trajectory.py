"""The stored frames of a source: its files end to end, thinned to the range asked for, with one clock."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from master.sources.bad_frame import BadFrame
from master.sources.files.readers import cause, frame_file
from master.sources.formats import ONLY_TOPOLOGY, format_of
from master.sources.layout import AtomLayout
from master.sources.periodic import FARTHEST
from master.sources.runs import Runs
from master.sources.spec import File, SourceSpec
from master.sources.table import Snapshot, columns_named, unused
from master.workers import activity
from molwall.errors import InputError

# Frames are written between a tenth of a femtosecond and a microsecond apart.
CREDIBLE_DT_PS = (1e-4, 1e6)
_OF_THE_TOPOLOGY = ("id", "type", "mol", "mass", "masses", "q", "charge", "Z")


@dataclass(frozen=True, eq=False)
class Timeline:
    """All that is known of the frames without reading one. It is cached, as it takes a pass over them."""

    part_starts: NDArray[np.int64]
    stored: range | NDArray[np.int64]
    """Of each frame, its number among those of all the files."""
    times_ps: NDArray[np.float64] | None
    notices: tuple[str, ...]
    runs: Runs | None = None


def frame_sources(spec: SourceSpec) -> tuple[File, ...]:
    if not spec.trajectories and format_of(spec.topology) in ONLY_TOPOLOGY:
        raise InputError(f"{spec.topology} has no coordinates. Name a trajectory or a structure after it.")
    return spec.files[1:] or spec.files


def stored_place(spec: SourceSpec, timeline: Timeline, frame: int) -> tuple[File, int]:
    """The file that holds a frame, and its number there."""
    stored = int(timeline.stored[frame])
    part = int(np.searchsorted(timeline.part_starts, stored, side="right")) - 1
    return spec.file(part + bool(spec.trajectories)), stored - int(timeline.part_starts[part])


def read_frame(spec: SourceSpec, layout: AtomLayout, timeline: Timeline, frame: int) -> Snapshot:
    """The frame as it is stored."""
    if not 0 <= frame < len(timeline.stored):
        raise InputError(f"There is no frame {frame}. Frames count from 0 to {len(timeline.stored) - 1}.")
    file, within = stored_place(spec, timeline, frame)
    reader = frame_file(file, layout.file_atoms)
    place = f"{frame} of {file.name}" if within == frame else f"{frame} (frame {within} of {file.name})"
    if timeline.runs:
        run, own = timeline.runs.locate(frame)
        place = f"{own} of run {run} ({timeline.runs.names[run]})"
    activity.post(f"reading frame {place}", frame)
    try:
        snapshot = reader.read(within)
    except Exception as error:
        raise BadFrame(f"Frame {place} cannot be read: {cause(error)}.") from error
    if not layout.accepts(len(snapshot.positions)):
        raise BadFrame(f"Frame {place} has {len(snapshot.positions)} atoms, not {layout.file_atoms}.")
    if not -FARTHEST < snapshot.positions.min() <= snapshot.positions.max() < FARTHEST:
        raise BadFrame(f"Frame {place} holds coordinates that are NaN, infinite or absurd.")
    return layout.apply(snapshot)


def timeline_of(spec: SourceSpec, layout: AtomLayout, solvent_atoms: int) -> Timeline:
    counts, clocks, notices = [], [], list[str]()
    for file in frame_sources(spec):
        part = frame_file(file, layout.file_atoms)
        if not layout.accepts(part.atom_count):
            raise _mismatch(spec, file, part.atom_count, layout.file_atoms, solvent_atoms)
        counts.append(part.frame_count)
        clocks.append(part.times_ps)
        notices += part.notices
    notices += _columns_left_out(spec, layout)
    total = sum(counts)
    if not total:
        raise InputError(
            f"{frame_sources(spec)[0].path} holds no complete frame. Wait for one, or copy it again."
        )
    chosen = slice(spec.start, spec.stop, spec.step)
    if not (stored := range(total)[chosen]):
        raise InputError(f"--start {spec.start} is past the end: the frames count from 0 to {total - 1}.")
    times = (
        np.arange(total, dtype=np.float64) * spec.dt_ps if spec.dt_ps else _one_clock(clocks, total, notices)
    )
    starts = np.cumsum([0, *counts[:-1]])
    return Timeline(starts, stored, None if times is None else times[chosen].copy(), tuple(notices))


def _columns_left_out(spec: SourceSpec, layout: AtomLayout) -> Iterator[str]:
    """Only the columns of the first file of frames are quantities."""
    files = [file for file in spec.files if format_of(file.path) in ("LAMMPSDUMP", "XYZ")]
    first = files and frame_file(frame_sources(spec)[0], layout.file_atoms)
    for file in files:
        names = getattr(frame_file(file, layout.file_atoms), "column_names", ())
        known = (*getattr(first, "column_names", ()), *_OF_THE_TOPOLOGY)
        yield from unused(file.name, columns_named([name for name in names if name not in known]))


def _one_clock(
    clocks: list[NDArray[np.float64] | None], total: int, notices: list[str]
) -> NDArray[np.float64] | None:
    """The files' own times, made to rise throughout; None if they are missing or absurd."""
    if total == 1:
        return None
    times = np.concatenate([[np.nan] if clock is None else clock for clock in clocks])
    gaps = np.diff(times)
    rising = gaps > 0
    if not np.isfinite(times).all() or not rising.any():
        notices.append("The files give no time step, so frame numbers are shown. Give it with --dt PS.")
        return None
    usual = float(np.median(gaps[rising]))
    if not CREDIBLE_DT_PS[0] <= usual <= CREDIBLE_DT_PS[1]:
        notices.append(
            f"The recorded time step, {usual:g} ps, is not credible, so frame numbers are shown. "
            "Give the true one with --dt PS."
        )
        return None
    if not rising.all():
        notices.append(
            f"The clock restarts or stands still at frame {rising.argmin() + 1}; time is made to run on."
        )
        times[1:] += np.cumsum(np.where(rising, 0, usual - gaps))
    return times


def _mismatch(spec: SourceSpec, file: File, found: int, expected: int, solvent_atoms: int) -> InputError:
    if found < expected and solvent_atoms and found <= expected - solvent_atoms:
        cause = "The trajectory was probably saved without solvent: give a topology of the same atoms."
    elif found > expected and not solvent_atoms:
        cause = "The topology probably lacks the solvent or hydrogens: give the one that the run used."
    else:
        cause = "They probably come from different systems, or one holds only a part: give a matching pair."
    return InputError(f"{spec.topology} has {expected} atoms, but {file.path} has {found}. {cause}")
