"""A study as one scene sees it: what charts, lists and pop-ups read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from master.analysis.measurements import Measurements
from master.assets.metric import deviation_of_atom
from master.session.study import Study
from master.sources.spec import SourceSpec
from master.sources.structure import Summary
from master.workers.pool import Workers
from molwall.scene.analysis import Analysis
from molwall.scene.model import Scene

if TYPE_CHECKING:
    from master.analysis.clusters import Clustering
    from master.analysis.interactions import Occupancy
    from master.analysis.series import Series
    from master.analysis.user_metric import UserMetric


@dataclass(frozen=True)
class Findings:
    """Results are None until they are there. Reading clusters, interactions or series starts their pass."""

    study: Study
    scene: Scene
    awaited: bool = False
    """What is read is for the wall's picture."""

    @property
    def spec(self) -> SourceSpec:
        return self.study.spec

    @property
    def summary(self) -> Summary:
        return self.study.summary

    @property
    def analysis(self) -> Analysis:
        return self.study.analysis

    @property
    def revision(self) -> int:
        """Changes whenever a result arrives."""
        return self.study.revision

    @property
    def user_metrics(self) -> Mapping[str, "UserMetric"]:
        return self.study.user_metrics

    @property
    def measurements(self) -> Measurements | None:
        return self.study.measurements

    @property
    def clusters(self) -> "Clustering | None":
        from master.analysis.clusters import cluster

        if self.measurements is None or self.summary.frame_count < 2:
            return None
        return self._result("Clustering", cluster, self.scene.clusters)  # type: ignore[no-any-return]

    @property
    def interactions(self) -> "Occupancy | None":
        from master.analysis.interactions import occupancy
        from molwall.scene.analysis import Interactions

        if self.measurements is None or self.measurements.ligand_rmsd is None:
            return None
        settings = Interactions(waters=self.scene.interactions.waters, frames=self.scene.interactions.frames)
        return self._result("Finding interactions", occupancy, settings)  # type: ignore[no-any-return]

    @property
    def series(self) -> dict[str, "Series"]:
        """Of the scene's measurements, those that are there."""
        from master.analysis.series import measure_series

        results = {
            name: self._result("Following a measurement", measure_series, measurement.between)
            for name, measurement in self.scene.measurements.items()
        }
        return {name: series for name, series in results.items() if series}

    def atom(self, index: int) -> dict[str, Any]:
        structure, measured = self.summary.structure, self.measurements
        residue = self.residue(int(structure.residue_index[index]))
        return {
            "index": index,
            "name": str(structure.names[index]),
            "element": str(structure.elements[index]),
            **{key: residue[key] for key in ("resname", "resid", "icode", "chain", "segid")},
            "residue_index": residue["index"],
            "residue_label": residue["label"],
            "bfactor": _number(structure.bfactors[index]),
            "atom_rmsf": _number(measured.atom_rmsf[index]) if measured else None,
            "residue_rmsf": residue["rmsf"],
        }

    def residue(self, index: int) -> dict[str, Any]:
        structure, measured = self.summary.structure, self.measurements
        return {
            "index": index,
            "label": structure.residue_label(index),
            "resname": str(structure.resnames[index]),
            "resid": int(structure.resids[index]),
            "icode": str(structure.icodes[index]),
            "chain": str(structure.chains[index]),
            "segid": str(structure.segids[index]),
            "rmsf": _number(measured.residue_rmsf[index]) if measured else None,
            "rmsf_ca": _number(measured.rmsf_ca[index]) if measured else None,
        }

    async def atom_in_frame(self, workers: Workers, index: int, frame: int | None) -> dict[str, Any]:
        """With what changes from frame to frame. None is the reference."""
        atom = self.atom(index) | {"frame": frame, "atom_rmsd": None, "residue_rmsd": None}
        if frame is not None:
            deviations = await workers.run(deviation_of_atom, self.spec, self.study.placing, frame, index)
            atom["atom_rmsd"], atom["residue_rmsd"] = map(_number, deviations)
        atom["user_metrics"] = {
            name: _number(metric.at(frame or 0)[index if metric.level == "atom" else atom["residue_index"]])
            for name, metric in self.user_metrics.items()
        }
        return atom

    def _result(self, title: str, function: Any, settings: Any) -> Any:
        work = partial(function, self.study.runner, self.spec, self.analysis, settings)
        return self.study.result(title, settings, work, awaited=self.awaited)


def _number(value: Any) -> float | None:
    """JSON has no NaN, and single precision has no more digits."""
    return float(f"{value:.6g}") if math.isfinite(value) else None
