"""Times a real node as it plays a specimen, with the camera turning and a new stored frame each time."""

import asyncio
import json
import os
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import psutil
from msgspec.structs import replace

from master.app.startup import Options, running
from master.bench.memory import peak_bytes
from master.bench.specimens import FRAMES, MovingSpecimen
from master.cluster.cluster import Shown
from master.session.session import Session
from molwall.errors import InputError
from molwall.protocol.frame import Frame
from molwall.scene.model import Camera
from molwall.scene.patching import parse
from molwall.wall.layouts import single_tile
from molwall.wall.model import Node, Wall

PIXELS = (1920, 1080)
TURN = 2.0
"""Degrees a frame."""

_WARM_UP = 3
SCENE = {
    "playback": {"rate": 1},
    "layers": {
        "main": {"select": "all", "hydrogens": "all", "color": "chain"},
        "ligand": None,
        "lipid": None,
    },
    "clip": {"cutaway": False},
}


@dataclass(frozen=True)
class Lap:
    """Medians over one pass through the trajectory, in seconds."""

    drawing: float
    """On the node, from the start of a frame until the GPU is done."""
    master: float
    """Processor time of the master's loop."""


class Track:
    """Every lap starts from the same camera and frame."""

    def __init__(self, session: Session, profile: Path, start: tuple[float, float]) -> None:
        self._session, self._profile = session, profile
        self.first_picture, self.finished_picture = start
        """Seconds from the start until the molecule is on the wall, and until it is measured and refined."""
        self.camera: Camera = session.resolved().camera

    @property
    def gpu(self) -> str:
        return str(self._session.cluster.nodes()[0].gpu)

    async def restyle(self, style: str) -> None:
        await self._session.patch({"layers": {"main": {"style": style}}})

    def move_to(self, wall: Wall, tile: str) -> None:
        """From now on the node draws this one tile of a wall."""
        name = self._session.wall.nodes[0].name
        self._session.set_wall(
            replace(wall, tiles=(wall.tile(tile),), nodes=(Node(name=name, tiles=(tile,)),))
        )

    async def lap(self, **changes: Any) -> Lap:
        """`changes` are made to each FRAME."""
        await self.rewind()
        for _ in range(_WARM_UP):
            await self._show(await self._session.finished_frame(), changes)
        drawing, master = [], []
        for _ in range(FRAMES):
            began = time.thread_time()
            self._session.advance(1)
            drawing.append((await self._show(await self._session.finished_frame(), changes)).seconds)
            master.append(time.thread_time() - began)
        return Lap(median(drawing), median(master))

    async def profile(self, timed: str) -> dict[str, float]:
        """Medians: the seconds of each of the node's `passes` or of its `python`; or its `counts`."""
        self._profile.write_text("")
        await self.lap(timed=timed)
        rows = [json.loads(line) for line in self._profile.read_text().splitlines()][_WARM_UP:]
        return {name: median(row.get(name, 0.0) for row in rows) for name in rows[-1]}

    async def share(self) -> float:
        """Of the last lap's last picture that the molecule covers."""
        frame = await self._session.finished_frame()
        bare = replace(frame, overlay=(), panes=tuple(replace(pane, items=()) for pane in frame.panes))
        (pixels,) = (await self._show(bare, {"capture": True, "antialias": 1})).pixels.values()
        background = np.rint(np.array(frame.background) * 255)
        return float((pixels != background).any(axis=2).mean())

    def peaks(self) -> tuple[int, int]:
        """The most bytes of memory so far: of the node, and of the master with its workers."""
        node, master = self._session.cluster.nodes()[0].pid, psutil.Process()
        peaks = {process.pid: peak_bytes(process) for process in (master, *master.children(recursive=True))}
        return peaks.pop(node), sum(peaks.values())

    async def rewind(self) -> None:
        camera = {name: getattr(self.camera, name) for name in ("target", "rotation", "span")}
        await self._session.patch({"camera": {**camera, "spin": [0, TURN]}, "playback": {"frame": 0}})

    async def _show(self, frame: Frame, changes: dict[str, Any]) -> Shown:
        shown = await self._session.cluster.show(replace(frame, refinement=0, **changes))
        if shown.errors:
            raise InputError(f"The node could not draw: {next(iter(shown.errors.values()))}")
        return shown


async def _first_pictures(session: Session, began: float) -> tuple[float, float]:
    finishing = asyncio.create_task(session.finished_frame())
    while not (session.director.has_picture or finishing.done()):
        await asyncio.wait([finishing], timeout=0.02)
    await session.cluster.show(session.director.compose())
    first = time.monotonic() - began
    await session.cluster.show(await finishing)
    return first, time.monotonic() - began


@asynccontextmanager
async def track(
    specimen: MovingSpecimen, folder: Path, pixels: tuple[int, int] = PIXELS
) -> AsyncIterator[Track]:
    """The default look, with the camera that molwall chooses. Its cache is in `folder`."""
    profile, before = folder / "profile.jsonl", dict(os.environ)
    os.environ.update(MOLWALL_PROFILE=str(profile), MOLWALL_CACHE=str(folder))
    try:
        options, began = Options(headless=True, realtime=False), time.monotonic()
        async with running(specimen.spec, parse(SCENE), single_tile(pixels), options) as session:
            yield Track(session, profile, await _first_pictures(session, began))
    finally:
        os.environ.clear()
        os.environ.update(before)
