"""`molwall simulate`."""

from typing import Annotated

import typer

from master.cli import options as o
from master.cli.groups import with_groups
from master.cli.live import SimulateOptions
from master.cli.present import Local, NoLaunch, WindowSize, desktop


@with_groups
def simulate(
    content: o.InputOptions,
    wall: Annotated[
        str | None,
        typer.Option("--wall", metavar="WALL", help="A wall file or an example.", show_default="one window"),
    ] = None,
    size: WindowSize = None,
    no_launch: NoLaunch = False,
    local: Local = False,
    headless: o.Headless = False,
    kiosk: o.Kiosk = False,
    resume: o.Resume = False,
    scheduler: o.Scheduler = None,
    data: o.Folders = None,
    *,
    simulation: SimulateOptions,
    access: o.Access,
) -> None:
    """Run OpenMM and pull its atoms. INPUT is a PDB or mmCIF entry, or a PRMTOP, TOP or XML system."""
    from master.cli.serving import Presentation, serve_until_stopped

    loaded, how = (
        simulation.load(content, resume=resume),
        {"kiosk": kiosk, "resume": resume, "scheduler": scheduler},
    )
    if wall:
        shown = Presentation.on_wall(wall, local=local, headless=headless, launch=not no_launch, **how)
    else:
        shown = desktop(size, headless=headless, **how)
    serve_until_stopped(loaded, shown, access, data or ())
