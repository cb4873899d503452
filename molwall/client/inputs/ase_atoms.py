"""ASE's Atoms, or a list or Trajectory of them."""

from functools import partial
from typing import Any

import numpy as np

from molwall.client.errors import Refused
from molwall.client.inputs.model import Coordinates, Molecules, Reading, texts

_ARRAYS = {
    "atomtypes": "names",
    "residuenames": "resnames",
    "residuenumbers": "resids",
    "bfactor": "bfactors",
}


def is_atoms(value: Any) -> bool:
    return hasattr(value, "get_chemical_symbols") and hasattr(value, "pbc")


def is_images(value: Any) -> bool:
    try:
        return not isinstance(value, np.ndarray) and len(value) > 0 and is_atoms(value[0])
    except (TypeError, LookupError):
        return False


def molecules(value: Any) -> Molecules:
    images = [value] if is_atoms(value) else value
    first = images[0]
    columns = {"elements": texts(first.get_chemical_symbols())}
    if first.pbc.any():
        columns["periodic"] = first.pbc & first.cell.array.any(axis=1)
    for array, name in _ARRAYS.items():
        if (values := first.arrays.get(array)) is not None:
            columns[name] = np.strings.strip(texts(values)) if values.dtype.kind in "UO" else values
    label = first.get_chemical_formula() if len(first) else "atoms"
    return Molecules(label, len(first), columns, range(len(images)), partial(_read, images))


def current(atoms: Any) -> Coordinates:
    return Coordinates(atoms.positions, atoms.cell.array if atoms.pbc.any() else None)


def _read(images: Any, frames: range) -> Reading:
    elements = images[0].numbers
    for frame in frames:
        if not np.array_equal((atoms := images[frame]).numbers, elements):
            raise Refused(
                f"Image {frame} has other atoms than the first. Send those that are alike together."
            )
        yield current(atoms)
