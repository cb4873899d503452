"""How a quantity is declared, and what its way of measuring must provide."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.analysis.rows import Rows
from master.analysis.values import Kind, Values
from master.sources import source
from master.sources.batch import Batch as Batch
from master.sources.spec import SourceSpec
from master.sources.structure import Floats, Indices, Summary
from master.workers.pool import Lane
from molwall.errors import InputError
from molwall.scene.analysis import Analysis
from molwall.scene.panes import Form

if TYPE_CHECKING:
    from master.sources.frames import Frames

Per = Literal["frame", "residue", "atom", "pair", "cell"]
Settings = tuple[tuple[str, Any], ...]
Need = Callable[[Summary, Analysis], str | None]
"""Says what an input lacks, as a sentence with the remedy, or None."""


class Quiver(NamedTuple):
    """The arrows of one frame."""

    atoms: Indices
    """Where each starts."""
    vectors: NDArray[np.floating]
    """In Å. Those under `shortest` are not drawn."""
    words: str
    """For the legend: what a length means. They are the same in every frame."""
    shortest: float = 0.0


class Method:
    """One way of measuring, which may give several quantities. Its instances live in workers.

    `__init__` prepares: it takes the frames, and its settings by keyword. `measure` takes a batch, `merge`
    joins what two chunks of frames have totalled, and `conclude` gives the values. No result may depend on
    how the frames were cut into chunks.
    """

    task: ClassVar[str] = ""
    """What the status calls the work."""
    lane: ClassVar[Lane] = "analysis"
    chunk_frames: ClassVar[int | None] = None
    """For slow work: the most frames in one call of a worker."""
    effort: ClassVar[int] = 1
    """About how many times as long as its RMSF a frame takes. Chunks are that much shorter."""
    mark: ClassVar[Kind] = Kind("arrows", "Arrows", "#ffd166")
    """Of what it draws on the molecule."""
    reads_frames: ClassVar[bool] = True
    shares_pass: ClassVar[bool] = True
    pools_runs: ClassVar[bool] = False
    """What it sums up is found over all runs of a replica set together, and is not a mean of each run's."""

    def __init__(self, frames: "Frames") -> None:
        self.frames, self.structure = frames, frames.structure
        self.atoms: Indices = np.zeros(0, np.int32)
        """Whose positions `measure` gets, in this order."""
        self.notices: list[str] = []

    @classmethod
    def relevant(cls, analysis: Analysis) -> Analysis:
        """Without the settings that change nothing here, so that they cause no second pass."""
        return analysis

    @classmethod
    def most_frames(cls, settings: dict[str, Any]) -> int | None:
        """If so many evenly spread frames will do."""
        return None

    @classmethod
    def check(cls, settings: dict[str, Any]) -> None:
        """InputError for settings that cannot be right, whatever the source."""

    @classmethod
    def in_words(cls, settings: dict[str, Any]) -> str:
        """What a legend must say of it and its settings."""
        return ""

    @classmethod
    def inputs(cls, settings: dict[str, Any]) -> list[tuple[SourceSpec, "Calculation"]]:
        """What must be measured first. It gets their outcomes as the setting `inputs`."""
        return []

    def begin(self) -> Any:
        """The total over no frames. None, where every frame only gives rows."""
        return None

    def measure(self, batch: Batch, total: Any) -> dict[str, NDArray[Any]]:
        """Add the batch to `total`, and give a row for each frame, by the name of each output."""
        raise NotImplementedError

    def merge(self, total: Any, later: Any) -> None:
        """Add to `total` that of the frames that follow."""

    def conclude(self, total: Any, rows: Rows) -> dict[str, Values]:
        """By the name of each output. Unless overridden, each has one number a frame."""
        return {output: rows.series(output) for output in rows.outputs}

    def lines(self, positions: Floats) -> Indices:
        """For a quantity that is drawn so: the pairs of atoms to join in a frame, given that of `atoms`."""
        raise NotImplementedError

    def arrows(self, positions: Floats, values: Values, scale: float) -> Quiver:
        """The same for arrows, which are to be `scale` times their usual length."""
        raise NotImplementedError

    def selected(self, text: str) -> Indices:
        """The atoms of a selection, chosen once, in the reference. InputError if there are none."""
        atoms = source.select(self.frames.spec, self.frames.analysis, text)
        if not len(atoms := atoms[~self.structure.is_virtual[atoms]]):
            raise InputError(f"The selection '{text}' matches no atom. Check its names and numbers.")
        return atoms


@dataclass(frozen=True)
class Calculation:
    """A method with its settings: what is measured once, whichever of its outputs are read."""

    method: type[Method]
    settings: Settings = ()


@dataclass(frozen=True)
class Charting:
    """How a quantity stands in a chart, where its name and label do not say it."""

    name: str = ""
    """Quantities with the same one are charted together under it."""
    title: str = ""
    axis: str = ""
    """Without the unit."""
    curve: str = ""
    """Its entry in the key."""
    rank: int | None = None
    """Its place among the charts that the control page starts with."""
    from_zero: bool = False
    form: Form = "auto"
    """The one that it has unless a pane asks for another."""
    by_residue: str = ""
    """The quantity whose course the page adds for a residue that is chosen."""
    of_set: bool = False
    """Its course is that of a whole replica set, so there is no band."""


@dataclass(frozen=True)
class Quantity:
    """A number that can be outlined, charted, filtered by and written out, as far as its shape allows."""

    name: str
    label: str
    unit: str
    per: Per
    """`pair` is a pair of residues, of which one may be the ligand. `cell` is one of a grid in space."""
    method: type[Method]
    settings: Settings = ()
    output: str = ""
    """Which of the method's outputs it is; if empty, the one that has its name."""
    varies: bool = True
    """Whether each frame has values of its own."""
    scale: Literal["magnitude", "signed", "classes"] = "magnitude"
    needs: tuple[Need, ...] = ()
    section: str = ""
    """The section of the scene that holds its settings."""
    standard: bool = False
    """`molwall metrics` writes it unasked."""
    eager: bool = False
    """A wall measures it as soon as the source is open."""
    recent: bool = False
    """While a run grows, it covers the latest frames rather than all."""
    column: str | None = ""
    """Its title in a table, if not its name. None: it has a column only if it is asked for."""
    chart: Charting = Charting()
    how: Callable[[SourceSpec, Analysis], str] | None = None
    """In a worker: how it was measured, in a few words for the legend."""
    in_frame: Callable[[SourceSpec, Analysis, int], Floats] | None = None
    """In a worker: one frame's values, where that is quicker than to keep those of all frames."""
    in_full: Settings = ()
    """Further settings, under which the method does keep them."""
    drawn: Literal["", "lines", "arrows", "map"] = ""
    """What it draws on the molecule."""
    companion: "Quantity | None" = None
    """Another output of its method, which `molwall metrics` writes with it and under its name."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "output", self.output or self.name)

    @property
    def calculation(self) -> Calculation:
        return Calculation(self.method, self.settings)

    @property
    def outputs(self) -> list["Quantity"]:
        """Itself, and its companion under the same name and settings."""
        other = self.companion
        own = other and replace(other, name=self.name, label=self.label, settings=self.settings, column="")
        return [self, own] if own else [self]

    @property
    def title(self) -> str:
        return with_unit(self.label, self.unit)

    @property
    def note(self) -> str:
        return self.method.in_words(dict(self.settings))

    @property
    def task(self) -> str:
        return self.method.task or f"Measuring {self.name}"

    @property
    def is_on_atoms(self) -> bool:
        """Whether it can colour the molecule, and select."""
        return self.per in ("atom", "residue")

    @property
    def has_runs(self) -> bool:
        """Whether a replica set gives each atom or residue a value for each run, and their spread."""
        is_of_one_run = self.method.reads_frames and not self.method.pools_runs
        return self.is_on_atoms and self.scale != "classes" and (self.varies or is_of_one_run)

    @property
    def sums_up(self) -> bool:
        """Whether it tells of many frames at once, so that a window changes it."""
        is_course = self.varies and self.per != "pair" and (self.per, self.scale) != ("frame", "classes")
        return (self.method.reads_frames or bool(self.method.inputs(dict(self.settings)))) and not is_course

    @property
    def takes(self) -> dict[str, bool]:
        """The settings of its method, and whether each must be given."""
        return _settings_of(self.method.__init__)

    @property
    def unset(self) -> list[str]:
        """While there are any, it is only a kind of quantity."""
        return [name for name, required in self.takes.items() if required and name not in dict(self.settings)]

    def with_settings(self, **settings: Any) -> "Quantity":
        return replace(self, settings=tuple(sorted((dict(self.settings) | settings).items())))

    def kept_in_full(self) -> "Quantity":
        return self.with_settings(**dict(self.in_full))

    def lack(self, summary: Summary, analysis: Analysis) -> str | None:
        """Why this input cannot give it."""
        if self.unset:
            return f"Add a measurement, or a quantity of kind {self.name} with its `{self.unset[0]}`."
        return next(filter(None, (need(summary, analysis) for need in self.needs)), None)


@cache
def _settings_of(prepare: Callable[..., None]) -> dict[str, bool]:
    _self, _frames, *parameters = inspect.signature(prepare).parameters.values()
    return {each.name: each.default is each.empty for each in parameters}


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def round_below(value: float) -> float:
    """The greatest of 1, 2 and 5 times a power of ten that is no more than this."""
    power = 10.0 ** math.floor(math.log10(value))
    return next((factor * power for factor in (5, 2) if factor * power <= value), power)


def motion(summary: Summary, _: Analysis) -> str | None:
    return None if summary.frame_count > 1 or summary.flow != "finished" else "One frame shows no motion."


def comparison(summary: Summary, analysis: Analysis) -> str | None:
    """Other frames, or a reference from another file."""
    has_file = isinstance(analysis.reference, str) and analysis.reference != "mean"
    return None if has_file else motion(summary, analysis)


def atomistic(summary: Summary, _: Analysis) -> str | None:
    return "Beads have no chemistry to tell it by." if summary.structure.coarse_grained else None


def replicas(summary: Summary, _: Analysis) -> str | None:
    return None if summary.run_count > 1 else "One run has no spread. Open several with --replicas."


def protein(summary: Summary, _: Analysis) -> str | None:
    return None if (summary.structure.residue_kinds == "protein").any() else "There is no protein."


def ligand(summary: Summary, analysis: Analysis) -> str | None:
    is_there = summary.ligand if analysis.ligand == "auto" else analysis.ligand != "none"
    return None if is_there else "There is no ligand. Name one in analysis.ligand."
