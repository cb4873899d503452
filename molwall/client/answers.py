"""What the wall answers. Lengths are Å; None stands for what is not measured."""

from typing import Literal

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
