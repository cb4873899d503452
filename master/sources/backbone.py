"""The chains that a cartoon follows, found by their backbone atoms and not by residue names."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from master.sources.structure import Structure

Indices = NDArray[np.intp]

# In Å between successive trace atoms. No bond can span more, even strained; a missing residue usually does.
_LONGEST_LINK = {"peptide": 4.5, "bead": 5.5, "nucleic": 8.0}
_LONGEST_PEPTIDE_BOND = 2.5
_CARBONYL_OXYGENS = ("O", "OT1", "OC1", "O1", "OXT")
_PURINE_RIM = ("N9", "C8", "N7", "C5", "C6", "N1", "C2", "N3", "C4")
_PYRIMIDINE_RIM = ("N1", "N1", "C6", "C5", "C4", "C4", "N3", "C2", "C2")


@dataclass(frozen=True, eq=False)
class Backbone:
    """One row for each residue of a chain. Atoms are indices, with -1 where there is none."""

    residues: Indices
    trace: Indices
    """The atom that the spline follows."""
    guide: Indices
    """The carbonyl oxygen, or a nucleotide's C1′: it sets the ribbon's plane."""
    following: Indices
    """The next row along the chain, or -1. In a ring the last leads to the first."""
    is_nucleic: NDArray[np.bool_]
    longest_link: NDArray[np.float64]
    peptide: Indices
    """(rows, 4): N, Cα, C and O."""
    donates: NDArray[np.bool_]
    """Whether N can give a hydrogen bond."""
    rims: Indices
    """(rows, 9): round a base's rings from the atom on the sugar, or all -1."""
    tips: Indices
    """The base's atom that faces its partner."""

    @property
    def preceding(self) -> Indices:
        rows = np.full(len(self.following), -1)
        linked = np.flatnonzero(self.following >= 0)
        rows[self.following[linked]] = linked
        return rows


def find_backbone(structure: Structure, positions: NDArray[np.floating]) -> Backbone:
    """`positions` are the reference's: they tell where chains break."""
    residues = np.flatnonzero(structure.trace_atoms >= 0)
    is_nucleic = structure.residue_kinds[residues] == "nucleic"

    def named(*names: str) -> Indices:
        """In each residue, the atom with the first of these names that it has."""
        found = np.full(structure.residue_count, -1)
        for name in reversed(names):
            atoms = np.flatnonzero(structure.names == name)
            found[structure.residue_index[atoms]] = atoms
        return found[residues]

    def rim(names: tuple[str, ...]) -> Indices:
        atoms = np.stack(
            [named(name) if is_nucleic.any() else np.full(len(residues), -1) for name in names], 1
        )
        return np.where((is_nucleic & (atoms >= 0).all(axis=1))[:, None], atoms, -1)

    sugar = named("C4'")
    trace = np.where(is_nucleic & (sugar >= 0), sugar, structure.trace_atoms[residues])
    peptide = np.stack([named("N"), trace, named("C"), named(*_CARBONYL_OXYGENS)], axis=1)
    peptide[is_nucleic] = -1
    longest = np.where(
        is_nucleic, _LONGEST_LINK["nucleic"], _LONGEST_LINK["bead" if structure.coarse_grained else "peptide"]
    )
    joints = (
        np.where(is_nucleic, named("O3'"), peptide[:, 2]),
        np.where(is_nucleic, named("P"), peptide[:, 0]),
    )
    purines = rim(_PURINE_RIM)
    is_purine = purines[:, 0] >= 0
    rims = np.where(is_purine[:, None], purines, rim(_PYRIMIDINE_RIM))
    return Backbone(
        residues=residues,
        trace=trace,
        guide=np.where(is_nucleic, named("C1'"), peptide[:, 3]),
        following=_links(structure, positions, residues, trace, joints, longest),
        is_nucleic=is_nucleic,
        longest_link=longest,
        peptide=peptide,
        donates=_has_amide_hydrogen(structure, peptide[:, 0]) & (structure.resnames[residues] != "PRO"),
        rims=rims,
        tips=np.where(is_purine, rims[:, 5], rims[:, 6]),
    )


def _has_amide_hydrogen(structure: Structure, nitrogens: Indices) -> NDArray[np.bool_]:
    """By its bonds, so that hydroxyproline and N-methyl residues count as proline does."""
    between_heavy = structure.bonds[structure.is_heavy[structure.bonds].all(axis=1)]
    return np.bincount(between_heavy.ravel(), minlength=structure.atom_count)[nitrogens] < 3


def _links(
    structure: Structure,
    positions: NDArray[np.floating],
    residues: Indices,
    trace: Indices,
    joints: tuple[Indices, Indices],
    longest: NDArray[np.float64],
) -> Indices:
    """Neighbours in the file are linked if they are near enough, and any two by a backbone bond."""
    tails, heads = joints
    rows = np.arange(len(residues) - 1)

    def gap(first: Indices, second: Indices) -> NDArray[np.floating]:
        return np.linalg.norm(positions[first[rows]] - positions[second[rows + 1]], axis=1)

    chains, kinds = structure.chain_index[residues], structure.residue_kinds[residues]
    has_joint = (tails[rows] >= 0) & (heads[rows + 1] >= 0)
    is_near = np.where(
        has_joint, gap(tails, heads) < _LONGEST_PEPTIDE_BOND, gap(trace, trace) < longest[rows]
    )
    linked = rows[is_near & (chains[rows] == chains[rows + 1]) & (kinds[rows] == kinds[rows + 1])]
    following = np.full(len(residues), -1)
    following[linked] = linked + 1

    tail_row, head_row = np.full((2, structure.atom_count), -1)
    for table, atoms in ((tail_row, tails), (head_row, heads)):
        table[atoms[atoms >= 0]] = np.flatnonzero(atoms >= 0)
    bonds = np.concatenate([structure.bonds, structure.bonds[:, ::-1]])
    first, second = tail_row[bonds[:, 0]], head_row[bonds[:, 1]]
    is_free = (first >= 0) & (second >= 0) & (first != second)
    first, second = first[is_free], second[is_free]
    is_free = (following[first] < 0) & ~np.isin(second, following)
    second, once = np.unique(second[is_free], return_index=True)
    following[first[is_free][once]] = second
    return following
