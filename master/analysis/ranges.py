"""The range of lengths over frames. It merges, so a pass can be cut into chunks of any size."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import ROBUST_PERCENTILES, Spread
from master.sources.structure import Floats, Mask

# The top bits of a float32 are a logarithmic bin: here 512 to an octave, from 2⁻¹⁴ to 2¹⁴ Å.
_SHIFT = 14
_FIRST_BIN, _BINS = (127 - 14) << (23 - _SHIFT), 28 << (23 - _SHIFT)


@dataclass
class Range:
    """Each object's extremes, and a histogram that gives percentiles to 0.1% in bounded memory."""

    least: Floats
    greatest: Floats
    histogram: NDArray[np.int64]

    @classmethod
    def empty(cls, objects: int) -> Self:
        least, greatest = np.full((2, objects), np.nan, np.float32)
        return cls(least, greatest, np.zeros(_BINS, np.int64))

    def add(self, values: Floats, typical: Mask) -> None:
        """Values are frames × objects; the `typical` objects count towards the percentiles."""
        if not len(values):
            return
        np.fmin(self.least, np.fmin.reduce(values), out=self.least)
        np.fmax(self.greatest, np.fmax.reduce(values), out=self.greatest)
        counted = values.compress(typical, axis=1).ravel()
        bins = (counted[~np.isnan(counted)].view(np.int32) >> _SHIFT) - _FIRST_BIN
        self.histogram += np.bincount(bins.clip(0, _BINS - 1), minlength=_BINS)

    def merge(self, other: Self) -> None:
        np.fmin(self.least, other.least, out=self.least)
        np.fmax(self.greatest, other.greatest, out=self.greatest)
        self.histogram += other.histogram

    @property
    def ends(self) -> Floats:
        return np.stack([self.least, self.greatest])

    def spread(self, own_range: Floats) -> Spread | None:
        total = self.histogram.cumsum()
        if not total[-1]:
            return None
        bins = np.searchsorted(total, np.array(ROBUST_PERCENTILES) / 100 * total[-1])
        low, high = (
            ((bins + _FIRST_BIN << _SHIFT) + (1 << _SHIFT - 1)).astype(np.int32).view(np.float32).tolist()
        )
        extremes = float(np.nanmin(self.least)), float(np.nanmax(self.greatest))
        return Spread(low, high, *extremes, bool(bins[0] == 0), own_range)
