"""`molwall.show`: a master that belongs to this Python process, and ends with it."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, Unpack

from molwall.client import cell
from molwall.client.errors import MolwallError, Refused
from molwall.client.http import Http
from molwall.client.inputs.any_kind import Details, molecules_of
from molwall.client.npz import Bundle
from molwall.client.progress import Progress, reporting
from molwall.client.remote import Remote, read_connection_file

_MASTER = (sys.executable, "-P", "-m", "master.cli.attached")
_LOOPBACK = "127.0.0.1"
_STOP_SECONDS = 30.0
_FILE_OPTIONS = {"start": "--start", "stop": "--stop", "step": "--step", "dt_ps": "--dt"}
_BAD_INPUT = 2
_by_cell: dict[str, list["OwnWall"]] = {}

PathLike = str | os.PathLike[str]


class _Master:
    def __init__(self, arguments: list[str]) -> None:
        self._owner = os.getpid()
        self.folder = Path(tempfile.mkdtemp(prefix="molwall-"))
        self.connection_file, self._log = self.folder / "connection.json", self.folder / "log.txt"
        command = [*_MASTER, str(self._owner), str(self.folder), *arguments]
        with self._log.open("wb") as log:
            # In a session of its own, since to interrupt a cell sends Ctrl-C to all of the kernel's group.
            self._process = subprocess.Popen(
                [*command, "--connection-file", str(self.connection_file)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
                # A kernel's plotting back end is no concern of the workers, which may not have it.
                env={name: value for name, value in os.environ.items() if name != "MPLBACKEND"},
            )
        atexit.register(self.stop)

    def take(self, bundle: Bundle, progress: Progress) -> None:
        assert self._process.stdin
        pipe = self._process.stdin
        with suppress(BrokenPipeError), reporting(progress, bundle.label, bundle.most_bytes) as count:

            def write(data: memoryview) -> None:
                while data:
                    count(written := pipe.write(data))
                    data = data[written:]

            bundle.write(write)
        pipe.close()

    def wait_until_up(self) -> None:
        while not self.connection_file.exists():
            if (status := self._process.poll()) is not None:
                words = self._log.read_text(errors="replace").strip()
                if status == _BAD_INPUT:
                    raise Refused(words.rpartition("molwall: ")[2])
                raise MolwallError(f"molwall did not start (status {status}). {words[-2000:]}")
            time.sleep(0.02)

    def stop(self) -> None:
        if os.getpid() != self._owner:  # A forked child is leaving.
            return
        atexit.unregister(self.stop)
        self._process.terminate()
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        if self._process.stdin:
            self._process.stdin.close()
        shutil.rmtree(self.folder, ignore_errors=True)


class OwnWall(Remote):
    """A wall that `molwall.show` started."""

    def __init__(self, master: _Master, timeout: float) -> None:
        super().__init__(Http(*read_connection_file(master.connection_file), timeout=timeout))
        self._master = master

    def close(self) -> None:
        """End the master, its workers and its nodes."""
        self._master.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def show(
    *data: Any,
    wall: PathLike | None = None,
    headless: bool | None = None,
    local: bool = False,
    size: tuple[int, int] | None = None,
    look: str | None = None,
    assembly: str | None = None,
    plugins: Sequence[PathLike] = (),
    folders: Sequence[PathLike] | None = None,
    listen: str = _LOOPBACK,
    port: int = 0,
    timeout: float = 120,
    progress: Progress = True,
    **details: Unpack[Details],
) -> OwnWall:
    """Start a master on this machine, with data from memory as `Remote.send` takes them, or with paths.

    It ends with the `with` block, with `close()`, or with this process. In a notebook the cell shows it.
    """
    if sys.platform == "win32":
        raise Refused("The master does not run on Windows: start it under WSL2, then connect() and send().")
    if size and wall:
        raise Refused("A wall file gives its own size. Leave out size, or wall.")
    if headless is None:
        headless = not (wall and not local) and (cell.shell() is not None or not _has_display())
    if folders is None:
        # While only this machine reaches it, it may open and save whatever the script itself may.
        folders = [".", "/"] if listen == _LOOPBACK else ["."]
    flags = [
        *(
            ("--wall", wall),
            ("--look", look),
            ("--assembly", assembly),
            ("--listen", listen),
            ("--port", port),
        ),
        ("--size", size and f"{size[0]}x{size[1]}"),
        *(("--data", folder) for folder in folders),
        *(("--plugin", path) for path in ([plugins] if isinstance(plugins, str | os.PathLike) else plugins)),
    ]
    inputs, bundle = _inputs(data, details)
    arguments = ["present" if wall else "view", *inputs]
    arguments += [f"{flag}={value}" for flag, value in flags if value is not None]
    arguments += ["--headless"] * headless + ["--local"] * bool(local and wall)
    master = _Master([f"{bundle.most_bytes}:{bundle.label}" if bundle else "", *arguments])
    try:
        if bundle:
            master.take(bundle, progress)
        master.wait_until_up()
        own = OwnWall(master, timeout)
        if cell.shell() is not None:
            _belong_to_cell(own)
            own._ipython_display_()
    except BaseException:
        master.stop()
        raise
    return own


def _inputs(data: tuple[Any, ...], details: Details) -> tuple[list[str], Bundle | None]:
    """The master's arguments that name the data, and what it is to read from its standard input."""
    parts = [part for each in data for part in (each if _is_paths(each) else [each])]
    if parts and _is_paths(parts):
        for key in details.keys() - _FILE_OPTIONS.keys():
            raise Refused(f"{key} goes with data in memory, not with files.")
        flags = [f"{_FILE_OPTIONS[key]}={value}" for key, value in details.items() if value is not None]
        return [*(str(Path(part).expanduser().absolute()) for part in parts), *flags], None
    if len(data) > 1:
        raise Refused("Show one thing, and send() any others. With an array, write elements=[...].")
    return [], molecules_of(data[0] if data else None, **details).bundle()


def _is_paths(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(each, str | os.PathLike) for each in value)


def _has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def _belong_to_cell(own: OwnWall) -> None:
    """A cell that is run again and again must not leave a master behind each time."""
    if (name := cell.cell_id()) is None:
        return
    walls, run = _by_cell.setdefault(name, []), cell.shell().execution_count

    def close_earlier() -> None:
        for earlier in [each for each in walls if each._displayed_in != run and not cell.is_named(each)]:
            walls.remove(earlier)
            earlier.close()

    walls.append(own)
    cell.after_this_cell(close_earlier)
