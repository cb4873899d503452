"""Where panes lie on the canvas and in the room."""

import math
from dataclasses import dataclass

from master.compose.camera import Vector
from master.compose.tiling import tiled_rects
from molwall.protocol.canvas import Rect
from molwall.scene.panes import Pane
from molwall.wall.canvas import canvas_points, points_per_mm, room_point
from molwall.wall.model import Wall

_LIKED_ASPECT = 1.2
_ROOM_ORIGIN = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Placement:
    """A pane is a small wall: its centre and height stand in for the wall's."""

    rect: Rect
    centre_mm: Vector
    height_mm: float
    own_eye_mm: Vector | None
    """Centred before the pane, so that panes can be compared. None: the viewer's own."""
    aspect: float
    eye_distance: float
    """In heights of the pane; infinite for an orthographic camera."""

    @property
    def is_parallel(self) -> bool:
        return self.eye_distance == math.inf


def pane_rects(panes: dict[str, Pane], wall: Wall, headroom: float = 0.0) -> dict[str, Rect]:
    """Panes without a rectangle share the wall as a grid whose cells are as near to square as may be.

    All of them lie below `headroom`, the points that a slide's title and caption take.
    """
    width, height = canvas_points(wall)
    height -= headroom
    count = sum(pane.rect == "auto" for pane in panes.values())
    if count == len(panes) > 1 and all(pane.replica != "linked" for pane in panes.values()):
        return dict(zip(panes, tiled_rects(wall, count, headroom), strict=True))

    def misfit(rows: int) -> float:
        columns = math.ceil(count / rows)
        aspect = (width / columns) / (height / rows)
        return abs(math.log(aspect / _LIKED_ASPECT)) + 0.5 * (rows * columns - count)

    rows = min(range(1, count + 1), key=misfit, default=1)
    columns = math.ceil(count / rows)
    cells = (
        (index % columns / columns, index // columns / rows, 1 / columns, 1 / rows) for index in range(count)
    )
    rects = {}
    for name, pane in panes.items():
        left, top, across, down = next(cells) if pane.rect == "auto" else pane.rect
        rects[name] = (left * width, headroom + top * height, across * width, down * height)
    return rects


def placement(rect: Rect, wall: Wall, *, orthographic: bool = False) -> Placement:
    left, top, width, height = rect
    distance = max(math.dist(wall.viewer_mm, _ROOM_ORIGIN) / wall.height_mm, 0.25)
    x, y, z = centre = room_point(wall, (left + width / 2, top + height / 2))
    is_flat = all(
        abs(corner[2] - z) < 1
        for tile in wall.tiles
        for corner in (tile.lower_left_mm, tile.lower_right_mm, tile.upper_left_mm)
    )
    # Parallel rays would only graze a wall at the side.
    seen_from = math.inf if orthographic and is_flat and not wall.radius_mm else distance
    if (width, height) == canvas_points(wall):
        return Placement(
            rect, _ROOM_ORIGIN, wall.height_mm, None, wall.canvas_mm[0] / wall.height_mm, seen_from
        )
    height_mm = min(height / points_per_mm(wall), wall.height_mm)
    # A virtual eye needs a pane that faces the audience; stereo and a tracked head need the real eyes.
    needs_real_eyes = wall.stereo != "mono" or (wall.tracking and wall.tracking.head is not None)
    eye = (x, y, z + distance * height_mm) if is_flat and not needs_real_eyes else None
    return Placement(rect, centre, height_mm, eye, width / height, seen_from)
