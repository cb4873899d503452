"""Pictures of frames that are made from arrays, with no master and no node."""

import math
from functools import cache

import numpy as np
from msgspec.structs import replace

from molwall.wall.layouts import single_tile
from molwall.wall.model import WallTile
from molwall.wall.picture import paste
from render_node.gl.context import headless_context
from render_node.pipeline import Renderer
from render_node.selftest.staging import BACKGROUND, PALETTE, PLAIN, Assets, frame_of, view_of

__all__ = ["BACKGROUND", "PALETTE", "PLAIN", "Assets", "frame_of", "view_of"]


def globule(count, seed=0):
    """A chain of atoms 1.5 Å apart, coiled to a protein's density around the origin, to 0.01 Å."""
    random = np.random.default_rng(seed)
    radius = (count * 18 * 3 / (4 * math.pi)) ** (1 / 3)
    points, heading = np.zeros((count, 3)), np.zeros(3)
    for index in range(1, count):
        last = points[index - 1]
        heading = 0.8 * heading + 0.7 * random.normal(size=3) - last / radius * (last @ last / radius**2) ** 4
        heading /= np.linalg.norm(heading)
        points[index] = last + 1.5 * heading
    return np.round(points, 2)


def cut_up(wall, columns, rows):
    """A wall of one flat tile, cut after these columns and rows of its pixels."""
    (whole,) = wall.tiles
    width, height = whole.pixels
    pitch = wall.canvas_mm[1] / height
    left_mm, top_mm, _ = whole.upper_left_mm
    tiles = []
    for top, bottom in zip((0, *rows), (*rows, height), strict=True):
        for left, right in zip((0, *columns), (*columns, width), strict=True):
            corners = [
                (left_mm + x * pitch, top_mm - y * pitch, 0.0)
                for x, y in ((left, bottom), (right, bottom), (left, top))
            ]
            tiles.append(
                WallTile(
                    name=f"x{left}y{top}",
                    pixels=(right - left, bottom - top),
                    lower_left_mm=corners[0],
                    lower_right_mm=corners[1],
                    upper_left_mm=corners[2],
                    canvas_rect_mm=(
                        left * pitch,
                        top * pitch,
                        (right - left) * pitch,
                        (bottom - top) * pitch,
                    ),
                )
            )
    return replace(wall, tiles=tuple(tiles), nodes=())


class Studio:
    """A context and a renderer. `studio()` gives the one that a process's tests share."""

    def __init__(self):
        self.context = headless_context()
        self.assets = Assets()
        self.renderer = Renderer(self.assets)

    def tile(self, frame, wall, tile, renderer=None):
        """RGBA, premultiplied, top row first. Panes are pasted, not blended."""
        pixels = np.zeros((tile.pixels[1], tile.pixels[0], 4), np.uint8)
        for pane in frame.panes:
            if image := (renderer or self.renderer).draw(frame, pane, wall, tile, pane.eye_mm):
                left, bottom, width, height = image.rect
                pixels[bottom : bottom + height, left : left + width] = image.texture.read()[:height, :width]
        return pixels[::-1]

    def picture(self, frame, wall, renderer=None):
        tiles = {tile.name: self.tile(frame, wall, tile, renderer) for tile in wall.tiles}
        return paste(wall, tiles) if len(tiles) > 1 else next(iter(tiles.values()))

    def assert_seamless(self, frame, size=(331, 203), columns=(97, 210), rows=(110,)):
        """A frame for `single_tile(size)` must look the same when that is cut up. Returns the picture."""
        wall = single_tile(size)
        whole = self.picture(frame, wall)
        tiled = self.picture(frame, cut_up(wall, columns, rows))
        assert whole[..., :3].std(axis=(0, 1)).max() > 5, "the picture is empty"
        ys, xs = np.nonzero(np.abs(whole.astype(int) - tiled).max(axis=2) > 2)
        assert len(xs) <= size[0] * size[1] // 10_000, f"{len(xs)} pixels differ: x {xs[:9]}, y {ys[:9]}"
        on_edges = np.isin(xs, np.add.outer(columns, (-1, 0))) | np.isin(ys, np.add.outer(rows, (-1, 0)))
        assert on_edges.sum() <= 1, "the pixels that differ line the tiles' edges"
        return whole


_shared = cache(Studio)


def studio():
    shared = _shared()
    shared.context.make_current()
    return shared
