"""FRAMEs of scenes that are not on show, for thumbnails and warm-ups."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from msgspec.structs import replace

from master.cluster.cluster import Unavailable
from master.session.director import Director
from master.session.presenter import LOADING_PATIENCE, MEASURING_PATIENCE, Presenter
from master.session.shot import Shot
from master.session.transition import frame_of
from molwall.protocol.frame import Frame
from molwall.protocol.refinement import last_step


@asynccontextmanager
async def thumbnail_frame(director: Director, presenter: Presenter, shot: Shot) -> AsyncIterator[Frame]:
    """Its assets are made behind all that the wall needs, and stay at hand within the block."""

    async def turn() -> None:
        presenter.wake()
        await presenter.next_turn()
        if shot.problem:
            raise shot.problem

    def is_measured() -> bool:
        assert shot.shown
        return (
            shot.is_current
            and not shot.shown.order.hoped
            and not any(study.busy for study in shot.stage.studies)
        )

    director.aside.append(shot)
    try:
        try:
            async with asyncio.timeout(LOADING_PATIENCE):
                while not shot.is_current:
                    await turn()
        except TimeoutError:
            raise Unavailable("The data for this picture are still being read.") from None
        with suppress(TimeoutError):
            async with asyncio.timeout(MEASURING_PATIENCE):
                while not (is_measured() and shot.stage.is_up_to_date):
                    await turn()
        frame = frame_of([(shot, 1.0)], shot.pose(), shot.workshop.wall.viewer_mm)
        yield replace(frame, refinement=last_step(frame))
    finally:
        director.aside.remove(shot)
