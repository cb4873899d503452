"""Puts a frame together for one tile: for each eye the panes, their tags and items, then the overlay."""

import math
from collections.abc import Callable, Collection, Mapping

import numpy as np

from molwall.protocol.assets import Asset
from molwall.protocol.frame import DrawnPane, Frame, Hit
from molwall.scene.colors import premultiplied
from molwall.wall.canvas import canvas_places
from molwall.wall.model import Point, Wall
from render_node.display.output import RIGHT, Output
from render_node.facets import FacetRenderer
from render_node.gl.framebuffer import Framebuffer, PixelRect
from render_node.gl.program import Programs
from render_node.gl.state import set_state
from render_node.gl.texture import Texture
from render_node.gl.vertices import VertexArray
from render_node.overlay.painter import OverlayPainter
from render_node.overlay.quads import Raster
from render_node.pipeline import Renderer
from render_node.view.camera import as_seen


class Compositor:
    """Images are sRGB-encoded, with premultiplied alpha."""

    def __init__(self, assets: Mapping[str, Asset], progress: Callable[[], None]) -> None:
        self._progress = progress
        self._programs = Programs(progress)
        self._vertices = VertexArray()
        self._renderer = Renderer(assets, progress)
        self._facets = FacetRenderer(self._renderer, self._programs, self._vertices)
        self._painter = OverlayPainter(assets, self._programs)
        self._source: Framebuffer | None = None

    def draw(self, frame: Frame, wall: Wall, output: Output) -> None:
        self._painter.begin_frame()
        for eye, target in zip(output.eyes, output.targets(), strict=True):
            self._draw_eye(frame, wall, output, eye, target)
            self._progress()
        output.finish(self._programs, self._vertices)

    def pick(self, frame: Frame, wall: Wall, output: Output, pixel: tuple[int, int]) -> Hit | None:
        """In the topmost pane there, from between the eyes. `pixel` counts from the top left."""
        column, row = pixel[0], output.tile.pixels[1] - 1 - pixel[1]
        for pane in reversed(frame.panes):
            left, bottom, width, height = _pixel_rect(pane, output.raster)
            if pane.opacity >= 0.5 and left <= column < left + width and bottom <= row < bottom + height:
                renderer = self._facets if wall.radius_mm else self._renderer
                return (
                    renderer.pick(frame, pane, wall, output.tile, pane.eye_mm, pixel) if pane.views else None
                )
        return None

    def forget(self, keys: Collection[str]) -> None:
        self._renderer.forget(keys)
        self._painter.forget(keys)

    def forget_layout(self) -> None:
        """The tiles changed, so what was set for their pixels is of no more use."""
        self._painter.clear()

    def close(self) -> None:
        if self._source:
            self._source.delete()
        self._painter.close()
        self._facets.close()
        self._renderer.close()
        self._vertices.delete()
        self._programs.delete()

    def _draw_eye(self, frame: Frame, wall: Wall, output: Output, eye: int, target: Framebuffer) -> None:
        tile, raster = output.tile, output.raster._replace(eye="right" if eye == RIGHT else "left")
        panes = [(pane, _pixel_rect(pane, raster)) for pane in frame.panes if pane.opacity > 0]
        set_state()
        target.clear(premultiplied(frame.background))
        for index, (pane, clip) in enumerate(panes):
            if min(clip[2:]) <= 0:
                continue
            eye_mm, into = _eye_mm(frame, pane, eye), target if pane.opacity >= 1 else None
            if not pane.views:
                image = None
            elif wall.radius_mm:
                image = self._facets.draw(frame, pane, wall, tile, eye_mm, clip)
            else:
                image = self._renderer.draw(frame, pane, wall, tile, eye_mm, into)
            if image and image.texture is not target.colors[0]:
                self._lay(image.texture, image.rect, pane.opacity, target)
            total = sum(view.weight for view in pane.views)
            for number, view in enumerate(pane.views):
                if view.tags and view.weight > 0:
                    anchors = as_seen(view, eye_mm, np.array([tag.anchor_mm for tag in view.tags]))
                    places = canvas_places(wall, eye_mm, anchors)
                    texts, opacity = tuple(tag.text for tag in view.tags), pane.opacity * view.weight / total
                    slot = (tile.name, eye, index, number)
                    self._painter.paint_tags(slot, texts, places, target, raster, clip, opacity)
            self._painter.paint((tile.name, eye, index), pane.items, target, raster, clip, pane.opacity)
        self._painter.paint((tile.name, eye), frame.overlay, target, raster)

    def _lay(self, texture: Texture, rect: PixelRect, opacity: float, target: Framebuffer) -> None:
        if opacity < 1:
            target.bind(rect)
            set_state(blend="over")
            program = self._programs.get("screen.vert", "output/fade.frag")
            program.use(image=texture, corner=tuple(rect[:2]), opacity=opacity)
            self._vertices.draw("triangles", 3)
            return
        # A blit runs no shader: in software it is a plain copy of memory.
        if self._source is None or self._source.colors[0] is not texture:
            if self._source:
                self._source.delete()
            self._source = Framebuffer(texture)
        set_state()
        self._source.blit((0, 0, rect[2], rect[3]), rect, target)


def _eye_mm(frame: Frame, pane: DrawnPane, eye: int) -> Point:
    x, y, z = (middle + eye * half for middle, half in zip(pane.eye_mm, frame.half_eyes_mm, strict=True))
    return x, y, z


def _pixel_rect(pane: DrawnPane, raster: Raster) -> PixelRect:
    """The tile's pixels whose centres lie in the pane."""
    width, height = raster.size
    left, top, right, bottom = (
        min(max(math.ceil(edge - 0.5), 0), limit)
        for edge, limit in zip(raster.bounds(pane.rect), (width, height, width, height), strict=True)
    )
    return left, height - bottom, right - left, bottom - top
