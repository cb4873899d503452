"""Axes: their ranges, and ticks at round numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from master.overlay.words import time_unit
from master.sources.structure import Structure, Summary

Ticks = list[tuple[float, str]]


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: Callable[[int], Ticks]
    """At most about so many places with their texts."""
    slots: float = math.inf
    """How many named things it holds."""

    def share(self, values: NDArray[np.floating] | float) -> NDArray[np.float64]:
        return (np.asarray(values, float) - self.low) / (self.high - self.low or 1.0)


def round_step(extent: float, count: int, *, whole: bool = False) -> float:
    """1, 2 or 5 times a power of ten, so that `count` steps or fewer cover the extent."""
    rough = max(extent / max(count, 1), 1.0 if whole else 1e-30)
    power = 10.0 ** math.floor(math.log10(rough))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough * (1 - 1e-9))


def number_axis(label: str, low: float, high: float, *, whole: bool = False) -> Axis:
    def ticks(count: int) -> Ticks:
        step = round_step(high - low or 1.0, count, whole=whole)
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        return [(n * step, f"{n * step:,.{decimals}f}".replace("-", "−")) for n in steps]

    return Axis(label, low, high, ticks)


def value_axis(label: str, values: list[NDArray[np.floating]], *, from_zero: bool = True) -> Axis:
    """Holds all the values, and ends on round numbers."""
    finite = np.concatenate([series[np.isfinite(series)] for series in values])
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    low = min(low, 0.0) if from_zero else low
    step = round_step(high - low if high - low > 1e-6 * abs(high) else max(abs(high) / 100, 0.01), 10)
    return number_axis(label, math.floor(low / step) * step, (math.floor(high / step) + 1) * step)


def named_axis(label: str, names: list[str]) -> Axis:
    """One slot for each name, from the top. Slot i is centred on i."""

    def ticks(count: int) -> Ticks:
        return [(float(slot), name) for slot, name in enumerate(names)][
            :: math.ceil(len(names) / max(2 * count, 1))
        ]

    return Axis(label, len(names) - 0.5, -0.5, ticks, len(names))


def time_axis(summary: Summary, counts: str = "auto") -> tuple[Axis, NDArray[np.float64]]:
    """The axis of time or of frames, and each frame's place on it."""
    if summary.times_ps is None or counts == "frame":
        frames = np.arange(float(summary.frame_count)) + summary.first_frame
        return number_axis("Frame", frames[0], frames[-1], whole=True), frames
    size, unit = time_unit(summary.times_ps[-1])
    places = summary.times_ps / size
    return number_axis(f"Time ({unit})", places[0], places[-1]), places


def residue_axis(structure: Structure, residues: NDArray[np.intp], label: str = "Residue") -> Axis:
    """Residues in their order, with the author's numbers."""
    numbers = structure.resids[residues]

    def ticks(count: int) -> Ticks:
        step = int(round_step(len(residues), count, whole=True))
        places = np.flatnonzero(numbers % step == 0)
        if not count / 3 <= len(places) <= 2 * count:
            places = np.arange(0, len(residues), step)
        return [(float(place), str(numbers[place])) for place in places]

    return Axis(label, -0.5, len(residues) - 0.5, ticks)


def thinned(xs: NDArray[np.floating], ys: NDArray[np.floating], most: int) -> NDArray[np.float64]:
    """About `most` points of a curve, as rows of x and y. Every peak and trough keeps its height."""
    points = np.column_stack([xs, ys]).astype(float)[np.isfinite(ys)]
    if len(points) <= most:
        return points
    size = math.ceil(2 * len(points) / most)
    bins = np.pad(points[:, 1], (0, -len(points) % size), "edge").reshape(-1, size)
    starts = np.arange(len(bins)) * size
    ends = [0, len(points) - 1]
    return points[np.unique(np.concatenate([ends, starts + bins.argmin(1), starts + bins.argmax(1)]))]
