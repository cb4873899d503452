"""What a style knows of the layer that it builds."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from master.assets.atoms import AtomSet, FrameRef, Indices, Selection
from master.assets.recipes import Recipes
from master.sources.spec import File
from master.sources.structure import Summary
from molwall.protocol.frame import MetricPaint, Shape
from molwall.scene.model import Layer


@dataclass(frozen=True, kw_only=True)
class LayerContext:
    """Styles run on the master's loop, once for each pair of frames: they only name recipes."""

    recipes: Recipes
    summary: Summary
    settings: Layer
    selection: Selection
    atom_set: AtomSet
    first: FrameRef
    second: FrameRef
    """The layer's Motion blends from `first` to this. A change of blend does not ask the style again."""
    rate: float
    """Trajectory frames a second."""
    running: bool
    """Whether time runs by itself. Never so in a film, which waits for every frame."""
    siblings: tuple[tuple[Layer, Selection], ...]
    """The other visible layers of the same source and frame."""
    metric: Callable[[], MetricPaint | None]
    """The metric's classes on this atom set, whether or not outlines are on; None while it has no values."""
    notice: Callable[[str], None]
    file: Callable[[str], File]
    """What a path setting names, as it was when the scene was admitted."""
    resolve: Callable[[str], Path]
    """The file that a path setting names."""
    memory: dict[str, Any]
    """Kept for as long as the layer's settings stay."""


@dataclass(frozen=True)
class Style:
    atoms: Callable[[Selection], Indices]
    """In a worker: the atoms that must travel."""
    shapes: Callable[[LayerContext], list[Shape]]
    fills_space: bool = False
    """Whether it hides a buried ligand."""
