"""A picture of any size of the scene on show. The preview node draws it, so the wall goes on as it is."""

import asyncio
import io

from msgspec.structs import replace
from PIL import Image

from master.compose.canvas import Captions
from master.session.session import Session
from molwall.errors import InputError
from molwall.protocol.frame import Frame
from molwall.wall.layouts import single_tile, split
from molwall.wall.picture import picture_rects

SIDES = range(16, 16_385)
MOST_PIXELS = 64_000_000
_PIECE_SIDE = 2048


async def figure(session: Session, size: tuple[int, int], *, transparent: bool) -> bytes:
    """A PNG of the stored frame on show. A camera that is left to `auto` frames the picture's own shape."""
    if not all(side in SIDES for side in size) or size[0] * size[1] > MOST_PIXELS:
        raise InputError(
            f"A figure has sides of {SIDES[0]} to {SIDES[-1]:,} pixels and at most {MOST_PIXELS:,} in all, "
            f"not {size[0]} × {size[1]}. `molwall render` makes larger ones."
        )
    session.catch_up()
    scene, wall = session.scene, single_tile(size)
    scene = replace(scene, playback=replace(scene.playback, playing=False))
    pieces, picture = split(wall, _PIECE_SIDE), Image.new("RGBA", size)
    async with session.frame_aside(scene, Captions(), wall, finished=True) as frame:
        frame = without_background(frame) if transparent else frame
        for name, (left, top, _, _) in picture_rects(pieces).items():
            png = await session.draw_aside(
                frame, replace(pieces, tiles=(pieces.tile(name),), nodes=()), jpeg=None
            )
            await asyncio.to_thread(picture.paste, Image.open(io.BytesIO(png)), (left, top))
    return await asyncio.to_thread(_png, picture, transparent or frame.background[3] < 1)


def without_background(frame: Frame) -> Frame:
    """Fog still fades towards the background's colour."""
    panes = tuple(
        replace(
            pane, views=tuple(replace(view, background=(*view.background[:3], 0.0)) for view in pane.views)
        )
        for pane in frame.panes
    )
    return replace(frame, background=(*frame.background[:3], 0.0), panes=panes)


def _png(picture: Image.Image, alpha: bool) -> bytes:
    file = io.BytesIO()
    (picture if alpha else picture.convert("RGB")).save(file, "PNG", compress_level=3)
    return file.getvalue()
