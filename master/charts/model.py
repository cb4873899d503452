"""What a chart shows, colours included. The wall, the control page and `molwall metrics` all draw these."""

from typing import Annotated

import msgspec
import numpy as np
from numpy.typing import NDArray

from molwall.scene.colors import Color
from molwall.scene.setting import Index, within


class _Chart(msgspec.Struct, frozen=True, kw_only=True, tag_field="kind", tag=str.lower):
    title: str
    label: str = ""
    """Of its values, with their unit."""
    unit: str = ""


class Note(_Chart, frozen=True, kw_only=True):
    """Stands where there is nothing to plot."""

    text: str
    pending: bool = False


class Band(msgspec.Struct, frozen=True):
    """From `middle` − `spread` to `middle` + `spread`, at each place of its curve."""

    middle: NDArray[np.floating]
    spread: NDArray[np.floating]
    runs: list[int] = msgspec.field(default_factory=list)
    """Those that have a thin line."""
    lines: NDArray[np.floating] | None = None
    """Those runs × every `stride`-th frame."""
    stride: int = 1


class Curve(msgspec.Struct, frozen=True):
    label: str
    """Its entry in the key, if it has one."""
    color: Color
    values: NDArray[np.floating]
    """In a replica set, a course is that of the run on show."""
    band: Band | None = None


class TimeLines(_Chart, frozen=True, kw_only=True, tag="lines"):
    """A value for each frame."""

    curves: list[Curve]
    from_zero: bool
    by_residue: str = ""
    """The quantity whose course the page adds for a residue that is chosen."""


class ResidueLines(_Chart, frozen=True, kw_only=True):
    """A value for each of some residues."""

    curves: list[Curve]
    from_zero: bool
    residues: NDArray[np.intp]
    chains: list[tuple[int, str]]
    """Where each begins among `residues`, and its name; none if there is one, or a great many."""
    bars: bool


class RankedBars(_Chart, frozen=True, kw_only=True, tag="ranked"):
    """The residues whose values are furthest from zero, the furthest first."""

    residues: NDArray[np.intp]
    values: NDArray[np.floating]
    spreads: NDArray[np.floating] | None
    colors: list[Color]


class Histogram(_Chart, frozen=True, kw_only=True):
    low: float
    high: float
    """The ends of the bins, which are equal."""
    curves: list[Curve]
    """The share of each bin, in per cent."""
    counted: str
    """Such as `frames`."""
    courses: list[NDArray[np.floating]]
    """Of each curve, the value in each frame, or of each of `residues`."""
    residues: NDArray[np.intp] | None = None


class JointDensity(_Chart, frozen=True, kw_only=True, tag="density"):
    """One quantity against another. `label` is that of the upright axis."""

    x_label: str
    x_unit: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    cells: NDArray[np.uint8]
    """Rows from the top × columns: how opaque `color` is."""
    color: Color
    xs: NDArray[np.floating]
    ys: NDArray[np.floating]


class PairMap(_Chart, frozen=True, kw_only=True):
    """The occupancy of pairs of residues."""

    residues: NDArray[np.intp]
    """Across."""
    partners: NDArray[np.intp]
    """Upwards."""
    places: NDArray[np.intp]
    """Pairs × 2: in `residues`, and in `partners`. The most lasting come last."""
    shades: NDArray[np.uint8]
    """Places in `colors`, which run from no frames to all."""
    colors: tuple[Color, ...]


class HeatMap(_Chart, frozen=True, kw_only=True):
    """Residues against frames. A cell that covers several holds the value furthest from zero."""

    residues: NDArray[np.intp]
    frames: tuple[int, int]
    rows: tuple[int, int]
    """What the cells cover, of the frames and of `residues`: the first, and one past the last."""
    cells: NDArray[np.uint8]
    """Rows × columns of places in `colors`. One past the last is no value."""
    colors: tuple[Color, ...]
    low: float
    high: float
    """The values at the two ends of `colors`."""
    names: tuple[str, ...] = ()
    """Of the colours, where they are classes. A cell is then one of those that it covers."""


class Strip(msgspec.Struct, frozen=True):
    label: str
    color: Color
    present: NDArray[np.bool_]
    share: float
    kind: str = ""
    residue: int | None = None
    frame: int | None = None
    """One that is typical of it."""
    partner: int | None = None


class Strips(_Chart, frozen=True, kw_only=True):
    """A row for each thing that holds in some frames."""

    frames: NDArray[np.intp]
    """Those that the rows tell of."""
    rows: list[Strip]
    left_out: int = 0


Chart = Note | TimeLines | ResidueLines | RankedBars | Histogram | JointDensity | HeatMap | PairMap | Strips


class Zoom(msgspec.Struct, frozen=True, kw_only=True):
    """A part of a heat map, and the most cells to pool it into."""

    first_frame: Index = 0
    end_frame: Index | None = None
    first_row: Index = 0
    end_row: Index | None = None
    columns: Annotated[int, within(1, 1024)] = 400
    rows: Annotated[int, within(1, 1024)] = 200
