"""What the solute is, and which part of it is the ligand."""

import numpy as np
from numpy.typing import NDArray

from master.sources.periodic import quick_tree, with_images
from master.sources.structure import Indices, Mask, Structure
from master.sources.table import Snapshot, changes
from master.sources.vocabulary import BUFFERS

LEAST_LIGAND_ATOMS = 6
# Without atom names no backbone can be found, and a molecule this large is taken for a polymer.
_LARGEST_NAMELESS_LIGAND = 150
_COORDINATION_REACH, _LEAST_COORDINATION = 3.2, 3
_LISTED_CANDIDATES = 6
_LEAST_BULK = 8


def solute_atoms(structure: Structure, first: Snapshot) -> Mask:
    """Polymer, ligands, cofactors and bound ions; where there is no polymer, all but solvent."""
    if not structure.is_polymer.any():
        return ~structure.of_kind("solvent") & ~structure.is_virtual
    solute = (structure.is_polymer | _is_other(structure))[structure.residue_index] & ~structure.is_virtual
    ions = np.flatnonzero(structure.of_kind("ion"))
    donors = solute & np.isin(structure.elements, ("N", "O", "S"))
    if len(ions) and donors.any():
        tree = quick_tree(with_images(first.positions[donors], first.box, _COORDINATION_REACH)[0])
        wrapped = with_images(first.positions[ions], first.box, 0)[0][: len(ions)]
        held_by = tree.query_ball_point(wrapped, _COORDINATION_REACH, return_length=True)
        # Salt brushes past a carboxylate all the time; other metals are seldom there by chance.
        is_salt = np.isin(structure.elements[ions], ("Na", "K", "Cl"))
        solute[ions] = held_by >= np.where(is_salt, _LEAST_COORDINATION, 1)
    return solute


def find_ligand(structure: Structure, has_names: bool, notices: list[str]) -> tuple[Indices, str | None]:
    """The atoms of the largest small molecule, and a selection of them."""
    molecule = structure.molecule_index
    heavy = np.bincount(molecule, structure.is_heavy)
    eligible = np.bincount(molecule, ~_is_other(structure)[structure.residue_index]) == 0
    eligible &= heavy >= LEAST_LIGAND_ATOMS
    if not structure.coarse_grained:
        eligible &= np.bincount(molecule, structure.elements == "C") > 0
    if not has_names:
        eligible &= heavy <= _LARGEST_NAMELESS_LIGAND
    candidates = np.flatnonzero(eligible)
    if not len(candidates) or _is_bulk(structure, heavy[candidates]):
        return np.empty(0, np.int32), None
    ranked = candidates[np.argsort(-heavy[candidates], kind="stable")]
    ligand, *others = (np.flatnonzero(molecule == index) for index in ranked[: 1 + _LISTED_CANDIDATES])
    selection = selection_of(structure, ligand)
    if others:
        listed = "; ".join(selection_of(structure, atoms) for atoms in others)
        more = f"; and {len(ranked) - 1 - len(others)} more" if len(ranked) > 1 + len(others) else ""
        notices.append(f"The ligand is taken to be '{selection}'. Other candidates: {listed}{more}.")
    return ligand[~structure.is_virtual[ligand]].astype(np.int32), selection


def _is_bulk(structure: Structure, sizes: NDArray[np.number]) -> bool:
    """A melt or a liquid: many molecules are about as large as the largest, and make up most of it."""
    alike = sizes[sizes >= sizes.max() / 2]
    return structure.is_material and len(alike) >= _LEAST_BULK and alike.sum() > structure.is_heavy.sum() / 2


def selection_of(structure: Structure, atoms: NDArray[np.integer]) -> str:
    """The plainest selection that gives exactly these whole residues."""
    residues = np.unique(structure.residue_index[atoms])
    matched, terms = np.ones(structure.residue_count, bool), list[str]()
    labels = {"resname": structure.resnames, "resid": structure.resids}
    for keyword, column in (labels | {"chainID": structure.chains, "segid": structure.segids}).items():
        values = list(dict.fromkeys(column[residues].tolist()))
        narrowed = matched & np.isin(column, values)
        if all(str(value).isalnum() for value in values) and (narrowed.sum() < matched.sum() or not terms):
            matched = narrowed
            terms.append(f"{keyword} {' '.join(map(str, values))}")
            if matched[structure.residue_index].sum() == len(atoms) and not any(structure.icodes[residues]):
                return " and ".join(terms)
    starts = changes(atoms - np.arange(len(atoms)))
    ranges = zip(atoms[starts], atoms[np.roll(starts, -1)], strict=True)
    return "index " + " ".join(f"{start}:{end}" for start, end in ranges)


def _is_other(structure: Structure) -> Mask:
    return (structure.residue_kinds == "other") & ~np.isin(structure.resnames, BUFFERS)
