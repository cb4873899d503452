"""The control page in WebKitGTK, Safari's engine, through the WebDriver protocol."""

import base64
import json
import os
import shutil
import signal
import socket
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress

import pytest

from tests.support.running import PATIENCE, until
from tests.support.xvfb import xvfb

_ELEMENT = "element-6066-11e4-a52e-4f735466cecf"
_FIND = """
const [selector, name] = arguments;
const names = (e) => [e.ariaLabel, e.textContent, ...[...(e.labels ?? [])].map((label) => label.textContent)];
return [...document.querySelectorAll(selector)].find(
  (e) => e.getClientRects().length && !e.disabled && names(e).some((text) => text?.trim().startsWith(name)),
) ?? null;
"""
_WATCH = """
window.errors = [];
addEventListener("error", (event) => errors.push(event.message));
addEventListener("unhandledrejection", (event) => errors.push(String(event.reason)));
"""


class WebKit:
    def __init__(self, url):
        self._url = url

    def ask(self, method, route, body=None):
        data = None if body is None else json.dumps(body).encode()
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(
                urllib.request.Request(self._url + route, data, method=method), None, PATIENCE
            ) as answer:
                return json.load(answer)["value"]
        except urllib.error.HTTPError as error:
            raise AssertionError(f"{route}: {error.read().decode()}") from None

    def run(self, script, *arguments):
        return self.ask("POST", "/execute/sync", {"script": script, "args": arguments})

    def open(self, url):
        self.ask("POST", "/url", {"url": url})
        self.run(_WATCH)

    def find(self, name, selector="button"):
        """The first that is on show and whose label or text starts so, once there is one."""
        element = until(lambda: self.run(_FIND, selector, name), f"{selector} {name!r}")
        self.run("arguments[0].scrollIntoView({block: 'nearest'})", element)
        return element

    def click(self, name, selector="button"):
        self.drag(self.find(name, selector), (0.5, 0.5))

    def type(self, element, text):
        self.run("arguments[0].focus(); arguments[0].select()", element)
        self.ask("POST", f"/element/{element[_ELEMENT]}/value", {"text": text})

    def drag(self, element, *shares):
        """With the mouse, through shares of an element. One place makes a click."""
        box = self.run("return arguments[0].getBoundingClientRect().toJSON()", element)
        first, *others = (
            {
                "type": "pointerMove",
                "x": round(box["x"] + x * box["width"]),
                "y": round(box["y"] + y * box["height"]),
            }
            for x, y in shares
        )
        steps = [first, {"type": "pointerDown", "button": 0}, *others, {"type": "pointerUp", "button": 0}]
        self.ask("POST", "/actions", {"actions": [{"type": "pointer", "id": "mouse", "actions": steps}]})

    def screenshot(self):
        return base64.b64decode(self.ask("GET", "/screenshot"))


@contextmanager
def webkit(width=1180, height=820):
    if not shutil.which("WebKitWebDriver"):
        pytest.skip("needs WebKitWebDriver")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    with xvfb(width, height) as display:
        plain = {
            "WEBKIT_DISABLE_COMPOSITING_MODE": "1",
            "GIO_USE_PROXY_RESOLVER": "dummy",
            "NO_AT_BRIDGE": "1",
        }
        process = subprocess.Popen(
            ["WebKitWebDriver", "--host=127.0.0.1", f"--port={port}"],
            env=os.environ | display.environment | plain | {"DBUS_SESSION_BUS_ADDRESS": "disabled:"},
            start_new_session=True,
        )
        try:
            driver = WebKit(f"http://127.0.0.1:{port}")

            def is_up():
                with suppress(OSError):
                    return driver.ask("GET", "/status")

            until(is_up, "WebKit's driver")
            session = driver.ask("POST", "/session", {"capabilities": {}})["sessionId"]
            page = WebKit(f"http://127.0.0.1:{port}/session/{session}")
            page.ask("POST", "/window/rect", {"width": width, "height": height})
            yield page
            assert page.run("return window.errors") == []
        finally:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
