"""The sources and files that a session has opened, and the check that a scene passes before it is shown."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from master.analysis.catalogue import Catalogue
from master.analysis.measure import Measurer
from master.analysis.quantity import ligand
from master.assets.atoms import FrameRef
from master.assets.census import census
from master.assets.density.style import map_facts
from master.assets.lettering.shaping import may_need_fonts
from master.assets.marks import selection_centres
from master.assets.pictures import check_picture
from master.assets.recipes import Recipes
from master.assets.shape_file import shape_outline
from master.assets.surface.mapped import check_map
from master.assets.text import load_fonts
from master.datasets.budget import check_budget, texts_to_shape
from master.datasets.carrying import MEASURED, Carrier, Reading, is_set_by
from master.datasets.dataset import Dataset
from master.datasets.folders import DataFolders
from master.datasets.own import OwnQuantities
from master.datasets.view import DatasetView
from master.sources.run_files import find_runs
from master.sources.source import check_analysis, summary_parcel
from master.sources.spec import File, SourceSpec, opened, source_spec
from master.sources.structure import Summary
from master.sources.words import check_cost
from master.workers.pool import Lane, WorkerCrashed, Workers
from molwall.errors import InputError, suggest
from molwall.scene.analysis import Analysis
from molwall.scene.model import Scene
from molwall.scene.panes import MAIN_SOURCE, Pane, SourceFiles
from molwall.scene.patching import pane_scene
from molwall.scene.validation import KeyPath, SceneError, texts_of_kind

_MOST_IDLE_DATASETS = 8
_MOST_PASSES = 4096
_WHOLE_WALL = Pane()
_NO_SELECTION = ((("highlight",), ""), (("camera", "subject"), ""), (("arrows", "select"), "auto"))


class Library:
    def __init__(self, workers: Workers, recipes: Recipes, measurer: Measurer, folders: DataFolders) -> None:
        self.workers, self._recipes, self._measurer, self.folders = workers, recipes, measurer, folders
        self.own = OwnQuantities(workers)
        self._summaries: dict[SourceSpec, Summary] = {}
        self._specs: dict[SourceFiles, SourceSpec] = {}
        self._files: dict[str, File] = {}
        self._datasets: dict[tuple[SourceSpec, Analysis], Dataset] = {}
        self._passed: set[Hashable] = set()
        self._carrier = Carrier()
        self._in_use: set[Dataset] = set()
        self._changes = 0

    @property
    def revision(self) -> int:
        """Rises when a picture, a map, a table or a plug-in changes on disk, or an engine tells more."""
        return self._changes + self.own.revision

    def file(self, text: str) -> File:
        """What a path setting of an admitted scene names."""
        return self._files[text]

    def spec_of(self, main: SourceSpec, scene: Scene, source: str) -> SourceSpec:
        return main if source == MAIN_SOURCE else self._specs[scene.sources[source]]

    def view(
        self, main: SourceSpec, scene: Scene, source: str = MAIN_SOURCE, pane: Pane = _WHOLE_WALL
    ) -> DatasetView:
        """One source of an admitted scene, over which the keys of `pane` have been laid."""
        reading = self._reading(main, scene, pane, source)
        return self._view(reading.spec, *self._carrier.carried(reading), sources=reading.specs)

    def _reading(self, main: SourceSpec, scene: Scene, pane: Pane, source: str) -> Reading:
        specs = {name: self.spec_of(main, scene, name) for name in (MAIN_SOURCE, *scene.sources)}
        return Reading(scene, pane, source, specs)

    def _view(
        self,
        spec: SourceSpec,
        scene: Scene,
        left_out: tuple[str, ...] = (),
        *,
        sources: Mapping[str, SourceSpec],
    ) -> DatasetView:
        key = (spec, self._located(scene.analysis))
        dataset = self._datasets.pop(key, None) or Dataset(
            self._recipes, self._measurer, *key, self._summaries[spec]
        )
        self._datasets[key] = dataset
        return DatasetView(dataset, scene, self.own, sources, left_out)

    def _catalogue(self, main: SourceSpec, scene: Scene) -> Catalogue:
        return Catalogue(scene, self.own.of(main), self._reading(main, scene, _WHOLE_WALL, MAIN_SOURCE).specs)

    def summary_of(self, spec: SourceSpec) -> Summary | None:
        """If it is open."""
        return self._summaries.get(spec)

    def grow(self, spec: SourceSpec, summary: Summary) -> None:
        before, self._summaries[spec] = self._summaries[spec], summary
        self._changes += (before.readings, before.is_open) != (summary.readings, summary.is_open)
        for dataset in self._datasets.values():
            if dataset.spec == spec:
                dataset.grow(summary)

    def keep(self, datasets: set[Dataset]) -> None:
        """These are in use. Of the others, only the latest few are remembered."""
        if datasets == self._in_use:
            return
        self._in_use = datasets
        for key in [key for key, dataset in self._datasets.items() if dataset not in datasets][
            :-_MOST_IDLE_DATASETS
        ]:
            del self._datasets[key]
            if key[0] not in (*self._specs.values(), *(spec for spec, _ in self._datasets)):
                del self._summaries[key[0]]

    async def load(
        self, spec: SourceSpec, metrics: Mapping[str, Path] | None = None, lane: Lane | None = None
    ) -> None:
        if spec not in self._summaries:
            parcel = await self._run(summary_parcel, spec, lane=lane or self._background)
            self._summaries[spec] = await asyncio.to_thread(parcel.take)
        await self.own.add_tables(spec, metrics or {}, self._background)

    async def load_fonts(self, *texts: str) -> None:
        """So that setting these words on the loop waits for no disk."""
        if unusual := [text for text in texts if may_need_fonts(text)]:
            await asyncio.to_thread(load_fonts, unusual)

    async def admit(self, spec: SourceSpec, scene: Scene) -> None:
        """Open what the scene names and try its selections, or raise SceneError. A pass is remembered."""
        check_budget(scene)
        await self.load(spec)
        await self.load_fonts(*texts_to_shape(scene))
        check_frames(scene, self._summaries[spec])
        for name, files in scene.sources.items():
            await _at(("sources", name), self._load_source(files))
        specs = self._reading(spec, scene, _WHOLE_WALL, MAIN_SOURCE).specs
        _check_runs(scene, {name: self._summaries[each].run_count for name, each in specs.items()})
        if not scene.panes:
            await self._admit_view(spec, scene, _WHOLE_WALL)
        else:
            await self._admit_analysis(spec, scene.analysis)
        for name, pane in scene.panes.items():
            await asyncio.sleep(0)  # Checks that are remembered wait for nothing, and would hold the loop.
            try:
                await self._admit_view(spec, pane_scene(scene, name), pane)
            except SceneError as error:
                if pane.source == MAIN_SOURCE and not is_set_by(pane, error.path):
                    raise
                raise SceneError(("panes", name, *error.path), error.problem) from None
            if pane.content == "chart":
                self._admit_chart(self._catalogue(spec, scene), name)
            if pane.content == "image":
                await _at(("panes", name, "image"), self._admit_file(pane.image, check_picture))
        for name in scene.sources:  # The page may chart one that no pane shows.
            with suppress(InputError):
                await self._suit(reading := self._reading(spec, scene, _WHOLE_WALL, name))
                await self._match_selections(reading)

    @property
    def _background(self) -> Lane:
        """Long reads keep out of the picture's way, unless there is no picture yet."""
        return "analysis" if self._in_use else "frames"

    def _located(self, analysis: Analysis) -> Analysis:
        analysis = replace(analysis, window="all")
        file = self._files.get(analysis.reference) if isinstance(analysis.reference, str) else None
        return replace(analysis, reference=file.path) if file and analysis.reference != "mean" else analysis

    async def _run(self, function: Callable[..., Any], *arguments: Any, lane: Lane = "frames") -> Any:
        try:
            return await self.workers.run(function, *arguments, lane=lane)
        except WorkerCrashed as crash:
            raise InputError(str(crash)) from None

    async def _try(self, function: Callable[..., Any], *arguments: Hashable) -> None:
        if (function, *arguments) not in self._passed:
            await self._run(function, *arguments)
            if len(self._passed) > _MOST_PASSES:
                self._passed.clear()
            self._passed.add((function, *arguments))

    async def _load_source(self, files: SourceFiles) -> None:
        """One that is on show stays as it was opened. Any other is looked at again: it may be new."""
        if self._specs.get(files) not in {dataset.spec for dataset in self._in_use}:
            paths = [self.folders.resolve(text) for text in (files.topology, *files.trajectories)]
            runs: tuple[int, ...] = ()
            if files.replicas:
                paths, runs = await asyncio.to_thread(find_runs, paths, self.folders.resolve)
            parameters = list(map(self.folders.resolve, files.parameters))
            spec = await asyncio.to_thread(
                source_spec,
                paths,
                runs=runs,
                assembly=files.assembly,
                parameters=parameters,
                allowed=self.folders.resolve,
            )
            await self.load(spec)
            self._specs[files] = spec

    async def _admit_file(
        self, text: str, check: Callable[..., Any] | None = None, *arguments: Hashable
    ) -> None:
        if not text:
            raise InputError("needs the name of a file.")
        file = await asyncio.to_thread(lambda: opened(self.folders.resolve(text)))
        if check:
            await self._try(check, file, *arguments)
        self._changes += self._files.get(text, file) != file
        self._files[text] = file

    async def _admit_analysis(self, spec: SourceSpec, analysis: Analysis) -> Analysis:
        if isinstance(analysis.reference, str) and analysis.reference != "mean":
            await _at(("analysis", "reference"), self._admit_file(analysis.reference))
        analysis = self._located(analysis)
        await _at(("analysis",), self._try(check_analysis, spec, analysis))
        if analysis.reference == "mean" and (spec, analysis) not in self._passed:
            await _at(("analysis",), self._measurer.prepare_reference(spec, analysis))
            self._passed.add((spec, analysis))
        return analysis

    async def _admit_selection(self, view: DatasetView, text: str, is_measured: bool) -> None:
        check_cost(text)
        selection = view.selection(text, measure=False)
        if not is_measured:
            await self._try(census, selection)
        elif selection.quantities:
            raise InputError(f"what is measured cannot depend on the quantity {selection.quantities[0][0]}.")
        else:
            await self._try(
                selection_centres, FrameRef(selection.spec, selection.analysis, None), (selection,)
            )

    def _admit_quantities(self, catalogue: Catalogue) -> None:
        for name, entry in catalogue.scene.quantities.items():
            if entry.kind not in self.own.lost:
                catalogue.declared(name)
        for name in catalogue.scene.drawings.keys() - self.own.lost:
            if not ((quantity := catalogue.get(name)) and quantity.drawn):
                drawn = [each.name for each in catalogue if each.drawn]
                raise SceneError(("drawings", name), f"is no quantity that draws. {suggest(name, drawn)}")
        if not catalogue.get(name := catalogue.scene.metric.name) and name not in catalogue.scene.quantities:
            self._refuse_name(("metric", "name"), "metric", name, catalogue)

    def _admit_chart(self, catalogue: Catalogue, pane: str) -> None:
        for name in catalogue.scene.panes[pane].charts:
            if not catalogue.chart(name) and name not in catalogue.scene.quantities:
                self._refuse_name(("panes", pane, "chart"), "chart or quantity", name, catalogue)

    def _refuse_name(self, path: KeyPath, noun: str, name: str, catalogue: Catalogue) -> None:
        """Unless its file has broken meanwhile: that must not stop every other change."""
        if name not in self.own.lost:
            names = dict.fromkeys(text for each in catalogue for text in (each.name, each.chart.name) if text)
            hints = [suggest(name, names), *self.own.problems]
            raise SceneError(path, f"there is no {noun} '{name}'. {' '.join(hints)}")

    async def _suit(self, reading: Reading) -> None:
        """Find the settings under which a source is measured."""

        async def check(analysis: Analysis) -> None:
            await self._admit_analysis(reading.spec, analysis)
            if reading.source != MAIN_SOURCE or reading.pane.source == MAIN_SOURCE:
                _check_window(
                    self._view(reading.spec, replace(reading.scene, analysis=analysis), sources=reading.specs)
                )

        await self._carrier.renumber(reading, self._run)
        await self._carrier.suit_analysis(reading, check)

    async def _match_selections(self, reading: Reading) -> list[tuple[KeyPath, str]]:
        """Try those that speak of another source. Gives the ones that cannot be made in this one."""
        view, unmatched = self._view(reading.spec, *self._carrier.carried(reading), sources=reading.specs), []
        for path, original, spec in reading.foreign():
            if _is_selection(path, original):
                text = self._carrier.text(reading, path, original, spec)
                try:
                    await self._admit_selection(view, text, path[0] in MEASURED)
                except InputError:
                    unmatched.append((path, original))
                self._carrier.note(reading, path, text, is_matched=(path, original) not in unmatched)
        return unmatched

    async def _admit_view(self, main: SourceSpec, scene: Scene, pane: Pane) -> None:
        named = [layer.source for layer in scene.layers.values() if layer.source != "auto"]
        readings = [
            self._reading(main, scene, pane, name)
            for name in dict.fromkeys([pane.source, *named, MAIN_SOURCE])
        ]
        for reading in readings:
            await self._suit(reading)
        views = {reading.source: self.view(main, scene, reading.source, pane) for reading in readings}
        for reading in readings:
            unmatched = await self._match_selections(reading)
            for path, text in texts_of_kind(scene, "selection"):
                subject = reading.subject(path)
                is_own = reading.reads(path) and reading.specs[subject] == reading.spec
                # What one source lacks is left out there, unless the source that it speaks of refuses it too.
                if _is_selection(path, text) and (is_own or (path, text) in unmatched):
                    await _at(path, self._admit_selection(views[subject], text, path[0] in MEASURED))
        self._admit_quantities(self._catalogue(main, scene))
        for name, settings in scene.maps.items():
            await _at(("maps", name, "file"), self._admit_file(settings.file, map_facts, settings.level))
        for path, text in texts_of_kind(scene.layers, "path", ("layers",)):
            if text:
                await _at(path, self._admit_file(text, check_map if path[-1] == "map" else check_picture))
        for name, shape in scene.shapes.items():
            if shape.file:
                await _at(("shapes", name, "file"), self._admit_file(shape.file, shape_outline, shape.kind))


def _check_window(view: DatasetView) -> None:
    window, count = view.scene.analysis.window, view.summary.most_frames
    if isinstance(window, tuple) and window[0] >= count:
        raise SceneError(("analysis", "window"), f"there is no frame {window[0]}; the last is {count - 1}.")
    if window == "bound" and view.dataset.spec.grows:
        raise SceneError(("analysis", "window"), "`bound` needs a run that is finished.")
    if window == "bound" and (lack := ligand(view.summary, view.scene.analysis)):
        raise SceneError(("analysis", "window"), lack)


def _check_runs(scene: Scene, counts: Mapping[str, int]) -> None:
    """`counts` is each source's number of runs."""
    most = max(counts.values())
    named: list[tuple[KeyPath, object, int]] = [
        (("playback",), scene.playback.replica, most),
        (("trail",), scene.trail.replica, most),
        *(
            (("layers", name), each.replica, counts.get(each.source, most))
            for name, each in scene.layers.items()
        ),
        *((("panes", name), each.replica, counts[each.source]) for name, each in scene.panes.items()),
    ]
    for path, run, count in named:
        if isinstance(run, int) and run >= count:
            raise SceneError((*path, "replica"), f"there is no run {run}; the last is {count - 1}.")


def check_frames(scene: Scene, summary: Summary) -> None:
    """A run that grows takes any frame as the nearest that it has: a slide may be of an earlier run."""
    count = summary.most_frames
    for key, frame in (
        ("frame", scene.playback.frame),
        ("range", 0 if scene.playback.range == "all" else scene.playback.range[0]),
    ):
        if frame >= count and summary.flow == "finished":
            raise SceneError(("playback", key), f"there is no frame {frame}; the last is {count - 1}.")


def _is_selection(path: KeyPath, text: str) -> bool:
    """As against a word of the setting's own. Those of `analysis` are tried together."""
    return (
        path[0] != "analysis"
        and (path, text) not in _NO_SELECTION
        and (path[0], text) != ("quantities", "auto")
    )


async def _at(path: KeyPath, work: Awaitable[None]) -> None:
    try:
        await work
    except InputError as error:
        raise SceneError(path, str(error)) from None
