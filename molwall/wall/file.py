"""Reads wall files."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from molwall import safe_yaml
from molwall.errors import InputError, suggest
from molwall.resources import data_folder
from molwall.text import decode
from molwall.wall import checks
from molwall.wall.entry import WallEntry
from molwall.wall.geometry import Vector, face_of, viewing_distance
from molwall.wall.model import Point, Stereo, Wall, WallTile
from molwall.wall.nodes import read_launch, read_nodes
from molwall.wall.tiles import Tiling, curved_viewer, read_point, read_tiles
from molwall.wall.tracking import read_tracking
from molwall.wall.unfold import front_face
from molwall.wall.warps import with_warps

_NEWEST_VERSION = 2
_SINCE_VERSION_2 = ("cylinder", "warp", "tracking")
_KEYS = (
    *("version", "grid", "panel", "tiles", "viewer_mm", "nodes", "launch"),
    *("stereo", "eye_separation_mm", "blend", "gamma", "trim", "interactive", "resizable"),
    *_SINCE_VERSION_2,
)
_MOST_FAULTS = 10
_ASKEW_DEGREES = 1.0


class WallFile(NamedTuple):
    wall: Wall
    warnings: list[str]
    """What is allowed, but probably not meant."""


def example_walls() -> list[str]:
    return sorted(path.stem for path in data_folder("wall_configs").glob("*.yaml"))


def wall_path(name_or_path: str | Path) -> Path:
    """The file itself, or the example of that name."""
    path = Path(name_or_path).expanduser()
    if path.exists() and not path.is_dir():
        return path
    name = str(name_or_path).removesuffix(".yaml")
    if name in example_walls():
        return data_folder("wall_configs") / f"{name}.yaml"
    raise InputError(
        f"{name_or_path}: there is no such wall file, and no example of that name. "
        + suggest(name, example_walls())
    )


def load_wall(name_or_path: str | Path) -> Wall:
    return read_wall(name_or_path).wall


def read_wall(name_or_path: str | Path) -> WallFile:
    path = wall_path(name_or_path)
    return parse_wall(read_text(path), str(path), path.parent)


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4 * safe_yaml.LONGEST_TEXT)
    except OSError as error:
        raise InputError(
            f"{path}: cannot read it ({error.strerror}). Check its name and permissions."
        ) from None


def version_needed(keys: Iterable[str]) -> int:
    """The least `version` for a file with these keys. An older molwall refuses it, and says to upgrade."""
    return 1 if set(keys).isdisjoint(_SINCE_VERSION_2) else 2


def parse_wall(text: str, file: str, folder: Path = Path()) -> WallFile:
    """The paths of meshes and maps start from `folder`."""
    notices: list[str] = []
    data, line_of = safe_yaml.load(text, file, notices)
    root = WallEntry(data, file, line_of)
    if not isinstance(data, dict):
        raise root.error("this is no wall file. Start from an example, or use `molwall wall import`.")
    if root["version"] and root["version"].whole(1, 1_000_000) > _NEWEST_VERSION:
        raise root["version"].error(f"this molwall reads up to version {_NEWEST_VERSION}. Upgrade molwall.")
    if "users" in data or "masteraddress" in data:
        raise root.error("this is an SGCT file. Convert it with `molwall wall import`.")
    root.section(*_KEYS)
    if root["version"].whole(1, _NEWEST_VERSION, default=1) < (needed := version_needed(data)):
        notices.append(
            root["version"].describe(
                f"set it to {needed}, so that an older molwall tells its user to upgrade."
            )
        )
    tiling = read_tiles(root, notices)
    screen, turns = tiling.screen, {item.tile.name: item.turns for item in tiling.laid}
    tiles = {item.tile.name: item.tile for item in tiling.laid}
    listed = tuple(tiles.values())
    if screen:
        viewer = curved_viewer(root, screen)
    else:
        viewer = read_point(root["viewer_mm"]) if root["viewer_mm"] else default_viewer(listed)
    wall = Wall(
        tiles=listed,
        nodes=read_nodes(root["nodes"], tiles, turns),
        canvas_mm=screen.size if screen else canvas_size(listed),
        height_mm=screen.size[1] if screen else standing_height(listed),
        viewer_mm=viewer,
        stereo=root["stereo"].choice(get_args(Stereo), "mono"),
        eye_separation_mm=root["eye_separation_mm"].number(0, 1000, default=63.0),
        blend=root["blend"].flag() if root["blend"] else bool(screen) and any(checks.overlaps(listed)),
        gamma=root["gamma"].number(1, 4, default=2.2),
        gap_mm=tiling.gap_mm,
        interactive=root["interactive"].flag() or root["resizable"].flag(),
        resizable=root["resizable"].flag(),
        launch=read_launch(root["launch"]),
        radius_mm=screen.radius if screen else None,
        tracking=read_tracking(root["tracking"], viewer),
    )
    wall = with_warps(wall, root["warp"], folder, turns, notices, frusta=bool(screen and root["tiles"]))
    if faults := list(dict.fromkeys(_faults(wall, root, tiling))):
        more = [f"... and {len(faults) - _MOST_FAULTS} more."] if len(faults) > _MOST_FAULTS else []
        raise InputError("\n".join(faults[:_MOST_FAULTS] + more))
    return WallFile(wall, [*notices, *dict.fromkeys(_warnings(wall, root, tiling))])


def canvas_size(tiles: Sequence[WallTile]) -> tuple[float, float]:
    width, height = (max(sum(tile.canvas_rect_mm[axis::2]) for tile in tiles) for axis in (0, 1))
    return width, height


def standing(tiles: Sequence[WallTile]) -> Sequence[WallTile]:
    """All but floor and ceiling, if there are others."""
    return [tile for tile in tiles if not face_of(tile).is_level] or tiles


def standing_height(tiles: Sequence[WallTile]) -> float:
    walls = standing(tiles)
    return canvas_size(walls)[1] - min(tile.canvas_rect_mm[1] for tile in walls)


def default_viewer(tiles: Sequence[WallTile]) -> Point:
    """Centred, at the distance from which the wall's height is seen under 30°."""
    faces = [face_of(tile) for tile in standing(tiles)]
    corners = np.concatenate([face.corners for face in faces])
    x, y, _ = ((corners.min(axis=0) + corners.max(axis=0)) / 2).round(6).tolist()
    return x, y, float(front_face(faces).center[2]) + viewing_distance(standing_height(tiles))


def _faults(wall: Wall, root: WallEntry, tiling: Tiling) -> Iterator[str]:
    if wall.resizable and len(wall.tiles) > 1:
        yield root["resizable"].describe("only a wall of one tile can follow its window's size. Remove this.")
    if wall.resizable and (tiling.screen or wall.tiles[0].warp):
        yield root["resizable"].describe(
            "a warped or curved tile cannot follow its window's size. Remove this."
        )
    for tile in wall.tiles:
        entry = tiling.entries[tile.name]
        if (root["tiles"] or not tiling.screen) and (fault := checks.facing_fault(tile, wall.viewer_mm)):
            yield entry.describe(fault) if root["tiles"] else root["viewer_mm"].describe("z must be above 0.")
        if wall.stereo == "per_tile" and not tile.eye:
            yield entry.describe("with per_tile stereo, every tile needs `eye: left` or `eye: right`.")
        if wall.stereo != "per_tile" and tile.eye:
            yield entry["eye"].describe("this needs `stereo: per_tile`. Add that, or remove the eye.")
    if root["blend"] or tiling.screen:
        return
    remedy = "For projectors that are meant to, set `blend: true`, or `false` if they blend by themselves."
    for first, second in checks.overlaps(wall.tiles):
        if all(tile.warp and tile.warp.blend for tile in (first, second)):
            continue
        if not root["tiles"]:
            yield root["panel"]["gap_mm"].describe(f"with a gap below 0 the tiles overlap. {remedy}")
        elif checks.hides(first, second, wall.viewer_mm):
            yield tiling.entries[second.name].describe(
                f"it overlaps '{first.name}'. Check the corners. {remedy}"
            )


def _warnings(wall: Wall, root: WallEntry, tiling: Tiling) -> Iterator[str]:
    if tiling.screen:
        if not wall.tiles[0].warp and (fault := checks.stretch_fault(wall.tiles[0], curved=True)):
            yield root["cylinder"].describe(fault)
        return
    for tile, _, askew in tiling.laid:
        entry = tiling.entries[tile.name]
        if not wall.tile(tile.name).warp and (fault := checks.stretch_fault(tile)):
            yield entry.describe(fault)
        if abs(askew) > _ASKEW_DEGREES:
            yield entry.describe(
                f"it is rolled by {askew:.1f}°. Molecules allow for that; text and charts tilt."
            )
    for first, second in checks.overlaps(wall.tiles) if root["tiles"] else ():
        if not checks.hides(first, second, wall.viewer_mm):
            yield tiling.entries[second.name].describe(
                f"it shares part of the canvas with '{first.name}', so text may show twice. "
                "Move it with canvas_mm."
            )
    eye, origin = np.array(wall.viewer_mm), np.zeros(3)
    if root["tiles"] and not _within(wall, eye, origin):
        yield root["tiles"].describe(
            "molecules stand at the room's origin, and the viewer sees no tile behind it. "
            "Measure the corners from the wall's centre."
        )


def _within(wall: Wall, eye: Vector, point: Vector) -> bool:
    """Whether a point is seen on a tile, or in a gap beside one."""
    faces = [face_of(tile) for tile in wall.tiles]
    grown = (
        face._replace(origin=face.at(-0.1, -0.1), across=1.2 * face.across, down=1.2 * face.down)
        for face in faces
    )
    return any(face.is_behind(eye, point) for face in grown)
