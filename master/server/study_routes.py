"""Routes that give what is measured on the open simulation."""

import asyncio
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any
from weakref import WeakKeyDictionary

import numpy as np
from aiohttp import web

from master.server import charts
from master.server.exchange import FEED, SESSION, Body, Refusal, answer, encode, query
from master.session.findings import Findings
from master.session.session import Session
from master.session.study import Study
from master.workers.pool import call
from molwall.errors import InputError, suggest
from molwall.scene.analysis import BUILT_IN_METRICS
from molwall.scene.setting import Index, within

CHARTS = ("times", "rmsd", "rmsf", "heatmap", "mobility", "clusters", "interactions", "measurements")

routes = web.RouteTableDef()


class Ranking(Body, frozen=True):
    count: Annotated[int, within(1, 1000)] = 6


class Moment(Body, frozen=True):
    frame: Index | None = None


@dataclass
class _Record:
    name: str = field(default_factory=partial(secrets.token_hex, 4))
    """Tells this study from any other, of this run or of an earlier one that a page remembers."""
    interactions_asked: bool = False
    """Finding them takes minutes, so it waits until somebody wants them."""


_records: WeakKeyDictionary[Study, _Record] = WeakKeyDictionary()


def _findings(session: Session) -> tuple[Findings, _Record]:
    findings = session.study()
    return findings, _records.setdefault(findings.study, _Record())


def describe(session: Session) -> dict[str, Any]:
    """`charts` holds a revision of each chart that is there, by which a page knows when to fetch it again."""
    findings, record = _findings(session)
    scene, summary, measured = findings.scene, findings.summary, findings.measurements
    moves = measured is not None and "residue_rmsf" in measured.spreads
    wants_interactions = record.interactions_asked or scene.interactions.enabled
    there = {
        **dict.fromkeys(("rmsd", "rmsf", "heatmap", "mobility"), moves),
        "times": summary.times_ps is not None,
        "clusters": moves and findings.clusters and scene.clusters,
        "interactions": wants_interactions and findings.interactions and scene.interactions,
        "measurements": tuple((name, scene.measurements[name].between) for name in findings.series),
    }
    return {
        "name": findings.spec.files[-1].name
        if len(findings.spec.files) == 2
        else findings.spec.files[0].name,
        "atoms": summary.structure.atom_count,
        "residues": summary.structure.residue_count,
        "frames": summary.frame_count,
        "ligand": summary.ligand if scene.analysis.ligand == "auto" else scene.analysis.ligand,
        "metrics": [*BUILT_IN_METRICS, *findings.user_metrics],
        "revision": f"{record.name}-{measured is not None:d}",
        "charts": {name: f"{record.name}-{hash(key):x}" if key else None for name, key in there.items()},
    }


@routes.get("/api/study")
async def get_study(request: web.Request) -> web.Response:
    return answer(describe(request.app[SESSION]))


@routes.get("/api/charts/{name}")
async def get_chart(request: web.Request) -> web.Response:
    return await _answer_from_thread(_chart(request, request.match_info["name"]))


def _from(result: Any, make: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    return lambda: None if result is None else make(result, *arguments)


def _chart(request: web.Request, name: str) -> Callable[[], Any]:
    """What makes the chart, or None while its numbers are not there."""
    findings, record = _findings(request.app[SESSION])
    measured, structure = findings.measurements, findings.summary.structure
    match name:
        case "times":
            return lambda: {"time_ps": charts.rounded(findings.summary.times_ps, 6)}
        case "rmsd":
            return _from(measured, charts.rmsd)
        case "rmsf":
            return _from(measured, charts.rmsf, structure)
        case "heatmap":
            return _from(measured, charts.heatmap, query(request, charts.Window))
        case "mobility":
            return _from(measured, charts.mobility, structure, query(request, Ranking).count)
        case "clusters":
            return _from(findings.clusters, charts.clusters)
        case "interactions":
            record.interactions_asked = True
            request.app[FEED].changed("study")
            return _from(findings.interactions, charts.interactions, structure)
        case "measurements":
            series = findings.series
            return lambda: {
                "measurements": {
                    key: {"kind": one.kind, "unit": one.unit, "values": charts.rounded(one.values, 5)}
                    for key, one in series.items()
                },
                "pending": [key for key in findings.scene.measurements if key not in series],
            }
    raise Refusal(404, f"There is no chart '{name}'. {suggest(name, CHARTS)}")


async def _answer_from_thread(make: Callable[[], Any]) -> web.Response:
    return web.Response(body=await asyncio.to_thread(lambda: encode(make())), content_type="application/json")


def _residue(request: web.Request) -> tuple[Findings, int]:
    findings, _ = _findings(request.app[SESSION])
    index, count = int(request.match_info["index"]), findings.summary.structure.residue_count
    if index >= count:
        raise Refusal(404, f"There is no residue of index {index}. Indices run from 0 to {count - 1}.")
    return findings, index


@routes.get("/api/residues/{index:[0-9]{1,10}}")
async def get_residue(request: web.Request) -> web.Response:
    session, (findings, index) = request.app[SESSION], _residue(request)
    measured, summary, asked = findings.measurements, findings.summary, query(request, Moment).frame
    frame = session.scene.playback.frame if asked is None else asked
    if frame >= summary.frame_count:
        raise InputError(f"There is no frame {frame}. Frames run from 0 to {summary.frame_count - 1}.")
    try:
        atom_rmsd, residue_rmsd = await session.workers.run(
            call, "master.analysis.deviations:frame_deviation", findings.spec, findings.study.placing, frame
        )
    except InputError:  # A frame that cannot be read, which a notice names already.
        atom_rmsd = residue_rmsd = np.full(summary.structure.atom_count, np.nan, np.float32)
    worst = int(measured.residue_peak_frame[index]) if measured else -1
    details = findings.residue(index) | {
        "worst_frame": worst if worst >= 0 else None,
        "worst_rmsd": measured and charts.rounded(measured.residue_peak_rmsd[index]),
        "frame": frame,
        "rmsd": charts.rounded(residue_rmsd[index]),
    }
    atoms = partial(charts.atoms_of, index, summary.structure, measured, atom_rmsd)
    return await _answer_from_thread(lambda: details | {"atoms": atoms()})


@routes.get("/api/residues/{index:[0-9]{1,10}}/rmsd")
async def get_residue_rmsd(request: web.Request) -> web.Response:
    findings, index = _residue(request)
    measured, label = findings.measurements, findings.summary.structure.residue_label(index)
    values = measured.residue_rmsd[:, index] if measured and measured.residue_peak_frame[index] >= 0 else None
    return await _answer_from_thread(lambda: {"label": label, "rmsd": charts.rounded(values)})
