"""What a pane holds at one pair of stored frames. It has no camera, so it is made once and placed often."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.assets.atoms import AtomSet, FrameRef
from master.assets.pulls import ShownPull
from master.compose.camera import Quaternion
from master.compose.shown_source import Point, ShownSource
from master.overlay.gauges import Gauges
from master.overlay.legend import Legend
from molwall.protocol.canvas import Rect, Text
from molwall.protocol.frame import DrawnLayer
from molwall.wall.model import Wall


class FramePair(NamedTuple):
    """Two stored frames and the blend between them."""

    first: int
    second: int
    blend: float = 0.0

    def stored(self) -> "FramePair":
        return FramePair(self.first, self.first)


@dataclass(frozen=True)
class Moving:
    """A point in Å at the first and the second frame."""

    first: Point
    second: Point

    def at(self, blend: float) -> Point:
        return self.first + blend * (self.second - self.first)


@dataclass(frozen=True, eq=False)
class Framing:
    """What `auto` in the camera goes by."""

    rotation: Quaternion
    points: NDArray[np.float32]
    centre: Point
    radius: float
    views: Mapping[str, Quaternion] = field(default_factory=dict)
    """Those of `Overview`."""


@dataclass(eq=False)
class PaneContent:
    source: ShownSource
    """The pane's own."""
    framing: Framing
    running: bool
    layers: list[DrawnLayer] = field(default_factory=list)
    atom_sets: dict[str, AtomSet] = field(default_factory=dict)
    """By the key of their asset, to tell which atom a slot is."""
    sources: dict[str, ShownSource] = field(default_factory=dict)
    """By the name of the layer."""
    coordinates: dict[tuple[AtomSet, FrameRef], ShownSource] = field(default_factory=dict)
    radius: float = 0.0
    """About the framing's centre, in Å: holds all that is drawn."""
    outliers: list[Point] = field(default_factory=list)
    """Points of marks that may lie beyond the atoms."""
    images: Moving | None = None
    """The shift to each periodic image of the layers in `imaged`."""
    imaged: list[DrawnLayer] = field(default_factory=list)
    gauges: Gauges | None = None
    cutaway: tuple[Moving, float] | None = None
    tags: list[tuple[Moving, Text]] = field(default_factory=list)
    most_tags: int = 0
    """Its share of the labels that the wall holds."""
    wall: Wall | None = None
    covered: tuple[Rect, ...] = ()
    """Where a label could not be read: the wall's gaps, and the cards of legends and captions."""
    dot_font: str = ""
    """Of the dots that tie a label to its atoms."""
    unplaced: int = 0
    """How many labels found no room when it was last placed."""
    dotted: list[tuple[Moving, Text]] = field(default_factory=list)
    """Lines that nothing hides: both ends, and the dot that is repeated between them."""
    pulls: list[tuple[ShownPull, Text]] = field(default_factory=list)
    legends: list[Legend] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
