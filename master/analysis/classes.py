"""Cuts a metric's range into classes. NumPy only; the same for built-in metrics and the user's."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from master.sources.structure import Floats, Mask

Bounds = Literal["robust", "absolute", "relative", "centered"] | tuple[float, float]
ROBUST_PERCENTILES = (5, 95)
NO_CLASS = -1
# Differences below this are rounding, and must not be spread over the palette.
_LEAST_RANGE = 1e-3
_OUTLIER_REACH = 5
"""Values that reach so many times as far as the typical ones are hot spots, and no tail."""


@dataclass(frozen=True)
class Spread:
    """What the bounds need to know of a metric's values."""

    low: float
    high: float
    """The robust percentiles of the polymer's values; of all values where the polymer has none."""
    minimum: float
    maximum: float
    can_be_zero: bool = False
    own_range: Floats | None = field(default=None, compare=False, repr=False)
    """(2, objects): each one's least and greatest value in time. None if the metric does not vary in time."""


def spread_of(values: NDArray[np.floating], is_polymer: Mask | None = None) -> Spread | None:
    """Of values that fit in memory: one an object, or frames × objects. None if all are NaN."""
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    typical = values[..., is_polymer] if is_polymer is not None else known
    typical = typical[np.isfinite(typical)]
    low, high = np.percentile(typical if len(typical) else known, ROBUST_PERCENTILES)
    own = np.stack([np.fmin.reduce(values), np.fmax.reduce(values)]) if values.ndim == 2 else None
    return Spread(
        float(low), float(high), float(known.min()), float(known.max()), bool(known.min() <= 0), own
    )


def joined(spreads: Sequence[Spread]) -> Spread | None:
    """One that spans them all."""
    if not spreads:
        return None
    return Spread(
        min(spread.low for spread in spreads),
        max(spread.high for spread in spreads),
        min(spread.minimum for spread in spreads),
        max(spread.maximum for spread in spreads),
        any(spread.can_be_zero for spread in spreads),
    )


def bounds_in_force(spread: Spread, bounds: Bounds) -> Bounds:
    """`relative` needs a range in time, and `centered` values below zero. Without, another stands in."""
    if bounds == "centered" and spread.minimum >= 0:
        has_hot_spots = spread.maximum - spread.low > _OUTLIER_REACH * (spread.high - spread.low)
        return "absolute" if has_hot_spots else "robust"
    return "absolute" if bounds == "relative" and spread.own_range is None else bounds


def class_limits(spread: Spread, bounds: Bounds, steps: int) -> NDArray[np.float64]:
    """`steps` + 1 rising limits. The outer two only say where the range was: the end classes are open.

    Under `relative` they are shares of each object's own range, from 0 to 1.
    """
    bounds = bounds_in_force(spread, bounds)
    if bounds == "relative":
        return np.linspace(0, 1, steps + 1)
    if bounds == "centered":
        # Squares, so that one great value does not leave all others in the class of zero.
        shares = np.linspace(-1, 1, steps + 1).round(12)
        return shares * np.abs(shares) * max(-spread.minimum, spread.maximum)
    if not isinstance(bounds, str):
        return np.linspace(min(bounds), max(bounds), steps + 1)
    if bounds == "robust" and spread.low < spread.high:
        if spread.can_be_zero:
            return np.linspace(spread.low, spread.high, steps + 1)
        return np.geomspace(spread.low, spread.high, steps + 1)
    top = spread.maximum if spread.maximum > spread.minimum else spread.minimum + _LEAST_RANGE * steps
    return np.linspace(spread.minimum, top, steps + 1)


def classify(values: NDArray[np.floating], spread: Spread, bounds: Bounds, steps: int) -> NDArray[np.int8]:
    """Each value's class from 0, or NO_CLASS for NaN. A value on a limit belongs to the class above."""
    if bounds_in_force(spread, bounds) == "relative":
        assert spread.own_range is not None
        least, greatest = spread.own_range
        values = (values - least) / np.where(greatest > least, greatest - least, np.inf)
    classes = np.searchsorted(class_limits(spread, bounds, steps)[1:-1], values, side="right")
    return np.where(np.isnan(values), NO_CLASS, classes).astype(np.int8)


def without_rounding_noise(spread: Spread | None) -> Spread | None:
    """For lengths in Å: a rigid body's values are all rounding, and belong in the lowest class."""
    if spread is None or spread.high >= _LEAST_RANGE:
        return spread
    return Spread(0, 0, 0, max(spread.maximum, 100 * _LEAST_RANGE), True, spread.own_range)
