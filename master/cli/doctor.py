"""`molwall doctor`: what this machine can do, and what it lacks."""

import platform
import shutil
import tempfile
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import typer

from master.cli.options import has_display
from molwall.errors import InputError


def doctor() -> None:
    """Report OpenGL, monitors and what is missing."""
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
