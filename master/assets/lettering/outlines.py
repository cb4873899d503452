"""A shaped line as polygons and small pictures. Whoever draws these needs no font."""

import io
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from master.assets.lettering.fonts import UNITS, FontFace
from master.assets.lettering.shaping import PlacedGlyph, shaped
from molwall.protocol.assets import Asset

Polygon = NDArray[np.float32]
_Corner = tuple[float, float]
_PICTURE_PX = 160
_CURVE_SHARES = np.linspace(0, 1, 9)[1:, None]


class ColorGlyph(NamedTuple):
    rgba: NDArray[np.uint8]
    """Rows from the top, premultiplied."""
    box: tuple[float, float, float, float]
    """Left, top, right and bottom, in ems from its start on the baseline, and downwards."""


def line_asset(text: str, bold: bool) -> Asset:
    """In the form that `Text.font` describes."""
    line = shaped(text, bold)
    colored = [
        (glyph, picture) for glyph in line.glyphs if (picture := color_glyph(glyph.face, glyph.number))
    ]
    drawn = [(glyph, polygons) for glyph in line.glyphs if (polygons := outline(glyph))]
    contours = [contour for _, polygons in drawn for contour in polygons]
    pictures = {(glyph.face, glyph.number): picture.rgba for glyph, picture in colored}
    numbers = {key: number for number, key in enumerate(pictures)}
    return {
        "starts": np.array([*(glyph.x for glyph, _ in drawn), line.width]),
        "points": np.concatenate([np.zeros((0, 2), np.float32), *contours]),
        "contour_ends": np.cumsum([len(contour) for contour in contours], dtype=np.uint32),
        "glyph_ends": np.cumsum([len(polygons) for _, polygons in drawn], dtype=np.uint32),
        "pictures": np.array(list(pictures.values()), np.uint8).reshape(-1, _PICTURE_PX, _PICTURE_PX, 4),
        "picture_numbers": np.array([numbers[glyph.face, glyph.number] for glyph, _ in colored], np.uint32),
        "picture_boxes": np.array(
            [np.add(picture.box, (glyph.x, -glyph.y) * 2) for glyph, picture in colored]
        ).reshape(-1, 4),
    }


def outline(glyph: PlacedGlyph) -> list[Polygon]:
    """In ems from the glyph's `x` on the line's baseline, and downwards. A colour glyph has none."""
    if color_glyph(glyph.face, glyph.number):
        return []
    return [polygon - np.array([0, glyph.y], np.float32) for polygon in _polygons(glyph.face, glyph.number)]


@lru_cache(maxsize=512)
def color_glyph(face: FontFace, number: int) -> ColorGlyph | None:
    extents = face.font.get_glyph_extents(number) if face.has_color else None
    if not (extents and extents.width and extents.height):
        return None
    if png := face.font.get_glyph_color_png(number).data:
        image = Image.open(io.BytesIO(png)).convert("RGBA").convert("RGBa")
    elif not (image := _painted(face, number, extents)):
        return None
    left, top = extents.x_bearing / UNITS, -extents.y_bearing / UNITS
    square = image.resize((_PICTURE_PX, _PICTURE_PX), Image.Resampling.BILINEAR)
    return ColorGlyph(
        np.asarray(square), (left, top, left + extents.width / UNITS, top - extents.height / UNITS)
    )


def _painted(face: FontFace, number: int, extents: Any) -> Any:
    """A glyph that is made of coloured layers or gradients."""
    import uharfbuzz as hb

    painter = hb.RasterPaint()
    painter.scale_factor = (extents.width / _PICTURE_PX, -extents.height / _PICTURE_PX)
    painter.set_glyph_extents(extents)
    if not painter.paint_glyph_or_fail(face.font, number) or not (made := painter.render()):
        return None
    size = (made.extents.width, made.extents.height)
    return Image.frombytes("RGBa", size, made.buffer, "raw", "BGRa", made.extents.stride, -1)


@lru_cache(maxsize=16384)
def _polygons(face: FontFace, number: int) -> list[Polygon]:
    face.font.draw_glyph_with_pen(number, pen := _PolygonPen())
    scale = np.array([1, -1]) / UNITS
    return [(np.vstack(contour) * scale).astype(np.float32) for contour in pen.contours if len(contour) > 1]


class _PolygonPen:
    """Has the methods that fontTools asks of a pen."""

    def __init__(self) -> None:
        self.contours: list[list[NDArray[np.float64]]] = []

    def moveTo(self, corner: _Corner) -> None:
        self.contours.append([np.array([corner], float)])

    def lineTo(self, corner: _Corner) -> None:
        self.contours[-1].append(np.array([corner], float))

    def curveTo(self, *controls: _Corner) -> None:
        points = np.array([self.contours[-1][-1][-1], *controls])[:, None]
        while len(points) > 1:
            points = points[:-1] + _CURVE_SHARES * (points[1:] - points[:-1])
        self.contours[-1].append(points[0])

    qCurveTo = curveTo

    def closePath(self) -> None:
        pass
