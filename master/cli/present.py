"""`molwall demo`, `view` and `present`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from master.cli import options as o
from master.cli.groups import with_groups
from master.cli.live import JoinOptions, live_demo
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.cli.serving import Presentation

_DESKTOP_PIXELS = (1280, 720)
WallName = Annotated[
    str, typer.Option("--wall", metavar="WALL", help="A wall file, or the name of an example.")
]
WindowSize = Annotated[
    str | None, typer.Option(metavar="WxH", help="Of the window.", show_default="1280x720")
]
NoLaunch = Annotated[bool, typer.Option("--no-launch", help="Wait for nodes started by other means.")]
Local = Annotated[bool, typer.Option("--local", help="Rehearse the wall, scaled down, on this machine.")]


@with_groups
def demo(
    wall: WallName = "2x2",
    live: Annotated[bool, typer.Option("--live", help="Simulate a small protein, and pull it.")] = False,
    headless: o.Headless = False,
    kiosk: o.Kiosk = False,
    look: o.Look = None,
    settings: o.Settings = None,
    data: o.Folders = None,
    *,
    access: o.Access,
) -> None:
    """Play the bundled example on a small wall of local windows."""
    from master.cli.serving import Presentation, serve_until_stopped
    from master.cluster.inquiry import rehearsal_here
    from master.sources.spec import demo_files
    from molwall.wall.file import load_wall

    loaded = (
        live_demo(look, settings) if live else o.load_input(list(demo_files()), look=look, settings=settings)
    )
    drawn = load_wall(wall)
    if not (headless or o.has_display()):
        headless = True
        typer.echo("There is no display, so the wall runs headless. See it on the control page.")
    if wall != "2x2":  # An example wall's hosts are nobody's, and its pixels would not fit this screen.
        drawn = rehearsal_here(drawn, headless=headless)
    presentation = Presentation(drawn, wall, headless=headless, kiosk=kiosk, tour=not live)
    serve_until_stopped(loaded, presentation, access, data or ())


@with_groups
def view(
    content: o.InputOptions,
    size: WindowSize = None,
    headless: o.Headless = False,
    kiosk: o.Kiosk = False,
    resume: o.Resume = False,
    scheduler: o.Scheduler = None,
    data: o.Folders = None,
    *,
    joining: JoinOptions,
    access: o.Access,
) -> None:
    """Desktop mode: one resizable window. Press ? in it for the keys."""
    from master.cli.serving import serve_until_stopped

    loaded = joining.load(content, resume=resume)
    presentation = desktop(size, headless=headless, kiosk=kiosk, resume=resume, scheduler=scheduler)
    serve_until_stopped(loaded, presentation, access, data or ())


def desktop(size: str | None, *, headless: bool, **others: Any) -> "Presentation":
    from master.cli.serving import Presentation
    from molwall.wall.layouts import single_tile

    if not (headless or o.has_display()):
        raise InputError(
            "There is no display to open a window on. Set DISPLAY, add --headless, or use `molwall render`."
        )
    wall = single_tile(o.parse_size(size) if size else _DESKTOP_PIXELS, resizable=True)
    return Presentation(wall, None, headless=headless, **others)


@with_groups
def present(
    content: o.InputOptions,
    wall: WallName,
    no_launch: NoLaunch = False,
    local: Local = False,
    headless: o.Headless = False,
    kiosk: o.Kiosk = False,
    resume: o.Resume = False,
    scheduler: o.Scheduler = None,
    data: o.Folders = None,
    *,
    joining: JoinOptions,
    access: o.Access,
) -> None:
    """Start the master and the wall's nodes."""
    from master.cli.serving import Presentation, serve_until_stopped

    loaded = joining.load(content, resume=resume)
    presentation = Presentation.on_wall(
        wall,
        local=local,
        headless=headless,
        launch=not no_launch,
        kiosk=kiosk,
        resume=resume,
        scheduler=scheduler,
    )
    serve_until_stopped(loaded, presentation, access, data or ())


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
    from master.cli.serving import Presentation, serve_until_stopped
    from master.sources.spec import demo_files

    presentation = Presentation.on_wall(
        wall, local=local, headless=headless, launch=not no_launch, identify=True
    )
    serve_until_stopped(o.load_input(list(demo_files())), presentation, access)
