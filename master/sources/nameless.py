"""Gives residues and names to the atoms of files that have none, such as those of LAMMPS and XYZ."""

from dataclasses import replace

import numpy as np

from master.sources.bonds import Atoms, components
from master.sources.structure import Indices, Mask, Strings

_LEAST_PEPTIDE_BONDS = 4


def with_residues(atoms: Atoms, bonds: Indices, molecule_index: Indices, notices: list[str]) -> Atoms:
    """Atoms are named by element. A protein is cut at its peptide bonds; other residues are the file's groups
    if it has any, else the molecules."""
    table, elements = atoms.table, atoms.elements
    names = np.where(table.names == "", elements, table.names)
    is_grouped = bool((table.resids != table.resids[0]).any())
    backbone, is_peptide_bond = _backbone(elements, bonds)
    per_molecule = np.bincount(molecule_index[bonds[is_peptide_bond, 0]], minlength=molecule_index.max() + 1)
    in_protein = (per_molecule >= _LEAST_PEPTIDE_BONDS)[molecule_index]
    groups = table.resids
    if in_protein.any():
        notices.append("The file names no residues; its protein was found by the bonds of its backbone.")
        is_cut = is_peptide_bond | (elements == "S")[bonds].all(axis=1)
        groups = np.where(in_protein, components(len(table), bonds[~is_cut]), groups)
        # Side chains must not take the backbone's names, C, N and O.
        names = np.where(in_protein, np.where(backbone != "", backbone, np.strings.add(elements, "X")), names)
    keys = np.stack([molecule_index, groups], axis=1)
    residue_index = np.unique(keys, axis=0, return_inverse=True)[1].astype(np.int32)
    resids = table.resids if is_grouped else residue_index + 1
    table = replace(table, names=names, resids=resids, resnames=np.where(in_protein, "UNK", ""))
    return replace(atoms, table=table, residue_index=residue_index)


def _backbone(elements: Strings, bonds: Indices) -> tuple[Strings, Mask]:
    """The name of each backbone atom, and which bonds are peptide bonds."""

    def beside(atoms: Mask) -> Mask:
        return np.bincount(bonds[atoms[bonds[:, ::-1]]], minlength=len(elements)) > 0

    is_carbon, is_nitrogen = elements == "C", elements == "N"
    is_end_oxygen = (elements == "O") & (np.bincount(bonds.ravel(), minlength=len(elements)) == 1)
    is_carbonyl = is_carbon & beside(is_end_oxygen)
    is_alpha = is_carbon & ~is_carbonyl & beside(is_carbonyl) & beside(is_nitrogen)
    c, n = is_carbonyl & beside(is_alpha), is_nitrogen & beside(is_alpha)
    names = np.select([n, is_alpha, c, is_end_oxygen & beside(c)], ["N", "CA", "C", "O"], "")
    return names, (c[bonds] & n[bonds[:, ::-1]]).any(axis=1)
