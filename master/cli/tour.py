"""`molwall tour`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from master.cli import options as o
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.shows.model import StoredSlide


def tour(
    inputs: o.Inputs,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="SHOW.yaml", help="The show to write.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="analysis.KEY=VALUE", help="How to measure; repeatable."),
    ] = None,
    replicas: o.Replicas = False,
    metrics: o.Metrics = None,
    parameters: o.Parameters = None,
    assembly: o.Assembly = None,
    start: o.Start = 0,
    stop: o.Stop = None,
    step: o.Step = 1,
    dt: o.TimeStep = None,
) -> None:
    """Draft a talk from the analysis. Needs no OpenGL."""
    from master.cli.stopping import run_until_signal
    from master.export.destination import check_free
    from master.shows.file import is_show
    from master.shows.model import Inputs, StoredShow
    from master.shows.saving import save_show

    if not is_show(output):
        raise InputError(f"-o {output}: a show's name ends in .yaml.")
    if other := next((text for text in settings or () if not text.startswith("analysis")), None):
        raise InputError(f"--set {other}: a tour takes only analysis keys. Set the rest when you present it.")
    loaded = o.load_input(
        inputs,
        replicas=replicas,
        settings=settings,
        metrics=metrics,
        parameters=parameters,
        assembly=assembly,
        start=start,
        stop=stop,
        step=step,
        dt=dt,
    )
    check_free(output, overwrite=overwrite)

    async def write() -> None:
        slides = await _drafted(loaded, output.name)
        save_show(
            StoredShow(inputs=Inputs(loaded.spec, loaded.metrics), slides=slides), output, overwrite=overwrite
        )
        for number, slide in enumerate(slides):
            typer.echo(f"{number}  {slide.title}\n   {slide.caption}")
        typer.echo(f"Wrote {output}")

    run_until_signal(write())


async def _drafted(loaded: o.LoadedInput, name: str) -> tuple["StoredSlide", ...]:
    from master.analysis.measure import Measurer
    from master.export.progress import reporting
    from master.shows.editing import woven
    from master.shows.paths import with_paths
    from master.shows.tour.draft import draft
    from master.workers.pool import WorkerCrashed, Workers
    from molwall.scene.patching import parse, to_patch

    scene = parse(with_paths(to_patch(loaded.scene), lambda text, _: str(Path(text).absolute())))
    slides: tuple[StoredSlide, ...] = ()
    async with Workers() as workers:
        with reporting(name) as report:
            try:
                async for slide, after in draft(
                    Measurer(workers),
                    loaded.spec,
                    scene.analysis,
                    lambda task, share: report.done(share, task),
                ):
                    slides = woven(slides, slide, after)
            except WorkerCrashed as crash:
                raise InputError(str(crash)) from None
    return slides
