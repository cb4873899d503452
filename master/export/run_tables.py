"""The tables that tell of whole runs: what each gave, their bands over time, and the ligand's exits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.difference import Difference
from master.analysis.ensemble import SPREAD_SUFFIX, mean_and_deviation, side_by_side
from master.analysis.quantities.exits import Exits
from master.analysis.quantities.rmsd import RMSD
from master.analysis.quantity import Quantity
from master.analysis.values import Occupancy, States, Values, identity_columns
from master.sources.runs import Runs
from master.sources.structure import Indices, Summary

Columns = dict[str, Any]


def frame_columns(summary: Summary) -> Columns:
    frames, times = np.arange(summary.frame_count), summary.times_ps
    numbers: Columns = {"frame": frames}
    if summary.runs:
        numbers = {"replica": summary.runs.owners(frames), "frame": summary.runs.within(frames)}
    return numbers | {"time_ps": np.full(len(frames), np.nan) if times is None else times}


def spread_columns(means: Mapping[Quantity, Values], per: str, rows: Any) -> Columns:
    return {
        (each.column or each.name) + SPREAD_SUFFIX: mean_and_deviation(values.runs[:, rows])[1]
        for each, values in means.items()
        if each.per == per and each.column is not None and values.runs is not None
    }


def difference_columns(differences: Mapping[str, Values], rows: Indices) -> Columns:
    columns: Columns = {}
    for title, values in differences.items():
        assert isinstance(values, Difference)
        change, noise = values.array[rows], values.noise[rows]
        within = np.where(np.isnan(noise), "", np.where(np.abs(change) <= noise, "yes", "no"))
        columns |= {title: change, title + SPREAD_SUFFIX: noise, f"{title}_within_spread": within}
    return columns


def listing_of_set(listing: Columns, values: Values, runs: Runs) -> Columns:
    """A quantity's own table, with what the runs add to it."""
    if isinstance(values, Occupancy) and len(next(iter(listing.values()))) == len(values.pairs):
        shares = [values.present[:, some].mean(axis=1) for _, some in runs.split(values.frames)]
        mean, deviation, _ = mean_and_deviation(np.array(shares).reshape(len(shares), len(values.pairs)))
        return listing | {"occupancy_mean": mean, "occupancy" + SPREAD_SUFFIX: deviation}
    if isinstance(values, States) and "representative" in listing:
        typical = np.array(values.representatives)
        return listing | {"representative": runs.within(typical), "replica": runs.owners(typical)}
    return listing


def run_tables(
    summary: Summary, means: Mapping[Quantity, Values], exits: Exits | None, residues: Indices
) -> dict[str, Columns]:
    """By the name of each file."""
    tables = {"exits.csv": _exits(summary, exits)} if exits and (exits.routes or summary.runs) else {}
    if not (runs := summary.runs):
        return tables
    rmsd, crossings = means[RMSD].array, exits.crossings if exits else ()
    tables["replicas.csv"] = {
        "replica": range(len(runs)),
        "file": runs.names,
        "frames": runs.lengths,
        "mean_rmsd": [_mean(rmsd[span.start : span.stop]) for span in map(runs.frames, range(len(runs)))],
        "exit_frame": _or_blank([each.exit_frame for each in crossings] or [None] * len(runs)),
        "route": _or_blank([each.route for each in crossings] or [None] * len(runs)),
    }
    rows = np.tile(residues, len(runs))
    tables["residues_by_replica.csv"] = {
        "replica": np.repeat(np.arange(len(runs)), len(residues)),
        "index": rows,
        **identity_columns(summary.structure, rows),
        **{
            each.column or each.name: values.runs[:, residues].ravel()
            for each, values in means.items()
            if each.per == "residue" and values.runs is not None
        },
    }
    return tables | {"bands.csv": _bands(summary, means)}


def _bands(summary: Summary, means: Mapping[Quantity, Values]) -> Columns:
    longest = summary.longest_run
    columns = frame_columns(summary.of_run(longest))
    columns["replicas"] = np.isfinite(side_by_side(summary, np.ones(summary.frame_count), longest)).sum(
        axis=0
    )
    for each, values in means.items():
        if each.per == "frame" and each.column is not None and not isinstance(values, States):
            name = each.column or each.name
            mean, deviation, _ = mean_and_deviation(side_by_side(summary, values.array, longest))
            columns |= {name: mean} if each.chart.of_set else {name: mean, name + SPREAD_SUFFIX: deviation}
    return columns


def _exits(summary: Summary, exits: Exits) -> Columns:
    def time(run: int, frame: int | None) -> float:
        times = summary.times_ps
        return np.nan if times is None or frame is None else float(times[summary.frames_of(run)[frame]])

    crossings, spans = exits.crossings, map(summary.frames_of, range(summary.run_count))
    return {
        "replica": range(len(crossings)),
        "bound_frames": [int(exits.bound[span.start : span.stop].sum()) for span in spans],
        "held_frame": _or_blank([each.inside for each in crossings]),
        "held_time_ps": [time(run, each.inside) for run, each in enumerate(crossings)],
        "exit_frame": _or_blank([each.exit_frame for each in crossings]),
        "exit_time_ps": [time(run, each.exit_frame) for run, each in enumerate(crossings)],
        "entry_frame": _or_blank([each.entry_frame for each in crossings]),
        "entry_time_ps": [time(run, each.entry_frame) for run, each in enumerate(crossings)],
        "route": _or_blank([each.route for each in crossings]),
        "past": [
            "" if each.route is None else exits.routes[each.route].name(summary.structure)
            for each in crossings
        ],
    }


def _mean(values: NDArray[np.floating]) -> float:
    return float(mean_and_deviation(values)[0])


def _or_blank(numbers: list[int | None]) -> NDArray[np.object_]:
    return np.array(["" if number is None else number for number in numbers], object)
