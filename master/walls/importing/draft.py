"""A wall as another system describes it, on its way to a wall file. Lengths are mm, in that system's room."""

import re
from dataclasses import dataclass, field
from typing import Any

from molwall.wall.geometry import Face, as_point
from molwall.wall.model import Eye, Point, Stereo, WallTile

EYES: dict[str, Eye] = {"left": "left", "right": "right"}


@dataclass(frozen=True)
class Assumptions:
    """What the user supplies where a file is silent."""

    unit_mm: float | None = None
    pixels: tuple[int, int] | None = None
    viewer: Point | None = None
    """In the file's own coordinates and unit."""
    distance_mm: float | None = None
    """From the eye to the screen."""


@dataclass
class ImportedWall:
    tiles: list[WallTile] = field(default_factory=list)
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    """As the wall file's `nodes`."""
    warps: dict[str, dict[str, Any]] = field(default_factory=dict)
    """As the wall file's `warp`, with a `Path` for each file."""
    viewer_mm: Point | None = None
    stereo: Stereo = "mono"
    eye_separation_mm: float | None = None
    blend: bool = False
    """Whether tiles that overlap were blended by the other system."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out."""

    def add_tile(
        self,
        name: str,
        pixels: tuple[int, int],
        face: Face,
        eye: Eye | None = None,
        *,
        swap_eyes: bool = False,
    ) -> str:
        """Returns the name that it got."""
        name = free_name(name, {tile.name for tile in self.tiles})
        self.tiles.append(
            WallTile(
                name=name,
                pixels=pixels,
                upper_left_mm=as_point(face.origin),
                lower_left_mm=as_point(face.at(0, 1)),
                lower_right_mm=as_point(face.at(1, 1)),
                canvas_rect_mm=(0.0, 0.0, 0.0, 0.0),
                eye=eye,
                swap_eyes=swap_eyes,
            )
        )
        return name

    def remove_tile(self, name: str) -> None:
        """With its window and its node, if they have no other."""
        self.tiles = [tile for tile in self.tiles if tile.name != name]
        self.warps.pop(name, None)
        for title, node in list(self.nodes.items()):
            window = node["tiles"].pop(name, {}).get("window")
            if window and all(place.get("window") != window for place in node["tiles"].values()):
                del node["windows"][window]
            if not node["tiles"]:
                del self.nodes[title]

    def add_node(self, name: str, node: dict[str, Any]) -> None:
        self.nodes[free_name(name, {"preview", *self.nodes})] = {
            key: value for key, value in node.items() if value
        }

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def free_name(wish: str, taken: set[str]) -> str:
    stem = re.sub(r"[^\w.-]+", "-", wish).strip(".-")[:50] or "unnamed"
    return next(
        name
        for count in range(len(taken) + 1)
        if (name := f"{stem}-{count + 1}" if count else stem) not in taken
    )
