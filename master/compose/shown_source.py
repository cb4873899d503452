"""One source as one pane shows it at one pair of frames."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import FrameRef, Hydrogens, Selection, wrap_distance
from master.datasets.view import DatasetView
from molwall.protocol.frame import IDENTITY, Matrix, Motion

Point = NDArray[np.floating]


@dataclass(frozen=True, eq=False)
class ShownSource:
    name: str
    view: DatasetView
    first: FrameRef
    second: FrameRef
    transform: Matrix = IDENTITY

    def choose(self, select: str, hydrogens: Hydrogens = "all", *, pinned: bool = False) -> Selection:
        return self.view.selection(select, hydrogens, None if pinned else self.first.frame)

    def motion(self, first: str, second: str) -> Motion:
        box = self.view.summary.box_size
        return Motion(first, second, jump=wrap_distance(box) if box and first != second else None)

    def superposed(self, points: Point) -> Point:
        if self.transform is IDENTITY:
            return points
        moved: Point = points @ self._matrix[:3, :3].T + self._matrix[:3, 3]
        return moved

    @cached_property
    def _matrix(self) -> Point:
        return np.reshape(self.transform, (4, 4))
