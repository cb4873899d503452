"""Portable float maps: an even lattice of pairs of numbers, on whose meaning programs disagree."""

import re

import numpy as np
from numpy.typing import NDArray

from molwall.errors import InputError
from molwall.wall.calibration.mesh import WarpMesh, flat_mesh
from molwall.wall.calibration.request import Holds, MeshRequest

_HEADER = re.compile(rb"PF\s+(\d{1,9})\s+(\d{1,9})\s+([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)\.?[ \t]*\r?\n")
_MOST_LINES = 513
_MEAN_OF_OFFSETS = 0.2
_MEANINGS: dict[Holds, str] = {
    "source": "places in the picture, for even places on the projector",
    "projector": "places on the projector, for even places in the picture",
    "offsets": "how far even places in the picture are moved",
}


def read_pfm(raw: bytes, request: MeshRequest) -> WarpMesh:
    values = _values(raw, request.name)
    holds = request.holds or ("offsets" if _are_offsets(values) else "source")
    assumed = [] if request.holds else [f"`holds: {holds}` ({_MEANINGS[holds]})"]
    assumed += [] if request.rows else ["`rows: top_first`"]
    if assumed:
        request.note(
            f"{request.name}: assumed {' and '.join(assumed)}. If the test pattern is bent, try others."
        )
    if holds == "projector" and _is_two_meshes(values):
        request.note(f"{request.name}: it holds a mesh for each eye, side by side. Took the left one.")
        values = values[:, : values.shape[1] // 2]
    if request.rows != "bottom_first":
        values = values[::-1]

    rows, columns = (np.linspace(0, n - 1, min(n, _MOST_LINES)).round().astype(int) for n in values.shape[:2])
    if (len(rows), len(columns)) != values.shape[:2]:
        request.note(f"{request.name}: took {len(columns)} × {len(rows)} of its points.")
    even = np.stack(np.meshgrid(columns / columns[-1], rows / rows[-1]), -1).reshape(-1, 2)
    values = values[np.ix_(rows, columns)].astype(float)
    # No picture is meant to stand on its head, so places that fall towards the top count y downwards.
    if holds != "offsets" and _mean(np.diff(values, axis=0))[1] < 0:
        values[..., 1] = 1 - values[..., 1]
    places, mesh = values.reshape(-1, 2), flat_mesh(len(columns), len(rows))
    if holds == "source":
        return mesh._replace(on_projector=even, in_picture=places)
    return mesh._replace(on_projector=places + even * (holds == "offsets"), in_picture=even)


def holds_offsets(raw: bytes, name: str) -> bool:
    return _are_offsets(_values(raw, name))


def _are_offsets(values: NDArray[np.floating]) -> bool:
    return bool(np.abs(_mean(values)).max() < _MEAN_OF_OFFSETS)


def _values(raw: bytes, name: str) -> NDArray[np.floating]:
    """(rows, columns, 2), in the file's order."""
    if not (header := _HEADER.match(raw[:200])):
        raise InputError(f"{name}: no PFM mesh. It must begin with PF, a width and a height, and a scale.")
    columns, rows, held = int(header[1]), int(header[2]), len(raw) - header.end()
    if min(columns, rows) < 2:
        raise InputError(f"{name}: it has {columns} × {rows} points, and a mesh needs 2 × 2.")
    if not 0 <= held - 12 * columns * rows <= 2:
        raise InputError(
            f"{name}: {columns} × {rows} points take {12 * columns * rows:,} bytes, and it has {held:,}. "
            "It is cut short, or damaged."
        )
    floats = np.frombuffer(raw, "<f4" if float(header[3]) < 0 else ">f4", 3 * columns * rows, header.end())
    values = floats.reshape(rows, columns, 3)[..., :2]
    if np.isinf(values).any():
        raise InputError(f"{name}: it holds infinite numbers. It is damaged.")
    return values


def _mean(values: NDArray[np.floating]) -> NDArray[np.float64]:
    known = ~np.isnan(values)
    return np.asarray(
        values.sum(axis=(0, 1), where=known, dtype=float) / np.maximum(known.sum(axis=(0, 1)), 1)
    )


def _is_two_meshes(values: NDArray[np.floating]) -> bool:
    """Whether x falls back half way along the rows."""
    middle = values.shape[1] // 2
    start, before, after = (_mean(values[:, column : column + 1])[0] for column in (0, middle - 1, middle))
    return middle > 1 and abs(after - start) < abs(before - start) / 2
