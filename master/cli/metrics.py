"""`molwall metrics`: tables and plots of a trajectory, with no OpenGL."""

import asyncio
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from master.cli.options import (
    NAME,
    Assembly,
    Inputs,
    Metrics,
    Parameters,
    Plugins,
    Quantities,
    Replicas,
    Scheduler,
    Start,
    Step,
    Stop,
    TimeStep,
    load_input,
)
from molwall.errors import InputError


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def metrics(
    files: Inputs,
    output: Annotated[Path, _option("DIR", "The folder to write into.", "--output", "-o")],
    select: Annotated[str, _option("SELECTION", "What is measured; auto is the solute.")] = "auto",
    fit: Annotated[str, _option("SELECTION", "Atoms to fit on; also none, or residue.")] = "auto",
    reference: Annotated[str, _option("FRAME|mean|FILE", "What frames are fitted onto.")] = "0",
    rmsf_about: Annotated[str, _option("mean|reference", "Where RMSF is measured from.")] = "mean",
    ligand: Annotated[str, _option("SELECTION", "The ligand; auto finds it, none has none.")] = "auto",
    clusters: Annotated[str, _option("N", "Number of clusters.")] = "auto",
    clusters_of: Annotated[str, _option("ligand|protein", "Whose conformation is clustered.")] = "auto",
    interactions: Annotated[bool, typer.Option(help="Find the ligand's interactions.")] = True,
    interaction_frames: Annotated[int, _option("N", "Most frames sampled for them.")] = 500,
    waters: Annotated[bool, typer.Option(help="Look for bridging waters too.")] = True,
    measure: Annotated[
        list[str] | None, _option("NAME=A;B", "A distance, angle or dihedral between 2 to 4 selections.")
    ] = None,
    window: Annotated[
        str, _option("all|bound|FIRST:LAST", "The frames that averages, RMSF and clusters cover.")
    ] = "all",
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, help="Processes; by default one a core.")
    ] = None,
    scheduler: Scheduler = None,
    replicas: Replicas = False,
    compare: Annotated[
        list[Path] | None, _option("FILE", "A second set's topology, runs or folder; repeatable.")
    ] = None,
    metric: Metrics = None,
    quantity: Quantities = None,
    plugin: Plugins = None,
    parameters: Parameters = None,
    assembly: Assembly = None,
    start: Start = 0,
    stop: Stop = None,
    step: Step = 1,
    dt: TimeStep = None,
) -> None:
    """Measure RMSD, RMSF, clusters, interactions and any other quantity, and write tables and plots."""
    from master.export.metrics import MetricsRun
    from molwall.scene.analysis import Analysis, Clusters, Interactions, Measurement
    from molwall.scene.model import Scene

    inputs = load_input(
        files,
        replicas=replicas,
        metrics=metric,
        quantities=quantity,
        plugins=plugin,
        parameters=parameters,
        assembly=assembly,
        start=start,
        stop=stop,
        step=step,
        dt=dt,
    )
    analysis = {"select": select, "fit": fit, "reference": _number_or_text(reference), "ligand": ligand}
    span = [_number_or_text(end) for end in window.split(":")] if ":" in window else window
    sampling = {"enabled": interactions, "waters": waters, "frames": interaction_frames}
    scene = Scene(
        analysis=_settings(Analysis, analysis | {"rmsf_about": rmsf_about, "window": span}, "--{}"),
        clusters=_settings(
            Clusters, {"of": clusters_of, "count": _number_or_text(clusters)}, "--clusters-{}"
        ),
        interactions=_settings(Interactions, sampling, "--interaction-{}"),
        measurements={name: Measurement(between=ends) for name, ends in map(_measurement, measure or ())},
        quantities={name: each for name, each in inputs.scene.quantities.items() if not each.compare},
    )
    other = compare and load_input(compare, replicas=replicas, start=start, stop=stop, step=step, dt=dt).spec
    job = MetricsRun(inputs.spec, scene, inputs.metrics, inputs.plugins, output, other or None)
    written, notices = asyncio.run(_run(job, workers, scheduler))
    for notice in notices:
        typer.echo(f"Notice: {notice}", err=True)
    typer.echo(f"Wrote {', '.join(written)} to {output}")


async def _run(job: Any, processes: int | None, scheduler: str | None) -> tuple[list[str], list[str]]:
    from contextlib import AsyncExitStack

    from rich.console import Console
    from rich.progress import Progress

    from master.analysis.measure import Measurer
    from master.cli.info import summary_of
    from master.workers.pool import WorkerCrashed, Workers, usable_cores
    from master.workers.scheduler import connected

    job.check_folder()
    console = Console(stderr=True)
    async with AsyncExitStack() as stack:
        local = await stack.enter_async_context(Workers(single_lane=processes or min(8, usable_cores())))
        runner = await stack.enter_async_context(connected(scheduler)) if scheduler else None
        bars = stack.enter_context(Progress(console=console, transient=True, disable=not console.is_terminal))

        def stage(name: str) -> Any:
            task = bars.add_task(name, total=None)
            return lambda share: bars.update(task, total=1, completed=share)

        reading = stage("Reading")
        summary = await summary_of(local, job.spec)
        reading(1)
        try:
            return await job.run(summary, Measurer(local, runner), stage)
        except WorkerCrashed as crash:
            raise InputError(f"{crash} Check the file, and that there is free memory.") from None
        except InputError as error:
            raise InputError(
                re.sub(r"^quantities\.", "--quantity ", re.sub(r"^analysis\.(\w+)", r"--\1", str(error)))
            ) from None


def _settings(kind: Any, values: dict[str, Any], flag: str) -> Any:
    from molwall.scene.validation import SceneError, convert

    try:
        return convert(values, kind)
    except SceneError as error:
        option = flag.format(*error.path or [""]).replace("_", "-").removesuffix("-count")
        raise InputError(f"{option}: {error.problem}") from None


def _number_or_text(text: str) -> int | str:
    return int(text) if re.fullmatch(r"-?[0-9]+", text) else text


def _measurement(text: str) -> tuple[str, tuple[str, ...]]:
    name, _, selections = text.partition("=")
    between = tuple(part.strip() for part in selections.split(";"))
    if not re.fullmatch(NAME, name) or not 2 <= len(between) <= 4:
        raise InputError(
            f"--measure takes a name and 2 to 4 selections, as in 'gap=resid 5;ligand', not '{text}'."
        )
    return name, between
