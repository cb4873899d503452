"""Gives each frame the row of a table that has its time. Nothing is interpolated."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.sources.structure import Summary
from molwall.errors import InputError

_PICOSECONDS = {"fs": 1e-3, "ps": 1.0, "ns": 1e3, "us": 1e6, "μs": 1e6, "ms": 1e9, "s": 1e12}
_SPELT_OUT = {"femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m"}
_SINGLE_PRECISION = 3e-7


class Match(NamedTuple):
    rows: NDArray[np.intp]
    """For each frame, its place among the table's times, or -1."""
    notices: list[str]


def in_picoseconds(unit: str, name: str) -> tuple[float, list[str]]:
    """The size of a table's unit of time, and a notice if it names none."""
    if not (short := unit.strip().casefold()):
        return 1.0, [f"{name} names no unit of time, so ps is assumed."]
    for long, letter in _SPELT_OUT.items():
        short = short.replace(long, letter)
    if (size := _PICOSECONDS.get(short.replace("seconds", "s").replace("second", "s"))) is None:
        raise InputError(f"{name}: '{unit}' is no unit of time. Use fs, ps, ns, us or ms.")
    return size, []


def matched_times(times_ps: NDArray[np.float64], summary: Summary, name: str) -> Match:
    """`times_ps` rise. A row counts for a frame within half a step of whichever has the finer stride."""
    frames = summary.times_ps
    if frames is None:
        if len(times_ps) != summary.frame_count:
            raise InputError(
                f"{name} goes by time, and the trajectory holds none. Give the time between frames with --dt."
            )
        notice = f"The trajectory holds no times, so the rows of {name} are taken as its frames, in order."
        return Match(np.arange(len(times_ps)), [notice])
    if (np.diff(frames) <= 0).any():
        raise InputError(f"{name} goes by time, which each replica starts again. Add a column 'replica'.")
    strides = [float(np.median(np.diff(times))) for times in (times_ps, frames) if len(times) > 1]
    rounding = _SINGLE_PRECISION * np.abs(frames) + 1e-3 * min(strides, default=1.0)
    rows = np.searchsorted((times_ps[1:] + times_ps[:-1]) / 2, frames)
    apart = np.abs(times_ps[rows] - frames)
    is_matched = apart <= np.maximum(min(strides, default=0.0) / 2, rounding)
    spans = f"{name} covers {_span(times_ps)}, and the frames {_span(frames)}"
    if not is_matched.any():
        raise InputError(f"{spans}: no time is in both. Check its unit of time, and that it is of this run.")
    is_outside = ~is_matched & ((frames < times_ps[0]) | (frames > times_ps[-1]))
    reach, notices = max(strides, default=0.0), []
    if outside := int(is_outside.sum()):
        notices.append(f"{spans}, so {outside:,} of {len(frames):,} frames have no value.")
    elif times_ps[0] < frames[0] - reach or times_ps[-1] > frames[-1] + reach:
        notices.append(f"{spans}. Its other rows are left out.")
    if between := int((~is_matched & ~is_outside).sum()):
        notices.append(f"Frames between the rows of {name} have no value: {between:,} of them.")
    if (is_off := is_matched & (apart > rounding)).any():
        notices.append(f"Frames take the nearest row of {name}, up to {apart[is_off].max():.3g} ps away.")
    return Match(np.where(is_matched, rows, -1), notices)


def _span(times_ps: NDArray[np.float64]) -> str:
    return f"{times_ps[0]:,.8g} to {times_ps[-1]:,.8g} ps"
