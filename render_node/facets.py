"""Molecules on a curved wall: drawn through flat facets, and laid onto the unrolled screen.

The facets are fixed to the screen, not to a tile, and so are their pixels. Tiles that overlap therefore get
the same picture there. Neighbouring facets fade into each other, since each shades in its own plane.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from molwall.protocol.frame import DrawnPane, Frame, Hit
from molwall.wall.cylinder import CurvedScreen, curved_screen, seen_through
from molwall.wall.geometry import Face, part_of, with_face
from molwall.wall.model import Point, Wall, WallTile
from render_node.gl.framebuffer import Framebuffer, PixelRect
from render_node.gl.program import Programs
from render_node.gl.state import set_state
from render_node.gl.texture import Texture
from render_node.gl.vertices import VertexArray
from render_node.pipeline import PaneImage, Renderer

_WIDEST = math.radians(30)
_FADE = math.radians(1.5)
"""To either side of where two facets meet."""
_FILTER_REACH = 3
_EVERYWHERE = (-1e7, -1e7, 2e7, 2e7)


class _Facet(NamedTuple):
    """Lengths are mm along the canvas."""

    number: int
    start: float
    end: float
    fade: float
    fades: tuple[bool, bool]
    """Whether it has a neighbour on the left, and on the right."""


class FacetRenderer:
    def __init__(self, renderer: Renderer, programs: Programs, vertices: VertexArray) -> None:
        self._renderer, self._programs, self._vertices = renderer, programs, vertices
        self._sum: Framebuffer | None = None

    def draw(
        self, frame: Frame, pane: DrawnPane, wall: Wall, tile: WallTile, eye_mm: Point, clip: PixelRect
    ) -> PaneImage | None:
        """`clip` is the tile's pixels that lie in the pane."""
        screen = curved_screen(wall)
        assert screen
        pitch = np.divide(tile.canvas_rect_mm[2:], tile.pixels)
        left = tile.canvas_rect_mm[0] + clip[0] * pitch[0]
        bottom = tile.canvas_rect_mm[1] + (tile.pixels[1] - clip[1]) * pitch[1]
        into, drawn = self._cleared(clip[2:]), False
        for facet in _facets(screen):
            first = max(math.floor((facet.start - facet.fade - left) / pitch[0]), 0)
            end = min(math.ceil((facet.end + facet.fade - left) / pitch[0]), clip[2])
            if first >= end:
                continue
            xs = np.linspace(left + first * pitch[0], left + end * pitch[0], 17)
            seen = screen.points(xs, np.array([[bottom], [bottom - clip[3] * pitch[1]]]))
            if (flat := _flat_tile(screen, facet, tile, pitch, eye_mm, seen)) is None:
                continue
            image = self._renderer.draw(frame, replace(pane, rect=_EVERYWHERE), wall, flat, eye_mm)
            if image is None:
                continue
            into.bind((first, 0, end - first, clip[3]))
            set_state(blend="add")
            self._programs.get("screen.vert", "output/facet.frag").use(
                _unrolling(screen, facet, flat, eye_mm, (left, bottom), pitch), picture=image.texture
            )
            self._vertices.draw("triangles", 3)
            drawn = True
        return PaneImage(into.colors[0], clip) if drawn else None

    def pick(
        self, frame: Frame, pane: DrawnPane, wall: Wall, tile: WallTile, eye_mm: Point, pixel: tuple[int, int]
    ) -> Hit | None:
        """Through a flat tile of that one pixel."""
        screen = curved_screen(wall)
        assert screen
        (x, y), (width, height) = np.divide(pixel, tile.pixels).tolist(), np.divide(1, tile.pixels).tolist()
        dot = replace(part_of(tile, x, y, x + width, y + height), pixels=(1, 1))
        return self._renderer.pick(
            frame, pane, wall, with_face(dot, screen.chord(dot.canvas_rect_mm)), eye_mm, (0, 0)
        )

    def close(self) -> None:
        if self._sum:
            self._sum.colors[0].delete()
            self._sum.delete()
        self._sum = None

    def _cleared(self, size: tuple[int, int]) -> Framebuffer:
        width, height = map(max, size, self._sum.size if self._sum else size)
        if self._sum is None or self._sum.size != (width, height):
            self.close()
            self._sum = Framebuffer(Texture((width, height), "rgba16"))
        set_state()
        self._sum.clear((0, 0, 0, 0))
        return self._sum


def _facets(screen: CurvedScreen) -> Iterator[_Facet]:
    """An odd number, so that the middle of the screen, where molecules stand, is in the middle of one."""
    count = math.ceil(screen.size[0] / screen.radius / _WIDEST - 1e-6) | 1
    step = screen.size[0] / count
    for number in range(count):
        ends = number * step, (number + 1) * step
        yield _Facet(number, *ends, min(_FADE * screen.radius, step / 4), (number > 0, number < count - 1))


def _flat_tile(
    screen: CurvedScreen,
    facet: _Facet,
    tile: WallTile,
    pitch: NDArray[np.float64],
    eye_mm: Point,
    points: NDArray[np.float64],
) -> WallTile | None:
    """The whole pixels of a facet through which the eye sees these points; None from behind it."""
    face = screen.chord((facet.start, 0.0, facet.end - facet.start, screen.size[1]))
    if (eye_mm - face.origin) @ face.normal < 1:
        return None
    pixels = face.size / pitch
    # From an eye at the very screen, the points would spread without bound.
    shares = np.clip(np.nan_to_num(seen_through(face, eye_mm, points).reshape(-1, 2), nan=0.5), -0.5, 1.5)
    low = np.floor(shares.min(axis=0) * pixels) - _FILTER_REACH
    count = np.ceil(shares.max(axis=0) * pixels) + _FILTER_REACH - low
    (left, top), (width, height) = (low * pitch).tolist(), (count * pitch).tolist()
    # The renderer counts pixels from the canvas's bottom left, and must find this tile on whole ones.
    spare = screen.size[1] - round(screen.size[1] / pitch[1]) * pitch[1]
    flat = replace(
        tile,
        name=f"{tile.name} facet {facet.number}",
        pixels=(int(count[0]), int(count[1])),
        canvas_rect_mm=(left, top + spare, width, height),
    )
    across, down = count / pixels
    return with_face(flat, Face(face.at(*(low / pixels)), face.across * across, face.down * down))


def _unrolling(
    screen: CurvedScreen,
    facet: _Facet,
    flat: WallTile,
    eye_mm: Point,
    corner: tuple[float, float],
    pitch: NDArray[np.float64],
) -> dict[str, object]:
    """For output/facet.frag, which counts in radii from the middle of the facet's arc."""
    middle = (facet.start + facet.end) / 2
    inwards, up = screen.inwards(middle), np.array([0.0, 1.0, 0.0])
    axes = np.array([np.cross(up, inwards), up, inwards]) / screen.radius
    origin = screen.points(middle, screen.size[1] / 2)
    reach = (facet.end - facet.start) / 2 / screen.radius
    return {
        "first_place": (
            (corner[0] - middle) / screen.radius,
            (screen.size[1] / 2 - corner[1]) / screen.radius,
        ),
        "pitch": tuple((pitch / screen.radius).tolist()),
        "eye": tuple((axes @ (eye_mm - origin)).tolist()),
        "facet_corner": tuple((axes @ (flat.lower_left_mm - origin)).tolist()),
        "picture_size": flat.pixels,
        "ends": (-reach if facet.fades[0] else -9.0, reach if facet.fades[1] else 9.0),
        "fade": facet.fade / screen.radius,
    }
