"""What a running simulation tells of each frame: temperature, energies, and the pull's force and work."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Charting, Method, Quantity
from master.sources.spool import FrameGone, spool_reader
from master.sources.structure import Summary
from molwall.scene.analysis import Analysis


class EngineReadings(Method):
    task = "Collecting the engine's numbers"

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        told = [self._told(frame) for frame in batch.frames.tolist()]
        return {each.name: np.array([row.get(each.name, np.nan) for row in told]) for each in QUANTITIES}

    def _told(self, frame: int) -> dict[str, float]:
        try:
            return spool_reader(self.frames.spec.spool).without_positions(frame).notes.readings
        except FrameGone:
            return {}


def _reading(name: str, label: str, unit: str, chart: Charting) -> Quantity:
    def is_told(summary: Summary, _: Analysis) -> str | None:
        if name in summary.readings:
            return None
        return "This engine has not told it." if summary.readings else "It needs a running simulation."

    return Quantity(name, label, unit, "frame", EngineReadings, needs=(is_told,), chart=chart)


QUANTITIES = (
    _reading("pull_force", "Force of the pull", "kJ/mol/Å", Charting(rank=20, from_zero=True)),
    _reading("pull_work", "Work of the pull", "kJ/mol", Charting(rank=21)),
    _reading("temperature", "Temperature", "K", Charting(rank=22)),
    _reading("potential_energy", "Potential energy", "kJ/mol", Charting(rank=23)),
    _reading("total_energy", "Total energy", "kJ/mol", Charting()),
)
