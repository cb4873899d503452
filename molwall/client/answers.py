"""What the wall answers. Lengths are Å; None stands for what is not measured."""

from typing import Any, Literal

import msgspec


class _Answer(msgspec.Struct, frozen=True, kw_only=True):
    """Keys that a later molwall adds are ignored."""


class NodeStatus(_Answer, frozen=True, kw_only=True):
    name: str
    state: Literal["joining", "locked", "late", "lost"]
    pid: int | None
    swap: int
    host: str | None
    tiles: list[str]
    gpu: str
    frame_ms: float
    slowest: bool
    released: bool
    trouble: str


class Progress(_Answer, frozen=True, kw_only=True):
    task: str
    share: float | None


class LiveStatus(_Answer, frozen=True, kw_only=True):
    state: Literal["waiting", "running", "paused", "ended"]
    step: int | None
    pulls: int
    first: int
    """The earliest frame that is still kept."""
    force: float = 0.0
    """The sizes of all pulls, summed, in kJ/mol/Å."""


class TrackingStatus(_Answer, frozen=True, kw_only=True):
    head: Literal["waiting", "tracked", "lost"] | None
    wand: Literal["waiting", "tracked", "lost"] | None
    eye_mm: list[float]
    right: list[float]


class Status(_Answer, frozen=True, kw_only=True):
    swaps: int
    fps: float
    busy: bool
    notices: list[str]
    nodes: list[NodeStatus]
    progress: list[Progress]
    frame: int
    frames: int
    time_ps: float | None
    can_undo: bool
    can_redo: bool
    blank: bool
    identify: bool
    live: LiveStatus | None = None
    tracking: TrackingStatus | None = None


class PickedAtom(_Answer, frozen=True, kw_only=True):
    index: int
    name: str
    element: str
    resname: str
    resid: int
    residue_index: int


class Pick(_Answer, frozen=True, kw_only=True):
    atom: PickedAtom
    pane: str
    source: str
    layer: str


class Study(_Answer, frozen=True, kw_only=True):
    """The simulation that is open."""

    name: str
    atoms: int
    residues: int
    frames: int
    ligand: str | None
    metrics: list[str]
    quantities: list[str] = []
    """All that it can give."""


class QuantityValues(_Answer, frozen=True, kw_only=True):
    name: str
    label: str
    unit: str
    per: Literal["frame", "residue", "atom", "pair"]
    values: Any = None
    """NumPy: one for each frame, residue, atom or pair; or frames × residues or atoms. NaN is none."""
    indices: list[int] | None = None
    """Of those residues or atoms: the measured ones."""
    pairs: list[tuple[int, int | None, str]] | None = None
    """The two residues of each, where None is the ligand, and its kind."""


class AtomMotion(_Answer, frozen=True, kw_only=True):
    index: int
    name: str
    rmsf: float | None
    rmsd: float | None


class Residue(_Answer, frozen=True, kw_only=True):
    index: int
    label: str
    rmsf: float | None
    worst_frame: int | None
    """Where its RMSD is largest."""
    worst_rmsd: float | None
    frame: int
    """The frame that `rmsd` is of, here and in `atoms`."""
    rmsd: float | None
    atoms: list[AtomMotion]
    """The furthest moved first."""


class Ranked(_Answer, frozen=True, kw_only=True):
    label: str
    rmsf: float
    residue: int
    atom: int | None = None


class Extremes(_Answer, frozen=True, kw_only=True):
    most: list[Ranked]
    least: list[Ranked]


class Mobility(_Answer, frozen=True, kw_only=True):
    residues: Extremes
    atoms: Extremes


class Entry(_Answer, frozen=True, kw_only=True):
    name: str
    path: str
    bytes: int | None
    """None for a folder."""


class Tile(_Answer, frozen=True, kw_only=True):
    name: str
    node: str | None
    pixels: tuple[int, int]
    rect_mm: tuple[float, float, float, float]


class Layout(_Answer, frozen=True, kw_only=True):
    canvas_mm: tuple[float, float]
    gap_mm: tuple[float, float] | None
    file: str | None
    tiles: list[Tile]
