"""A dataset as one scene reads it: quantities by name, over the scene's window."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from msgspec.structs import replace

from master.analysis.catalogue import ALWAYS_METRICS, Catalogue
from master.analysis.column import Column
from master.analysis.measure import Span
from master.analysis.quantity import Quantity
from master.analysis.values import Values
from master.assets.atoms import Hydrogens, Selection
from master.assets.recipes import Job
from master.datasets.dataset import Dataset
from master.datasets.own import OwnQuantities
from master.sources.spec import SourceSpec
from master.sources.structure import Summary
from master.sources.words import compared_names, follows_frame
from master.workers.pool import Workers
from molwall.errors import InputError
from molwall.scene.model import Scene


@dataclass(frozen=True, eq=False)
class DatasetView:
    dataset: Dataset
    scene: Scene
    """Its selections are in the terms of this source."""
    own: OwnQuantities
    sources: Mapping[str, SourceSpec] = field(default_factory=dict)
    """All of the scene's, by name, for quantities that compare two."""
    left_out: tuple[str, ...] = ()
    """Notices of what the scene says of another source, and does not hold in this one."""

    @property
    def summary(self) -> Summary:
        return self.dataset.summary

    @property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.scene, self.own.of(self.dataset.spec), self.sources)

    @property
    def replica(self) -> int:
        """The run on show. A source with fewer runs than `main` shows its last."""
        return min(self.scene.playback.replica, self.dataset.summary.run_count - 1)

    @property
    def run(self) -> Summary:
        """Of the run on show alone."""
        return self.dataset.summary.of_run(self.replica)

    @property
    def own_run(self) -> int | None:
        """The run whose values stand for the set's mean on the molecule, if any."""
        return self.replica if self.dataset.summary.runs and self.scene.metric.replica == "current" else None

    def of_run(self, run: int) -> Self:
        if run == self.replica:
            return self
        return dataclasses.replace(
            self, scene=replace(self.scene, playback=replace(self.scene.playback, replica=run))
        )

    def through(self, frame: int) -> int:
        """From a frame of the run on show to its number in the whole set, by which workers know it."""
        frames = self.dataset.summary.frames_of(self.replica)
        return frames.start + min(frame, len(frames) - 1)

    def frame_with(self, leader: "DatasetView", frame: int) -> int:
        """The frame of the run on show that goes with another view's. Both are numbered through."""
        return self.dataset.frame_at(leader.dataset, frame, self.replica)

    @property
    def window(self) -> Span:
        window = self.scene.analysis.window
        return self.scene.playback.range if window == "range" else window

    def window_of(self, quantity: Quantity) -> Span:
        """A course in time is always whole."""
        if quantity.recent and self.window == "all" and self.summary.is_open:
            return "recent"
        return self.window if quantity.sums_up else "all"

    def lack(self, quantity: Quantity) -> str | None:
        return quantity.lack(self.dataset.summary, self.dataset.analysis)

    def start(self) -> None:
        """Measure what a wall always wants."""
        wanted = [each for each in self.catalogue if self.is_always_wanted(each) and not self.lack(each)]
        self.dataset.eager = [self.job(each) for each in wanted]

    def is_always_wanted(self, quantity: Quantity) -> bool:
        return quantity.eager or bool(quantity.chart.of_set and self.dataset.summary.runs)

    def job(self, quantity: Quantity, window: Span | None = None) -> Job:
        return self.dataset.ask(quantity, window or self.window_of(quantity))

    def values(self, quantity: Quantity, window: Span | None = None) -> Values | None:
        """None until they are there, and if the input cannot give them. Asking sets the measuring going."""
        if self.lack(quantity) or not (job := self.job(quantity, window)).done:
            return None
        values: Values = job.result.of(quantity)
        return values

    def column(self, quantity: Quantity) -> Column | None:
        """The same, for a worker."""
        if self.lack(quantity):
            return None
        job, dataset = self.job(quantity), self.dataset
        if not (job.done or quantity.in_frame):
            return None
        parcel = job.result.parcel if job.done else None
        spec, per, in_frame = dataset.spec, quantity.per, quantity.in_frame
        return Column(spec, dataset.placing, parcel, quantity.output, per, in_frame, self.own_run)

    def selection(
        self, text: str, hydrogens: Hydrogens = "all", frame: int | None = None, *, measure: bool = True
    ) -> Selection:
        """In `frame`, where it depends on one; None is the reference, and a quantity's mean."""
        compared = self._compared(text)
        if frame is None:
            compared = [each.kept_in_full() for each in compared]
        is_moving = follows_frame(text) or any(each.varies for each in compared)
        frame = frame if is_moving else None
        columns = [self.column(each) if measure else None for each in compared]
        usable = [column if column and (column.parcel or frame is not None) else None for column in columns]
        named = tuple((each.name, column) for each, column in zip(compared, usable, strict=True))
        return Selection(self.dataset.spec, self.dataset.placing, text, hydrogens, frame, named)

    async def settled_selection(self, text: str, frame: int | None) -> Selection:
        """Waits for the quantities that it compares."""
        for quantity in self._compared(text):
            if not self.lack(quantity):
                await self.dataset.recipes.result_of(self.job(quantity))
        return self.selection(text, "all", frame)

    def residue(self, index: int) -> dict[str, Any]:
        structure = self.summary.structure
        return {
            "index": index,
            "label": structure.residue_label(index),
            "resname": str(structure.resnames[index]),
            "resid": int(structure.resids[index]),
            "icode": str(structure.icodes[index]),
            "chain": str(structure.chains[index]),
            "segid": str(structure.segids[index]),
        }

    async def atom(self, workers: Workers, index: int, frame: int | None) -> dict[str, Any]:
        """With its value of each quantity that is at hand, in a frame or else in the reference."""
        structure, catalogue = self.summary.structure, self.catalogue
        residue = self.residue(int(structure.residue_index[index]))
        at_hand = [
            each
            for each in catalogue
            if (each.is_on_atoms and (each.eager or self.dataset.job_of(each, self.window_of(each))))
            or (each.per == "frame" and each.eager and each.name in catalogue.own)
        ]
        columns = [None if each.in_frame and frame is None else self.column(each) for each in at_hand]
        numbers = await workers.run(_values_of_atom, columns, frame or 0, index, residue["index"])
        values = dict(zip(at_hand, map(_number, numbers), strict=True))
        return {
            "index": index,
            "name": str(structure.names[index]),
            "element": str(structure.elements[index]),
            **{key: residue[key] for key in ("resname", "resid", "icode", "chain", "segid")},
            "residue_index": residue["index"],
            "residue_label": residue["label"],
            "bfactor": _number(structure.bfactors[index]),
            "frame": frame and self.summary.locate(frame)[1],
            **({"replica": self.replica} if self.summary.runs else {}),
            **{each.name: value for each, value in values.items() if each.name in ALWAYS_METRICS},
            "user_metrics": {
                each.name: value for each, value in values.items() if each.name not in ALWAYS_METRICS
            },
            "readings": [
                (each.label, value, each.unit) for each, value in values.items() if value is not None
            ],
        }

    def _compared(self, text: str) -> list[Quantity]:
        quantities = [each for name in compared_names(text) if (each := self.catalogue.get(name))]
        for quantity in quantities:
            if not quantity.is_on_atoms:
                raise InputError(
                    f"{quantity.name} has a value per {quantity.per}, so it cannot select atoms."
                )
        return quantities


def _values_of_atom(columns: list[Column | None], frame: int, atom: int, residue: int) -> list[float]:
    places = {"atom": atom, "residue": residue, "frame": frame}
    return [float(each.at(frame)[places[each.per]]) if each else math.nan for each in columns]


def _number(value: Any) -> float | None:
    """JSON has no NaN, and single precision has no more digits."""
    return float(f"{value:.6g}") if math.isfinite(value) else None
