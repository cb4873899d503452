"""What a tracker reports, whatever its protocol."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from molwall.wall.model import Tracking

_FARTHEST_MM = 100_000.0


class Junk(ValueError):
    """These bytes are not of the protocol."""


class BodyPose(NamedTuple):
    position_mm: NDArray[np.float64]
    rotation: NDArray[np.float64]
    """Its columns are the body's own axes."""

    def in_room(self, tracking: Tracking) -> "BodyPose":
        """A body that the tracker sees unturned faces the wall, upright."""
        axes = np.array(tracking.axes)
        return BodyPose(axes @ self.position_mm + tracking.origin_mm, axes @ self.rotation @ axes.T)


@dataclass
class Sighting:
    """One message. What it does not speak of is None."""

    head: BodyPose | None = None
    wand: BodyPose | None = None
    buttons: frozenset[int] | None = None
    """Those of the wand that are down."""
    stick: float | None = None
    """Its joystick, from −1 (back) to 1 (forward)."""
    seen: list[str] = field(default_factory=list)
    """Every body in it, to help whoever writes the wall file."""


def checked_pose(position_mm: ArrayLike, rotation: ArrayLike) -> BodyPose:
    """Junk unless it is a rigid body within a room's reach."""
    position, matrix = np.asarray(position_mm, float), np.asarray(rotation, float)
    if not ((np.abs(position) < _FARTHEST_MM).all() and (np.abs(matrix) < 1.1).all()):
        raise Junk
    if np.abs(matrix @ matrix.T - np.eye(3)).max() > 0.05 or np.linalg.det(matrix) < 0:
        raise Junk
    left, _, right = np.linalg.svd(matrix)
    return BodyPose(position, left @ right)


def checked_stick(value: float) -> float:
    if not abs(value) <= 1.01:
        raise Junk
    return value
