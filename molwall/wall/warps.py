"""The `warp` of a wall file: each tile's mesh, mirroring and maps, read into the wall itself."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from molwall.errors import InputError, suggest
from molwall.wall.blending import with_shares
from molwall.wall.calibration.bourke import read_bourke
from molwall.wall.calibration.maps import read_map
from molwall.wall.calibration.mesh import WarpMesh, coverage, drawable, flat_mesh
from molwall.wall.calibration.mpcdi import Mpcdi
from molwall.wall.calibration.obj import read_obj
from molwall.wall.calibration.pfm import read_pfm
from molwall.wall.calibration.request import Holds, MeshRequest, Rows, read_limited
from molwall.wall.cylinder import curved_screen
from molwall.wall.entry import WallEntry
from molwall.wall.model import Wall, WallTile
from molwall.wall.projectors import bent
from molwall.wall.warping import light_map, mesh_of, warp_of

MESH_READERS: dict[str, Callable[[bytes, MeshRequest], WarpMesh]] = {
    ".data": read_bourke,
    ".obj": read_obj,
    ".pfm": read_pfm,
}
ARCHIVES = (".mpcdi", ".zip")
_KEYS = ("mesh", "blend", "black", "mirror", "map_gamma", "region", "holds", "rows")
_MIRRORS = {None: (0, 0), "x": (1, 0), "y": (0, 1), "both": (1, 1)}
_MAPS = {"blend": "alphamap", "black": "betamap"}
_LITTLE = 0.25


class _Calibration(NamedTuple):
    """Of a tile as the file gives it."""

    mesh: WarpMesh | None = None
    maps: Mapping[str, tuple[NDArray[np.uint16], float]] = {}
    mirror: tuple[int, int] = (0, 0)


def with_warps(
    wall: Wall, entry: WallEntry, folder: Path, turns: Mapping[str, int], notes: list[str], *, frusta: bool
) -> Wall:
    """`turns` are those of `unfold`. With `frusta`, the tiles' flat pictures fall on the wall's cylinder."""
    entries, names = dict(entry.named("tiles")) if entry else {}, [tile.name for tile in wall.tiles]
    for name, item in entries.items():
        if name not in names:
            raise item.error(f"the wall has no tile '{name}'. {suggest(name, names)}")
    tiles = []
    for tile in wall.tiles:
        given = _Calibration()
        if tile.name in entries:
            columns, rows = tile.pixels[:: -1 if turns[tile.name] % 2 else 1]
            given = _read(entries[tile.name], folder, columns / rows, notes)
        if frusta or given.mesh or given.maps or any(given.mirror):
            tile = _warped(wall, tile, given, turns[tile.name], frusta)
        tiles.append(tile)
    return with_shares(replace(wall, tiles=tuple(tiles)))


def _warped(wall: Wall, tile: WallTile, given: _Calibration, turns: int, frusta: bool) -> WallTile:
    mesh = given.mesh or flat_mesh()
    if tile.warp and not (given.mesh or frusta):
        mesh = mesh_of(tile.warp)
    mesh = mesh._replace(in_picture=np.where(given.mirror, 1 - mesh.in_picture, mesh.in_picture))
    for _ in range(turns):
        on_projector, in_picture = (np.column_stack([1 - places[:, 1], places[:, 0]]) for places in mesh[:2])
        mesh = mesh._replace(on_projector=on_projector, in_picture=in_picture)
    if frusta and (screen := curved_screen(wall)):
        mesh = bent(mesh, tile, screen, wall.viewer_mm)
    maps = {key: light_map(np.rot90(values, turns), gamma) for key, (values, gamma) in given.maps.items()}
    return replace(tile, warp=replace(warp_of(mesh, tile.warp.pixels if tile.warp else tile.pixels), **maps))


def _read(entry: WallEntry, folder: Path, aspect: float, notes: list[str]) -> _Calibration:
    entry.section(*_KEYS)
    paths = {
        key: folder / Path(name).expanduser() for key in ("mesh", *_MAPS) if (name := _file_name(entry[key]))
    }
    suffix = paths["mesh"].suffix.lower() if "mesh" in paths else None
    if suffix is not None and suffix not in (*MESH_READERS, *ARCHIVES):
        raise entry["mesh"].expected(f"a file that ends in {', '.join(MESH_READERS)} or .mpcdi")
    for key, suffixes in (
        ("region", ARCHIVES),
        ("holds", (".pfm", *ARCHIVES)),
        ("rows", (".pfm", *ARCHIVES)),
    ):
        if entry[key] and suffix not in suffixes:
            raise entry[key].error(f"this is for a mesh in {' or '.join(suffixes[:-1])}. Remove it.")
    request = MeshRequest(
        str(paths.get("mesh")),
        aspect,
        lambda text: notes.append(entry["mesh"].describe(text)),
        entry["holds"].choice(get_args(Holds), None),
        entry["rows"].choice(get_args(Rows), None),
    )
    gamma, region_name = entry["map_gamma"].number(0.1, 10, default=1.0), entry["region"].text()
    mesh, maps, key = None, {}, "mesh"
    try:
        if suffix in ARCHIVES:
            archive = Mpcdi(paths["mesh"])
            region = archive.region(region_name)
            mesh = archive.mesh(region, request)
            for name, kind in _MAPS.items():
                if name not in paths and (found := archive.map(region, kind)):
                    maps[name] = found[0], gamma if entry["map_gamma"] else found[1]
        elif suffix:
            mesh = MESH_READERS[suffix](read_limited(paths["mesh"]), request)
        mesh = mesh and drawable(mesh, request.name)
        for key in paths.keys() & _MAPS.keys():
            maps[key] = read_map(read_limited(paths[key]), str(paths[key])), gamma
    except InputError as error:
        raise entry[key].error(str(error)) from None
    if mesh and (share := coverage(mesh.on_projector, mesh.triangles)) < _LITTLE:
        request.note(f"{request.name}: it lights only {share:.0%} of the projector's picture.")
    return _Calibration(mesh, maps, _MIRRORS[entry["mirror"].choice(filter(None, _MIRRORS), None)])


def _file_name(entry: WallEntry) -> str | None:
    """A file written on Windows parts folders by backslashes."""
    name = entry.text(r"[^~].*|~/.+", "a file's path")
    return name and name.replace("\\", "/")
