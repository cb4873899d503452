"""The decorator with which a plug-in declares a quantity."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Declaration:
    function: Callable[[Any], Any]
    name: str
    per: Literal["frame", "residue", "atom"]
    unit: str
    label: str
    signed: bool
    timeout: float


DECLARED: list[Declaration] = []
"""In the order of their definition. Whoever loads a plug-in takes its own from here."""


def quantity(
    *,
    per: Literal["frame", "residue", "atom"] = "frame",
    unit: str = "",
    name: str | None = None,
    label: str | None = None,
    signed: bool = False,
    timeout: float = 20.0,
) -> Callable[[F], F]:
    """Make a function of one frame a quantity, named after it. The function itself stays as it is.

    It gets an MDAnalysis AtomGroup of the measured atoms, whole and fitted, in Å. It returns one number, or
    one for each of `atoms.residues` or of `atoms`; NaN is no value. `signed` centres the colours on zero.
    `timeout` is the seconds that one frame may take.
    """
    if per not in ("frame", "residue", "atom"):
        raise ValueError(f"per is 'frame', 'residue' or 'atom', not {per!r}")
    if not timeout > 0:
        raise ValueError(f"timeout is a number of seconds above 0, not {timeout!r}")

    def declare(function: F) -> F:
        called = name or function.__name__
        if not re.fullmatch(r"[\w-]{1,40}", called):
            raise ValueError(f"a quantity's name has up to 40 letters, digits, _ and -, unlike {called!r}")
        DECLARED.append(Declaration(function, called, per, str(unit), str(label or called), signed, timeout))
        return function

    return declare
