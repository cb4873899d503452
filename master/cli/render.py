"""`molwall render`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from master.cli import options as o
from master.cli.groups import with_groups
from molwall.errors import InputError


@with_groups
def render(
    content: o.InputOptions,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .jpg, .mp4 or .pdf.")
    ],
    wall: Annotated[
        str | None, typer.Option("--wall", metavar="WALL", help="Draw this wall, tile by tile.")
    ] = None,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="In pixels.", show_default="1920x1080")
    ] = None,
    slide: Annotated[int | None, typer.Option(min=0, metavar="N", help="Draw one slide of a show.")] = None,
    transparent: Annotated[bool, typer.Option("--transparent", help="Leave a PNG's background out.")] = False,
    fps: Annotated[float, typer.Option(help="Pictures a second of a film.")] = 30.0,
    notes: Annotated[bool, typer.Option("--notes", help="Put the speaker's notes into a handout.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    scheduler: o.Scheduler = None,
) -> None:
    """Draw a still, a film or a handout. Needs no display."""
    from master.app.startup import Options, running
    from master.cli.stopping import run_until_signal
    from master.export.export import Export, export
    from molwall.wall.file import load_wall
    from molwall.wall.layouts import single_tile

    if wall and size:
        raise InputError("--wall and --size both set the picture's size. Give one of them.")
    loaded = content.load()
    drawn = load_wall(wall) if wall else single_tile(o.parse_size(size or "1920x1080"))
    options = Options(
        headless=True, realtime=False, metrics=loaded.metrics, plugins=loaded.plugins, scheduler=scheduler
    )
    if loaded.show:
        options.folders.allow(loaded.show.files())
        for notice in loaded.show.notices:
            typer.echo(notice, err=True)
    job = Export(output, drawn, loaded.scene, loaded.show, slide, transparent, fps, notes, overwrite)
    run_until_signal(export(job, partial(running, loaded.spec, options=options)))
    typer.echo(f"Wrote {output}")
