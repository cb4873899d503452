"""Routes that give the standard numbers in fixed shapes, which the Python client has promised to keep."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np
from aiohttp import web

from master.analysis.column import values_at
from master.analysis.quantities.clusters import CLUSTERS
from master.analysis.quantities.deviations import ATOM_RMSD, ATOM_RMSF, RESIDUE_RMSD, RESIDUE_RMSF, RMSF_CA
from master.analysis.quantities.geometry import kind_between
from master.analysis.quantities.interactions import INTERACTIONS
from master.analysis.quantities.ligand import LIGAND_RMSD
from master.analysis.quantities.rmsd import RMSD
from master.analysis.quantity import Quantity
from master.analysis.values import Values
from master.charts.kinds.heat_map import pooled
from master.charts.model import Zoom
from master.datasets.charted import aligned, as_charted
from master.datasets.run_view import of_run_on_show
from master.datasets.view import DatasetView
from master.server.exchange import SESSION, Body, HttpRefusal, answer_from_thread, query
from molwall.errors import InputError, suggest
from molwall.scene.panes import MAIN_SOURCE
from molwall.scene.setting import Index, Name, within

routes = web.RouteTableDef()


class _Asked(Zoom, frozen=True, forbid_unknown_fields=True):
    source: Name = MAIN_SOURCE
    count: Annotated[int, within(1, 1000)] = 6


class _ResidueQuery(Body, frozen=True):
    source: Name = MAIN_SOURCE
    frame: Index | None = None


def _rounded(values: Any, decimals: int = 4) -> Any:
    """Single precision would print seventeen digits of which seven mean something."""
    return None if values is None else np.round(np.asarray(values, np.float64), decimals).tolist()


def _rmsd(view: DatasetView, _: _Asked, rmsd: Values, ligand: Values) -> dict[str, Any]:
    return {
        "rmsd": _rounded(rmsd.array),
        "ligand_rmsd": None if view.lack(LIGAND_RMSD) else _rounded(ligand.array),
    }


def _rmsf(view: DatasetView, _: _Asked, rmsf: Values) -> dict[str, Any]:
    residues = np.flatnonzero(np.isfinite(rmsf.array))
    labels = list(map(view.summary.structure.residue_label, residues.tolist()))
    return {"residues": residues, "labels": labels, "rmsf": _rounded(rmsf.array[residues])}


def _heatmap(view: DatasetView, zoom: _Asked, rmsf: Values, rmsd: Values) -> dict[str, Any]:
    table = rmsd.table
    assert table
    count, residues = view.summary.frame_count, np.flatnonzero(np.isfinite(rmsf.array))
    (first, end), rows, cells = pooled(table, table.columns, residues, count, zoom, exact=True)
    high = np.nanpercentile(table.peak, 95) if rmsd.spread else 0
    return {
        "frames": (first, min(end, count)),
        "rows": rows,
        "rmsd": _rounded(cells, 2),
        "high": _rounded(high),
    }


def _mobility(view: DatasetView, asked: _Asked, of_residues: Values, of_atoms: Values) -> dict[str, Any]:
    """Hydrogens are left out: they would fill the list, and only follow their heavy atoms."""
    structure = view.summary.structure

    def residue(index: int) -> dict[str, Any]:
        return {"label": structure.residue_label(index), "residue": index}

    def atom(index: int) -> dict[str, Any]:
        owner = residue(int(structure.residue_index[index]))
        return owner | {"label": f"{owner['label']} {structure.names[index]}", "atom": index}

    def extremes(values: Any, describe: Any) -> dict[str, Any]:
        order = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
        ends = {"most": order[::-1][: asked.count], "least": order[: asked.count]}
        return {
            end: [describe(int(index)) | {"rmsf": _rounded(values[index])} for index in indices]
            for end, indices in ends.items()
        }

    heavy = np.where(structure.is_heavy, of_atoms.array, np.nan)
    return {"residues": extremes(of_residues.array, residue), "atoms": extremes(heavy, atom)}


def _clusters(view: DatasetView, _: _Asked, found: Any) -> dict[str, Any] | None:
    clusters = [
        {"frame": frame, "share": share}
        for frame, share in zip(found.representatives, found.shares, strict=True)
    ]
    return (
        {"of": found.of, "labels": found.labels, "clusters": clusters}
        if view.summary.frame_count > 1
        else None
    )


def _interactions(view: DatasetView, _: _Asked, found: Any) -> dict[str, Any] | None:
    rows = [
        {
            "residue": pair.residue,
            "label": pair.label(view.summary.structure),
            "kind": pair.kind.name,
            "name": pair.kind.label,
            "occupancy": _rounded(share),
            "present": present.astype(np.uint8),
        }
        for pair, share, present in zip(found.pairs, found.array, found.present, strict=True)
    ]
    return None if view.lack(INTERACTIONS) else {"frames": found.frames, "interactions": rows}


def _measurements(view: DatasetView) -> dict[str, Any]:
    measured = {each: values for each in view.catalogue.measurements if (values := view.values(each))}
    return {
        "measurements": {
            each.name: {
                "kind": kind_between(view.scene.measurements[each.name].between).name,
                "unit": each.unit,
                "values": _rounded(values.array, 5),
            }
            for each, values in measured.items()
        },
        "pending": [each.name for each in view.catalogue.measurements if each not in measured],
    }


_SHAPES: dict[str, tuple[Callable[..., Any], tuple[Quantity, ...]]] = {
    "times": (lambda view, _: {"time_ps": _rounded(view.summary.times_ps, 6)}, ()),
    "rmsd": (_rmsd, (RMSD, LIGAND_RMSD)),
    "rmsf": (_rmsf, (RESIDUE_RMSF,)),
    "heatmap": (_heatmap, (RESIDUE_RMSF, RESIDUE_RMSD)),
    "mobility": (_mobility, (RESIDUE_RMSF, ATOM_RMSF)),
    "clusters": (_clusters, (CLUSTERS,)),
    "interactions": (_interactions, (INTERACTIONS,)),
}


@routes.get("/api/charts/{name}")
async def get_chart(request: web.Request) -> web.Response:
    """Null while its numbers are not there."""
    asked, name = query(request, _Asked), request.match_info["name"]
    view = as_charted(request.app[SESSION].view(asked.source))
    if name == "measurements":
        numbers = _measurements(view)
        return await answer_from_thread(lambda: numbers)
    if name not in _SHAPES:
        raise HttpRefusal(404, f"There is no chart '{name}'. {suggest(name, [*_SHAPES, 'measurements'])}")
    shape, quantities = _SHAPES[name]
    jobs = [view.job(view.catalogue.configured(each)) for each in quantities]
    if not all(job.done for job in jobs):
        return await answer_from_thread(lambda: None)
    values = [
        aligned(
            of_run_on_show(job.result.of(each), each, view.dataset.summary, view.replica), each, view.summary
        )
        for job, each in zip(jobs, quantities, strict=True)
    ]
    return await answer_from_thread(partial(shape, view, asked, *values))


def _over_time(view: DatasetView) -> DatasetView:
    return as_charted(view) if view.summary.runs else view


def _residue(request: web.Request) -> tuple[DatasetView, int, int | None]:
    asked = query(request, _ResidueQuery)
    view, index = request.app[SESSION].view(asked.source), int(request.match_info["index"])
    if index >= (count := view.summary.structure.residue_count):
        raise HttpRefusal(404, f"There is no residue of index {index}. Indices run from 0 to {count - 1}.")
    return view, index, asked.frame


@routes.get("/api/residues/{index:[0-9]{1,10}}")
async def get_residue(request: web.Request) -> web.Response:
    """Its atoms are listed heavy ones first, and among them the furthest moved."""
    session, (view, index, frame) = request.app[SESSION], _residue(request)
    structure = view.summary.structure
    if frame is not None and frame >= view.run.frame_count:
        raise InputError(f"There is no frame {frame}. Frames run from 0 to {view.run.frame_count - 1}.")
    frame = session.frame_of(view) if frame is None else view.through(frame)
    atoms = np.flatnonzero((structure.residue_index == index) & ~structure.is_virtual)
    try:
        atom_rmsd, (rmsd,) = [
            await session.workers.run(values_at, view.column(each), frame, rows)
            for each, rows in ((ATOM_RMSD, atoms), (RESIDUE_RMSD, [index]))
        ]
    except InputError:  # A frame that cannot be read, which a notice names already.
        atom_rmsd, rmsd = np.full(len(atoms), np.nan), np.nan

    def fluctuation(quantity: Quantity, row: int) -> Any:
        return (values := view.values(quantity)) and _rounded(values.array[row])

    table = (course := _over_time(view).values(RESIDUE_RMSD)) and course.table
    place = table.place_of(index) if table else None
    details = view.residue(index) | {
        "rmsf": fluctuation(RESIDUE_RMSF, index),
        "rmsf_ca": fluctuation(RMSF_CA, index),
        "worst_frame": int(table.peak_frame[place]) if table and place is not None else None,
        "worst_rmsd": _rounded(table.peak[place]) if table and place is not None else None,
        "frame": view.summary.locate(frame)[1],
        "rmsd": _rounded(rmsd),
    }
    order, of_atoms = np.lexsort((-atom_rmsd, ~structure.is_heavy[atoms])), view.values(ATOM_RMSF)

    def listed() -> list[dict[str, Any]]:
        return [
            {
                "index": int(atom),
                "name": str(structure.names[atom]),
                "rmsf": of_atoms and _rounded(of_atoms.array[atom]),
                "rmsd": _rounded(moved),
            }
            for atom, moved in zip(atoms[order], atom_rmsd[order], strict=True)
        ]

    return await answer_from_thread(lambda: details | {"atoms": listed()})


@routes.get("/api/residues/{index:[0-9]{1,10}}/{key}")
async def get_course(request: web.Request) -> web.Response:
    """One residue's value of a quantity in every frame."""
    (view, index, _), key = _residue(request), request.match_info["key"]
    quantity = RESIDUE_RMSD if key == "rmsd" else view.catalogue[key]
    table = (values := _over_time(view).values(quantity)) and quantity.per == "residue" and values.table
    place, label = table.place_of(index) if table else None, view.summary.structure.residue_label(index)
    return await answer_from_thread(
        lambda: {
            "label": label,
            key: _rounded(table.values[:, place]) if table and place is not None else None,
        }
    )
