"""What a selection holds, as far as the defaults depend on it."""

from dataclasses import dataclass

import numpy as np

from master.assets.atoms import Selection, selected_atoms, structure_of
from master.sources.structure import Indices, Structure

_CHAIN_LENGTHS, _LEAST_CHAINS = (7.5, 29.5), 4


@dataclass(frozen=True)
class SelectionFacts:
    atoms: int
    chains: int
    """Of polymer."""
    is_ligand: bool
    """It is the ligand, or a part of it, and the ligand has a host."""
    material: str = ""
    """The colour scheme that tells a material's parts apart, and so stays under outlines."""


def census(selection: Selection) -> SelectionFacts:
    structure, atoms = structure_of(selection.spec), selected_atoms(selection)
    ligand = selected_atoms(Selection(selection.spec, selection.analysis, "ligand"))
    residues = structure.residue_index[atoms]
    chains = np.unique(structure.chain_index[residues[structure.is_polymer[residues]]])
    is_ligand = structure.is_polymer.any() and len(atoms) <= len(ligand) and np.isin(atoms, ligand).all()
    return SelectionFacts(len(atoms), len(chains), bool(is_ligand), _material(structure, atoms))


def _material(structure: Structure, atoms: Indices) -> str:
    if not structure.is_material or structure.of_kind("lipid")[atoms].any():
        return ""
    is_bead = structure.elements == "X"
    # A chain is several beads long, or longer than most molecules of atoms are.
    lengths = np.bincount(structure.molecule_index, structure.is_heavy / np.where(is_bead, *_CHAIN_LENGTHS))
    in_chain = atoms[lengths[structure.molecule_index[atoms]] > 1]
    if len(np.unique(structure.molecule_index[in_chain])) >= _LEAST_CHAINS and 2 * len(in_chain) > len(atoms):
        return "molecule"
    if is_bead.all():
        return "type" if (structure.types != structure.types[0]).any() else ""
    is_compound = (structure.elements != structure.elements[0]).any()
    return "element" if is_compound and (structure.resnames == "").all() else ""
