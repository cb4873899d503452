"""The demo as a user starts it: the time to its first picture, and what it costs while paused."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import psutil

import molwall
from master.bench.figures import Figure
from molwall.errors import InputError

_STARTS = 3
_IDLE_SECONDS = 5.0
_PATIENCE = 120.0
_MOLWALL = (sys.executable, "-P", "-c", "from master.cli.main import main; main()")


def run(structure: Path | None) -> list[Figure]:
    runs = [_start(idle=number == _STARTS - 1) for number in range(_STARTS)]
    seconds = [first for first, _ in runs]
    return [
        Figure(
            "the demo's first picture, on all four nodes (median)",
            median(seconds),
            "s",
            at_most=5,
            detail=f"nothing measured before; each start: {', '.join(f'{first:.1f}' for first in seconds)} s",
        ),
        Figure("a paused wall: master, workers and four nodes", runs[-1][1], "% of a core"),
    ]


def _start(*, idle: bool) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        connection = Path(folder) / "connection.json"
        command = [*_MOLWALL, "demo", "--headless", "--port", "0", "--connection-file", str(connection)]
        began = time.monotonic()
        process = psutil.Popen(
            command,
            env={**os.environ, "MOLWALL_CACHE": folder},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        try:
            _wait_for(connection.exists, process)
            wall = molwall.connect(connection)
            # A pick is answered once the molecule has been swapped onto the wall.
            wall.pick(0.45, 0.45)
            first = time.monotonic() - began
            if not idle:
                return first, 0.0
            wall.pause()
            _wait_for(lambda: not (status := wall.status()).busy and not status.progress, process)
            return first, _load(process)
        finally:
            process.terminate()
            process.wait()


def _wait_for(condition: Callable[[], bool], process: psutil.Popen) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        if process.poll() is not None or time.monotonic() > deadline:
            raise InputError("The demo did not start. Run `molwall demo` to see why.")
        time.sleep(0.02)


def _load(master: psutil.Process) -> float:
    processes = [master, *master.children(recursive=True)]

    def used() -> float:
        return float(sum(sum(process.cpu_times()[:2]) for process in processes))

    before = used()
    time.sleep(_IDLE_SECONDS)
    return 100 * (used() - before) / _IDLE_SECONDS
