"""All that `molwall metrics` works out."""

import asyncio
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from master.analysis.catalogue import BUILT_IN, Catalogue
from master.analysis.difference import difference_of
from master.analysis.measure import Measured, Measurer, Span, ignore_progress
from master.analysis.quantities.exits import EXITS, SHARE_BOUND, Exits
from master.analysis.quantity import Quantity
from master.analysis.streaming import Progress
from master.analysis.values import Values
from master.datasets.own import OwnQuantities
from master.export.tables import FIXED_COLUMNS, Tables
from master.sources import source
from master.sources.spec import SourceSpec
from master.sources.structure import Floats, Summary
from molwall.errors import InputError
from molwall.scene.model import Scene


@dataclass(frozen=True)
class MetricsRun:
    spec: SourceSpec
    scene: Scene
    """Its analysis, clusters, interactions, measurements and quantities say what is measured."""
    tables: Mapping[str, Path]
    plugins: Sequence[Path]
    folder: Path
    other: SourceSpec | None = None
    """A second set, to compare residue by residue."""

    def check_folder(self) -> None:
        """Before the work, which may take hours, and without making the folder."""
        existing = next(path for path in (self.folder, *self.folder.absolute().parents) if path.exists())
        try:
            tempfile.TemporaryFile(dir=existing).close()
        except OSError as error:
            raise self._unwritable(error) from None

    async def run(
        self, summary: Summary, measurer: Measurer, bar: Callable[[str], Progress]
    ) -> tuple[list[str], list[str]]:
        """The names of the files written, and the notices. `bar` makes a progress bar for a task."""
        spec, analysis, local = self.spec, replace(self.scene.analysis, window="all"), measurer.local
        window: Span = "all" if self.scene.analysis.window == "range" else self.scene.analysis.window
        await local.run(source.check_analysis, spec, analysis)
        own = OwnQuantities(local)
        await asyncio.gather(own.add_plugins(self.plugins, strict=True), own.add_tables(spec, self.tables))
        quantities = self._wanted(Catalogue(self.scene, own.of(spec)), summary)
        bars = {task: bar(task) for task in dict.fromkeys(each.task for each in quantities)}

        async def measured(quantity: Quantity, over: Span) -> Measured:
            return await measurer.measure(spec, analysis, quantity.calculation, over, bars[quantity.task])

        # A course in time is written whole, and its mean covers the window.
        asked = [(each, window if each.sums_up else "all") for each in quantities]
        asked += [
            (each, window)
            for each in quantities
            if each.is_on_atoms and each.varies and each.column is not None
        ]
        asked += [] if EXITS.lack(summary, analysis) else [(EXITS, "all")]
        bars.setdefault(EXITS.task, ignore_progress)
        results = dict(zip(asked, await asyncio.gather(*(measured(*each) for each in asked)), strict=True))
        atoms = await local.run(source.measured_atoms, spec, analysis)
        reference = await local.run(source.reference_positions, spec, analysis)
        values = {each: results[each, over].of(each) for each, over in asked[: len(quantities)]}
        means = {each: results[each, over].of(each) for each, over in asked}
        exits = means.pop(EXITS, None)
        assert isinstance(exits, Exits | None)
        differences, told = await self._differences(measurer, means, window)
        tables, writing = Tables(summary, atoms, values, means, exits, differences), bar("Tables and plots")
        try:
            written = await asyncio.to_thread(self._write, tables, reference, window)
        except OSError as error:
            raise self._unwritable(error) from None
        writing(1)
        notices = [
            *summary.notices,
            *own.problems,
            *told,
            *(text for each in results.values() for text in each.notices),
        ]
        if summary.frame_count == 1:
            notices.append("There is one frame, so nothing fluctuates. Name a trajectory after the topology.")
        return written, list(dict.fromkeys(notices))

    async def _differences(
        self, measurer: Measurer, means: Mapping[Quantity, Values], window: Span
    ) -> tuple[dict[str, Values], list[str]]:
        """The other set minus this one, by the title of each column; and that set's notices."""
        if self.other is None:
            return {}, []
        analysis, sets = self.scene.analysis, (self.other, self.spec)
        theirs = await measurer.local.run(source.summarize, self.other)
        compared = {
            each.column or each.name: difference_of(each, "other", sets)
            for each, values in means.items()
            if each.per == "residue" and each.has_runs and each.method.reads_frames
            if values.spread and not each.lack(theirs, analysis)
        }
        asked = (measurer.values(self.spec, analysis, each, window) for each in compared.values())
        found = dict(zip(compared, await asyncio.gather(*asked), strict=True))
        return found, [f"--compare: {text}" for text in theirs.notices]

    def _wanted(self, catalogue: Catalogue, summary: Summary) -> list[Quantity]:
        """The standard ones, whose columns are always there, and then the user's."""
        standard = [catalogue.configured(each) for each in BUILT_IN.values() if each.standard]
        if not self.scene.interactions.enabled:
            standard = [each for each in standard if each.section != "interactions"]
        standard = [
            each for each in standard if each.per != "pair" or not each.lack(summary, self.scene.analysis)
        ]
        standard += (
            [SHARE_BOUND] if summary.runs and not SHARE_BOUND.lack(summary, self.scene.analysis) else []
        )
        named = [catalogue.declared(name).kept_in_full() for name in self.scene.quantities]
        for quantity in named:
            if lack := quantity.lack(summary, self.scene.analysis):
                raise InputError(f"--quantity {quantity.name}: {lack}")
        # One that is asked for by name and has its column anyway is not written twice.
        written = {
            (each.name, each.calculation) for each in standard if each.column == "" or each.per == "frame"
        }
        named = [each for each in named if (each.name, each.calculation) not in written]
        given = [catalogue.own[name] for name in self.tables if name not in self.scene.quantities]
        others = [*catalogue.measurements, *given, *named]
        taken = [*FIXED_COLUMNS, *(each.column or each.name for each in standard if each.column is not None)]
        taken += ["replica"] if summary.runs else []
        for quantity in others:
            if quantity.name in taken:
                raise InputError(f"'{quantity.name}' is already the name of a column. Choose another.")
            taken.append(quantity.name)
        return [*standard, *(each for quantity in others for each in quantity.outputs)]

    def _write(self, tables: Tables, reference: Floats, window: Span) -> list[str]:
        """Files of an earlier run are replaced only once all the new ones are complete."""
        from master.export.plots import plot_summary

        heading = _heading(self.spec, tables.summary, self.scene)
        writers = tables.writers(reference) | {"summary.png": partial(plot_summary, tables, window, heading)}
        self.folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.folder, prefix=".unfinished-") as drafts:
            for name, write in writers.items():
                write(Path(drafts, name))
            for name in writers:
                Path(drafts, name).replace(self.folder / name)
        return list(writers)

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"Cannot write into {self.folder}: {error.strerror}. Give another folder with -o.")


def _heading(spec: SourceSpec, summary: Summary, scene: Scene) -> str:
    analysis = scene.analysis
    reference = (
        f"frame {analysis.reference}"
        if isinstance(analysis.reference, int)
        else Path(analysis.reference).name
    )
    parts = (
        spec.files[0].name,
        f"{summary.frame_count:,} frames" + (f" in {summary.run_count:,} runs" if summary.runs else ""),
        f"fit: {analysis.fit}",
        f"reference: {reference}",
    )
    return "   ·   ".join((*parts, f"RMSF about the {analysis.rmsf_about}"))
