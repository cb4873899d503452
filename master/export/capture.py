"""Finished pictures from a session's nodes, a few tiles at a time so that memory stays bounded."""

from collections.abc import AsyncIterator, Callable

import numpy as np
from msgspec.structs import replace

from master.session.figure import without_background
from master.session.session import Session
from molwall.errors import InputError
from molwall.protocol.frame import Frame
from molwall.wall.layouts import split
from molwall.wall.model import Node, Wall, WallTile
from molwall.wall.picture import Pixels, paste, picture_rects, picture_size

WHOLE_PIXELS = 4096 * 2304
"""A picture up to this size is drawn in one go."""
_WHOLE_SIDE = 8192
TILE_SIDE = 2048
BAND_ROWS = 256


def on_one_node(wall: Wall, tiles: tuple[WallTile, ...]) -> Wall:
    """Some of a wall's tiles, drawn on this machine with no windows."""
    node = Node(name="render", tiles=tuple(tile.name for tile in tiles))
    return replace(wall, tiles=tiles, nodes=(node,), interactive=False, resizable=False)


def _is_large(wall: Wall) -> bool:
    width, height = picture_size(wall)
    return width * height > WHOLE_PIXELS or any(max(tile.pixels) > _WHOLE_SIDE for tile in wall.tiles)


def _in_pieces(wall: Wall) -> Wall:
    """A piece drawn alone has no neighbour to blend with, so of two projectors one covers the other."""
    return replace(split(wall, TILE_SIDE), blend=False)


def first_part(wall: Wall) -> Wall:
    """What the node is started with: it must never be handed all of a large picture."""
    return on_one_node(wall, _in_pieces(wall).tiles[:1]) if _is_large(wall) else wall


class Capture:
    def __init__(self, session: Session, *, transparent: bool = False) -> None:
        self._session, self._transparent = session, transparent
        self._last: tuple[Frame, Pixels] | None = None

    async def picture(self) -> Pixels:
        frame = await self._session.finished_frame()
        if self._last is None or self._last[0] != frame:
            self._last = frame, np.concatenate([band async for band in self._bands(frame, lambda _: None)])
        return self._last[1]

    async def bands(self, progress: Callable[[float], None]) -> AsyncIterator[Pixels]:
        """The picture's rows, from the top."""
        async for band in self._bands(await self._session.finished_frame(), progress):
            yield band

    async def _bands(self, frame: Frame, progress: Callable[[float], None]) -> AsyncIterator[Pixels]:
        wall = self._session.wall
        if self._transparent:
            frame = without_background(frame)
        if not _is_large(wall):
            yield paste(wall, await self._draw(frame))
            return
        wall = _in_pieces(wall)
        rects, height = picture_rects(wall), picture_size(wall)[1]
        waiting = sorted(rects, key=lambda name: -rects[name][1])
        drawn: dict[str, Pixels] = {}
        for top in range(0, height, BAND_ROWS):
            bottom = min(top + BAND_ROWS, height)
            drawn = {name: pixels for name, pixels in drawn.items() if rects[name][1] + rects[name][3] > top}
            while waiting and rects[waiting[-1]][1] < bottom:
                self._session.cluster.set_wall(on_one_node(wall, (wall.tile(waiting.pop()),)))
                drawn |= await self._draw(frame)
                progress(1 - len(waiting) / len(rects))
            yield paste(wall, drawn, rows=(top, bottom))

    async def _draw(self, frame: Frame) -> dict[str, Pixels]:
        shown = await self._session.cluster.show(replace(frame, capture=True))
        if shown.missing:
            raise InputError(
                f"The render node did not draw {', '.join(shown.missing)}. Run `molwall doctor`."
            )
        return dict(shown.pixels)
