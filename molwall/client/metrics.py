"""An array of the user's numbers, ready to send."""

from typing import Any, Literal

from molwall.client.errors import Refused
from molwall.client.groups import Selection, group_arrays
from molwall.client.inputs.model import numbers
from molwall.client.inputs.universes import is_group
from molwall.client.npz import Bundle, Streamed
from molwall.errors import suggest

Per = Literal["atom", "residue", "frame"]
_LEVELS = ("atom", "residue", "frame")


def metric_bundle(name: str, values: Any, per: Per | None, unit: str, select: Selection) -> Bundle:
    if per not in (None, *_LEVELS):
        raise Refused(f"per cannot be {per!r}. {suggest(str(per), _LEVELS)}")
    array = numbers(values, f"The values of {name}")
    if array.ndim not in (1, 2):
        raise Refused(f"The values of {name} have the shape {array.shape}. Give one row, or frames × rows.")
    arrays: dict[str, Any] = {
        "values": Streamed(array.shape, array if array.ndim == 2 else [array]),
        "per": per or "",
        "unit": str(unit),
    }
    if select is not None:
        arrays |= {"select": select} if isinstance(select, str) else group_arrays(select)
    if is_group(select):
        arrays["resindices"] = select.universe.atoms.resindices[arrays["atoms"]]
    return Bundle.of(name, arrays)
