"""All that `molwall metrics` works out, in order."""

import asyncio
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from master.analysis.clusters import cluster
from master.analysis.interactions import occupancy
from master.analysis.measure import measure
from master.analysis.report import COLUMNS, Report, write_report
from master.analysis.series import measure_series
from master.analysis.streaming import Progress
from master.analysis.user_metric import load_metric
from master.sources.spec import SourceSpec
from master.sources.structure import Summary
from master.workers.pool import Runner, call
from molwall.errors import InputError
from molwall.scene.analysis import Analysis, Clusters, Interactions


@dataclass(frozen=True)
class Job:
    spec: SourceSpec
    analysis: Analysis
    clusters: Clusters
    interactions: Interactions
    series: Mapping[str, tuple[str, ...]]
    user_metrics: Mapping[str, Path]
    folder: Path

    def check_folder(self) -> None:
        """Before the work, which may take hours, and without making the folder."""
        existing = next(path for path in (self.folder, *self.folder.absolute().parents) if path.exists())
        try:
            tempfile.TemporaryFile(dir=existing).close()
        except OSError as error:
            raise self._unwritable(error) from None

    async def run(
        self, summary: Summary, local: Runner, runner: Runner, stage: Callable[[str], Progress]
    ) -> tuple[list[str], list[str]]:
        """The names of the files written, and the notices. `runner` makes the passes over the frames."""
        spec, analysis, source = self.spec, self.analysis, "master.sources.source"
        names = [*self.series, *self.user_metrics]
        for name in names:
            if name in COLUMNS or names.count(name) > 1:
                raise InputError(f"'{name}' is already the name of a column. Choose another.")
        await local.run(call, f"{source}:check_analysis", spec, analysis)
        user_metrics = [
            load_metric(name, path, summary.structure, summary.frame_count)
            for name, path in self.user_metrics.items()
        ]
        series = {
            name: await measure_series(runner, spec, analysis, between, stage(name))
            for name, between in self.series.items()
        }
        measurements = await measure(runner, spec, analysis, stage("RMSD and RMSF"))
        clustering = await cluster(runner, spec, analysis, self.clusters, stage("Clusters"))
        lasting = None
        if self.interactions.enabled and measurements.ligand_rmsd is not None:
            lasting = await occupancy(runner, spec, analysis, self.interactions, stage("Interactions"))
        atoms = await local.run(call, f"{source}:measured_atoms", spec, analysis)
        reference = await local.run(call, f"{source}:reference_positions", spec, analysis)
        report = Report(
            spec,
            analysis,
            summary,
            np.asarray(atoms),
            reference,
            measurements,
            clustering,
            lasting,
            series,
            user_metrics,
        )
        writing = stage("Tables and plots")
        try:
            written = await asyncio.to_thread(write_report, report, self.folder)
        except OSError as error:
            raise self._unwritable(error) from None
        writing(1)
        notices = [*summary.notices, *measurements.notices, *(lasting.notices if lasting else ())]
        notices += [notice for metric in user_metrics for notice in metric.notices]
        if summary.frame_count == 1:
            notices.append("There is one frame, so nothing fluctuates. Name a trajectory after the topology.")
        return written, list(dict.fromkeys(notices))

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"Cannot write into {self.folder}: {error.strerror}. Give another folder with -o.")
