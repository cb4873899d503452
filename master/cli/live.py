"""`molwall demo`, `view` and `present`."""

from typing import Annotated

import typer

from master.cli import options as o
from master.cli.groups import with_groups
from molwall.errors import InputError

_DESKTOP_PIXELS = (1280, 720)
WallName = Annotated[
    str, typer.Option("--wall", metavar="WALL", help="A wall file, or the name of an example.")
]
NoLaunch = Annotated[bool, typer.Option("--no-launch", help="Wait for nodes started by other means.")]
Local = Annotated[bool, typer.Option("--local", help="Rehearse the wall, scaled down, on this machine.")]


@with_groups
def demo(
    wall: WallName = "2x2",
    headless: o.Headless = False,
    kiosk: o.Kiosk = False,
    look: o.Look = None,
    settings: o.Settings = None,
    data: o.Folders = None,
    *,
    access: o.Access,
) -> None:
    """Play the bundled example on a small wall of local windows."""
    from master.cli.serving import Occasion, serve_until_stopped
    from master.cluster.inquiry import rehearsal_here
    from master.sources.spec import demo_files
    from molwall.wall.file import load_wall

    material = o.material(list(demo_files()), look=look, settings=settings)
    loaded = load_wall(wall)
    if not (headless or o.has_display()):
        headless = True
        typer.echo("There is no display, so the wall runs headless. See it on the control page.")
    if wall != "2x2":  # An example wall's hosts are nobody's, and its pixels would not fit this screen.
        loaded = rehearsal_here(loaded, headless=headless)
    occasion = Occasion(loaded, wall, headless=headless, kiosk=kiosk, tour=True)
    serve_until_stopped(material, occasion, access, data or ())


@with_groups
def view(
    content: o.Content,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="Of the window.", show_default="1280x720")
    ] = None,
    headless: o.Headless = False,
    kiosk: o.Kiosk = False,
    resume: o.Resume = False,
    scheduler: o.Scheduler = None,
    data: o.Folders = None,
    *,
    access: o.Access,
) -> None:
    """Desktop mode: one resizable window. Press ? in it for the keys."""
    from master.cli.serving import Occasion, serve_until_stopped
    from molwall.wall.layouts import single_tile

    material = content.material()
    if not (headless or o.has_display()):
        raise InputError(
            "There is no display to open a window on. Set DISPLAY, add --headless, or use `molwall render`."
        )
    wall = single_tile(o.parse_size(size) if size else _DESKTOP_PIXELS, resizable=True)
    occasion = Occasion(wall, None, headless=headless, kiosk=kiosk, resume=resume, scheduler=scheduler)
    serve_until_stopped(material, occasion, access, data or ())


@with_groups
def present(
    content: o.Content,
    wall: WallName,
    no_launch: NoLaunch = False,
    local: Local = False,
    headless: o.Headless = False,
    kiosk: o.Kiosk = False,
    resume: o.Resume = False,
    scheduler: o.Scheduler = None,
    data: o.Folders = None,
    *,
    access: o.Access,
) -> None:
    """Start the master and the wall's nodes."""
    from master.cli.serving import Occasion, serve_until_stopped

    material = content.material()
    occasion = Occasion.on_wall(
        wall,
        local=local,
        headless=headless,
        launch=not no_launch,
        kiosk=kiosk,
        resume=resume,
        scheduler=scheduler,
    )
    serve_until_stopped(material, occasion, access, data or ())


@with_groups
def identify(
    wall: Annotated[str, typer.Argument(metavar="WALL", help="A wall file, or the name of an example.")],
    no_launch: NoLaunch = False,
    local: Local = False,
    headless: o.Headless = False,
    *,
    access: o.Access,
) -> None:
    """Show the test pattern. The control page tunes the gaps, and can switch to the bundled example."""
    from master.cli.serving import Occasion, serve_until_stopped
    from master.sources.spec import demo_files

    occasion = Occasion.on_wall(wall, local=local, headless=headless, launch=not no_launch, identify=True)
    serve_until_stopped(o.material(list(demo_files())), occasion, access)
