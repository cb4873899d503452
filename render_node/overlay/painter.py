"""Draws text, boxes, lines and pictures: a whole list in one call, unless it reads several textures."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from molwall.protocol.assets import Asset
from molwall.protocol.canvas import Item, Text
from render_node.gl.framebuffer import Framebuffer, PixelRect
from render_node.gl.program import Programs
from render_node.gl.state import set_state
from render_node.gl.texture import BufferTable, Texture
from render_node.gl.vertices import VertexArray
from render_node.overlay.items import Items
from render_node.overlay.quads import QUAD, Raster, Run

_FAR_PX = 1e6


@dataclass
class _Batch:
    """What one list held when it was last drawn."""

    table: BufferTable
    content: object = None
    calls: list[tuple[Texture | None, int, int]] = field(default_factory=list)
    """Texture, first quad and number of quads."""
    quads: NDArray[np.float32] = field(default_factory=lambda: np.zeros((0, 16), np.float32))
    counts: list[int] = field(default_factory=list)
    """Of quads, for each tag."""

    def fill(self, content: object, runs: list[Run]) -> None:
        self.content, self.calls = content, []
        current: Texture | None = None
        first = end = 0
        for texture, data in runs:
            if texture and current and texture is not current:
                self.calls.append((current, first, end - first))
                first = end
            current = texture or current
            end += len(data) // QUAD.size
        if end:
            self.calls.append((current, first, end - first))
        self.quads = np.frombuffer(b"".join([data for _, data in runs]), np.float32).reshape(-1, 16)


class OverlayPainter:
    """`slot` names a list from one frame to the next, so that an unchanged one is not built again."""

    def __init__(self, assets: Mapping[str, Asset], programs: Programs) -> None:
        self._programs = programs
        self._vertices = VertexArray()
        self._items = Items(assets, programs, self._vertices)
        self._blank = Texture((1, 1), "r8", np.zeros((1, 1), np.uint8))
        self._batches: dict[Hashable, _Batch] = {}

    def begin_frame(self) -> None:
        if self._items.tidy():
            self._drop_batches()

    def paint(
        self,
        slot: Hashable,
        items: tuple[Item, ...],
        target: Framebuffer,
        raster: Raster,
        clip: PixelRect | None = None,
        opacity: float = 1.0,
    ) -> None:
        if not items:
            return
        batch = self._batch(slot)
        if batch.content != (raster, items):
            batch.fill((raster, items), self._items.runs(items, raster))
            batch.table.buffer.write(batch.quads)
        self._draw(batch, target, clip, opacity)

    def paint_tags(
        self,
        slot: Hashable,
        texts: tuple[Text, ...],
        places: NDArray[np.float64],
        target: Framebuffer,
        raster: Raster,
        clip: PixelRect,
        opacity: float,
    ) -> None:
        """Each text is moved by its place, in points; NaN hides it. Moving costs no typesetting."""
        batch = self._batch(slot)
        if batch.content != (raster.scale, texts):
            unplaced = raster._replace(origin=(0.0, 0.0))
            tags = [self._items.typesetter.runs(text, unplaced, cull=False) for text in texts]
            batch.fill((raster.scale, texts), [run for runs in tags for run in runs])
            batch.counts = [sum(len(data) for _, data in runs) // QUAD.size for runs in tags]
        pixels = np.floor((places - raster.origin) * raster.scale + 0.5001)
        shifts = np.where(np.abs(pixels) < _FAR_PX, pixels, _FAR_PX)[:, (0, 1, 0, 1)]
        quads = batch.quads.copy()
        quads[:, :4] += shifts.repeat(batch.counts, axis=0)
        batch.table.buffer.write(quads)
        self._draw(batch, target, clip, opacity)

    def forget(self, keys: Collection[str]) -> None:
        if self._items.forget(keys):
            self._drop_batches()

    def clear(self) -> None:
        self._items.clear()
        self._drop_batches()

    def close(self) -> None:
        self.clear()
        self._blank.delete()
        self._vertices.delete()

    def _batch(self, slot: Hashable) -> _Batch:
        if slot not in self._batches:
            self._batches[slot] = _Batch(BufferTable("rgba32f", QUAD.size))
        return self._batches[slot]

    def _drop_batches(self) -> None:
        while self._batches:
            self._batches.popitem()[1].table.delete()

    def _draw(self, batch: _Batch, target: Framebuffer, clip: PixelRect | None, opacity: float) -> None:
        if not batch.calls:
            return
        target.bind()
        set_state(blend="over", scissor=clip)
        program = self._programs.get("overlay/quad.vert", "overlay/quad.frag")
        for texture, first, count in batch.calls:
            program.use(quads=batch.table, image=texture or self._blank, size=target.size, opacity=opacity)
            self._vertices.draw("triangles", 6 * count, first=6 * first)
