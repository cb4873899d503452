"""Routes that give any quantity of any source: what there is, its chart, and its values."""

import asyncio
from typing import Any, Literal

import msgspec
import numpy as np
from aiohttp import web

from master.analysis.catalogue import ALWAYS_METRICS, BUILT_IN
from master.analysis.ensemble import SPREAD_SUFFIX
from master.analysis.quantities.ligand import LIGAND_SHIFT
from master.analysis.quantity import Quantity
from master.analysis.values import Occupancy, Values, npy_blocks
from master.charts.context import chart_title
from master.charts.describe import as_shown, charted, described, forms_of
from master.charts.model import Chart, Zoom
from master.datasets.charted import as_charted, chart_cursor
from master.datasets.run_view import of_one_run
from master.datasets.view import DatasetView
from master.server.exchange import SESSION, Body, HttpRefusal, answer, answer_from_thread, query
from master.session.session import Session
from master.sources.source import measured_atoms
from molwall.errors import InputError
from molwall.scene.colors import rgba
from molwall.scene.panes import MAIN_SOURCE, Form
from molwall.scene.setting import Index, Name

routes = web.RouteTableDef()


class _OfSource(Body, frozen=True):
    source: Name = MAIN_SOURCE


class _OfRun(_OfSource, frozen=True):
    replica: Index | None = None


class _ChartQuery(Zoom, frozen=True, forbid_unknown_fields=True):
    source: Name = MAIN_SOURCE
    on: Literal["black", "white"] = "black"
    form: Form = "auto"
    against: Name | None = None


def describe(session: Session) -> dict[str, Any]:
    """What is open, and under `sources` the same of each further one."""
    views = {name: session.view(name) for name in session.scene.sources}
    others = {name: _described(as_charted(view)) for name, view in views.items()}
    return _described(as_charted(session.view())) | {"sources": others}


def _described(view: DatasetView) -> dict[str, Any]:
    summary, catalogue, files = view.summary, view.catalogue, view.dataset.spec.files
    quantities = list(catalogue)
    names = dict.fromkeys(each.chart.name or each.name for each in quantities)
    ligand, runs = view.scene.analysis.ligand, view.dataset.summary.runs
    spreads = [name for each in catalogue.metrics if runs and catalogue.get(name := each + SPREAD_SUFFIX)]
    return {
        "name": files[-1 if len(files) == 2 else 0].name,
        "dataset": view.dataset.name,
        "atoms": summary.structure.atom_count,
        "residues": summary.structure.residue_count,
        "frames": summary.frame_count,
        "first_frame": summary.first_frame,
        "ligand": summary.ligand if ligand == "auto" else ligand,
        "replica": view.replica,
        "runs": runs
        and [
            {"name": name, "frames": int(count)} for name, count in zip(runs.names, runs.lengths, strict=True)
        ],
        "metrics": catalogue.metrics + spreads,
        "quantities": [each.name for each in quantities if not view.lack(each)],
        "kinds": list(dict.fromkeys([*BUILT_IN, *catalogue.own])),
        "revision": _revision(view, [each for each in quantities if each.eager]),
        "charts": [_offer(view, name) for name in names],
    }


def _offer(view: DatasetView, name: str) -> dict[str, Any]:
    quantities = charted(view, [name])
    possible, first = [each for each in quantities if not view.lack(each)], quantities[0]
    return {
        "name": name,
        "title": chart_title(first),
        "quantity": first.name,
        "per": first.per,
        "forms": list(forms_of(first)),
        "usual": first.chart.rank is not None,
        "drawn": first.drawn,
        "eager": first.eager,
        "unset": bool(first.unset),
        "lack": None if possible else view.lack(first),
        "listed": first.chart.rank is not None
        or (first.chart.of_set and view.is_always_wanted(first))
        or name in view.catalogue.metrics[len(ALWAYS_METRICS) :],
        "slow": first.method.lane == "slow"
        and not any(view.dataset.job_of(each, view.window_of(each)) for each in possible),
        "revision": _revision(view, [as_shown(each, form) for each in possible for form in forms_of(each)]),
    }


def _revision(view: DatasetView, quantities: list[Quantity]) -> str:
    """Changes when their numbers do, so that a page knows when to fetch them again."""
    jobs = [view.dataset.job_of(each, view.window_of(each)) for each in quantities]
    jobs += [view.dataset.job_of(LIGAND_SHIFT)] if view.window == "bound" else []
    states = [job and (job.done and job.result.parcel.name, bool(job.error)) for job in jobs]
    settings = (view.window, view.scene.metric.palette, view.summary, view.replica)
    return f"{view.dataset.name}-{hash((*quantities, *states, *settings)):x}"


@routes.get("/api/study")
async def get_study(request: web.Request) -> web.Response:
    return answer(describe(request.app[SESSION]))


@routes.get("/api/timeline")
async def get_timeline(request: web.Request) -> web.Response:
    """A source's times, and which of its frames is on show with each frame of `main`."""
    session = request.app[SESSION]
    main, view = session.view(), as_charted(session.view(query(request, _OfSource).source))

    def timeline() -> dict[str, Any]:
        frames = main.summary.frames_of(main.replica)[main.summary.first_frame :]
        is_own = view.dataset is main.dataset and not main.summary.runs
        linked = None if is_own else [chart_cursor(view, view.frame_with(main, frame)) for frame in frames]
        return {"time_ps": view.summary.times_ps, "linked": linked}

    return await answer_from_thread(timeline)


@routes.get("/api/plots/{name}")
async def get_plot(request: web.Request) -> web.Response:
    asked = query(request, _ChartQuery)
    view = as_charted(request.app[SESSION].view(asked.source))
    names = [*filter(None, [asked.against]), request.match_info["name"]]
    charts = described(view, names, "against" if asked.against else asked.form, rgba(asked.on), asked)
    return await answer_from_thread(lambda: [_for_page(chart, view) for chart in charts()])


def _for_page(chart: Chart, view: DatasetView) -> dict[str, Any]:
    def plain(array: Any) -> Any:
        # By way of text, or single precision would print seventeen digits of which seven mean something.
        short = array.astype(str).astype(float) if array.dtype == np.float32 else array
        return (short.astype(np.uint8) if array.dtype == bool else short).tolist()

    data: dict[str, Any] = msgspec.to_builtins(chart, enc_hook=plain)
    label = view.summary.structure.residue_label
    named = {"labels": "residues", "partner_labels": "partners"}
    return data | {key: list(map(label, data.get(of) or ())) for key, of in named.items()}


async def _asked_for(request: web.Request) -> tuple[DatasetView, Quantity, Values | None]:
    view, name = request.app[SESSION].view(query(request, _OfRun).source), request.match_info["name"]
    try:
        quantity = view.catalogue[name].kept_in_full()
    except InputError as error:
        raise HttpRefusal(404, " ".join([str(error), *view.own.problems])) from None
    if problem := view.lack(quantity) or view.job(quantity).error:
        raise InputError(str(problem))
    if view.dataset.growth and quantity.method.reads_frames:
        await view.dataset.growth.caught_up(view.job(quantity))
    values, run = view.values(quantity), query(request, _OfRun).replica
    if values and run is not None:
        values = of_one_run(values, quantity, view.summary, run)
    return view, quantity, values


async def _rows(request: web.Request, view: DatasetView, quantity: Quantity) -> Any:
    """The atoms or residues that are measured, as in the tables of `molwall metrics`."""
    if not quantity.is_on_atoms:
        return None
    atoms = await request.app[SESSION].workers.run(measured_atoms, view.dataset.spec, view.dataset.placing)
    return atoms if quantity.per == "atom" else np.unique(view.summary.structure.residue_index[atoms])


@routes.get("/api/quantities/{name}")
async def get_quantity(request: web.Request) -> web.Response:
    """Null while it is being measured."""
    view, quantity, values = await _asked_for(request)
    if values is None:
        return answer(None)
    facts = {key: getattr(quantity, key) for key in ("name", "label", "unit", "per")}
    facts["first_frame"] = values.first_frame if values.table or quantity.per == "frame" else 0
    facts["indices"] = await _rows(request, view, quantity)
    if isinstance(values, Occupancy):
        facts["pairs"] = await asyncio.to_thread(values.all_pairs)
    return await answer_from_thread(lambda: facts)


@routes.get("/api/quantities/{name}/values")
async def get_values(request: web.Request) -> web.StreamResponse:
    """As a .npy file, a block at a time."""
    view, quantity, values = await _asked_for(request)
    while values is None:  # Its file or its settings have changed since the client asked what it is.
        await view.dataset.recipes.result_of(view.job(quantity))
        view, quantity, values = await _asked_for(request)
    blocks = npy_blocks(values, await _rows(request, view, quantity))
    response = web.StreamResponse(headers={"Content-Type": "application/octet-stream"})
    await response.prepare(request)
    while block := await asyncio.to_thread(next, blocks, b""):
        await response.write(block)
    return response
