"""The real `molwall` command in a process of its own, driven over HTTP with nothing of molwall's."""

import io
import json
import os
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
from PIL import Image

from master.sources.spec import demo_files

MOLWALL = str(Path(sys.executable).with_name("molwall"))
DEMO = demo_files()
PATIENCE = 120


def until(condition, what="the condition", seconds=PATIENCE):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.03)
    return value


def molwall(*arguments, env=None, cwd=None):
    """Run a command to its end."""
    return subprocess.run(
        [MOLWALL, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=280,
        env={**os.environ, **(env or {})},
        cwd=cwd,
        stdin=subprocess.DEVNULL,
    )


def rgb(png):
    """Of a file or of bytes, as signed numbers so that pictures can be subtracted."""
    return np.asarray(Image.open(io.BytesIO(png) if isinstance(png, bytes) else png).convert("RGB")).astype(
        int
    )


def grid_wall(folder, columns=2, rows=2, pixels=(160, 90), gap_mm=0):
    path = Path(folder) / f"wall-{columns}x{rows}-{pixels[0]}x{pixels[1]}.yaml"
    panel = {"pixels": list(pixels), "size_mm": [2 * side for side in pixels], "gap_mm": [gap_mm, gap_mm]}
    path.write_text(json.dumps({"version": 1, "grid": {"columns": columns, "rows": rows}, "panel": panel}))
    return path


class Refused(Exception):
    def __init__(self, status, message):
        super().__init__(f"{status}: {message}")
        self.status, self.message = status, message


class Running:
    def __init__(self, process, connection_file, log):
        self.process, self.connection_file, self._log = process, connection_file, log
        until(lambda: connection_file.exists() or process.poll() is not None, "the connection file")
        assert process.poll() is None, self.output()
        self.connection = json.loads(connection_file.read_text())
        self.url, self.token, self.master = (self.connection[key] for key in ("url", "token", "master"))

    def output(self):
        return self._log.read_text()

    def request(self, method, route, body=None):
        data = None if body is None else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(
                urllib.request.Request(self.url + route, data, headers, method=method), timeout=PATIENCE
            ) as answer:
                content = answer.read()
                return (
                    json.loads(content)
                    if answer.headers.get_content_type() == "application/json"
                    else content
                )
        except urllib.error.HTTPError as error:
            raise Refused(error.code, json.loads(error.read())["error"]) from None

    def get(self, route):
        return self.request("GET", route)

    def post(self, route, body):
        return self.request("POST", route, body)

    def patch(self, patch):
        return self.request("PATCH", "/api/scene", patch)

    def reset(self):
        """To the default scene, paused at frame 0, with one sample a pixel."""
        self.patch(dict.fromkeys(self.scene()))
        self.patch({"playback": {"playing": False, "frame": 0}, "antialias": 1})

    def command(self, do, **arguments):
        return self.post("/api/command", {"do": do, **arguments})

    def scene(self):
        return self.get("/api/scene")

    def status(self):
        return self.get("/api/status")

    def pick(self, x, y):
        return self.post("/api/pick", {"x": x, "y": y})

    def screenshot(self):
        return rgb(self.get("/api/screenshot"))

    def until(self, condition, what="the status"):
        """The first status that meets `condition`."""
        return until(lambda: condition(status := self.status()) and status, what)

    def locked(self):
        return self.until(
            lambda status: all(node["state"] == "locked" for node in status["nodes"]), "the lock"
        )

    def settled(self):
        self.locked()
        return self.until(lambda status: not status["busy"], "rest")

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def workers(self):
        return [process for process in self.descendants() if "--key-file" not in process.cmdline()]


@contextmanager
def started(*arguments, env=None, cwd=None, program=MOLWALL):
    """`demo`, `view`, `present` or `wall identify`, on a free port, and stopped afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        connection, log = Path(folder) / "connection.json", Path(folder) / "output.txt"
        command = [program, *map(str, arguments), "--port", "0", "--connection-file", str(connection)]
        with log.open("w") as output:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env={**os.environ, **(env or {})},
                cwd=cwd,
            )
        try:
            running = Running(process, connection, log)
            yield running
            assert "Traceback" not in running.output(), running.output()
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()
                print(log.read_text())


def present(*arguments, **options):
    return started("present", *arguments, "--headless", **options)
