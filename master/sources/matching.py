"""Pairs the residues and atoms of two structures by sequence, so that numbering and order do not matter."""

from functools import lru_cache

import gemmi
import numpy as np
from numpy.typing import NDArray

from master.sources.structure import Structure
from master.sources.vocabulary import amino_acid_letter, nucleotide_letter

_LEAST_IDENTITY = 0.25
Pairs = NDArray[np.intp]
Chain = tuple[NDArray[np.intp], str]


def matched_residues(moving: Structure, fixed: Structure) -> Pairs:
    """(n, 2) residues of the two polymers. Each chain goes with the most similar one that is still free."""
    mine, theirs = _chains(moving), _chains(fixed)
    ranked = []
    for i, (own, own_letters) in enumerate(mine):
        for j, (other, other_letters) in enumerate(theirs):
            pairs, identical = _aligned(own_letters, other_letters)
            if identical and identical >= _LEAST_IDENTITY * min(len(own), len(other)):
                same_name = moving.chains[own[0]] == fixed.chains[other[0]]
                ranked.append(((-identical, not same_name, i, j), own[pairs[:, 0]], other[pairs[:, 1]]))
    matched, taken = [np.empty((0, 2), np.intp)], set[tuple[int, int]]()
    for (*_, i, j), own, other in sorted(ranked, key=lambda entry: entry[0]):
        if not taken & {(0, i), (1, j)}:
            taken |= {(0, i), (1, j)}
            matched.append(np.stack([own, other], axis=1))
    return np.concatenate(matched)


def have_same_atoms(one: Structure, other: Structure) -> bool:
    return np.array_equal(one.names, other.names) and np.array_equal(one.residue_index, other.residue_index)


def matched_atoms(moving: Structure, fixed: Structure) -> Pairs:
    """(n, 2) atoms of the same name in matched residues. Ligands and ions go by residue name, in order."""
    if have_same_atoms(moving, fixed):
        return np.repeat(np.arange(moving.atom_count)[:, None], 2, axis=1)
    partner = dict(matched_residues(moving, fixed).tolist())
    for name in np.unique(moving.resnames[np.isin(moving.residue_kinds, ("other", "ion"))]):
        own, other = (np.flatnonzero((each.resnames == name) & ~each.is_polymer) for each in (moving, fixed))
        partner |= dict(zip(own.tolist(), other.tolist(), strict=False))
    places = {
        key: atom for atom, key in enumerate(zip(fixed.residue_index.tolist(), _names(fixed), strict=True))
    }
    keys = zip(moving.residue_index.tolist(), _names(moving), strict=True)
    pairs = [
        (atom, places[key])
        for atom, (residue, name) in enumerate(keys)
        if (key := (partner.get(residue, -1), name)) in places
    ]
    return np.array(pairs, np.intp).reshape(-1, 2)


def _names(structure: Structure) -> list[str]:
    """Atom names as the PDB archive has them, where force fields differ."""
    names = structure.names.astype("U8")
    names[(names == "CD") & (structure.resnames == "ILE")[structure.residue_index]] = "CD1"
    in_protein = structure.of_kind("protein")
    for standard, aliases in (("O", ("OT1", "OC1", "O1")), ("OXT", ("OT2", "OC2", "O2")), ("H", ("HN",))):
        names[in_protein & np.isin(names, aliases)] = standard
    for standard, alias in (("OP1", "O1P"), ("OP2", "O2P")):
        names[names == alias] = standard
    return names.tolist()


def _chains(structure: Structure) -> list[Chain]:
    """Residues and sequence of each chain; nucleotides are in lower case."""
    residues = np.flatnonzero(structure.trace_atoms >= 0)
    chains = []
    for chain in np.unique(structure.chain_index[residues]):
        members = residues[structure.chain_index[residues] == chain]
        letters = (
            (amino_acid_letter(name) or "X")
            if kind == "protein"
            else (nucleotide_letter(name).lower() or "x")
            for name, kind in zip(structure.resnames[members], structure.residue_kinds[members], strict=True)
        )
        chains.append((members, "".join(letters)))
    return chains


@lru_cache(maxsize=4096)
def _aligned(one: str, other: str) -> tuple[Pairs, int]:
    """The columns of a global alignment that hold no gap, and in how many the letters agree."""
    scoring = gemmi.AlignmentScoring()
    scoring.match, scoring.mismatch, scoring.gapo, scoring.gape = 4, -1, -6, -1
    alignment = gemmi.align_string_sequences(list(one), list(other), [], scoring)
    filled = np.array([list(alignment.add_gaps(one, 1)), list(alignment.add_gaps(other, 2))]) != "-"
    return (filled.cumsum(axis=1) - 1).T[filled.all(axis=0)], alignment.match_count
