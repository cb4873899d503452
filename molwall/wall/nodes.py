"""The `nodes` of a wall file: which process draws which tile, in which window."""

import shlex
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from molwall.errors import suggest
from molwall.wall.entry import MOST_PIXELS, WallEntry
from molwall.wall.model import Launch, Node, Viewport, WallTile, Window

_HOST = r"\w[\w.@:-]*"
_DISPLAY = r"[\w.:/][\w.:/-]*"
_WINDOW_KEYS = ("monitor", "position_px", "border")
_Position = tuple[int, int]


class _Assigned(NamedTuple):
    node: Node
    entry: WallEntry
    tiles: dict[str, WallEntry]


def read_nodes(entry: WallEntry, tiles: Mapping[str, WallTile], turns: Mapping[str, int]) -> tuple[Node, ...]:
    """`turns` holds the quarter turns that each tile needs before any that the file asks for."""
    assigned = _assign(entry, tiles)
    turns = {
        name: (turns[name] + place["rotate"].choice((0, 90, 180, 270), 0) // 90) % 4
        for item in assigned
        for name, place in item.tiles.items()
    }
    desktops: dict[tuple[str | None, str | None], list[WallTile]] = {}
    for node, _, _ in assigned:
        desktops.setdefault((node.host, node.display), []).extend(tiles[name] for name in node.tiles)
    positions = {
        name: at for desktop in desktops.values() for name, at in edge_to_edge(desktop, turns).items()
    }
    return tuple(replace(item.node, windows=_windows(item, tiles, turns, positions)) for item in assigned)


def read_launch(entry: WallEntry) -> Launch:
    entry.section(*Launch.__struct_fields__)
    command = _words(entry["command"])
    if command and not any("{command}" in word for word in command):
        raise entry["command"].error("it must hold {command}, where the node's own command goes. Add that.")
    return Launch(
        command=command,
        node_command=_words(entry["node_command"]),
        master=entry["master"].text(_HOST, "a host name or address"),
        silence=entry["silence"].number(0.3, 60, default=Launch().silence),
        cache_mb=entry["cache_mb"].whole(1, 1_000_000, default=Launch().cache_mb),
    )


def _words(entry: WallEntry) -> tuple[str, ...]:
    """A command, as a list or as one would type it."""
    if isinstance(entry.value, list):
        return tuple(word.text() or "" for word in entry.items())
    try:
        return tuple(shlex.split(entry.text() or ""))
    except ValueError:
        raise entry.expected("a command whose quotes are closed") from None


def _assign(entry: WallEntry, tiles: Mapping[str, WallTile]) -> list[_Assigned]:
    if not entry:
        return [_Assigned(Node(name=name, tiles=(name,)), entry[name], {name: entry[name]}) for name in tiles]
    assigned = []
    owners: dict[str, str] = {}
    for name, node in entry.named("nodes"):
        node.section("host", "display", "window", "windows", "tiles")
        if name == "preview":
            raise node.error("the name 'preview' is taken by the control page's preview. Rename the node.")
        places = dict(node["tiles"].named("tiles"))
        for tile, place in places.items():
            if tile not in tiles:
                raise place.error(f"the wall has no tile '{tile}'. {suggest(tile, tiles)}")
            if owners.setdefault(tile, name) != name:
                raise place.error(f"node '{owners[tile]}' draws this tile already. Give it to one node.")
            place.section(*_WINDOW_KEYS, "rotate", "window")
        host = node["host"].text(_HOST, "a host name or address, perhaps after user@")
        display = node["display"].text(_DISPLAY, 'a display such as ":0"')
        made = Node(name=name, tiles=tuple(places), host=host, display=display)
        assigned.append(_Assigned(made, node, places))
    if missing := [name for name in tiles if name not in owners]:
        raise entry.error(f"no node draws {', '.join(missing)}. Add each to the tiles of a node.")
    return assigned


def _windows(
    assigned: _Assigned,
    tiles: Mapping[str, WallTile],
    turns: Mapping[str, int],
    positions: Mapping[str, _Position],
) -> tuple[Window, ...]:
    """A tile has a window of its own, unless it names one of `windows`, or the node has one `window`."""
    node, entry, places = assigned
    shared = dict(entry["windows"].named("windows")) if entry["windows"] else {}
    if entry["window"]:
        if shared:
            raise entry["window"].error("give either window or windows.")
        shared = {node.name: entry["window"]}
    members: dict[str, list[WallTile]] = {name: [] for name in shared}
    windows = []
    for name, place in places.items():
        chosen = place["window"].text() or (node.name if entry["window"] else None)
        if chosen is None:
            size = _turned(tiles[name], turns)
            viewport = Viewport(tile=name, rect_px=(0, 0, *size), turns=turns[name])
            windows.append(_window(name, place, size, (viewport,), positions[name]))
        elif chosen not in shared:
            raise place["window"].error(f"this node's windows have no '{chosen}'. {suggest(chosen, shared)}")
        elif key := next((key for key in ("monitor", "border") if place[key]), None):
            raise place[key].error("this tile is part of a larger window. Set it on that window.")
        else:
            members[chosen].append(tiles[name])
    for name, window in shared.items():
        window.section(*_WINDOW_KEYS, "pixels")
        if not members[name]:
            raise window.error(f"no tile is in this window. Give one `window: {name}`, or remove it.")
        viewports = _viewports(members[name], places, turns)
        corner = (min(positions[tile.name][axis] for tile in members[name]) for axis in (0, 1))
        windows.append(_window(name, window, _extent(window, viewports), viewports, (*corner,)))
    return tuple(windows)


def _viewports(
    tiles: Sequence[WallTile], places: Mapping[str, WallEntry], turns: Mapping[str, int]
) -> tuple[Viewport, ...]:
    packed = edge_to_edge(tiles, turns)
    viewports = []
    for tile in tiles:
        given = places[tile.name]["position_px"]
        position = given.pixels("x, y", 0) if given else packed[tile.name]
        viewports.append(
            Viewport(tile=tile.name, rect_px=(*position, *_turned(tile, turns)), turns=turns[tile.name])
        )
    return tuple(viewports)


def _extent(window: WallEntry, viewports: Sequence[Viewport]) -> tuple[int, int]:
    width, height = (max(sum(viewport.rect_px[axis::2]) for viewport in viewports) for axis in (0, 1))
    given = window["pixels"].pixels() if window["pixels"] else (width, height)
    if given[0] < width or given[1] < height:
        raise window["pixels"].error(f"its tiles need {width} × {height} pixels. Enlarge it, or move them.")
    return given


def _window(
    name: str,
    entry: WallEntry,
    pixels: tuple[int, int],
    viewports: tuple[Viewport, ...],
    default: tuple[int, ...],
) -> Window:
    given = entry["position_px"]
    position = given.pixels("x, y", -4 * MOST_PIXELS, 4 * MOST_PIXELS) if given else (default[0], default[1])
    return Window(
        name=name,
        pixels=pixels,
        viewports=viewports,
        position_px=position,
        monitor=entry["monitor"].text(),
        border=entry["border"].flag(),
    )


def _turned(tile: WallTile, turns: Mapping[str, int]) -> tuple[int, int]:
    return tile.pixels[::-1] if turns[tile.name] % 2 else tile.pixels


def edge_to_edge(tiles: Sequence[WallTile], turns: Mapping[str, int]) -> dict[str, _Position]:
    """The tiles edge to edge in the canvas's order, as on a desktop; the right eye's after the left's."""
    positions: dict[str, _Position] = {}
    left = 0
    for eye in (None, "left", "right"):
        group = [tile for tile in tiles if tile.eye == eye]
        xs, ys = (_stacked(group, turns, axis) for axis in (0, 1))
        positions |= {name: (left + xs[name], ys[name]) for name in xs}
        left += max((xs[tile.name] + _turned(tile, turns)[0] for tile in group), default=0)
    return positions


def _stacked(tiles: Sequence[WallTile], turns: Mapping[str, int], axis: int) -> dict[str, int]:
    starts: dict[str, int] = {}
    ends: list[tuple[float, int]] = []
    for tile in sorted(tiles, key=lambda tile: tile.canvas_rect_mm[axis]):
        start_mm, length_mm = tile.canvas_rect_mm[axis::2]
        starts[tile.name] = max((end for past_mm, end in ends if past_mm < start_mm), default=0)
        # A quarter of the way in, so that projectors which overlap widely still count as neighbours.
        ends.append((start_mm + length_mm / 4, starts[tile.name] + _turned(tile, turns)[axis]))
    return starts
