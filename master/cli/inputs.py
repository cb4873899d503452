"""The arguments that say which files and frames a command works on."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from molwall.errors import InputError

if TYPE_CHECKING:
    from master.shows.model import Inputs

_PANEL = "Input"
Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT", help="A topology and its trajectories, end to end; or a show.", readable=False
    ),
]
Assembly = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Build this biological assembly, such as 1.", rich_help_panel=_PANEL),
]
Start = Annotated[int | None, typer.Option(help="The first frame to use, from 0.", rich_help_panel=_PANEL)]
Stop = Annotated[int | None, typer.Option(help="Stop before this frame.", rich_help_panel=_PANEL)]
Step = Annotated[int | None, typer.Option(help="Use every so many frames.", rich_help_panel=_PANEL)]
Dt = Annotated[
    float | None,
    typer.Option(metavar="PS", help="The time between the files' frames.", rich_help_panel=_PANEL),
]
Metrics = Annotated[
    list[str] | None,
    typer.Option(
        "--metric", metavar="NAME=FILE", help="Your own metric, from a CSV file.", rich_help_panel=_PANEL
    ),
]


def inputs_of(
    files: Sequence[Path],
    assembly: str | None,
    start: int | None,
    stop: int | None,
    step: int | None,
    dt: float | None,
    metrics: Sequence[str] | None = None,
) -> "Inputs":
    """Options that are given override what a show says."""
    from master.analysis.user_metric import metric_option
    from master.shows.file import is_show, load_show
    from master.shows.model import Inputs
    from master.sources.spec import source_spec

    given = {"assembly": assembly, "start": start, "stop": stop, "step": step, "dt_ps": dt}
    options = {name: value for name, value in given.items() if value is not None}
    named = dict(map(metric_option, metrics or ()))
    if any(map(is_show, files)):
        if len(files) > 1:
            raise InputError("A show names its own data. Give the show alone, or only the data files.")
        show = load_show(files[0])
        files = [Path(file.path) for file in show.spec.files]
        options = {name: getattr(show.spec, name) for name in given} | options
        named = {**show.metrics, **named}
    return Inputs(source_spec(files, **options), named)  # type: ignore[arg-type]
