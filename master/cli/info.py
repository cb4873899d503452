"""`molwall info`: what molwall makes of the files."""

import asyncio
import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from master.cli.options import (
    Assembly,
    Inputs,
    LoadedInput,
    Metrics,
    Parameters,
    Plugins,
    Replicas,
    Start,
    Step,
    Stop,
    TimeStep,
    load_input,
)
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.sources.spec import SourceSpec
    from master.sources.structure import Summary
    from master.workers.pool import Workers


def info(
    files: Inputs,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    replicas: Replicas = False,
    metric: Metrics = None,
    plugin: Plugins = None,
    parameters: Parameters = None,
    assembly: Assembly = None,
    start: Start = 0,
    stop: Stop = None,
    step: Step = 1,
    dt: TimeStep = None,
) -> None:
    """Say what the files hold, and what was guessed or repaired."""
    loaded = load_input(
        files,
        replicas=replicas,
        metrics=metric,
        plugins=plugin,
        parameters=parameters,
        assembly=assembly,
        start=start,
        stop=stop,
        step=step,
        dt=dt,
    )
    facts = asyncio.run(_read(loaded))
    if as_json:
        typer.echo(json.dumps(facts, indent=2))
        return
    notices = facts.pop("notices")
    for name, value in facts.items():
        typer.echo(f"{name:<14}{_plain(value)}")
    for notice in notices:
        typer.echo(f"Notice: {notice}")


async def _read(loaded: LoadedInput) -> dict[str, Any]:
    from master.analysis.catalogue import Catalogue
    from master.datasets.own import OwnQuantities
    from master.workers.pool import Workers

    async with Workers(single_lane=1) as workers:
        summary, own = await summary_of(workers, loaded.spec), OwnQuantities(workers)
        await own.add_plugins(loaded.plugins, strict=True)
        await own.add_tables(loaded.spec, loaded.metrics)
    catalogue = Catalogue(loaded.scene, own.of(loaded.spec))
    quantities = [each.name for each in catalogue if not each.lack(summary, loaded.scene.analysis)]
    return _facts(summary) | {"quantities": quantities, "notices": [*summary.notices, *own.problems]}


async def summary_of(workers: "Workers", spec: "SourceSpec") -> "Summary":
    from master.sources.source import summarize
    from master.workers.pool import WorkerCrashed

    try:
        return await workers.run(summarize, spec)
    except WorkerCrashed as crash:
        raise InputError(
            f"{crash} The file is probably damaged; --start can skip its first frames."
        ) from None


def _facts(summary: "Summary") -> dict[str, Any]:
    import numpy as np

    def counted(values: Any) -> dict[str, int]:
        names, counts = np.unique(values, return_counts=True)
        return {str(names[index]): int(counts[index]) for index in np.argsort(-counts, kind="stable")}

    structure, times = summary.structure, summary.of_run(summary.longest_run).times_ps
    return {
        "atoms": structure.atom_count,
        "residues": structure.residue_count,
        "frames": summary.frame_count,
        "replicas": summary.run_count,
        "bonds": len(structure.bonds),
        "elements": counted(structure.elements[~structure.is_virtual]),
        "residue_kinds": counted(structure.residue_kinds),
        "chains": len(np.unique(structure.chain_index[structure.is_polymer])),
        "ligand": summary.ligand,
        "time_ps": None if times is None else {"first": round(times[0], 6), "last": round(times[-1], 6)},
        "periodic": summary.box_size is not None,
    }


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_plain(each)}" for name, each in value.items())
    if isinstance(value, list):
        return ", ".join(value)
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    return value if isinstance(value, str) else f"{value:,.10g}"
