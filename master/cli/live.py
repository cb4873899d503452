"""`molwall demo`, `view` and `present`."""

from typing import Annotated

import typer

from master.cli import options as o
from molwall.errors import InputError

_DESKTOP_PIXELS = (1280, 720)
WallName = Annotated[
    str, typer.Option("--wall", metavar="WALL", help="A wall file, or the name of an example.")
]
NoLaunch = Annotated[bool, typer.Option("--no-launch", help="Wait for nodes started by other means.")]
Local = Annotated[bool, typer.Option("--local", help="Rehearse the wall, scaled down, on this machine.")]


def demo(
    wall: WallName = "2x2",
    headless: o.Headless = False,
    kiosk: o.Kiosk = False,
    look: o.Look = None,
    settings: o.Settings = None,
    port: o.Port = None,
    node_port: o.NodePort = 0,
    listen: o.Listen = "127.0.0.1",
    connection_file: o.ConnectionFile = None,
    data: o.Folders = None,
    cert: o.Cert = None,
    key: o.Key = None,
) -> None:
    """Play the bundled example on a small wall of local windows."""
    from master.cli.serving import Access, Occasion, serve_until_stopped
    from master.sources.spec import demo_files
    from molwall.wall.file import load_wall
    from molwall.wall.layouts import rehearsal

    material = o.material(list(demo_files()), look=look, settings=settings)
    # An example wall's hosts are nobody's, and its pixels would not fit this screen.
    loaded = load_wall(wall) if wall == "2x2" else rehearsal(load_wall(wall))
    if not (headless or o.has_display()):
        typer.echo("There is no display, so the wall runs headless. See it on the control page.")
    occasion = Occasion(loaded, wall, headless=headless or not o.has_display(), kiosk=kiosk, tour=True)
    serve_until_stopped(material, occasion, Access(port, node_port, listen, connection_file, data, cert, key))


def view(
    inputs: o.Inputs,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="Of the window.", show_default="1280x720")
    ] = None,
    headless: o.Headless = False,
    kiosk: o.Kiosk = False,
    resume: o.Resume = False,
    look: o.Look = None,
    settings: o.Settings = None,
    metrics: o.Metrics = None,
    maps: o.Maps = None,
    assembly: o.Assembly = None,
    start: o.Start = 0,
    stop: o.Stop = None,
    step: o.Step = 1,
    dt: o.TimeStep = None,
    scheduler: o.Scheduler = None,
    port: o.Port = None,
    node_port: o.NodePort = 0,
    listen: o.Listen = "127.0.0.1",
    connection_file: o.ConnectionFile = None,
    data: o.Folders = None,
    cert: o.Cert = None,
    key: o.Key = None,
) -> None:
    """Desktop mode: one resizable window. Press ? in it for the keys."""
    from master.cli.serving import Access, Occasion, serve_until_stopped
    from molwall.wall.layouts import single_tile

    material = o.material(
        inputs,
        look=look,
        settings=settings,
        metrics=metrics,
        maps=maps,
        assembly=assembly,
        start=start,
        stop=stop,
        step=step,
        dt=dt,
    )
    if not (headless or o.has_display()):
        raise InputError(
            "There is no display to open a window on. Set DISPLAY, add --headless, or use `molwall render`."
        )
    wall = single_tile(o.parse_size(size) if size else _DESKTOP_PIXELS, resizable=True)
    occasion = Occasion(wall, None, headless=headless, kiosk=kiosk, resume=resume, scheduler=scheduler)
    serve_until_stopped(material, occasion, Access(port, node_port, listen, connection_file, data, cert, key))


def present(
    inputs: o.Inputs,
    wall: WallName,
    no_launch: NoLaunch = False,
    local: Local = False,
    headless: o.Headless = False,
    kiosk: o.Kiosk = False,
    resume: o.Resume = False,
    look: o.Look = None,
    settings: o.Settings = None,
    metrics: o.Metrics = None,
    maps: o.Maps = None,
    assembly: o.Assembly = None,
    start: o.Start = 0,
    stop: o.Stop = None,
    step: o.Step = 1,
    dt: o.TimeStep = None,
    scheduler: o.Scheduler = None,
    port: o.Port = None,
    node_port: o.NodePort = 0,
    listen: o.Listen = "127.0.0.1",
    connection_file: o.ConnectionFile = None,
    data: o.Folders = None,
    cert: o.Cert = None,
    key: o.Key = None,
) -> None:
    """Start the master and the wall's nodes."""
    from master.cli.serving import Access, Occasion, serve_until_stopped

    material = o.material(
        inputs,
        look=look,
        settings=settings,
        metrics=metrics,
        maps=maps,
        assembly=assembly,
        start=start,
        stop=stop,
        step=step,
        dt=dt,
    )
    occasion = Occasion.on_wall(
        wall,
        local=local,
        headless=headless,
        launch=not no_launch,
        kiosk=kiosk,
        resume=resume,
        scheduler=scheduler,
    )
    serve_until_stopped(material, occasion, Access(port, node_port, listen, connection_file, data, cert, key))


def identify(
    wall: Annotated[str, typer.Argument(metavar="WALL", help="A wall file, or the name of an example.")],
    no_launch: NoLaunch = False,
    local: Local = False,
    headless: o.Headless = False,
    port: o.Port = None,
    node_port: o.NodePort = 0,
    listen: o.Listen = "127.0.0.1",
    connection_file: o.ConnectionFile = None,
    cert: o.Cert = None,
    key: o.Key = None,
) -> None:
    """Show the test pattern. The control page tunes the gaps, and can switch to the bundled example."""
    from master.cli.serving import Access, Occasion, serve_until_stopped
    from master.sources.spec import demo_files

    occasion = Occasion.on_wall(wall, local=local, headless=headless, launch=not no_launch, identify=True)
    access = Access(port, node_port, listen, connection_file, None, cert, key)
    serve_until_stopped(o.material(list(demo_files())), occasion, access)
