"""From another system's file to the text of a wall file."""

import json
import os
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from master.walls.importing.curved import put_on_cylinder
from master.walls.importing.draft import Assumptions, ImportedWall
from master.walls.importing.mpcdi import read_mpcdi
from master.walls.importing.overviews import leave_out_overviews
from master.walls.importing.paraview import read_paraview
from master.walls.importing.sgct import read_sgct
from molwall import safe_yaml
from molwall.errors import InputError
from molwall.wall.canvas import points_per_mm, room_point
from molwall.wall.checks import facing_fault, overlaps
from molwall.wall.entry import WallEntry
from molwall.wall.file import canvas_size, default_viewer, parse_wall, read_bytes, standing, version_needed
from molwall.wall.geometry import Vector, as_point, face_of
from molwall.wall.markup import read_xml
from molwall.wall.model import Wall, WallTile
from molwall.wall.unfold import unfold

_KINDS = "molwall converts SGCT's JSON and XML cluster files, ParaView's .pvx, and MPCDI."


class Converted(NamedTuple):
    text: str
    wall: Wall
    notes: list[str]


def convert(path: Path, given: Assumptions, folder: Path = Path()) -> Converted:
    """`folder` is where the wall file will lie."""
    if path.suffix.lower() == ".mpcdi" or read_bytes(path).startswith(b"PK"):
        draft = read_mpcdi(path, given)
    else:
        leave_out_overviews(draft := _read(path, given))
    if given.viewer is not None:
        draft.viewer_mm = as_point(np.array(given.viewer) * (given.unit_mm or 1000.0))
    cylinder = put_on_cylinder(draft, given.distance_mm)
    laid = [] if cylinder else [item.tile for item in unfold(draft.tiles, {})]
    center = np.zeros(3) if cylinder else _center(laid).round(3)
    if center.any():
        draft.note(f"Moved the origin to the wall's centre, which was at {_listed(center)} mm.")
    if draft.viewer_mm is None:
        draft.viewer_mm = as_point(_likely_eye(laid))
        assumed = _listed(draft.viewer_mm - center)
        draft.note(f"The file has no eye: assumed viewer_mm {assumed}. --viewer gives another.")

    data: dict[str, Any] = {"viewer_mm": _listed(draft.viewer_mm - center)}
    if cylinder:
        data["cylinder"] = cylinder
    if draft.stereo != "mono":
        data["stereo"] = draft.stereo
        if draft.eye_separation_mm is not None:
            data["eye_separation_mm"] = round(draft.eye_separation_mm, 3)
    if cylinder or any(overlaps(laid)):
        data["blend"] = draft.blend
        if not draft.blend:
            draft.note(
                "Tiles overlap, and the file blends nothing. For projectors on one screen, set `blend: true`."
            )
    data["tiles"] = {tile.name: _tile_data(tile, center, draft) for tile in draft.tiles}
    if trims := {tile.name: {"swap_eyes": True} for tile in draft.tiles if tile.swap_eyes}:
        data["trim"] = trims
    if draft.warps:
        data["warp"] = {
            name: {key: _named_from(folder, value) for key, value in warp.items()}
            for name, warp in draft.warps.items()
        }
    if draft.nodes:
        data["nodes"] = draft.nodes
    data = {"version": version_needed(data), **data}

    heading = [
        line for note in (f"Converted from {path.name}.", *draft.notes) for line in textwrap.wrap(note, 100)
    ]
    text = "".join(f"# {line}\n" for line in heading)
    text += yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True)
    try:
        wall, warnings = parse_wall(text, "", folder)
    except InputError as error:
        problems = _without_places(str(error).splitlines())
        raise InputError("\n".join([f"{path} describes no usable wall:", *problems])) from None
    return Converted(text, wall, draft.notes + _without_places(warnings))


def _read(path: Path, given: Assumptions) -> ImportedWall:
    raw = read_bytes(path)
    if raw.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
        root = read_xml(raw.lstrip(), str(path))
        if root.value.tag not in ("pvx", "cluster"):
            raise root.error(f"it begins with <{root.value.tag}>. {_KINDS}")
        return read_paraview(root, given) if root.value.tag == "pvx" else read_sgct(root, given)
    text = safe_yaml.decode(raw, str(path))
    try:
        data = json.loads(text, object_pairs_hook=lambda pairs: {key.lower(): value for key, value in pairs})
    except json.JSONDecodeError as error:
        problem = f"neither XML nor valid JSON ({error.msg.lower()})"
        raise InputError(f"{path}, line {error.lineno}: {problem}. {_KINDS}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: it is nested too deep, or holds an absurd number. {_KINDS}") from None
    # JSON is YAML, whose reader knows lines.
    root = WallEntry(data, str(path), lambda at: safe_yaml.load(text.lower().expandtabs(), str(path))[1](at))
    if not root["nodes"]:
        raise root.error(f"it has no nodes. {_KINDS}")
    return read_sgct(root, given)


def _center(tiles: Sequence[WallTile]) -> Vector:
    """The point of the room at the middle of the canvas, floor and ceiling aside."""
    rects = np.array([tile.canvas_rect_mm for tile in standing(tiles)])
    middle = (rects[:, :2].min(axis=0) + (rects[:, :2] + rects[:, 2:]).max(axis=0)) / 2
    wall = Wall(tiles=tuple(tiles), nodes=(), canvas_mm=canvas_size(tiles), height_mm=0, viewer_mm=(0, 0, 0))
    return np.array(room_point(wall, tuple(middle * points_per_mm(wall))))


def _likely_eye(tiles: Sequence[WallTile]) -> Vector:
    """Before a flat wall, the usual place. Among screens, the file's origin or else their middle."""
    faces = [face_of(tile) for tile in tiles]
    places = [np.zeros(3), np.mean([face.center for face in faces], axis=0)]
    if all(face.normal[2] > 0.99 for face in faces):
        places = []
    seen = (place for place in places if not any(facing_fault(tile, as_point(place)) for tile in tiles))
    return next(seen, np.array(default_viewer(tiles)))


def _tile_data(tile: WallTile, center: Vector, draft: ImportedWall) -> dict[str, Any]:
    corners = {
        key: _listed(getattr(tile, key) - center)
        for key in ("lower_left_mm", "lower_right_mm", "upper_left_mm")
    }
    eye = {"eye": tile.eye or "left"} if draft.stereo == "per_tile" else {}
    return {"pixels": list(tile.pixels), **corners, **eye}


def _named_from(folder: Path, value: object) -> object:
    return os.path.relpath(value.resolve(), folder.resolve()) if isinstance(value, Path) else value


def _listed(vector: Vector) -> list[float]:
    return [int(value) if value.is_integer() else value for value in vector.round(3).tolist()]


def _without_places(messages: Sequence[str]) -> list[str]:
    """Lines of a file that is not written yet would mislead."""
    return [message.partition(": ")[2] or message for message in messages]
