"""`molwall bench`."""

import json
import logging
from dataclasses import asdict
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from master.bench.figures import Figure
from molwall.errors import InputError
from molwall.resources import data_folder


class Part(StrEnum):
    """Each is a module of master.bench. The last writes 10 GB, which keeps the machine busy afterwards."""

    barrier = "barrier"
    drawing = "drawing"
    traffic = "traffic"
    scale = "scale"
    startup = "startup"
    gestures = "gestures"
    replicas = "replicas"
    sending = "sending"
    quantities = "quantities"
    live = "live"
    analysis = "analysis"


def bench(
    structure: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="The structure to draw. The targets are set for 1AON."),
    ] = None,
    only: Annotated[list[Part] | None, typer.Option(help="Run only this part; repeatable.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Measure this machine, beside PyMOL, VTK and OVITO if installed. Keep it quiet meanwhile."""
    from master.sources.spec import opened

    # Notices about the specimens would drown the figures.
    logging.disable(logging.WARNING)
    parts = only or list(Part)
    if {Part.drawing, Part.traffic, Part.scale} & {*parts}:
        structure = Path(opened(structure).path) if structure else _usual_structure()
    figures: list[Figure] = []
    for part in parts:
        typer.echo(f"Measuring {part}…", err=True)
        try:
            measured = import_module(f"master.bench.{part}").run(structure)
        except InputError as error:
            measured = [Figure(part, None, "", detail=str(error))]
        figures += measured
        if not as_json:
            typer.echo("\n".join(map(_line, measured)))
    if as_json:
        typer.echo(json.dumps([{**asdict(figure), "met": figure.met} for figure in figures], indent=1))


def _usual_structure() -> Path:
    """1AON where it lies beside a checkout; else the demo's receptor."""
    from master.sources.spec import demo_files

    beside = data_folder("shaders").parents[1] / "shared" / "data" / "structures" / "1aon.pdb.gz"
    if beside.exists():
        return beside
    typer.echo(
        "Drawing the demo's receptor. The targets are set for PDB entry 1AON: name its file.", err=True
    )
    return demo_files()[0]


def _line(figure: Figure) -> str:
    value = (
        "not measured"
        if figure.value is None
        else f"{figure.value:,.{2 if figure.value < 100 else 0}f} {figure.unit}"
    )
    limits = [
        f"{sign} {limit:g}"
        for sign, limit in (("≥", figure.at_least), ("≤", figure.at_most))
        if limit is not None
    ]
    verdict = {True: "met", False: "MISSED", None: ""}[figure.met]
    line = f"{figure.work:<68} {value:>14}  {' '.join(limits):<8} {verdict}".rstrip()
    return f"{line}\n    {figure.detail}" if figure.detail else line
