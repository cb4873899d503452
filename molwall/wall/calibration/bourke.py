"""Paul Bourke's .data meshes: the type, `nx ny`, and a row of `x y u v intensity` for each vertex."""

import numpy as np
from numpy.typing import NDArray

from molwall.errors import InputError
from molwall.wall.calibration.mesh import MOST_VERTICES, WarpMesh, lattice_triangles
from molwall.wall.calibration.request import MeshRequest, numbered_lines, numbers_in

_POLAR, _RECTANGULAR = 1, 2


def read_bourke(raw: bytes, request: MeshRequest) -> WarpMesh:
    name, lines = request.name, numbered_lines(raw, request.name)

    def numbers(count: int, what: str) -> list[float]:
        if (line := next(lines, None)) is None:
            raise InputError(f"{name}: it is cut short, where {what} should follow.")
        return numbers_in(line[1], count, f"{name}, line {line[0]}", what)

    (kind,) = numbers(1, "the type, 1 or 2")
    if kind not in (_POLAR, _RECTANGULAR):
        raise InputError(f"{name}: its type is {kind:g}, and not 1 (polar) or 2 (rectangular).")
    across, up = numbers(2, "nx and ny")
    if not (min(across, up) >= 2 and across * up <= MOST_VERTICES) or across % 1 or up % 1:
        raise InputError(f"{name}: it claims {across:g} × {up:g} vertices. Give 2 × 2 to {MOST_VERTICES:,}.")
    table = np.array([numbers(5, "x y u v intensity") for _ in range(int(across * up))])
    if extra := next(lines, None):
        raise InputError(f"{name}, line {extra[0]}: it has more than its {across:g} × {up:g} vertices.")
    vertices = np.arange(len(table)).reshape(int(up), int(across))
    if kind == _POLAR:
        vertices = _closed(vertices, table[:, :2])
    elif abs((reach := np.abs(np.nan_to_num(table[:, 0])).max()) / request.aspect - 1) > 0.02:
        request.note(f"{name}: x spans ±{reach:.3g}, and the tile's pixels span ±{request.aspect:.3g}.")
    on_projector = (table[:, :2] / (request.aspect, 1) + 1) / 2
    return WarpMesh(on_projector, table[:, 2:4], table[:, 4], lattice_triangles(vertices))


def _closed(vertices: NDArray[np.int64], places: NDArray[np.float64]) -> NDArray[np.int64]:
    """Joins the ends of the axis that goes round: the one whose path is longest for where it gets."""

    def directness(table: NDArray[np.int64]) -> float:
        path = np.nansum(np.linalg.norm(np.diff(places[table], axis=0), axis=-1))
        return float(np.nansum(np.linalg.norm(places[table[0]] - places[table[-1]], axis=-1)) / (path or 1))

    table = min((vertices, vertices.T), key=directness)
    return np.vstack([table, table[:1]])
