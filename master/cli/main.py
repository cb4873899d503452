"""The `molwall` command."""

import logging
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from master.cli import bench, doctor, info, metrics, present, render, simulate, tour, wall
from molwall.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"molwall {version('molwall')}")
        raise typer.Exit


@app.callback()
def _molwall(
    show_version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Molecular dynamics on a tiled power wall. Begin with `molwall demo`."""


for command in (
    present.demo,
    present.view,
    present.present,
    simulate.simulate,
    render.render,
    tour.tour,
    metrics.metrics,
    info.info,
    doctor.doctor,
    bench.bench,
):
    app.command()(command)
wall.app.command()(present.identify)
app.add_typer(wall.app, name="wall")


def main() -> None:
    logging.basicConfig(format="%(message)s", level=logging.WARNING)
    try:
        app(prog_name="molwall")
    except InputError as error:
        print(f"molwall: {error}", file=sys.stderr)
        sys.exit(2)
