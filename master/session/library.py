"""The sources and files that a session has opened, and the check that a scene passes before it is shown."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable, Mapping
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from master.analysis.measure import prepare_reference
from master.assets.atoms import Chosen, Moment
from master.assets.census import census
from master.assets.density.style import map_facts
from master.assets.marks import selection_centres
from master.assets.pictures import check_picture
from master.session.folders import DataFolders
from master.session.study import Study
from master.sources.spec import File, SourceSpec, opened, source_spec
from master.sources.structure import Summary
from master.sources.words import check_cost
from master.workers.pool import Lane, Runner, WorkerCrashed, Workers, call
from molwall.errors import InputError, suggest
from molwall.scene.analysis import BUILT_IN_METRICS, Analysis
from molwall.scene.model import Scene
from molwall.scene.panes import MAIN_SOURCE, Pane, SourceFiles
from molwall.scene.patching import pane_scene
from molwall.scene.validation import KeyPath, SceneError, texts_of_kind

_MOST_IDLE_STUDIES = 8
_MOST_PASSES = 4096
_NO_SELECTION = ((("highlight",), ""), (("camera", "subject"), ""), (("arrows", "select"), "auto"))
_SOURCE = "master.sources.source"


class Library:
    def __init__(
        self,
        workers: Workers,
        runner: Runner,
        folders: DataFolders,
        on_study: Callable[[bool], None],
        *,
        live: bool,
    ) -> None:
        """`runner` measures: it is the workers, or a cluster that stands in for them."""
        self.workers, self._runner, self.folders, self._on_study = workers, runner, folders, on_study
        self._live = live
        self._summaries: dict[SourceSpec, Summary] = {}
        self._user_metrics: dict[SourceSpec, dict[str, Any]] = {}
        self.metric_files: dict[SourceSpec, dict[str, Path]] = {}
        self._specs: dict[SourceFiles, SourceSpec] = {}
        self._files: dict[str, File] = {}
        self._studies: dict[tuple[SourceSpec, Analysis], Study] = {}
        self._passed: set[Hashable] = set()
        self._in_use: set[Study] = set()
        self.revision = 0
        """Counts the pictures and maps that were found replaced on disk."""

    def file(self, text: str) -> File:
        """What a path setting of an admitted scene names."""
        return self._files[text]

    def spec_of(self, main: SourceSpec, scene: Scene, source: str) -> SourceSpec:
        return main if source == MAIN_SOURCE else self._specs[scene.sources[source]]

    def study(self, spec: SourceSpec, analysis: Analysis) -> Study:
        key = (spec, self._located(analysis))
        study = self._studies.pop(key, None) or Study(
            self._runner,
            *key,
            self._summaries[spec],
            self._user_metrics.setdefault(spec, {}),
            self._on_study,
            live=self._live,
        )
        self._studies[key] = study
        return study

    def keep(self, studies: set[Study]) -> None:
        """Measure these, and stop measuring what nothing shows any more."""
        if studies == self._in_use:
            return
        for study in self._in_use - studies:
            study.stop()
        for study in studies - self._in_use:
            study.start()
        self._in_use = studies
        for key in [key for key, study in self._studies.items() if study not in studies][
            :-_MOST_IDLE_STUDIES
        ]:
            del self._studies[key]
            if key[0] not in (*self._specs.values(), *(spec for spec, _ in self._studies)):
                del self._summaries[key[0]]

    async def load(self, spec: SourceSpec, metrics: Mapping[str, Path] | None = None) -> None:
        if spec not in self._summaries:
            self._summaries[spec] = await self._run(call, f"{_SOURCE}:summarize", spec, lane=self._background)
        if metrics:
            from master.analysis.user_metric import load_metric

            summary = self._summaries[spec]
            loaded = {
                name: await self._run(
                    load_metric, name, path, summary.structure, summary.frame_count, lane=self._background
                )
                for name, path in metrics.items()
            }
            self._user_metrics.setdefault(spec, {}).update(loaded)
            self.metric_files.setdefault(spec, {}).update(metrics)

    async def admit(self, spec: SourceSpec, scene: Scene) -> None:
        """Open what the scene names and try its selections, or raise SceneError. A pass is remembered."""
        await self.load(spec)
        check_frames(scene, self._summaries[spec].frame_count)
        for name, files in scene.sources.items():
            await _at(("sources", name), self._load_source(files))
        if not scene.panes:
            await self._admit_view(spec, scene, MAIN_SOURCE)
        else:
            await self._admit_analysis(spec, scene.analysis)
        for name, pane in scene.panes.items():
            try:
                await self._admit_view(spec, pane_scene(scene, name), pane.source)
            except SceneError as error:
                if pane.source == MAIN_SOURCE and not _sets(pane, error.path):
                    raise
                raise SceneError(("panes", name, *error.path), error.problem) from None
            if pane.content == "image":
                await _at(("panes", name, "image"), self._admit_file(pane.image, check_picture))

    @property
    def _background(self) -> Lane:
        """Long reads keep out of the picture's way, unless there is no picture yet."""
        return "analysis" if self._in_use else "frames"

    def _located(self, analysis: Analysis) -> Analysis:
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
        if self._specs.get(files) not in {study.spec for study in self._in_use}:
            paths = [self.folders.resolve(text) for text in (files.topology, *files.trajectories)]
            spec = await asyncio.to_thread(
                source_spec, paths, assembly=files.assembly, allowed=self.folders.resolve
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
        self.revision += self._files.get(text, file) != file
        self._files[text] = file

    async def _admit_analysis(self, spec: SourceSpec, analysis: Analysis) -> Analysis:
        if isinstance(analysis.reference, str) and analysis.reference != "mean":
            await _at(("analysis", "reference"), self._admit_file(analysis.reference))
        analysis = self._located(analysis)
        await _at(("analysis",), self._try(call, f"{_SOURCE}:check_analysis", spec, analysis))
        if analysis.reference == "mean" and (spec, analysis) not in self._passed:
            await _at(("analysis",), prepare_reference(self._runner, spec, analysis))
            self._passed.add((spec, analysis))
        return analysis

    async def _admit_selection(self, chosen: Chosen, needs_atoms: bool) -> None:
        check_cost(chosen.select)
        if needs_atoms:
            await self._try(selection_centres, Moment(chosen.spec, chosen.analysis, None), (chosen,))
        else:
            await self._try(census, chosen)

    async def _admit_view(self, main: SourceSpec, scene: Scene, own_source: str) -> None:
        own = self.spec_of(main, scene, own_source)
        analysis = await self._admit_analysis(own, scene.analysis)
        for path, text in texts_of_kind(scene, "selection"):
            source = scene.layers[str(path[1])].source if path[0] == "layers" else "auto"
            spec = own if source == "auto" else self.spec_of(main, scene, source)
            if path[0] != "analysis" and (path, text) not in _NO_SELECTION:
                await self._admit_analysis(spec, scene.analysis)
                await _at(
                    path,
                    self._admit_selection(Chosen(spec, analysis, text), path[0] == "measurements"),
                )
        metrics = [*BUILT_IN_METRICS, *self._user_metrics.get(main, ())]
        if scene.metric.name not in metrics:
            problem = f"there is no metric '{scene.metric.name}'. {suggest(scene.metric.name, metrics)}"
            raise SceneError(("metric", "name"), problem)
        for name, settings in scene.maps.items():
            await _at(("maps", name, "file"), self._admit_file(settings.file, map_facts, settings.level))
        for path, text in texts_of_kind(scene.layers, "path", ("layers",)):
            if text:
                await _at(path, self._admit_file(text, check_picture))


def check_frames(scene: Scene, count: int) -> None:
    for key, frame in (
        ("frame", scene.playback.frame),
        ("range", 0 if scene.playback.range == "all" else scene.playback.range[0]),
    ):
        if frame >= count:
            raise SceneError(("playback", key), f"there is no frame {frame}; the last is {count - 1}.")


def _sets(pane: Pane, path: KeyPath) -> bool:
    """Whether the pane lays a value of its own over this key of the scene."""
    own = getattr(pane, str(path[0]), None)
    for key in path[1:]:
        own = own.get(key) if isinstance(own, dict) else own
    return bool(own)


async def _at(path: KeyPath, work: Awaitable[None]) -> None:
    try:
        await work
    except InputError as error:
        raise SceneError(path, str(error)) from None
