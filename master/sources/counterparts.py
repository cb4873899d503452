"""Finds in one source the atoms and residues that a selection counts by index in another. For workers."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.sources import source
from master.sources.spec import SourceSpec
from master.sources.structure import Structure
from master.sources.words import BY_INDEX
from molwall.scene.analysis import Analysis

Numbers = NDArray[np.intp]


class Renumbered(NamedTuple):
    text: str
    is_whole: bool
    """Every atom or residue that was counted has a counterpart."""


class _Counterparts(NamedTuple):
    """For each atom and residue of one source, its index in the other, or -1."""

    atoms: Numbers
    residues: Numbers


def renumbered(text: str, counted_in: SourceSpec, wanted_in: SourceSpec) -> Renumbered:
    structure, found = source.summarize(counted_in).structure, _counterparts(counted_in, wanted_in)
    pieces, end, is_whole = [], 0, True
    for term in BY_INDEX.finditer(text):
        atoms = source.select(counted_in, Analysis(), term[0])
        word, theirs = "index", found.atoms[atoms]
        if term["word"] == "resindex":
            word, theirs = "resindex", found.residues[structure.residue_index[atoms]]
        is_whole &= bool((theirs >= 0).all())
        theirs = np.unique(theirs[theirs >= 0])
        pieces += [text[end : term.start()], f"{word} {_ranges(theirs)}" if len(theirs) else "none"]
        end = term.end()
    return Renumbered("".join(pieces) + text[end:], is_whole)


def counterpart(atom: int, counted_in: SourceSpec, wanted_in: SourceSpec) -> dict[str, int | None]:
    """The `index` and `residue_index` of an atom in the other source. None is no match."""
    found, residue = (
        _counterparts(counted_in, wanted_in),
        source.summarize(counted_in).structure.residue_index,
    )
    theirs = {"index": found.atoms[atom], "residue_index": found.residues[residue[atom]]}
    return {key: int(index) if index >= 0 else None for key, index in theirs.items()}


def _ranges(rising: Numbers) -> str:
    runs = np.split(rising, np.flatnonzero(np.diff(rising) > 1) + 1)
    return " ".join(f"{run[0]}:{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


@lru_cache(maxsize=8)
def _counterparts(ours: SourceSpec, theirs: SourceSpec) -> _Counterparts:
    own, other = (source.summarize(spec).structure for spec in (ours, theirs))
    # Always paired in one direction, so that a tap that is carried there and back ends where it began.
    if repr(ours) <= repr(theirs):
        atoms, residues = _pairs(own, other)
    else:
        atoms, residues = (pairs[:, ::-1] for pairs in _pairs(other, own))
    found = _Counterparts(np.full(own.atom_count, -1), np.full(own.residue_count, -1))
    found.atoms[atoms[:, 0]], found.residues[residues[:, 0]] = atoms[:, 1], residues[:, 1]
    return found


def _pairs(one: Structure, other: Structure) -> tuple[Numbers, Numbers]:
    """Of atoms, and of residues. What a name does not single out has no pair."""
    from master.sources.matching import have_same_atoms, matched_atoms, matched_residues

    atoms = matched_atoms(one, other)
    residues = np.column_stack([one.residue_index[atoms[:, 0]], other.residue_index[atoms[:, 1]]])
    if have_same_atoms(one, other):
        return atoms, residues.astype(np.intp)
    # Of several ions or ligands of one name, only the same number tells that it is the same one.
    is_sure = one.is_polymer[residues[:, 0]] | (one.resids[residues[:, 0]] == other.resids[residues[:, 1]])
    is_sure |= _is_sole(one.resnames)[residues[:, 0]] & _is_sole(other.resnames)[residues[:, 1]]
    is_named = _has_own_name(one)[atoms[:, 0]] & _has_own_name(other)[atoms[:, 1]]
    return atoms[is_sure & is_named], np.concatenate([residues[is_sure], matched_residues(one, other)])


def _is_sole(values: NDArray[np.generic]) -> NDArray[np.bool_]:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[which] == 1


def _has_own_name(structure: Structure) -> NDArray[np.bool_]:
    """Of each atom: whether no other in its residue has its name."""
    names, name = np.unique(structure.names, return_inverse=True)
    return _is_sole(structure.residue_index.astype(np.int64) * len(names) + name)
