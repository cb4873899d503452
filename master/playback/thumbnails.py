"""FRAMEs of scenes that are not on show, for thumbnails and warm-ups."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from msgspec.structs import replace

from master.cluster.cluster import Unavailable
from master.playback.director import Director
from master.playback.loop import LOADING_PATIENCE, MEASURING_PATIENCE, FrameLoop
from master.playback.shot import Shot
from master.playback.transition import frame_of
from molwall.protocol.frame import Frame
from molwall.protocol.refinement import last_step


@asynccontextmanager
async def thumbnail_frame(
    director: Director, frame_loop: FrameLoop, shot: Shot, *, finished: bool = False
) -> AsyncIterator[Frame]:
    """Its assets are made behind all that the wall needs, and stay at hand within the block."""

    async def turn() -> None:
        frame_loop.wake()
        await frame_loop.next_turn()
        if shot.problem:
            raise shot.problem

    director.aside.append(shot)
    try:
        try:
            async with asyncio.timeout(LOADING_PATIENCE):
                while not shot.is_current:
                    await turn()
        except TimeoutError:
            raise Unavailable("The data for this picture are still being read.") from None
        with suppress(TimeoutError):
            async with asyncio.timeout(LOADING_PATIENCE if finished else MEASURING_PATIENCE):
                while shot.is_measuring or not shot.is_current:
                    await turn()
        if finished and shot.is_measuring:
            raise Unavailable("The numbers for this picture are still being measured. Wait, and ask again.")
        frame = frame_of([(shot, 1.0)], shot.pose(), shot.context.wall.viewer_mm)
        yield replace(frame, refinement=last_step(frame))
    finally:
        director.aside.remove(shot)
