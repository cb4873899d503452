"""The user's own numbers as an array that Python has sent: a row, or frames × rows."""

import math
from pathlib import Path
from typing import cast

import numpy as np

from master.analysis.user_table import MOST_VALUES, Level, UserTable
from master.sources import source
from master.sources.arrays import ArrayFile
from master.sources.origins import Numberings, atom_numberings, places_in_group, residue_numberings
from master.sources.spec import SourceSpec
from master.sources.structure import Indices, Structure
from molwall.errors import InputError
from molwall.scene.analysis import Analysis

_LONGEST_UNIT = 40


def read_array(name: str, path: Path, spec: SourceSpec) -> UserTable:
    file, summary = ArrayFile(path, name), source.summarize(spec)
    shape, frames = file.shape("values", "fiub", (None,), (None, None)), summary.frame_count
    if math.prod(shape) > MOST_VALUES:
        raise InputError(
            f"{name} has {math.prod(shape):,} values, and {MOST_VALUES:,} are allowed. Send fewer."
        )
    if len(unit := file.text("unit")) > _LONGEST_UNIT:
        raise InputError(f"The unit of {name} has more than {_LONGEST_UNIT} characters. Shorten it.")
    values = file.array("values", "fiub", shape).astype(np.float32, copy=False)
    numberings = _numberings(file, spec, summary.structure)
    numberings["frame"] = {frames: np.arange(frames)}
    if values.ndim == 2 and (len(values) == 1 or (values.shape[1] == 1 and len(values) != frames)):
        values = values.ravel()
    elif values.shape == (frames, 1) and file.text("per") == "frame":
        values = values[:, 0]
    if values.ndim == 2 and len(values) != frames:
        turned = " Transpose them." if values.shape[1] == frames else ""
        raise InputError(
            f"{name} has {len(values):,} rows, for {frames:,} frames. Give frames × values.{turned}"
        )
    per = _level(name, file, values.shape, numberings, spec)
    places = numberings[per][values.shape[-1]]
    values = np.where(places >= 0, values[..., places], np.float32(np.nan))
    notices: tuple[str, ...] = ()
    if count := int(np.isinf(values).sum()):
        values[np.isinf(values)] = np.nan
        notices = (f"{name}: {count:,} of its values are infinite, and count as missing.",)
    if np.isnan(values).all():
        raise InputError(f"{name} gives no number for any {per} on the wall.")
    return UserTable(unit, per, values, notices)


def _numberings(file: ArrayFile, spec: SourceSpec, structure: Structure) -> dict[str, Numberings]:
    if "atoms" in file:
        places, count = places_in_group(spec, file), file.members["atoms"].shape[0]
    elif "select" in file:
        atoms = source.select(spec, Analysis(), file.text("select"))
        places, count = np.full(structure.atom_count, -1), len(atoms)
        places[atoms] = np.arange(count)
    else:
        return {"atom": atom_numberings(spec), "residue": residue_numberings(spec)}
    if not count:
        raise InputError("select matches no atom. Check its names and numbers.")
    ours = np.flatnonzero(places >= 0)
    if "resindices" in file:
        residues = file.array("resindices", "iu", (count,))
    else:
        residues = np.full(count, -1)
        residues[places[ours]] = structure.residue_index[ours]
    order, of_residues = _in_order_of_appearance(residues), np.full(structure.residue_count, -1)
    of_residues[structure.residue_index[ours]] = order[places[ours]]
    return {"atom": {count: places}, "residue": {int(order.max()) + 1: of_residues}}


def _in_order_of_appearance(labels: Indices) -> Indices:
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first)).astype(np.int32)[inverse]


def _level(
    name: str, file: ArrayFile, shape: tuple[int, ...], numberings: dict[str, Numberings], spec: SourceSpec
) -> Level:
    is_selected, count, given = "atoms" in file or "select" in file, shape[-1], file.text("per")
    levels = ["atom", "residue", *["frame"] * (len(shape) == 1 and not is_selected)]
    if given and given not in levels:
        raise InputError(f"{name} cannot be per {given}: that is one number a frame, with no select.")
    levels = [given] if given else levels
    fitting = [level for level in levels if count in numberings[level]]
    if len(fitting) > 1:
        raise InputError(
            f"The {count:,} values of {name} could be per {' or '.join(fitting)}. Say which with per=."
        )
    if not fitting:
        counts = ", ".join(f"{min(numberings[level]):,} {level}s" for level in levels)
        hint = "" if is_selected or given == "frame" else _hint(spec, count, levels)
        raise InputError(
            f"{name} has {count:,} values, and {'select' if is_selected else 'the wall'} has {counts}.{hint}"
        )
    return cast(Level, fitting[0])


def _hint(spec: SourceSpec, count: int, levels: list[str]) -> str:
    residue_index = source.summarize(spec).structure.residue_index
    for text in ("protein", "solute", "polymer"):
        atoms = source.select(spec, Analysis(), text)
        if count in [
            len(atoms) if level == "atom" else len(np.unique(residue_index[atoms])) for level in levels
        ]:
            return f" If they are of the {text}, add select='{text}'."
    return " Say with select= whose they are."
