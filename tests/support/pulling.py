"""A page's socket with a finger on it, and what a recording says of an atom's motion."""

import asyncio
import json
import threading
from contextlib import contextmanager

import aiohttp
import numpy as np
from MDAnalysis.lib.formats.libdcd import DCDFile

from tests.support.running import until


class SocketPage:
    """It repeats its fingers as the control page does, until it is silenced."""

    def __init__(self):
        self.fingers, self.errors, self.is_silent, self.is_cut = {}, [], False, False

    async def run(self, url, token):
        async with (
            aiohttp.ClientSession(url, headers={"Authorization": f"Bearer {token}"}) as http,
            http.ws_connect("/api/socket") as socket,
        ):
            reading, down = asyncio.create_task(self._read(socket)), set()
            while not self.is_cut:
                fingers = {} if self.is_silent else dict(self.fingers)
                for finger, (start, at) in fingers.items():
                    await socket.send_json(
                        {"gesture": {"do": "touch", "finger": finger, "start": start, "at": at}}
                    )
                for finger in down - self.fingers.keys():
                    await socket.send_json({"gesture": {"do": "lift", "finger": finger}})
                down = set(fingers)
                await asyncio.sleep(0.1)
            reading.cancel()

    async def _read(self, socket):
        async for message in socket:
            if error := json.loads(message.data).get("error"):
                self.errors.append(error)


@contextmanager
def socket_page(wall, token=None):
    page = SocketPage()
    thread = threading.Thread(target=asyncio.run, args=(page.run(wall.url, token or wall.token),))
    thread.start()
    try:
        yield page
    finally:
        page.is_cut = True
        thread.join()


def live(wall, **wanted):
    """The status of the running simulation, once it has these values."""
    return wall.until(lambda status: wanted.items() <= status["live"].items(), str(wanted))["live"]


def engine_process(wall):
    def find():
        return [each for each in wall.descendants() if "master.engines.child" in each.cmdline()]

    return until(find, "the engine's process")[0]


def recorded(path):
    """Frames × atoms × 3, as the engine sent them."""
    if not (path.exists() and path.stat().st_size > 1000):
        return np.zeros((0, 0, 3))
    with DCDFile(str(path)) as file:
        return file.readframes().xyz.astype(float)


def accelerations(path, box, dt):
    """Of a point's path through a periodic box. The first belongs to its second frame."""
    steps = np.diff(path, axis=0)
    changes = np.diff(steps, axis=0)
    return (changes - box * np.rint(changes / box)) / dt**2
