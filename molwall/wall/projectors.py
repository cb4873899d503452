"""The `cylinder` of a wall file: the part of the screen that each projector lights, and the warp for it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.wall.calibration.mesh import WarpMesh, flat_mesh, subdivided
from molwall.wall.cylinder import CurvedScreen
from molwall.wall.entry import MOST_MM, MOST_PIXELS, WallEntry
from molwall.wall.geometry import Face, face_of, with_face
from molwall.wall.model import Eye, Point, Rect, WallTile
from molwall.wall.warping import warp_of

_SCREEN_KEYS = ("radius_mm", "angle_deg", "height_mm")
_LENS_KEYS = ("throw_mm", "throw_ratio", "lens_height_mm")
_ROW_KEYS = ("projectors", "overlap_deg", "pixels", "even", *_LENS_KEYS)
_LATTICE = (129, 33)
_FINEST_EDGE = 1 / 64
"""In the picture. The cylinder bends a straight edge that short by a tenth of a pixel."""
_WIDEST_LENS = 0.25
_MOST_PROJECTORS = 64


class _Lens(NamedTuple):
    """Level, and aimed at the middle of its arc. Its lens shift puts that in the middle of its picture."""

    throw: float
    height: float

    def slopes(self, screen: CurvedScreen, arc: float, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        """Of the rays to shares of its arc, from the middle ray. An arc that curls round it gives NaN."""
        points = screen._replace(size=(arc, screen.size[1])).points(
            shares[:, 0] * arc, (1 - shares[:, 1]) * screen.size[1]
        )
        depths = self.throw - points[:, 2:]
        slopes = (points[:, :2] - (0, self.height)) / np.where(depths > 0, depths, np.nan)
        return np.asarray(slopes + (0, self.height / self.throw))  # noqa: RUF005


def read_screen(entry: WallEntry, *, has_tiles: bool) -> CurvedScreen:
    entry.section(*_SCREEN_KEYS, *_ROW_KEYS)
    if has_tiles and (key := next((key for key in _ROW_KEYS if entry[key]), None)):
        raise entry[key].error("the wall lists its tiles, so they are its projectors. Remove this, or tiles.")
    radius = entry["radius_mm"].number(100, MOST_MM)
    arc = radius * math.radians(entry["angle_deg"].number(1, 360))
    return CurvedScreen(radius, (arc, entry["height_mm"].number(1, MOST_MM)))


def projector_row(
    entry: WallEntry, screen: CurvedScreen, eyes: Sequence[Eye | None], notes: list[str]
) -> Iterator[WallTile]:
    """Equal projectors side by side."""
    count, pixels = entry["projectors"].whole(1, _MOST_PROJECTORS), entry["pixels"].pixels()
    degrees = math.degrees(screen.size[0] / screen.radius)
    overlap = screen.radius * math.radians(entry["overlap_deg"].number(0, degrees / (count + 1), default=0.0))
    arc = (screen.size[0] + (count - 1) * overlap) / count
    lens = None
    if entry["even"].flag():
        if key := next((key for key in _LENS_KEYS if entry[key]), None):
            raise entry[key].error("with `even: true` no lens is allowed for. Remove one of the two.")
    else:
        lens, scale = _read_lens(entry, screen, arc, pixels, notes)
    mesh = flat_mesh(*_LATTICE)
    for eye in eyes:
        for column in range(count):
            rect: Rect = (column * (arc - overlap), 0.0, arc, screen.size[1])
            warp = None
            if lens:
                start, density = (
                    rect[0],
                    pixels[0] * 2 * lens.slopes(screen, arc, np.ones((1, 2)))[0, 0] * scale[0] / arc,
                )
                rect, size = _on_whole_pixels(entry, screen, rect, density)
                across = (rect[0] + mesh.in_picture[:, 0] * rect[2] - start) / arc
                slopes = lens.slopes(screen, arc, np.column_stack([across, mesh.in_picture[:, 1]]))
                warp = warp_of(mesh._replace(on_projector=0.5 + slopes * scale), size)
            nowhere = (0.0, 0.0, 0.0)
            tile = WallTile(
                name=f"r0c{column}" + (f"-{eye}" if eye else ""),
                pixels=pixels,
                lower_left_mm=nowhere,
                lower_right_mm=nowhere,
                upper_left_mm=nowhere,
                canvas_rect_mm=rect,
                eye=eye,
                warp=warp,
            )
            # The ends of a whole circle have no chord between them.
            span = min(rect[2], math.pi * screen.radius)
            yield with_face(tile, screen.chord((rect[0] + (rect[2] - span) / 2, 0.0, span, rect[3])))


def _read_lens(
    entry: WallEntry, screen: CurvedScreen, arc: float, pixels: tuple[int, int], notes: list[str]
) -> tuple[_Lens, NDArray[np.float64]]:
    """The lens, and what turns its slopes into shares of its picture."""
    lens = _Lens(
        entry["throw_mm"].number(10, 2 * screen.radius, default=screen.radius),
        entry["lens_height_mm"].number(-MOST_MM, MOST_MM, default=0.0),
    )
    shape = np.array([1, pixels[0] / pixels[1]])
    longest = 0.5 / np.abs(lens.slopes(screen, arc, flat_mesh(33, 2).in_picture) * shape).max()
    if not longest >= _WIDEST_LENS:
        raise entry.error(
            f"no lens lights {math.degrees(arc / screen.radius):.0f}° of this screen from {lens.throw:g} mm. "
            "Add projectors or raise throw_mm; for an LED wall, or projectors that warp, set `even: true`."
        )
    ratio = entry["throw_ratio"].number(0.05, 20, default=longest)
    if ratio > 1.005 * longest:
        raise entry["throw_ratio"].error(
            f"such a picture is too small for its part of the screen. Zoom out to {longest:.3f} or less."
        )
    if not entry["throw_ratio"]:
        notes.append(
            entry.describe(
                f"assumed a throw ratio of {ratio:.3f}, at {lens.throw:g} mm from the screen. "
                "Zoom the projectors to that, or give their throw_ratio."
            )
        )
    return lens, ratio * shape


def onto_screen(
    tiles: Sequence[WallTile], entries: dict[str, WallEntry], screen: CurvedScreen, eye: Point
) -> list[tuple[Rect, tuple[int, int]]]:
    """For tiles that are frusta from the eye: the part of the canvas that each meets, and its pixels."""
    outline, found, density = flat_mesh(33, 33).in_picture, [], 0.0
    for tile in tiles:
        face = face_of(tile)
        places = _canvas_places(face, outline, screen, eye)
        low, high = np.maximum(places.min(axis=0), 0), np.minimum(places.max(axis=0), screen.size)
        if not (high - low > 1).all() or np.ptp(places[:, 0]) > 0.99 * math.pi * screen.radius:
            raise entries[tile.name].error(
                "it is seen beside the cylinder, or overhead. Check its corners, angle_deg and height_mm."
            )
        found.append((*low.tolist(), *(high - low).tolist()))
        middle = _canvas_places(face, np.array([[0.5, 0.5], [0.5, 0.5 + 1 / tile.pixels[1]]]), screen, eye)
        density = max(density, 1 / math.dist(*middle))
    return [
        _on_whole_pixels(entries[tile.name], screen, rect, density)
        for tile, rect in zip(tiles, found, strict=True)
    ]


def bent(mesh: WarpMesh, tile: WallTile, screen: CurvedScreen, eye: Point) -> WarpMesh:
    """A mesh that was made for the tile's flat picture, made over for its part of the unrolled screen."""
    mesh = subdivided(mesh, _FINEST_EDGE)
    left, top, width, height = tile.canvas_rect_mm
    shares = (_canvas_places(face_of(tile), mesh.in_picture, screen, eye) - (left, top)) / (width, -height)
    return mesh._replace(in_picture=np.nan_to_num(shares + np.array([0, 1]), nan=-1.0))


def _canvas_places(
    face: Face, shares: NDArray[np.float64], screen: CurvedScreen, eye: Point
) -> NDArray[np.float64]:
    """Of shares of a face from its bottom left, as the eye sees them on the screen."""
    rays = face.origin + shares[:, :1] * face.across + (1 - shares[:, 1:]) * face.down - eye
    return screen.places(eye, rays, near_x=float(screen.places(eye, face.center - eye)[0]))


def _on_whole_pixels(
    entry: WallEntry, screen: CurvedScreen, rect: Sequence[float], density: float
) -> tuple[Rect, tuple[int, int]]:
    """On one grid over the whole canvas, so that projectors which overlap start from the very same pixels."""
    pitch = np.array(screen.size) / np.maximum(np.round(np.multiply(screen.size, density)), 1)
    start = np.round(rect[:2] / pitch)
    count = np.maximum(np.round(np.add(rect[:2], rect[2:]) / pitch) - start, 1)
    if count.max() > MOST_PIXELS:
        raise entry.error(f"unrolled, a picture would be {count.max():.0f} pixels long. Check the sizes.")
    (left, top), (width, height) = (start * pitch).tolist(), (count * pitch).tolist()
    return (left, top, width, height), (int(count[0]), int(count[1]))
