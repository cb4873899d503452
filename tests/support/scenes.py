"""Assets and Frames from arrays, and pictures of them, with no master and no node."""

import hashlib
import math
from functools import cache

import numpy as np
from msgspec.structs import replace
from scipy.spatial.transform import Rotation

from molwall.protocol import coordinates
from molwall.protocol.assets import pack, unpack
from molwall.protocol.frame import Ball, Frame, Layer, MetricPaint, Motion, Pane, Shading, View
from molwall.protocol.shapes import Cylinders, Spheres
from molwall.scene.shading import Fog, Occlusion
from molwall.wall.canvas import canvas_points
from molwall.wall.layouts import single_tile
from molwall.wall.model import Tile
from molwall.wall.picture import paste
from render_node.gl.context import headless_context
from render_node.pipeline import Renderer

PALETTE = ((0.48, 0.0, 0.47, 1.0), (0.77, 0.11, 0.54, 1.0), (0.97, 0.41, 0.63, 1.0), (1.0, 0.92, 0.89, 1.0))
BACKGROUND = (0.063, 0.078, 0.094, 1.0)
PLAIN = Shading(ao=Occlusion(enabled=False), fog=Fog(enabled=False))


class Assets(dict):
    """Assets by a hash of their content, with the makers of layers."""

    def add(self, **arrays):
        data = pack(arrays)
        key = hashlib.sha1(data).hexdigest()[:16]
        self.setdefault(key, unpack(data))
        return key

    def motion(self, positions, second=None, blend=0.0, jump=None):
        first = self.add(**coordinates.encode(positions))
        return Motion(first, first if second is None else self.add(**coordinates.encode(second)), blend, jump)

    def layer(self, shape, positions, *, colors=(200, 200, 200), residues=None, name="main", **more):
        """`colors` is sRGB in 0..255, one or one a slot. Residues are eight slots each unless given."""
        count = len(positions)
        rgba = np.full((count, 4), 255, np.uint8)
        rgba[:, :3] = colors
        residues = np.arange(count) // 8 if residues is None else residues
        return Layer(
            name=name,
            source="main",
            shape=shape,
            roster=self.add(residues=np.asarray(residues, np.uint32)),
            colors=self.add(rgba=rgba),
            **{"motion": self.motion(positions), **more},
        )

    def spheres(self, positions, radii=1.7, *, slots=None, radius_scale=1.0, **more):
        slots = np.asarray(range(len(positions)) if slots is None else slots, np.uint32)
        geometry = self.add(slots=slots, radii=np.full(len(slots), radii, np.float32))
        return self.layer(Spheres(geometry, radius_scale), positions, **more)

    def cylinders(self, positions, pairs, radius=0.25, *, longest=None, dash=0.0, cone=False, **more):
        geometry = self.add(pairs=np.asarray(pairs, np.uint32).reshape(-1, 2))
        return self.layer(Cylinders(geometry, radius, longest, dash, cone), positions, **more)

    def metric(self, classes, per="residue", palette=PALETTE, **more):
        return MetricPaint(self.add(classes=np.asarray(classes, np.uint8)), per, palette, **more)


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


def view_of(layers, wall, *, span=40.0, target=(0, 0, 0), turn=(0, 0, 0), radius=None, **more):
    """`turn` is degrees about x, y and z. `radius` in Å holds the layers: half the span unless given."""
    scale = wall.height_mm / span
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("xyz", turn, degrees=True).as_matrix() * scale
    matrix[:3, 3] = -matrix[:3, :3] @ target
    radius_mm, distance = (radius or span / 2) * scale, math.hypot(*wall.viewer_mm)
    settings = {
        "bounds": Ball((0.0, 0.0, 0.0), radius_mm),
        "fog_mm": (distance - radius_mm / 2, distance + radius_mm),
        "background": BACKGROUND,
        **more,
    }
    return View(
        room_from_scene=tuple(matrix.ravel().tolist()),
        mm_per_angstrom=scale,
        layers=tuple(layers),
        **settings,
    )


def frame_of(views, wall, **more):
    """One pane over the whole wall, with a view or several."""
    views = (views,) if isinstance(views, View) else tuple(views)
    pane = Pane(name="main", rect=(0.0, 0.0, *canvas_points(wall)), eye_mm=wall.viewer_mm, views=views)
    return Frame(**{"panes": (pane,), "background": views[0].background, **more})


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
                Tile(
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
