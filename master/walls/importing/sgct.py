"""SGCT's cluster files, in JSON and in the older XML. Their lengths are metres."""

import math
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from master.walls.importing.draft import EYES, Assumptions, Draft, free_name
from molwall.wall.checks import rectangle_fault
from molwall.wall.entry import MOST_MM, MOST_PIXELS, Entry
from molwall.wall.geometry import Face, Vector, as_point
from molwall.wall.model import Stereo

_DEFAULT_DISTANCE = 10.0
_STEREO: dict[str, Stereo] = {
    "active": "quad_buffer",
    "side_by_side": "side_by_side",
    "top_bottom": "top_bottom",
    "vertical_interlaced": "interlaced",
    "anaglyph_red_cyan": "anaglyph",
    "anaglyph_wimmer": "anaglyph",
}


def read_sgct(root: Entry, given: Assumptions) -> Draft:
    draft = Draft()
    unit_mm = given.unit_mm or 1000.0
    for user in _all(root, "user")[:1]:
        if user["pos"]:
            draft.viewer_mm = as_point(_vector(_one(user["pos"])) * unit_mm)
        if user["eyeseparation"]:
            draft.eye_separation_mm = user["eyeseparation"].number(0, MOST_MM) * unit_mm
    if _all(root, "tracker"):
        draft.note("Left out the trackers. Send the head's position with the `eye` command instead.")
    if root["scene"]:
        draft.note(
            "Left out the scene's offset, orientation and scale: molwall's camera places the molecule."
        )
    for index, node in enumerate(_all(root, "node")):
        _add_node(draft, f"node{index}", node, unit_mm, given.pixels)
    if not draft.tiles:
        raise root.error("it has no visible window with a viewport, so there is no wall to convert.")
    return draft


def _add_node(draft: Draft, name: str, node: Entry, unit_mm: float, pixels: tuple[int, int] | None) -> None:
    windows: dict[str, dict[str, Any]] = {}
    tiles: dict[str, dict[str, Any]] = {}
    for index, window in enumerate(_all(node, "window")):
        title = free_name(str(window["name"].value or f"{name}-w{index}"), set(windows))
        if _is_set(window["hidden"]):
            draft.note(f"Left out the hidden window {title}.")
            continue
        size = pixels if pixels and not window["size"] else _pair(window["size"], 1, MOST_PIXELS)
        swap_eyes = _read_stereo(draft, window)
        viewports = _all(window, "viewport")
        for number, viewport in enumerate(viewports):
            x, y, width, height = _viewport_rect(viewport, size)
            face = _face(viewport, unit_mm)
            eye = EYES.get(str(viewport["eye"].value).lower())
            draft.stereo = "per_tile" if eye else draft.stereo
            wish = title if len(viewports) == 1 else f"{title}-v{number}"
            tile = draft.add_tile(wish, (width, height), face, eye, swap_eyes=swap_eyes)
            _read_corrections(draft, viewport)
            if len(viewports) == 1 and (width, height) == size:
                tiles[tile] = _placement(window)
            else:
                windows[title] = {**_placement(window), "pixels": [round(side) for side in size]}
                tiles[tile] = {"window": title, "position_px": [x, y]}
    if tiles:
        host = (node["address"] or node["ip"]).text()
        draft.add_node(name, {"host": host, "windows": windows, "tiles": tiles})


def _placement(window: Entry) -> dict[str, Any]:
    if _is_set(window["fullscreen"]):
        return {"monitor": max(0, window["monitor"].whole(-1, 64, default=0))}
    position = _pair(window["pos"], -4 * MOST_PIXELS, 4 * MOST_PIXELS) if window["pos"] else (0, 0)
    return {"position_px": [round(value) for value in position]}


def _viewport_rect(viewport: Entry, size: tuple[float, float]) -> tuple[int, int, int, int]:
    """In its window's pixels, from the top left. SGCT gives fractions, from the bottom left."""
    x, y = _pair(viewport["pos"], 0, 1) if viewport["pos"] else (0, 0)
    width, height = _pair(viewport["size"], 0, 1) if viewport["size"] else (1, 1)
    left, right = (round(edge * size[0]) for edge in (x, min(x + width, 1)))
    top, bottom = (round((1 - edge) * size[1]) for edge in (min(y + height, 1), y))
    if right <= left or bottom <= top:
        raise viewport.error("it covers no pixel of its window. Correct its pos and size.")
    return left, top, right - left, bottom - top


def _read_stereo(draft: Draft, window: Entry) -> bool:
    """Returns whether the eyes are swapped."""
    entry = _one(window["stereo"])
    kind = str((entry["type"] or entry).value or "none").lower()
    if (plain := kind.removesuffix("_inverted")) in _STEREO:
        draft.stereo = _STEREO[plain]
        return plain != kind
    if kind not in ("none", "no_stereo"):
        draft.note(f"Left out the stereo mode '{kind}', which molwall lacks.")
    return False


def _read_corrections(draft: Draft, viewport: Entry) -> None:
    if viewport["blendmask"] or viewport["mask"]:
        draft.blend = True
        draft.note("Left out the blend masks: molwall works out its own from the overlaps.")
    if viewport["mesh"]:
        draft.note(
            "Left out the warping meshes: molwall draws flat tiles. Warp in the projectors or the driver."
        )


def _face(viewport: Entry, unit_mm: float) -> Face:
    if viewport["projection"]:
        projection = viewport["projection"]
        kind = str(projection["type"].value)
    else:
        tags = [tag for tag in viewport.value if "projection" in tag or tag == "viewplane"]
        kind = tags[0] if tags else "missing"
        projection = _one(viewport[kind])
    match kind.lower():
        case "projectionplane" | "viewplane":
            named = [projection[key] for key in ("lowerleft", "upperleft", "upperright")]
            points = projection["pos"].items() or named
            if len(points) != 3:
                raise projection.error("it needs three Pos: lower left, upper left and upper right.")
            corners = np.array([_vector(point) for point in points])
        case "planarprojection":
            corners = _planar_corners(projection)
        case _:
            raise (projection or viewport).error(
                f"the projection is {kind}, and molwall draws flat tiles only. "
                "Describe the screen by ProjectionPlane or PlanarProjection, or hide this window."
            )
    lower_left, upper_left, upper_right = corners * unit_mm
    face = Face(upper_left, upper_right - upper_left, lower_left - upper_left)
    if fault := rectangle_fault(face):
        raise projection.error(
            f"{fault} SGCT's corners are lower left, upper left and upper right, in metres."
        )
    return face


def _planar_corners(projection: Entry) -> Vector:
    fov = _one(projection["fov"])
    distance = (fov["distance"] or projection["distance"]).number(0, MOST_MM, default=_DEFAULT_DISTANCE)

    def reach(side: str, whole: str) -> float:
        degrees = fov[side].number(-89.9, 89.9) if fov[side] else fov[whole].number(0, 179.8) / 2
        return distance * math.tan(math.radians(degrees))

    left, right = -reach("left", "hfov"), reach("right", "hfov")
    down, up = -reach("down", "vfov"), reach("up", "vfov")
    corners = np.array([[left, down, -distance], [left, up, -distance], [right, up, -distance]])
    offset = _vector(_one(projection["offset"])) if projection["offset"] else 0.0
    return np.asarray(_rotation(_one(projection["orientation"])).apply(corners) + offset)


def _rotation(entry: Entry) -> Rotation:
    if entry["w"]:
        parts = [entry[key].number(-1.01, 1.01) for key in "xyzw"]
        if not any(parts):
            raise entry.expected("a quaternion of length 1")
        return Rotation.from_quat(parts)
    angles = (
        entry["yaw"] or entry["heading"] or entry["azimuth"],
        entry["pitch"] or entry["elevation"],
        entry["roll"] or entry["bank"],
    )
    yaw, pitch, roll = (angle.number(-720, 720, default=0.0) for angle in angles)
    return Rotation.from_euler("YXZ", [-yaw, pitch, -roll], degrees=True)


def _all(entry: Entry, name: str) -> list[Entry]:
    """JSON holds `nodes`; XML repeats `Node`."""
    found = (entry[name + "s"] or entry[name]).items()
    for item in found:
        if not isinstance(item.value, dict):
            raise item.expected(f"a {name} with its settings")
    return found


def _one(entry: Entry) -> Entry:
    """A JSON object, or the first of XML's elements."""
    return entry[0] if isinstance(entry.value, list) and entry.value else entry


def _is_set(entry: Entry) -> bool:
    return str(entry.value).lower() in ("true", "1")


def _pair(entry: Entry, low: float, high: float) -> tuple[float, float]:
    return _one(entry)["x"].number(low, high), _one(entry)["y"].number(low, high)


def _vector(entry: Entry) -> Vector:
    return np.array([entry[axis].number(-MOST_MM, MOST_MM) for axis in "xyz"])
