"""Distances, angles and dihedrals between the centres of selections."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from master.analysis.quantity import Batch, Charting, Method, Quantity
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.sources.frames import Frames


def value_of(centres: NDArray[np.floating]) -> float:
    """The distance of two points, the angle at the second of three, or the IUPAC dihedral of four."""
    legs = np.diff(np.asarray(centres, np.float64), axis=0)
    if len(legs) == 1:
        return float(np.linalg.norm(legs[0]))
    normal = np.cross(legs[0], legs[1])
    if len(legs) == 2:
        return float(np.degrees(np.arctan2(np.linalg.norm(normal), -legs[0] @ legs[1])))
    onward = np.cross(legs[1], legs[2])
    return float(np.degrees(np.arctan2(np.linalg.norm(legs[1]) * legs[0] @ onward, normal @ onward)))


class Distance(Method):
    task = "Following a measurement"
    ends: ClassVar[int] = 2

    def __init__(self, frames: "Frames", between: tuple[str, ...]) -> None:
        super().__init__(frames)
        groups = [self.selected(text) for text in between]
        self.atoms, self._splits = np.concatenate(groups), np.cumsum([len(group) for group in groups])[:-1]

    @classmethod
    def check(cls, settings: dict[str, Any]) -> None:
        if len(settings["between"]) != cls.ends:
            raise InputError(f"takes {cls.ends} selections in `between`, not {len(settings['between'])}.")

    def measure(self, batch: Batch, total: None) -> dict[str, NDArray[Any]]:
        centres = [
            group.mean(axis=1, dtype=np.float64) for group in np.split(batch.positions, self._splits, 1)
        ]
        return {"value": np.array([value_of(each) for each in np.stack(centres, axis=1)], np.float32)}


class Angle(Distance):
    ends = 3


class Dihedral(Distance):
    ends = 4


def _kind(name: str, unit: str, method: type[Distance], axis: str) -> Quantity:
    chart = Charting("measurements", f"{axis}s", axis, rank=2)
    return Quantity(name, name.capitalize(), unit, "frame", method, output="value", chart=chart)


QUANTITIES = (
    _kind("distance", "Å", Distance, "Distance"),
    _kind("angle", "°", Angle, "Angle"),
    _kind("dihedral", "°", Dihedral, "Angle"),
)


def kind_between(between: tuple[str, ...]) -> Quantity:
    return QUANTITIES[len(between) - 2]


def measurement(name: str, between: tuple[str, ...]) -> Quantity:
    """One of the scene's `measurements`, which has two to four selections."""
    kind = kind_between(between).with_settings(between=between)
    return replace(kind, name=name, label=name, chart=replace(kind.chart, curve=name))
