"""Bonds from the topology where it has them, else by distance; and the molecules that they make."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from master.sources.elements import are_metals, covalent_radii
from master.sources.periodic import close_pairs, lengths, spans
from master.sources.structure import Floats, Indices, Mask, Strings, Structure
from master.sources.table import NO_BONDS, AtomTable, Snapshot, changes, mapped
from master.sources.vocabulary import WATERS, amino_acid_letter

# Added to the sum of covalent radii. Between residues that are not neighbours, a close pair is more
# often a clash than a bond.
_SLACK, _DISTANT_SLACK = 0.4, 0.25
_SHORTEST, _LONGEST = 0.4, 2.45
_LONGEST_STATED = 4.3
_LONGEST_BEAD_BOND = 6.5
_PARTED = 3.0
_LARGEST_TIED_RESIDUE = 500
_TRACE_BEADS = ("BB", "BAS", "BB1", "BB2", "BB3")


@dataclass(frozen=True, eq=False)
class Atoms:
    """What is known of the atoms before their bonds are."""

    table: AtomTable
    elements: Strings
    is_virtual: Mask
    residue_index: Indices
    is_bead: Mask

    @property
    def has_residues(self) -> bool:
        return bool((self.table.resnames != "").any())

    @cached_property
    def is_backbone_bead(self) -> Mask:
        if not self.is_bead.any():
            return self.is_bead
        names, resnames = self.table.names, self.table.resnames
        is_alpha = (names == "CA") & (mapped(amino_acid_letter, resnames) != "")
        return self.is_bead & (np.isin(names, _TRACE_BEADS) | is_alpha)


def find_bonds(
    atoms: Atoms, first: Snapshot, later: Callable[[], Iterable[Snapshot]], notices: list[str]
) -> tuple[Indices, bool]:
    """The bonds, and whether any was guessed. `later` gives a few more frames, to test doubtful ones."""
    stated = _stated(atoms, first, notices)
    open_to_guess = ~atoms.is_virtual & ~atoms.is_bead
    if atoms.table.bonds_complete:
        # Rigid water often has constraints in place of bonds.
        bonded_residues = np.bincount(atoms.residue_index[stated.ravel()], minlength=len(atoms.table)) > 0
        open_to_guess &= ~bonded_residues[atoms.residue_index] & np.isin(atoms.table.resnames, WATERS)
    candidates = np.flatnonzero(open_to_guess).astype(np.int32)
    guessed = _lasting(atoms, _by_distance(atoms, candidates, first, notices), later)
    if atoms.is_bead.any() and not atoms.table.bonds_complete:
        guessed = np.concatenate([guessed, _between_beads(atoms, first, notices)])
    bonds = _unique(np.concatenate([stated, guessed]))
    if added := len(bonds) - len(stated):
        notices.append(f"{added:,} bonds are not in the file, and were found by distance.")
    return bonds, added > 0


def molecules(atoms: Atoms, bonds: Indices) -> tuple[Indices, Indices]:
    """Each atom's molecule, and the pairs that hold the molecules together.

    A bond to a metal joins nothing outside its residue. Loose atoms of a residue, such as virtual sites,
    are tied to the atom before them.
    """
    residue = atoms.residue_index
    within = (residue[bonds[:, 0]] == residue[bonds[:, 1]]) & atoms.has_residues
    joints = bonds[within | ~are_metals(atoms.elements)[bonds].any(axis=1)]
    labels = components(len(residue), joints)
    if atoms.has_residues:
        small = np.bincount(residue)[residue] <= _LARGEST_TIED_RESIDUE
        loose = np.flatnonzero(~changes(residue) & changes(labels) & small).astype(np.int32)
        joints = np.concatenate([joints, np.stack([loose - 1, loose], axis=1)])
        labels = components(len(residue), joints) if len(loose) else labels
    return labels, joints


def components(count: int, pairs: NDArray[np.integer]) -> Indices:
    """Numbered in the order of their first members."""
    graph = coo_array((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int32)


def _unique(pairs: NDArray[np.integer]) -> Indices:
    low, high = np.minimum(*pairs.T).astype(np.int64), np.maximum(*pairs.T)
    codes = np.sort((low << 32 | high)[low != high])
    codes = codes[changes(codes)]
    return np.stack([codes >> 32, codes & 0xFFFFFFFF], axis=1).astype(np.int32)


def _stated(atoms: Atoms, first: Snapshot, notices: list[str]) -> Indices:
    bonds = _unique(atoms.table.bonds)
    # The bond between the hydrogens of rigid water is a constraint.
    is_real = ~atoms.is_virtual[bonds].any(axis=1) & ~(atoms.elements == "H")[bonds].all(axis=1)
    bonds = bonds[is_real]
    if not atoms.table.bonds_complete:
        longest = _LONGEST_BEAD_BOND if atoms.is_bead.any() else _LONGEST_STATED
        credible = spans(first.positions, bonds, first.box) <= longest
        if not credible.all():
            notices.append(f"{(~credible).sum()} CONECT bonds are over {longest} Å long, and were dropped.")
        bonds = bonds[credible]
    return bonds


def _by_distance(atoms: Atoms, candidates: Indices, first: Snapshot, notices: list[str]) -> Indices:
    if not len(candidates):
        return NO_BONDS
    table, (positions, box) = atoms.table, first
    radii = covalent_radii(atoms.elements)
    candidates = candidates[np.isfinite(radii[candidates])]
    pairs = candidates[close_pairs(positions[candidates], box, _LONGEST, notices)]
    distances = spans(positions, pairs, box)
    slack = distances - radii[pairs[:, 0]] - radii[pairs[:, 1]]
    close = (slack < _SLACK) & (distances > _SHORTEST)
    pairs, distances, slack = pairs[close], distances[close], slack[close]

    one, other = pairs.T
    is_hydrogen, is_metal = atoms.elements == "H", are_metals(atoms.elements)
    apart = np.abs(atoms.residue_index[one] - atoms.residue_index[other])
    keep = ~(is_hydrogen[one] & is_hydrogen[other])
    keep &= (table.altlocs[one] == table.altlocs[other]) | (table.altlocs == "")[pairs].any(axis=1)
    if atoms.has_residues:
        keeps_to_itself = is_metal | np.isin(table.resnames, WATERS)
        keep &= (apart == 0) | ~keeps_to_itself[pairs].any(axis=1)
        crosses_box = lengths(positions[one] - positions[other]) > _LONGEST + 0.1
        is_disulphide = (atoms.elements == "S")[pairs].all(axis=1)
        keep &= (apart <= 1) | is_disulphide | ((slack < _DISTANT_SLACK) & ~crosses_box)
    else:
        keep &= ~is_metal[pairs].any(axis=1)
    pairs, cost = pairs[keep], (distances + (apart > 0))[keep]

    # A hydrogen has one bond: to the nearest atom, one of its own residue if it can.
    has_hydrogen = is_hydrogen[pairs].any(axis=1)
    contested = pairs[has_hydrogen]
    hydrogen = np.where(is_hydrogen[contested[:, 0]], contested[:, 0], contested[:, 1])
    order = np.lexsort((cost[has_hydrogen], hydrogen))
    chosen = contested[order[changes(hydrogen[order])]]
    return np.concatenate(
        [pairs[~has_hydrogen], chosen, _trace(atoms, first, _lone_alpha_carbons(atoms), 4.3)]
    )


def _lasting(atoms: Atoms, bonds: Indices, later: Callable[[], Iterable[Snapshot]]) -> Indices:
    """Without the pairs that merely touch in the first frame, which would weld two molecules together."""
    one, other = atoms.residue_index[bonds].T
    is_backbone = np.isin(atoms.table.names, ("C", "N", "CA", "O3'", "P"))[bonds].all(axis=1)
    doubtful = np.flatnonzero((one != other) & ~(is_backbone & (np.abs(one - other) == 1)))
    parted = np.zeros(len(bonds), bool)
    if len(doubtful):
        for positions, box in later():
            parted[doubtful] |= spans(positions, bonds[doubtful], box) > _PARTED
    return bonds[~parted]


def _lone_alpha_carbons(atoms: Atoms) -> Mask:
    """Of a trace, or of a model with one more particle for each side chain."""
    is_alpha = (atoms.table.names == "CA") & (atoms.elements == "C")
    others = np.bincount(atoms.residue_index, ~is_alpha & (atoms.table.names != "CB"))
    return is_alpha & (others == 0)[atoms.residue_index]


def _trace(atoms: Atoms, first: Snapshot, is_link: Mask, longest: float) -> Indices:
    """Bonds from each link of a chain to the next."""
    links = np.flatnonzero(is_link).astype(np.int32)
    pairs = np.stack([links[:-1], links[1:]], axis=1)
    follows = np.diff(atoms.residue_index[links]) <= 1
    follows &= ~changes(atoms.table.chains[links], atoms.table.segids[links])[1:]
    gaps = spans(first.positions, pairs, first.box)
    return pairs[follows & (gaps > _SHORTEST) & (gaps < longest)]


def _between_beads(atoms: Atoms, first: Snapshot, notices: list[str]) -> Indices:
    """The backbone trace, and within each residue the shortest bonds that connect its beads."""
    residue = atoms.residue_index
    beads = np.flatnonzero((np.bincount(residue) > 1)[residue] & atoms.is_bead).astype(np.int32)
    pairs = beads[close_pairs(first.positions[beads], first.box, _LONGEST_BEAD_BOND, notices)]
    pairs = _unique(pairs[residue[pairs[:, 0]] == residue[pairs[:, 1]]])
    # Beads are listed along their chains, which settles it where a folded tail comes as close.
    costs = spans(first.positions, pairs, first.box) + 2 * (pairs[:, 1] - pairs[:, 0] > 1)
    tree = minimum_spanning_tree(coo_array((costs, tuple(pairs.T)), shape=(len(residue),) * 2)).tocoo()
    backbone = _trace(atoms, first, atoms.is_backbone_bead, _LONGEST_BEAD_BOND)
    return np.concatenate([np.stack([tree.row, tree.col], axis=1), backbone])


def bonds_in_frame(structure: Structure, positions: Floats) -> Indices:
    """By distance alone, for a reactive run. Metals and particles without an element keep their own."""
    radii, is_hydrogen = covalent_radii(structure.elements), structure.elements == "H"
    reacts = np.isfinite(radii) & ~are_metals(structure.elements)
    atoms = np.flatnonzero(reacts).astype(np.int32)
    if not len(atoms):
        return structure.bonds
    pairs = atoms[close_pairs(positions[atoms], None, 2 * float(radii[atoms].max()) + _SLACK)]
    distances = spans(positions, pairs, None)
    slack = distances - radii[pairs].sum(axis=1)
    close = np.flatnonzero((slack < _SLACK) & (distances > _SHORTEST))
    pairs = pairs[close[np.argsort(slack[close], kind="stable")]]
    # A hydrogen has one bond, its tightest.
    ends, tightest = np.unique(pairs.ravel(), return_index=True)
    best = np.zeros(len(radii), np.intp)
    best[ends] = tightest // 2
    is_kept = (~is_hydrogen[pairs] | (best[pairs] == np.arange(len(pairs))[:, None])).all(axis=1)
    return _unique(np.concatenate([pairs[is_kept], structure.bonds[~reacts[structure.bonds].all(axis=1)]]))
