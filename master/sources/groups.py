"""Groups of atoms that Python has sent, as selections: `index ...`, or `sent:DIGEST` for a long list."""

import re
from pathlib import Path

import numpy as np

from master.sources import sent
from master.sources.arrays import ArrayFile
from master.sources.structure import Indices, Mask
from molwall.client.npz import Bundle
from molwall.errors import InputError

GROUP = re.compile(rf"\bsent:({sent.DIGEST})\b")
_LONGEST_TEXT = 300
_LABEL = "atoms"


def selection_text(atoms: Indices) -> str:
    """Of sorted atoms. It may write a file."""
    if not len(atoms):
        return "none"
    breaks = np.flatnonzero(np.diff(atoms) > 1)
    if len(breaks) < _LONGEST_TEXT:
        ranges = zip(atoms[np.r_[0, breaks + 1]], atoms[np.r_[breaks, -1]], strict=True)
        text = "index " + " ".join(
            f"{first}:{last}" if last > first else str(first) for first, last in ranges
        )
        if len(text) <= _LONGEST_TEXT:
            return text
    with sent.Incoming(_LABEL) as incoming:
        Bundle.of(_LABEL, {"atoms": atoms.astype("<i4")}).write(incoming.write)
        return f"sent:{incoming.keep().parent.name}"


def group_files(text: str) -> set[Path]:
    """Those that any text names, such as a selection or a whole show."""
    return {sent.folder() / digest / f"{_LABEL}.npz" for digest in GROUP.findall(text)}


def group_mask(word: str, atom_count: int) -> Mask:
    (path,) = group_files(word)
    try:
        atoms = ArrayFile(path).array("atoms", "iu", (None,))
    except OSError:
        raise InputError(f"The atoms of {word} are not on this machine. Send that group again.") from None
    mask = np.zeros(atom_count, bool)
    mask[atoms[(atoms >= 0) & (atoms < atom_count)]] = True
    return mask
