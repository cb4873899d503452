"""Groups of atoms where the wall takes the text of a selection."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from molwall.client.errors import Refused
from molwall.client.inputs.universes import atom_indices, is_group
from molwall.client.npz import Bundle

Selection = Any
"""Its text; an MDAnalysis group or one of its members; or a NumPy array of atoms' indices, or a mask."""
_SELECTION_KEYS = {"select", "highlight", "fit", "ligand", "subject", "between"}
_OWNERS = {"layers": "layer", "panes": "pane"}

Speller = Callable[[Bundle, dict[str, str]], str]


def group_arrays(selection: Selection) -> dict[str, Any]:
    """`origin_count` lets the wall tell whether they are its own atoms at all."""
    if is_group(selection):
        return {"atoms": atom_indices(selection), "origin_count": len(selection.universe.atoms)}
    array = np.asarray(selection)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iub"):
        raise Refused("A selection is text, an AtomGroup, or an array of atoms' indices or of booleans.")
    if array.dtype.kind == "b":
        return {"atoms": np.flatnonzero(array), "origin_count": len(array)}
    return {"atoms": array.astype(np.int64)}


def spelt_out(data: Any, spell: Speller, keys: tuple[Any, ...] = (), place: Mapping[str, str] = {}) -> Any:
    """A request's data with text for each group. `spell` also gets what says whose atoms they are."""
    if isinstance(data, Mapping):
        if len(keys) > 1 and keys[-2] in _OWNERS:
            place = {**place, _OWNERS[keys[-2]]: keys[-1]}
        if isinstance(source := data.get("source"), str) and source != "auto":
            place = {"source": source}
        return {key: spelt_out(value, spell, (*keys, key), place) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [spelt_out(value, spell, keys, place) for value in data]
    is_indices = isinstance(data, np.ndarray) and data.dtype.kind in "iub" and keys[-1] in _SELECTION_KEYS
    if is_indices or is_group(data):
        return spell(Bundle.of("atoms", group_arrays(data)), dict(place))
    return data
