"""SGCT's cluster files, in JSON and in the older XML. Their lengths are metres."""

import math
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from master.walls.importing.draft import EYES, Assumptions, ImportedWall, free_name
from master.walls.importing.mpcdi import add_regions
from molwall.wall.calibration.mpcdi import Mpcdi
from molwall.wall.calibration.pfm import holds_offsets
from molwall.wall.calibration.request import read_limited
from molwall.wall.checks import rectangle_fault
from molwall.wall.entry import MOST_MM, MOST_PIXELS, WallEntry
from molwall.wall.geometry import Face, Vector, as_point
from molwall.wall.model import Stereo
from molwall.wall.warps import ARCHIVES, MESH_READERS

_DEFAULT_DISTANCE = 10.0
_MASK_GAMMA = 2.2
"""Its masks multiply the signal."""
_MIRRORS = {(True, False): "x", (False, True): "y", (True, True): "both"}
_STEREO: dict[str, Stereo] = {
    "active": "quad_buffer",
    "side_by_side": "side_by_side",
    "top_bottom": "top_bottom",
    "vertical_interlaced": "interlaced",
    "anaglyph_red_cyan": "anaglyph",
    "anaglyph_wimmer": "anaglyph",
}


def read_sgct(root: WallEntry, given: Assumptions) -> ImportedWall:
    draft = ImportedWall()
    unit_mm = given.unit_mm or 1000.0
    for user in _all(root, "user")[:1]:
        if user["pos"]:
            draft.viewer_mm = as_point(_vector(_one(user["pos"])) * unit_mm)
        if user["eyeseparation"]:
            draft.eye_separation_mm = user["eyeseparation"].number(0, MOST_MM) * unit_mm
    if _all(root, "tracker"):
        draft.note("Left out the trackers. Name the server and its device under `tracking`.")
    if root["scene"]:
        draft.note(
            "Left out the scene's offset, orientation and scale: molwall's camera places the molecule."
        )
    for index, node in enumerate(_all(root, "node")):
        _add_node(draft, f"node{index}", node, unit_mm, given.pixels)
    if not draft.tiles:
        raise root.error("it has no visible window with a viewport, so there is no wall to convert.")
    return draft


def _add_node(
    draft: ImportedWall, name: str, node: WallEntry, unit_mm: float, pixels: tuple[int, int] | None
) -> None:
    windows: dict[str, dict[str, Any]] = {}
    tiles: dict[str, dict[str, Any]] = {}
    for index, window in enumerate(_all(node, "window")):
        title = free_name(str(window["name"].value or f"{name}-w{index}"), set(windows))
        if _is_set(window["hidden"]):
            draft.note(f"Left out the hidden window {title}.")
            continue
        swap_eyes = _read_stereo(draft, window)
        mirrors = _is_set(window["mirrorx"]), _is_set(window["mirrory"])
        if window["mpcdi"]:
            tiles |= _add_archive(draft, window, title, windows, unit_mm)
            if any(mirrors):
                draft.note(f"Left out the mirroring of {title}. Give its tiles `mirror` under `warp`.")
            continue
        size = pixels if pixels and not window["size"] else _pair(window["size"], 1, MOST_PIXELS)
        viewports = _all(window, "viewport")
        for number, viewport in enumerate(viewports):
            x, y, width, height = _viewport_rect(viewport, size)
            # SGCT mirrors a window as a whole, so its viewports change places too.
            x = round(size[0]) - x - width if mirrors[0] else x
            y = round(size[1]) - y - height if mirrors[1] else y
            face = _face(viewport, unit_mm)
            eye = EYES.get(str(viewport["eye"].value).lower())
            draft.stereo = "per_tile" if eye else draft.stereo
            wish = title if len(viewports) == 1 else f"{title}-v{number}"
            tile = draft.add_tile(wish, (width, height), face, eye, swap_eyes=swap_eyes)
            warp = _corrections(draft, viewport, fills_window=(width, height) == size)
            if any(mirrors):
                if warp and (width, height) != size:
                    draft.note(
                        f"The mirrored window {title} has several viewports: check whose mesh is whose."
                    )
                warp["mirror"] = _MIRRORS[mirrors]
            if warp:
                draft.warps[tile] = warp
            if len(viewports) == 1 and (width, height) == size:
                tiles[tile] = _placement(window)
            else:
                windows[title] = {**_placement(window), "pixels": [round(side) for side in size]}
                tiles[tile] = {"window": title, "position_px": [x, y]}
    if tiles:
        host = (node["address"] or node["ip"]).text()
        draft.add_node(name, {"host": host, "windows": windows, "tiles": tiles})


def _add_archive(
    draft: ImportedWall, window: WallEntry, title: str, windows: dict[str, dict[str, Any]], unit_mm: float
) -> dict[str, dict[str, Any]]:
    """A window whose viewports are the regions of an MPCDI file. Returns where its tiles lie."""
    if not (path := _found(window["mpcdi"])):
        raise window["mpcdi"].error(f"there is no '{window['mpcdi'].value}'. Put it beside this file.")
    windows[title], tiles = _placement(window), {}
    add_regions(draft, archive := Mpcdi(path), path, _DEFAULT_DISTANCE * unit_mm, None)
    for tile, region in zip(draft.tiles[-len(archive.regions) :], archive.regions, strict=True):
        (x, y, width, height), (columns, rows) = region.rect, tile.pixels
        tiles[tile.name] = {
            "window": title,
            "position_px": [round(x / width * columns), round(y / height * rows)],
        }
    return tiles


def _placement(window: WallEntry) -> dict[str, Any]:
    if _is_set(window["fullscreen"]):
        return {"monitor": max(0, window["monitor"].whole(-1, 64, default=0))}
    position = _pair(window["pos"], -4 * MOST_PIXELS, 4 * MOST_PIXELS) if window["pos"] else (0, 0)
    return {"position_px": [round(value) for value in position]}


def _viewport_rect(viewport: WallEntry, size: tuple[float, float]) -> tuple[int, int, int, int]:
    """In its window's pixels, from the top left. SGCT gives fractions, from the bottom left."""
    x, y = _pair(viewport["pos"], 0, 1) if viewport["pos"] else (0, 0)
    width, height = _pair(viewport["size"], 0, 1) if viewport["size"] else (1, 1)
    left, right = (round(edge * size[0]) for edge in (x, min(x + width, 1)))
    top, bottom = (round((1 - edge) * size[1]) for edge in (min(y + height, 1), y))
    if right <= left or bottom <= top:
        raise viewport.error("it covers no pixel of its window. Correct its pos and size.")
    return left, top, right - left, bottom - top


def _read_stereo(draft: ImportedWall, window: WallEntry) -> bool:
    """Returns whether the eyes are swapped."""
    entry = _one(window["stereo"])
    kind = str((entry["type"] or entry).value or "none").lower()
    if (plain := kind.removesuffix("_inverted")) in _STEREO:
        draft.stereo = _STEREO[plain]
        return plain != kind
    if kind not in ("none", "no_stereo"):
        draft.note(f"Left out the stereo mode '{kind}', which molwall lacks.")
    return False


def _corrections(draft: ImportedWall, viewport: WallEntry, *, fills_window: bool) -> dict[str, Any]:
    named = {
        "mesh": viewport["mesh"],
        "blend": viewport["blendmask"] or viewport["mask"],
        "black": viewport["blacklevelmask"],
    }
    draft.blend |= bool(named["blend"])
    warp: dict[str, Any] = {}
    for key, entry in named.items():
        if not entry.value:
            continue
        suffix = PureWindowsPath(str(entry.value)).suffix.lower()
        if key == "mesh" and suffix not in (*MESH_READERS, *ARCHIVES):
            draft.note(
                f"Left out the mesh {entry.value}: molwall reads {', '.join(MESH_READERS)} and .mpcdi."
            )
        elif suffix == ".obj" and not fills_window:
            draft.note(
                f"Left out the mesh {entry.value}: it spans a window, and molwall's span one tile each."
            )
        elif path := _found(entry):
            warp[key] = path
        else:
            draft.note(
                f"Left out {entry.value}, which was not found. Put it beside the file, and import again."
            )
    if warp.keys() - {"mesh"}:
        warp["map_gamma"] = _MASK_GAMMA
    mesh = warp.get("mesh")
    if mesh and mesh.suffix.lower() == ".pfm" and not holds_offsets(read_limited(mesh), str(mesh)):
        is_mapped = _projection(viewport)[0].lower() == "texturemappedprojection"
        warp |= {"holds": "source" if is_mapped else "projector", "rows": "top_first"}
    return warp


def _found(entry: WallEntry) -> Path | None:
    """SGCT's paths start from its file's folder, or from wherever it was run, often on another machine."""
    name, folder = (
        Path((entry.text(r".{1,250}", "a path") or "").replace("\\", "/")),
        Path(entry.file).absolute().parent,
    )
    places = [*(start / name for start in (folder, *folder.parents[:2], Path.cwd())), folder / name.name]
    return next((place for place in places if place.is_file()), None)


def _projection(viewport: WallEntry) -> tuple[str, WallEntry]:
    if viewport["projection"]:
        return str(viewport["projection"]["type"].value), viewport["projection"]
    kind = next((tag for tag in viewport.value if "projection" in tag or tag == "viewplane"), "missing")
    return kind, _one(viewport[kind])


def _face(viewport: WallEntry, unit_mm: float) -> Face:
    kind, projection = _projection(viewport)
    match kind.lower():
        case "projectionplane" | "viewplane":
            named = [projection[key] for key in ("lowerleft", "upperleft", "upperright")]
            points = projection["pos"].items() or named
            if len(points) != 3:
                raise projection.error("it needs three Pos: lower left, upper left and upper right.")
            corners = np.array([_vector(point) for point in points])
        case "planarprojection" | "texturemappedprojection":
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


def _planar_corners(projection: WallEntry) -> Vector:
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


def _rotation(entry: WallEntry) -> Rotation:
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


def _all(entry: WallEntry, name: str) -> list[WallEntry]:
    """JSON holds `nodes`; XML repeats `Node`."""
    found = (entry[name + "s"] or entry[name]).items()
    for item in found:
        if not isinstance(item.value, dict):
            raise item.expected(f"a {name} with its settings")
    return found


def _one(entry: WallEntry) -> WallEntry:
    """A JSON object, or the first of XML's elements."""
    return entry[0] if isinstance(entry.value, list) and entry.value else entry


def _is_set(entry: WallEntry) -> bool:
    return str(entry.value).lower() in ("true", "1")


def _pair(entry: WallEntry, low: float, high: float) -> tuple[float, float]:
    return _one(entry)["x"].number(low, high), _one(entry)["y"].number(low, high)


def _vector(entry: WallEntry) -> Vector:
    return np.array([entry[axis].number(-MOST_MM, MOST_MM) for axis in "xyz"])
