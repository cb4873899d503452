"""The workers' side of measuring: one chunk of frames for several methods, merging, and the conclusion."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.analysis.by_run import ByRun
from master.analysis.quantity import Calculation, Method
from master.analysis.rows import Block, Rows
from master.analysis.values import Values
from master.sources import cache, source
from master.sources.cache import Parcel
from master.sources.runs import Runs
from master.sources.spec import SourceSpec
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

if TYPE_CHECKING:
    from master.sources.frames import Frames, Subset

Problems = dict[int, str]
"""A sentence for each frame that had to be left out."""
_CHANGED = "A file changed after it was opened, so these numbers may mix its versions. Open it again."


class Share(NamedTuple):
    """What one chunk adds to one calculation."""

    total: Parcel[Any]
    rows: Parcel[dict[str, Block]]


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that one calculation gave."""

    values: dict[str, Values]
    notices: tuple[str, ...]
    bad_frames: NDArray[np.intp]


@lru_cache(maxsize=12)
def prepared(frames: "Frames", calculation: Calculation) -> Method:
    method = calculation.method(frames, **dict(calculation.settings))
    return ByRun(method, frames.runs) if frames.runs else method


def sizes(spec: SourceSpec, analysis: Analysis) -> tuple[int, int, Runs | None]:
    """Frames, atoms and a replica set's runs."""
    source.check_analysis(spec, analysis)
    frames = source.frames_of(spec, analysis)
    return frames.frame_count, frames.structure.atom_count, frames.runs


def measure_chunk(
    spec: SourceSpec,
    analysis: Analysis,
    calculations: Sequence[Calculation],
    wanted: Sequence[int],
    scratch: str | None,
) -> tuple[dict[Calculation, Share | Exception], Problems]:
    """Each frame is read once. A method that fails stops no other. Large results stay in `scratch`."""
    frames, problems = source.frames_of(spec, analysis), Problems()
    shares: dict[Calculation, Share | Exception] = {}
    methods = {}
    for calculation in calculations:
        try:
            methods[calculation] = prepared(frames, calculation)
        except InputError as error:
            shares[calculation] = error
    if not methods:
        return shares, problems
    subset = _subset(frames, tuple(methods.values()))
    totals = {calculation: method.begin() for calculation, method in methods.items()}
    places = {calculation: subset.rows(method.atoms) for calculation, method in methods.items()}
    rows: dict[Calculation, dict[str, list[NDArray[Any]]]] = {calculation: {} for calculation in methods}
    read: list[int] = []
    for batch in subset.batches(wanted, problems):
        read += batch.frames.tolist()
        for calculation, method in list(methods.items()):
            own = batch._replace(positions=_taken(batch.positions, places[calculation]))
            try:
                for output, block in method.measure(own, totals[calculation]).items():
                    rows[calculation].setdefault(output, []).append(block)
            except InputError as error:
                shares[calculation] = error
                del methods[calculation]
        if not methods:
            break
    for calculation in methods:
        blocks = {name: (np.array(read), np.concatenate(parts)) for name, parts in rows[calculation].items()}
        shares[calculation] = Share(Parcel.of(totals[calculation], scratch), Parcel.of(blocks, scratch))
    return shares, problems


@lru_cache(maxsize=4)
def _subset(frames: "Frames", methods: tuple[Method, ...]) -> "Subset":
    return frames.subset(np.concatenate([method.atoms for method in methods]))


def _taken(positions: NDArray[np.float32], places: NDArray[np.integer]) -> NDArray[np.float32]:
    is_all = len(places) == positions.shape[1] and (places[1:] > places[:-1]).all()
    return positions if is_all else positions.take(places, axis=1)


def merge(
    spec: SourceSpec,
    analysis: Analysis,
    calculation: Calculation,
    totals: Sequence[Parcel[Any]],
    scratch: str,
) -> Parcel[Any]:
    merged = Parcel.of(_merged(prepared(source.frames_of(spec, analysis), calculation), totals), scratch)
    for total in totals:
        total.discard()
    return merged


def _merged(method: Method, totals: Sequence[Parcel[Any]]) -> Any:
    merged = method.begin()
    for total in totals:
        method.merge(merged, total.open())
    return merged


def conclude(
    spec: SourceSpec,
    analysis: Analysis,
    calculation: Calculation,
    shares: tuple[Sequence[Parcel[Any]], Sequence[Parcel[dict[str, Block]]]],
    covered: NDArray[np.intp],
    problems: Problems,
    name: str,
) -> Parcel[Outcome]:
    """The outcome is kept in the cache under `name`, unless the files have changed since they were opened."""
    frames = source.frames_of(spec, analysis)
    bad_frames = np.array(sorted(problems), np.intp)
    unchanged = cache.is_unchanged(spec)
    name = name if unchanged else f"once-{uuid.uuid4().hex}"
    rows = Rows(shares[1], frames.structure, frames.frame_count, np.setdiff1d(covered, bad_frames), name)
    values, notices = concluded(frames, calculation, shares[0], rows)
    notices += [*left_out(problems), *([] if unchanged else [_CHANGED])]
    return Parcel.named(name, Outcome(values, tuple(dict.fromkeys(notices)), bad_frames))


def concluded(
    frames: "Frames", calculation: Calculation, totals: Sequence[Parcel[Any]], rows: Rows
) -> tuple[dict[str, Values], list[str]]:
    """The values, and the notices that go with them."""
    method = prepared(frames, calculation)
    before = list(method.notices)
    try:
        return method.conclude(_merged(method, totals), rows), [*method.notices, *frames.notices]
    finally:
        method.notices = before


def left_out(problems: Problems) -> list[str]:
    if not problems:
        return []
    first, others = problems[min(problems)], len(problems) - 1
    return [f"{first} It is left out of the numbers" + (f", with {others} more." if others else ".")]
