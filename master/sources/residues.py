"""Where residues begin, what kind each is, and which chain it belongs to."""

import numpy as np
from numpy.typing import NDArray

from master.sources import vocabulary
from master.sources.bonds import Atoms
from master.sources.elements import UNKNOWN
from master.sources.structure import Indices, Mask, Strings
from master.sources.table import AtomTable, changes, distinct, mapped

_COPIES_IN_A_MEMBRANE = 12
_LIPID_CARBONS = 20
_NOT_IONS = ("H", "C", "N", "O", "P", "S", "He", "Ne", "Ar", "Kr", "Xe", "Si", UNKNOWN)


def residue_indices(table: AtomTable) -> Indices:
    """A residue is a run of atoms with the same labels. Neighbours with the same number are told apart."""
    starts = changes(table.blocks, table.resids, table.icodes, table.resnames, table.chains, table.segids)
    run = np.cumsum(starts) - 1
    again = ~starts & (table.names == table.names[starts][run]) & (table.resnames != "")
    if again.any():
        # A ligand may call all its carbons C. Only a run that repeats whole, or has several Cα, is split.
        piece = np.cumsum(starts | again) - 1
        owner, sizes = run[starts | again], np.bincount(piece)
        repeats = np.bincount(owner, sizes != sizes[changes(owner)][owner]) == 0
        names_per_piece = np.bincount(piece[distinct(piece, table.names)[0]])
        is_water = np.isin(table.resnames[starts], vocabulary.WATERS)
        repeats &= (np.bincount(owner, names_per_piece != sizes) == 0) | is_water
        repeats &= (np.bincount(owner, sizes == 1) == 0) | (table.names[starts] != "C")
        starts |= again & (repeats | (np.bincount(run, table.names == "CA") > 1))[run]
    return _with_stray_hydrogens(table, starts)


def _with_stray_hydrogens(table: AtomTable, starts: Mask) -> Indices:
    """Programs that add hydrogens may list them all first or last. They rejoin the residue that they name."""
    run = np.cumsum(starts, dtype=np.int32) - 1
    is_hydrogen = mapped(lambda name: name.lstrip("0123456789").startswith("H"), table.names)
    is_stray = np.bincount(run, ~is_hydrogen) == 0
    if not is_stray.any():
        return run
    labels = (table.resids, table.icodes, table.resnames, table.chains, table.segids)
    _, label = distinct(*(column[starts] for column in labels))
    owner, named = np.arange(len(label)), np.empty(len(label), np.intp)
    named[label[~is_stray]] = owner[~is_stray]
    is_stray &= (np.bincount(label, ~is_stray) == 1)[label]
    owner[is_stray] = named[label[is_stray]]
    return np.unique(owner, return_inverse=True)[1].astype(np.int32)[run]


def first_atoms(residue_index: Indices) -> NDArray[np.intp]:
    first = np.empty(residue_index.max() + 1, np.intp)
    first[residue_index[::-1]] = np.arange(len(residue_index))[::-1]
    return first


def residue_kinds(atoms: Atoms, bonds: Indices) -> Strings:
    residue, elements = atoms.residue_index, atoms.elements
    first = first_atoms(residue)
    resnames = mapped(str.upper, atoms.table.resnames[first])

    def count(mask: Mask) -> NDArray[np.intp]:
        return np.bincount(residue[mask], minlength=len(first))

    size, carbons, oxygens = count(~atoms.is_virtual), count(elements == "C"), count(elements == "O")
    _, name_index = distinct(resnames)
    is_plentiful = (np.bincount(name_index)[name_index] >= _COPIES_IN_A_MEMBRANE) & (resnames != "")
    is_greasy = (carbons >= _LIPID_CARBONS) & (3 * oxygens <= carbons) & (count(elements == "N") <= 2)
    is_lipid = mapped(vocabulary.is_lipid, resnames)
    is_piece = np.isin(resnames, vocabulary.LIPID_PIECES) & (size > 1)  # AR is argon too.
    is_lipid |= is_plentiful & (is_greasy | is_piece)
    is_water = np.isin(resnames, vocabulary.WATERS) | (
        (size == 3) & (oxygens == 1) & (count(elements == "H") == 2)
    )
    is_ion = (size == 1) & (count(~np.isin(elements, _NOT_IONS)) == 1)
    if (of_beads := atoms.is_bead[first]).any():
        is_water |= of_beads & np.isin(resnames, vocabulary.BEAD_WATERS)
        is_lipid |= count(np.isin(atoms.table.names, ("GL1", "AM1", "ROH")) & atoms.is_bead) > 0
        is_ion |= of_beads & (resnames == "ION")
    is_protein, is_nucleic = _polymers(atoms, bonds, resnames, first)
    kinds = ["protein", "nucleic", "solvent", "ion", "lipid"]
    return np.select([is_protein, is_nucleic, is_water, is_ion, is_lipid], kinds, "other")


def _polymers(atoms: Atoms, bonds: Indices, resnames: Strings, first: NDArray[np.intp]) -> tuple[Mask, Mask]:
    """Found by backbone atoms. A free amino acid or nucleotide is not part of a chain."""
    residue, names, table = atoms.residue_index, atoms.table.names, atoms.table

    def has(*wanted: str) -> Mask:
        return np.bincount(residue[np.isin(names, wanted)], minlength=len(first)) > 0

    crossing = bonds[residue[bonds[:, 0]] != residue[bonds[:, 1]]]
    crossing = np.concatenate([crossing, crossing[:, ::-1]])
    here, there = residue[crossing].T

    def chain(is_known: Mask, has_backbone: Mask, joints: tuple[str, ...]) -> Mask:
        is_joint = np.isin(names[crossing], joints)
        links = is_joint.all(axis=1) & has_backbone[there]
        member = has_backbone & (np.bincount(here[links], minlength=len(first)) > 0)
        # Standard residues count without bonds too: after a gap, or in a model that lacks atoms.
        follows = ~changes(table.chains[first], table.segids[first])[1:] & is_known[1:] & is_known[:-1]
        has_neighbour = np.r_[False, follows] | np.r_[follows, False]
        member |= is_known & ~table.hetero[first] & (has_neighbour | ~member.any())
        # Caps hang on the backbone once; a chromophore or a linker sits between two residues.
        holds = np.bincount(here[is_joint[:, 1] & member[there]], minlength=len(first))
        return member | (holds >= 2) | ((holds == 1) & np.isin(resnames, vocabulary.CAPS))

    has_alpha = np.bincount(residue[(names == "CA") & (atoms.elements == "C")], minlength=len(first)) > 0
    is_amino_acid = (mapped(vocabulary.amino_acid_letter, resnames) != "") & (has_alpha | has("N", "C"))
    is_nucleotide = (mapped(vocabulary.nucleotide_letter, resnames) != "") & has("P", "C4'", "C1'")
    has_peptide = (has_alpha & has("N") & has("C")) | np.isin(resnames, vocabulary.CAPS)
    protein = chain(is_amino_acid, has_peptide, ("C", "N"))
    nucleic = chain(is_nucleotide, has("C4'") & has("C3'"), ("O3'", "P")) & ~protein
    if atoms.is_bead.any():
        has_trace = np.bincount(residue, atoms.is_backbone_bead) > 0
        protein |= has_trace & has("BB", "BAS", "CA")
        nucleic |= has_trace & has("BB1", "BB2", "BB3")
    return protein, nucleic


def chain_indices(
    table: AtomTable, first: NDArray[np.intp], is_polymer: Mask, molecule_index: Indices
) -> Indices:
    """Polymer chains are told by name, else by bonds and numbering. Other residues go by name."""
    chains, segids, molecule = table.chains[first], table.segids[first], molecule_index[first]
    polymer = np.flatnonzero(is_polymer)
    unbonded = changes(molecule[polymer])
    restarts = np.diff(table.resids[first][polymer], prepend=0) <= 0
    unnamed = (chains[polymer] == "") & (segids[polymer] == "")
    starts = changes(chains[polymer], segids[polymer]) | (
        unbonded & (restarts | unnamed | table.bonds_complete)
    )
    index = np.full(len(first), -1, np.int32)
    index[polymer] = np.cumsum(starts) - 1
    _, label = distinct(chains, segids)
    of_label = np.arange(label.max() + 1) + starts.sum()
    of_label[label[polymer][::-1]] = index[polymer][::-1]
    return np.unique(np.where(is_polymer, index, of_label[label]), return_inverse=True)[1].astype(np.int32)
