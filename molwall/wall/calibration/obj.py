"""Wavefront OBJ: positions are places on the projector from −1 to 1, texture coordinates in the picture."""

from itertools import pairwise

import numpy as np

from molwall.errors import InputError
from molwall.wall.calibration.mesh import MOST_VERTICES, WarpMesh
from molwall.wall.calibration.request import MeshRequest, numbered_lines, numbers_in


def read_obj(raw: bytes, request: MeshRequest) -> WarpMesh:
    places: dict[str, list[list[float]]] = {"v": [], "vt": []}
    corners: dict[tuple[int, int], int] = {}
    """The vertex for each pair of a position and a texture coordinate."""
    triangles: list[tuple[int, int, int]] = []
    for line, (kind, *words) in numbered_lines(raw, request.name):
        place = f"{request.name}, line {line}"
        if kind in places:
            numbers = numbers_in(
                words, min(max(len(words), 2), 7), place, f"two or three numbers after {kind}"
            )
            places[kind].append(numbers[:2])
        elif kind == "f":
            if len(words) < 3:
                raise InputError(f"{place}: a face needs three corners.")
            pairs = (_corner(word, len(places["v"]), len(places["vt"]), place) for word in words)
            first, *others = (corners.setdefault(pair, len(corners)) for pair in pairs)
            triangles += [(first, *pair) for pair in pairwise(others)]
        if max(len(places["v"]), len(places["vt"]), len(corners), len(triangles) // 2) > MOST_VERTICES:
            raise InputError(f"{place}: the limit is {MOST_VERTICES:,} vertices. Export a coarser mesh.")
    if not triangles:
        raise InputError(f"{request.name}: it has no faces. Is it cut short, or no OBJ file?")
    positions, coordinates = np.array(list(corners)).T
    on_projector = (np.array(places["v"])[positions] + 1) / 2
    return WarpMesh(
        on_projector, np.array(places["vt"])[coordinates], np.ones(len(corners)), np.array(triangles)
    )


def _corner(word: str, positions: int, coordinates: int, place: str) -> tuple[int, int]:
    """A corner that names no texture coordinate takes the one of its position's number."""
    first, second, *_ = (*word.split("/"), "")
    found = []
    for text, count, what in ((first, positions, "v"), (second or first, coordinates, "vt")):
        try:
            number = int(text)
        except ValueError:
            raise InputError(f"{place}: expected a corner such as 1/1, but found {word[:40]!r}.") from None
        if not 0 < abs(number) <= count:
            raise InputError(f"{place}: it names {what} {number}, and the file has {count} before this line.")
        found.append(number - 1 if number > 0 else count + number)
    return found[0], found[1]
