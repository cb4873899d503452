"""Two sources compared: a quantity's difference for each residue, and whether it outgrows the spread."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.classes import spread_of
from master.analysis.ensemble import SPREAD_SUFFIX
from master.analysis.quantity import Calculation, Charting, Method, Quantity
from master.analysis.rows import Rows
from master.analysis.values import Values
from master.sources import source
from master.sources.cache import Parcel
from master.sources.spec import SourceSpec
from master.sources.structure import Floats
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.sources.frames import Frames


@dataclass(frozen=True, eq=False, kw_only=True)
class Difference(Values):
    noise: Floats
    """The root of the sum of the two sets' variances over their runs; NaN if each has only one run."""

    def at(self, frame: int | None) -> NDArray[np.floating]:
        """What is within the spread gets no colour, and is not selected."""
        return np.where(np.abs(self.array) <= self.noise, np.nan, self.array)


class Subtraction(Method):
    task = "Comparing two sets"
    reads_frames = False
    pools_runs = True

    def __init__(
        self,
        frames: "Frames",
        of: Calculation,
        output: str,
        sets: tuple[SourceSpec, SourceSpec],
        inputs: tuple[Parcel[Any], ...] = (),
    ) -> None:
        """The first set minus the second, on the residues of whichever source this is."""
        super().__init__(frames)
        self._output, self._sets, self._inputs = output, sets, inputs

    @classmethod
    def inputs(cls, settings: dict[str, Any]) -> list[tuple[SourceSpec, Calculation]]:
        return [(spec, settings["of"]) for spec in settings["sets"]]

    def conclude(self, total: None, rows: Rows) -> dict[str, Values]:
        if not self._inputs:
            raise InputError("A run that still grows cannot be compared. Open its file when it has ended.")
        (one, one_sd), (other, other_sd) = map(self._here, self._sets, self._inputs)
        difference, variances = one - other, np.square([one_sd, other_sd])
        if not np.isfinite(difference).any():
            raise InputError("The two share no residue that has a value. They are matched by sequence.")
        has_spread = np.isfinite(variances).any(axis=0) & np.isfinite(difference)
        noise = np.where(has_spread, np.sqrt(np.nansum(variances, axis=0)), np.nan)
        note = "grey: within the runs’ spread" if has_spread.any() else "one run each, so no spread"
        polymer = self.structure.is_polymer
        return {
            "difference": Difference(difference, spread_of(difference, polymer), noise=noise, note=note),
            "difference" + SPREAD_SUFFIX: Values(noise, spread_of(noise, polymer)),
        }

    def _here(self, spec: SourceSpec, parcel: Parcel[Any]) -> Floats:
        """A source's means and deviations, each at the residue that matches it."""
        from master.sources.matching import matched_residues

        values, count = parcel.open().values, self.structure.residue_count
        pairs = np.repeat(np.arange(count)[:, None], 2, axis=1)
        if spec != self.frames.spec:
            pairs = matched_residues(self.structure, source.summarize(spec).structure)
        both = np.full((2, count), np.nan, np.float32)
        for row, name in zip(both, (self._output, self._output + SPREAD_SUFFIX), strict=True):
            if name in values:
                row[pairs[:, 0]] = values[name].array[pairs[:, 1]]
        return both


def difference_of(quantity: Quantity, name: str, sets: tuple[SourceSpec, SourceSpec]) -> Quantity:
    """The source `name` minus the main one. Of a quantity that varies in time, their means."""
    full = quantity.kept_in_full()
    settings = (("of", full.calculation), ("output", full.output), ("sets", sets))
    label = f"{quantity.label}: {name} − main"
    made = Quantity(quantity.name, label, quantity.unit, "residue", Subtraction, settings, "difference")
    return replace(made, varies=False, scale="signed", needs=quantity.needs, chart=Charting())
