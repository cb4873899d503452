"""What workers offer of a source. Every function is pure: its answer does not depend on earlier calls."""

from functools import lru_cache

from master.sources.frames import Frames, frames_of
from master.sources.selection import evaluate
from master.sources.spec import SourceSpec
from master.sources.structure import Floats, Indices, Summary
from master.sources.system import system_of
from master.sources.words import follows_frame
from molwall.scene.analysis import Analysis


def summarize(spec: SourceSpec) -> Summary:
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
    )


def select(spec: SourceSpec, analysis: Analysis, text: str, frame: int | None = None) -> Indices:
    """The sorted atoms of a selection, in a frame or else in the reference. The array is read-only."""
    return _select(frames_of(spec, analysis), text, frame if follows_frame(text) else None)


def positions(spec: SourceSpec, analysis: Analysis, frame: int) -> Floats:
    """All atoms of a frame: whole, together and fitted. The array is read-only."""
    return _positions(frames_of(spec, analysis), frame)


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


@lru_cache(maxsize=32)
def _select(frames: Frames, text: str, frame: int | None) -> Indices:
    def coordinates() -> Floats:
        return frames.reference if frame is None else _positions(frames, frame)

    atoms = evaluate(frames.system, text, frames.ligand, coordinates)
    atoms.flags.writeable = False
    return atoms


# The layers of one picture ask for the same frame in turn.
@lru_cache(maxsize=4)
def _positions(frames: Frames, frame: int) -> Floats:
    fitted = frames.everything.positions(frame)
    fitted.flags.writeable = False
    return fitted
