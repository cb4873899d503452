"""How a sender counts a source's atoms and residues. This runs in workers.

It may have sent a part of its Universe, and the wall may have left conformers out, or made copies.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from master.sources.arrays import ArrayFile
from master.sources.formats import format_of
from master.sources.spec import SourceSpec
from master.sources.structure import Indices
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.sources.system import System

Numberings = dict[int, NDArray[np.integer]]
"""By the count of the sender's atoms or residues: for each of ours, which of those it is."""


def _system(spec: SourceSpec) -> "System":
    from master.sources.system import system_of

    return system_of(spec)


def _sent(spec: SourceSpec) -> ArrayFile | None:
    return ArrayFile(spec.topology) if format_of(spec.topology) == "NPZ" else None


def _file_rows(spec: SourceSpec) -> NDArray[np.intp]:
    layout = _system(spec).layout
    rows = np.arange(layout.file_atoms) if layout.kept is None else layout.kept
    return np.concatenate([rows[atoms] for atoms, _ in layout.copies]) if layout.copies else rows


def atom_numberings(spec: SourceSpec, *, of_universe: bool = False) -> Numberings:
    """Where the counts are the same, the order in which they were sent wins, unless `of_universe`."""
    rows, count, sent = _file_rows(spec), _system(spec).layout.file_atoms, _sent(spec)
    found: Numberings = {len(rows): np.arange(len(rows)), count: rows}
    if sent and "origins" in sent:
        total = int(sent.array("origin_count", "iu", ()))
        if of_universe or total not in found:
            found[total] = sent.array("origins", "iu", (count,))[rows]
    return found


def residue_numberings(spec: SourceSpec) -> Numberings:
    system, sent = _system(spec), _sent(spec)
    found: Numberings = {system.structure.residue_count: np.arange(system.structure.residue_count)}
    if sent and "resindices" in sent:
        theirs = sent.array("resindices", "iu", (system.layout.file_atoms,))
        first = _file_rows(spec)[np.unique(system.structure.residue_index, return_index=True)[1]]
        if "origin_residues" in sent:
            found[int(sent.array("origin_residues", "iu", ()))] = theirs[first]
        distinct, places = np.unique(theirs, return_inverse=True)
        found[len(distinct)] = places[first]
    return found


def places_in_group(spec: SourceSpec, group: ArrayFile) -> NDArray[np.intp]:
    """For each of our atoms, where it stands in a group that was sent, or -1."""
    atoms, count = group.array("atoms", "iu", (None,)), _system(spec).structure.atom_count
    numberings = atom_numberings(spec, of_universe=True)
    total = int(group.array("origin_count", "iu", ())) if "origin_count" in group else count
    if total not in numberings:
        raise InputError(
            f"This group is from a system of {total:,} atoms, and {spec.files[0].name} from one of "
            f"{max(numberings):,}. Select from the Universe that is on the wall, or use the selection's text."
        )
    if len(atoms) and not 0 <= atoms.min() <= atoms.max() < total:
        raise InputError(f"Atoms count from 0 to {total - 1}, not from {atoms.min()} to {atoms.max()}.")
    places = np.full(total, -1)
    places[atoms[::-1]] = np.arange(len(atoms))[::-1]
    ours = places[numberings[total]] if "origin_count" in group else places
    if len(atoms) and (ours < 0).all():
        raise InputError(f"None of this group's {len(atoms):,} atoms is on the wall. Send them first.")
    return ours


def group_atoms(spec: SourceSpec, path: str) -> tuple[Indices, int]:
    """Our atoms that are in the group, and how many of its own we lack."""
    places = places_in_group(spec, group := ArrayFile(path, "The group"))
    lacking = len(np.unique(group.array("atoms", "iu", (None,)))) - len(np.unique(places[places >= 0]))
    return np.flatnonzero(places >= 0).astype(np.int32), lacking
