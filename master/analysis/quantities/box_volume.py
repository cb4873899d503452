"""The volume of the periodic box."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Method, Quantity
from master.sources.structure import Summary
from molwall.scene.analysis import Analysis


class BoxVolume(Method):
    task = "Measuring the box"

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        """A slab or a wire has none."""
        return {
            "box_volume": np.array(
                [box.volume if box and all(box.periodic) else np.nan for box in batch.boxes]
            )
        }


def box(summary: Summary, _: Analysis) -> str | None:
    return None if summary.box_size else "The files hold no periodic box."


QUANTITIES = (Quantity("box_volume", "Box volume", "Å³", "frame", BoxVolume, needs=(box,)),)
