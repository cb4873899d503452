"""`molwall doctor`: what this machine can do, and what it lacks."""

import platform
import shutil
import tempfile
import time
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from master.cli.options import Headless, has_display
from molwall.errors import InputError

_PAIR = "{grid: {columns: 2, rows: 1}, panel: {pixels: [480, 270], size_mm: [480, 270]}}"
"""Without a wall, the lock is tried between two small windows."""


def doctor(
    self_test: Annotated[
        bool, typer.Option("--self-test", help="Try every style and pass, the refresh and the lock.")
    ] = False,
    wall: Annotated[
        str | None, typer.Option("--wall", metavar="WALL", help="Do that on every node of this wall.")
    ] = None,
    local: Annotated[bool, typer.Option("--local", help="Rehearse the wall on this machine.")] = False,
    headless: Headless = False,
    node_port: Annotated[int, typer.Option(min=0, max=65534, help="Where nodes connect; 0 is any.")] = 0,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The report.", show_default="molwall-self-test-TIME.html"
        ),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Report OpenGL, monitors and what is missing, or test the drivers."""
    if self_test:
        output = output or Path(time.strftime("molwall-self-test-%Y%m%d-%H%M%S.html"))
        _self_test(wall, output, local=local, headless=headless, node_port=node_port, overwrite=overwrite)
    elif wall or local or headless or node_port or output or overwrite:
        raise InputError("Those options belong to the self-test. Add --self-test.")
    else:
        _report_machine()


def _self_test(
    wall_name: str | None, output: Path, *, local: bool, headless: bool, node_port: int, overwrite: bool
) -> None:
    from master.app.self_test import SelfTestRecord, try_wall
    from master.app.self_test_page import self_test_page
    from master.cli.stopping import run_until_signal
    from master.cluster.inquiry import rehearsal_here
    from master.export.destination import check_free, writing
    from molwall.wall.file import parse_wall, read_wall

    wall, warnings = read_wall(wall_name) if wall_name else parse_wall(_PAIR, "")
    check_free(output, overwrite=overwrite)
    typer.echo("Starting the nodes. The self-test takes about a minute.")
    record = SelfTestRecord(lambda result: typer.echo("{:<8}{}: {}".format(*result)))
    for warning in warnings:
        record.add("note", "wall file", warning)
    local = local or not wall_name
    if not (headless or has_display()) and (local or not any(n.host or n.display for n in wall.nodes)):
        headless = not wall.launch.command or local
    wall = rehearsal_here(wall, headless=headless) if local else wall
    tried = [node.name for node in (wall.nodes if wall_name else wall.nodes[:1])]
    run_until_signal(try_wall(record, wall, tried, headless=headless, local=local, node_port=node_port))
    with writing(output, overwrite=overwrite) as path:
        path.write_text(self_test_page(record, wall_name or "no wall file"), encoding="utf-8")
    typer.echo(f"{f'{record.failures} failed' if record.failures else 'Passed'}. Wrote {output}")
    raise typer.Exit(1 if record.failures else 0)


def _report_machine() -> None:
    from master.session.looks import user_folder
    from master.sources import cache
    from master.workers.pool import usable_cores

    _row("molwall", f"{version('molwall')} on Python {platform.python_version()}, {usable_cores()} cores")
    can_draw = [_report_opengl("Headless", headless=True)]
    if has_display():
        can_draw.append(_report_opengl("Windows", headless=False))
    else:
        _row("Windows", "no display: `demo` runs headless, and `view` needs DISPLAY or --headless")
    _row("Cache", _writable(cache.folder()))
    _row("Your looks", str(user_folder()))
    _row("ssh", shutil.which("ssh") or "missing: it starts nodes on other hosts. Install OpenSSH's client")
    _row(
        "Dask",
        "installed"
        if find_spec("distributed")
        else "missing: for --scheduler, pip install 'dask[distributed]'",
    )
    _row("PyMOL", shutil.which("pymol") or "missing: only `molwall bench` uses it, to compare")
    if not any(can_draw):
        raise InputError("Nothing can be drawn on this machine: see the OpenGL lines above.")


def _row(name: str, text: str) -> None:
    typer.echo(f"{name:<12}{text}")


def _report_opengl(name: str, *, headless: bool) -> bool:
    from master.cluster.inquiry import ask_a_node

    try:
        facts = ask_a_node(headless=headless)
    except InputError as error:
        _row(name, f"no OpenGL. {error}")
        return False
    _row(
        name,
        f"OpenGL {facts['version']} on {facts['renderer']}; textures up to {facts['largest_texture']} pixels",
    )
    if facts["software"]:
        _row("", "this draws on the processor: right, but far slower than a GPU")
    for monitor in facts["monitors"]:
        _row("Monitor", ", ".join(f"{key} {value}" for key, value in monitor.items()))
    return True


def _writable(folder: Path) -> str:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        return f"{folder} cannot be written ({error.strerror}): every start measures again. Set MOLWALL_CACHE"
    return f"{folder}, {shutil.disk_usage(folder).free / 1e9:.0f} GB free"
