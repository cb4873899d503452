"""A 120 Hz stream of gestures through the control server, with five pages connected and a real node."""

import asyncio
import math
import time
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path

import aiohttp
import numpy as np

from master.app.startup import Options, running
from master.bench.figures import Figure
from master.server.app import serve
from master.session.session import Session
from master.sources.spec import demo_files, source_spec
from molwall.protocol.frame import Frame
from molwall.scene.patching import parse
from molwall.wall.layouts import single_tile

RATE_HZ, CLIENTS = 120, 5
_ZOOM = 1.0002
"""Each gesture magnifies by this, so that a FRAME's scale tells how many it holds."""


@dataclass(frozen=True)
class Sent:
    """One FRAME."""

    arrived: int
    """The gestures that had reached the master when it left."""
    held: int
    began: float
    swapped: float


def run(structure: Path | None) -> list[Figure]:
    return measure(seconds=5, pixels=(1280, 720))


def measure(seconds: float, pixels: tuple[int, int]) -> list[Figure]:
    made, frames = asyncio.run(_play(round(seconds * RATE_HZ), pixels))
    first = np.searchsorted([frame.held for frame in frames], np.arange(len(made)), side="right")
    delays_ms = (np.array([frame.swapped for frame in frames])[first] - made) * 1000
    drawing_ms = float(np.median([frames[at].swapped - frames[at].began for at in set(first)])) * 1000
    late = {gesture for frame in frames for gesture in range(frame.held, frame.arrived)}
    return [
        Figure(
            f"gesture to SWAP, {RATE_HZ} Hz, {CLIENTS} clients (median)",
            float(np.median(delays_ms)),
            "ms",
            detail=f"p99 {np.percentile(delays_ms, 99):.0f} ms; FRAME to SWAP {drawing_ms:.0f} ms "
            f"for the demo at {pixels[0]} × {pixels[1]}",
        ),
        Figure(
            "gestures not in the first FRAME after they arrive",
            len(late),
            "",
            at_most=0,
            detail=f"{len(made)} gestures, merged into {len(set(first))} frames",
        ),
    ]


async def _play(count: int, pixels: tuple[int, int]) -> tuple[list[float], list[Sent]]:
    scene = parse({"playback": {"playing": False}})
    async with AsyncExitStack() as stack:
        spec, wall = source_spec(demo_files()), single_tile(pixels)
        session = await stack.enter_async_context(running(spec, scene, wall, Options(headless=True)))
        server = await serve(session)
        stack.push_async_callback(server.close)
        http = aiohttp.ClientSession(server.url, headers={"Authorization": f"Bearer {server.token}"})
        await stack.enter_async_context(http)
        pages = [await stack.enter_async_context(http.ws_connect("/api/socket")) for _ in range(CLIENTS)]
        previews = [asyncio.Event() for _ in pages]
        for page, seen in zip(pages, previews, strict=True):
            stack.callback(asyncio.create_task(_watch(page, seen)).cancel)
        async with asyncio.timeout(240):
            await asyncio.gather(*(seen.wait() for seen in previews))
            while (status := session.status())["busy"] or status["progress"]:
                await asyncio.sleep(0.1)
            frames = _record(session)
            # Delays count from when a gesture was due, so a stalled loop cannot hide by sending late.
            start = time.monotonic()
            made = [start + number / RATE_HZ for number in range(count)]
            for due in made:
                await asyncio.sleep(due - time.monotonic())
                await pages[0].send_json({"gesture": {"do": "move", "turn": [0, 0.25, 0], "zoom": _ZOOM}})
            while not frames or frames[-1].held < count:
                await asyncio.sleep(0.05)
        return made, list(frames)


async def _watch(page: aiohttp.ClientWebSocketResponse, seen: asyncio.Event) -> None:
    """As the control page does: take every state, and ask for one preview after another."""
    await page.send_json({"preview": 480})
    async for message in page:
        if message.type == aiohttp.WSMsgType.BINARY:
            seen.set()
            await page.send_json({"preview": 480})


def _record(session: Session) -> list[Sent]:
    """Listen in on the commands that come in and the frames that go out."""
    frames: list[Sent] = []
    show = session.cluster.show
    arrived, first_scale = 0, _scale(session.frame_loop.frame)

    def count(topic: str) -> None:
        nonlocal arrived
        arrived += topic == "touched"

    async def timed(frame: Frame) -> object:
        before, began = arrived, time.monotonic()
        shown = await show(frame)
        held = round(math.log(_scale(frame) / first_scale, _ZOOM))
        frames.append(Sent(before, held, began, time.monotonic()))
        return shown

    session.subscribe(count)
    vars(session.cluster)["show"] = timed
    return frames


def _scale(frame: Frame) -> float:
    return frame.panes[0].views[0].mm_per_angstrom
