"""What a selection holds, as far as the defaults depend on it."""

from dataclasses import dataclass

import numpy as np

from master.assets.atoms import Chosen, chosen_atoms, structure_of


@dataclass(frozen=True)
class Census:
    atoms: int
    chains: int
    """Of polymer."""
    is_ligand: bool
    """It is the ligand, or a part of it, and the ligand has a host."""


def census(chosen: Chosen) -> Census:
    structure, atoms = structure_of(chosen.spec), chosen_atoms(chosen)
    ligand = chosen_atoms(Chosen(chosen.spec, chosen.analysis, "ligand"))
    residues = structure.residue_index[atoms]
    chains = np.unique(structure.chain_index[residues[structure.is_polymer[residues]]])
    is_ligand = structure.is_polymer.any() and len(atoms) <= len(ligand) and np.isin(atoms, ligand).all()
    return Census(len(atoms), len(chains), bool(is_ligand))
