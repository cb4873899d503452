"""What workers offer of a source. Every function is pure: its answer does not depend on earlier calls.

The master names these functions and workers run them, so the readers are imported only at the first call.
"""

import uuid
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING

from master.sources.cache import Parcel
from master.sources.spec import SourceSpec
from master.sources.spool import Extent
from master.sources.structure import HUGE_ATOMS, Floats, Indices, Summary
from master.sources.words import follows_frame
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.sources.frames import Frames


def frames_of(spec: SourceSpec, analysis: Analysis) -> "Frames":
    from master.sources import frames

    return frames.frames_of(spec, analysis)


def summarize(spec: SourceSpec) -> Summary:
    from master.sources.system import system_of

    system = system_of(spec)
    notices = system.notices
    if spec.reordered:
        notices = (f"{spec.files[0].name} is taken as the topology, though it was not given first.", *notices)
    timeline = system.timeline
    return Summary(
        system.structure,
        len(timeline.stored),
        timeline.times_ps,
        system.ligand_selection,
        system.box_size,
        notices,
        runs=timeline.runs,
        has_force_field=spec.has_force_field,
        flow="still" if spec.grows else "finished",
    )


def summary_parcel(spec: SourceSpec) -> Parcel[Summary]:
    """A huge one is mapped by the master: through a pipe it would be copied twice."""
    summary = summarize(spec)
    if summary.structure.atom_count < HUGE_ATOMS:
        return Parcel("", (summary,))
    return Parcel.named(f"{uuid.uuid4().hex}.draft", summary)


def followed_extent(spec: SourceSpec) -> Extent:
    """How far a file that is being written has come. This one answer changes."""
    from master.sources.growing import timeline_now
    from master.sources.system import system_of

    timeline = timeline_now(spec, system_of(spec).layout)
    return Extent(0, len(timeline.stored), timeline.times_ps)


def neighbours(spec: SourceSpec, frame: int, reach: int) -> range:
    """The frames that steady one, itself among them. While a run grows, no later frame counts."""
    run = range(frame + 1) if spec.grows else summarize(spec).run_around(frame)
    return range(max(frame - reach, run.start), min(frame + reach + 1, run.stop))


def select(
    spec: SourceSpec,
    analysis: Analysis,
    text: str,
    frame: int | None = None,
    quantities: Mapping[str, Floats] | None = None,
) -> Indices:
    """The sorted atoms of a selection, in a frame or else in the reference. The array is read-only.

    `quantities` holds each atom's value of those that `prop` names.
    """
    frames, frame = frames_of(spec, analysis), frame if follows_frame(text) else None
    return _evaluated(frames, text, frame, quantities) if quantities else _select(frames, text, frame)


def positions(spec: SourceSpec, analysis: Analysis, frame: int) -> Floats:
    """All atoms of a frame: whole, together and fitted. The array is read-only."""
    frames = frames_of(spec, analysis)
    return (_positions if frames.structure.atom_count < HUGE_ATOMS else _huge_positions)(frames, frame)


def reference_positions(spec: SourceSpec, analysis: Analysis) -> Floats:
    return frames_of(spec, analysis).reference


def fit_atoms(spec: SourceSpec, analysis: Analysis) -> Indices:
    return frames_of(spec, analysis).fitted_on


def measured_atoms(spec: SourceSpec, analysis: Analysis) -> Indices:
    return frames_of(spec, analysis).measured


def check_analysis(spec: SourceSpec, analysis: Analysis) -> None:
    """InputError if the settings do not suit the source. It makes no pass over the frames."""
    frames = frames_of(spec, analysis)
    _ = frames.measured, frames.ligand, frames.fit
    if analysis.reference != "mean":
        _ = frames.reference


def _evaluated(
    frames: "Frames", text: str, frame: int | None, quantities: Mapping[str, Floats] | None = None
) -> Indices:
    from master.sources.selection import evaluate

    def coordinates() -> Floats:
        return frames.reference if frame is None else positions(frames.spec, frames.analysis, frame)

    atoms = evaluate(frames.system, text, frames.ligand, coordinates, quantities)
    atoms.flags.writeable = False
    return atoms


_select = lru_cache(maxsize=32)(_evaluated)


def _fitted(frames: "Frames", frame: int) -> Floats:
    fitted = frames.everything.positions(frame)
    fitted.flags.writeable = False
    return fitted


# The layers of one picture ask for the same frame in turn.
_positions, _huge_positions = lru_cache(maxsize=4)(_fitted), lru_cache(maxsize=1)(_fitted)
