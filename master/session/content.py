"""What a pane holds at one pair of stored frames. It has no camera, so it is made once and placed often."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import Moment, Roster
from master.session.camera import Quaternion
from master.session.subject import Point, Subject
from molwall.protocol.canvas import Text
from molwall.protocol.frame import Layer
from molwall.scene.colors import Color


@dataclass(frozen=True)
class Moving:
    """A point in Å at the first and the second frame."""

    first: Point
    second: Point

    def at(self, blend: float) -> Point:
        return self.first + blend * (self.second - self.first)


@dataclass(frozen=True)
class Legend:
    title: str
    method: str
    """Names the fit and the reference."""
    colors: tuple[Color, ...] = ()
    limits: tuple[str, ...] = ()
    """Between the colours."""
    lines: tuple[tuple[str, Color], ...] = ()
    """Kinds of dashed line."""


@dataclass(frozen=True, eq=False)
class Framing:
    """What `auto` in the camera goes by."""

    rotation: Quaternion
    points: NDArray[np.float32]
    centre: Point
    radius: float


@dataclass(eq=False)
class Content:
    subject: Subject
    """The pane's own."""
    framing: Framing
    running: bool
    layers: list[Layer] = field(default_factory=list)
    rosters: dict[str, Roster] = field(default_factory=dict)
    """By the key of their asset, to tell which atom a slot is."""
    subjects: dict[str, Subject] = field(default_factory=dict)
    """By the name of the layer."""
    coordinates: dict[tuple[Roster, Moment], Subject] = field(default_factory=dict)
    radius: float = 0.0
    """About the framing's centre, in Å: holds all that is drawn."""
    outliers: list[Point] = field(default_factory=list)
    """Points of marks that may lie beyond the atoms."""
    cutaway: tuple[Moving, float] | None = None
    tags: list[tuple[Moving, Text]] = field(default_factory=list)
    dotted: list[tuple[Moving, Text]] = field(default_factory=list)
    """Lines that nothing hides: both ends, and the dot that is repeated between them."""
    legends: list[Legend] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
