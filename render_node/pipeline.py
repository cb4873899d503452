"""The renderer: from a pane's views to a picture, where the pane and a tile meet."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import msgspec

from molwall.protocol.assets import Asset
from molwall.protocol.frame import DrawnPane, Frame, Hit, View
from molwall.protocol.refinement import sample_count
from molwall.wall.model import Point, Wall, WallTile
from render_node.gl.context import finish, is_software
from render_node.gl.framebuffer import Framebuffer, PixelRect
from render_node.gl.state import set_state
from render_node.gl.texture import Texture
from render_node.passes.mean import Mean
from render_node.passes.order import passes
from render_node.passes.sample import TileShot, draw_sample
from render_node.styles.table import drawers
from render_node.view.camera import pane_region, pixels_per_point, tile_camera, tile_region
from render_node.view.region import PixelRegion
from render_node.view.resources import Resources
from render_node.view.stage import StagedView, Target


class PaneImage(NamedTuple):
    """sRGB, premultiplied, with the views' backgrounds. It lasts until the next draw."""

    texture: Texture
    """The picture starts at texel (0, 0), with its bottom row; the texture may be larger."""
    rect: PixelRect
    """Its place in the tile, from the bottom left."""


@dataclass(frozen=True)
class _Place:
    """The unit of drawing."""

    pane: DrawnPane
    wall: Wall
    tile: WallTile
    eye_mm: Point


class Renderer:
    """Needs a current OpenGL context. `software` and `culling` change its speed, never its pictures."""

    def __init__(
        self,
        assets: Mapping[str, Asset],
        progress: Callable[[], None] = lambda: None,
        *,
        software: bool | None = None,
        culling: bool = True,
    ) -> None:
        self._gpu = Resources(assets, progress, software=is_software() if software is None else software)
        self._drawers = drawers(self._gpu)
        self.passes = passes(culling=culling)
        self._frame: Frame | None = None

    def draw(
        self,
        frame: Frame,
        pane: DrawnPane,
        wall: Wall,
        tile: WallTile,
        eye_mm: Point,
        into: Framebuffer | None = None,
    ) -> PaneImage | None:
        """None if the pane has no views, or misses the tile. A pane that fills `into` is drawn there."""
        if frame is not self._frame:
            self._frame = frame
            self._gpu.profile.next_frame(frame.timed)
            self._gpu.next_frame()
        region = pane_region(wall, tile, pane.rect)
        views = [view for view in pane.views if view.weight > 0]
        if region.is_empty or not views:
            return None
        place = _Place(pane, wall, tile, eye_mm)
        if into is not None and into.size == region.size:
            output = into
        else:
            output = self._gpu.framebuffer(self._gpu.image("output", "rgba8", region.size))
        shots = [self._shot(frame, place, view, region, index) for index, view in enumerate(views)]
        count = sample_count(frame)
        if count == 1 and len(views) == 1:
            draw_sample(self.passes, shots[0], 0, output)
        else:
            self._draw_mean(place, shots, count, output)
        return PaneImage(output.colors[0], region.within(tile_region(wall, tile)))

    def pick(
        self, frame: Frame, pane: DrawnPane, wall: Wall, tile: WallTile, eye_mm: Point, pixel: tuple[int, int]
    ) -> Hit | None:
        """`pixel` is a column and a row from the tile's top left. Solid layers go before translucent ones."""
        whole = tile_region(wall, tile)
        x, y = whole.left + pixel[0], whole.top - 1 - pixel[1]
        region = PixelRegion(x, y, x + 1, y + 1)
        if not pane.views or pane_region(wall, tile, pane.rect).meet(region).is_empty:
            return None
        gpu, view = self._gpu, max(pane.views, key=lambda view: view.weight)
        stage = self._stage(_Place(pane, wall, tile, eye_mm), view, 1.0)
        camera = tile_camera(wall, tile, eye_mm, view).showing(region)
        surface, depth = gpu.image("picked", "rg32ui", (1, 1)), gpu.image("picked depth", "depth32f", (1, 1))
        into = gpu.framebuffer(surface, depth=depth)
        for layers in (stage.opaque, stage.translucent):
            set_state()
            into.clear((0, 0, 0, 0), depth=1)
            Target(camera, into).draw([placed for placed in layers if placed.layer.pickable])
            if found := int(into.read((0, 0, 1, 1))[0, 0, 0]):
                layer = sum(placed.first_id <= found for placed in stage.layers) - 1
                point = camera.room_point((x, y), into.read((0, 0, 1, 1), None).item() * camera.depth_range)
                return Hit(frame.panes.index(pane), layer, found - stage.layers[layer].first_id, point)
        return None

    def forget(self, keys: Iterable[str]) -> None:
        """These assets have left the cache."""
        self._gpu.forget(keys)

    def close(self) -> None:
        self._gpu.delete()

    def _stage(self, place: _Place, view: View, detail: float) -> StagedView:
        wall, tile = place.wall, place.tile
        pixels_per_mm = tile.pixels[1] / tile.canvas_rect_mm[3]
        per_angstrom = float(f"{pixels_per_mm * view.mm_per_angstrom * detail:.6g}")
        per_point = pixels_per_point(wall, tile) * detail
        return StagedView(self._gpu, self._drawers, view, place.pane.eye_mm, per_point, per_angstrom)

    def _shot(self, frame: Frame, place: _Place, view: View, region: PixelRegion, index: int) -> TileShot:
        detail = min(max(frame.detail, 0.1), 1.0)
        return TileShot(
            stage=self._stage(place, view, detail),
            name=(_name(place), index),
            camera=tile_camera(place.wall, place.tile, place.eye_mm, view, detail),
            region=region,
            detail=detail,
            edge_filter=frame.antialias == "auto",
            guard_band=frame.guard_band,
        )

    def _draw_mean(self, place: _Place, shots: list[TileShot], count: int, output: Framebuffer) -> None:
        """At rest each step adds one sample to those of the step before; a node that joins takes them all."""
        gpu, size = self._gpu, shots[0].region.size
        mean = gpu.keep(("mean", _name(place), size), lambda: Mean(gpu, size))
        views = [msgspec.structs.replace(shot.stage.view, tags=()) for shot in shots]
        settings = shots[0].region, shots[0].detail, shots[0].edge_filter
        taken = mean.resume((views, settings, place.pane.eye_mm, place.eye_mm, place.tile, place.wall), count)
        for sample in range(taken, count):
            for shot in shots:
                draw_sample(self.passes, shot, sample, output)
                mean.add(output.colors[0], shot.stage.view.weight)
            mean.samples += 1
            finish()
            gpu.progress()
        mean.resolve(output)


def _name(place: _Place) -> tuple[str, str, int]:
    """What stays the same from frame to frame: pane, tile, and left, middle or right eye."""
    return (
        place.pane.name,
        place.tile.name,
        (place.eye_mm > place.pane.eye_mm) - (place.eye_mm < place.pane.eye_mm),
    )
