"""Double, triple and aromatic bonds: from the hydrogens, or from the names of standard residues' atoms."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from master.sources.bonds import components
from master.sources.elements import are_metals
from master.sources.structure import AROMATIC, Floats, Indices, Mask, Structure
from master.sources.table import mapped
from master.sources.vocabulary import amino_acid_letter, nucleotide_letter

Orders = NDArray[np.int8]

MOST_CONJUGATED_ATOMS = 300
_LINEAR, _PLANAR = 155.0, 343.0
"""In degrees: the angle between two bonds, and the sum of those between three. Tetrahedral ones make 328."""
# By element and number of neighbours: how many more bonds an atom takes, and how much it wants them.
_MUST, _WANTS, _MAY = 1000, 10, -1
_SPARE = {
    ("C", 3): (1, _MUST),
    ("C", 2): (2, _MUST),
    ("C", 1): (2, _WANTS),
    ("N", 3): (1, _MAY),
    ("N", 2): (1, _WANTS),
    ("N", 1): (2, _WANTS),
    ("O", 1): (1, _WANTS),
    ("S", 1): (1, _WANTS),
    ("S", 3): (1, _MAY),
    ("S", 4): (2, _MAY),
    ("P", 4): (1, _MAY),
    ("O", 2): (0, 0),
    ("S", 2): (0, 0),
    ("Se", 2): (0, 0),
}
_PURINE, _PYRIMIDINE = "N1 C2 N3 C4 C5 C6 N7 C8 N9", "N1 C2 N3 C4 C5 C6"
_RINGS = {
    "protein": {
        "F": "CG CD1 CD2 CE1 CE2 CZ",
        "Y": "CG CD1 CD2 CE1 CE2 CZ",
        "W": "CG CD1 CD2 NE1 CE2 CE3 CZ2 CZ3 CH2",
        "H": "CG ND1 CD2 CE1 NE2",
    },
    "nucleic": dict.fromkeys("AG", _PURINE) | dict.fromkeys("CTU", _PYRIMIDINE),
}
_DOUBLY_BOUND = {
    "protein": {"": "O OT1 OC1", "D": "OD1", "N": "OD1", "E": "OE1", "Q": "OE1", "R": "NH2"},
    "nucleic": {"": "OP1 O1P", "G": "O6", "C": "O2", "T": "O2 O4", "U": "O2 O4"},
}


def bond_orders(structure: Structure, bonds: Indices, positions: Floats, wanted: Mask) -> Orders:
    """1, 2, 3 or AROMATIC for each of the bonds. Those far from the `wanted` atoms may be left at 1."""
    orders = np.ones(len(bonds), np.int8)
    if len(stated := structure.stated_orders):
        _, ours, theirs = np.intersect1d(_codes(bonds), _codes(stated[:, :2]), return_indices=True)
        orders[ours] = stated[theirs, 2]
        return orders
    covalent = np.flatnonzero(~are_metals(structure.elements)[bonds].any(axis=1))
    degrees = np.bincount(bonds[covalent].ravel(), minlength=structure.atom_count)
    angles = _angle_sums(bonds[covalent], degrees, positions)
    is_told = _has_its_hydrogens(structure, bonds[covalent], degrees, angles)
    is_linear = (degrees == 2) & (angles > _LINEAR)
    orders[covalent] = np.where(
        is_told[bonds[covalent]].all(axis=1),
        _by_valence(structure, bonds[covalent], degrees * is_told, is_linear, wanted),
        _by_names(structure, bonds[covalent]),
    )
    return orders


def _codes(pairs: Indices) -> NDArray[np.int64]:
    return pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1)


def _angle_sums(bonds: Indices, degrees: NDArray[np.intp], positions: Floats) -> NDArray[np.float64]:
    """For atoms with two neighbours or three."""
    directed = np.concatenate([bonds, bonds[:, ::-1]])
    directed = directed[np.isin(degrees[directed[:, 0]], (2, 3))]
    centre, neighbour = directed[np.argsort(directed[:, 0], kind="stable")].T
    arms = positions[neighbour] - positions[centre]
    arms /= np.maximum(np.linalg.norm(arms, axis=1, keepdims=True), 1e-6)
    sums = np.zeros(len(degrees))
    for step in (1, 2):
        same = np.flatnonzero(centre[step:] == centre[:-step])
        cosines = (arms[same] * arms[same + step]).sum(axis=1).clip(-1, 1)
        sums += np.bincount(centre[same], np.degrees(np.arccos(cosines)), len(degrees))
    return sums


def _has_its_hydrogens(
    structure: Structure, bonds: Indices, degrees: NDArray[np.intp], angles: NDArray[np.float64]
) -> Mask:
    """Of each atom: whether every carbon of its residue has the shape that its neighbours call for."""
    sizes = np.bincount(structure.molecule_index)[structure.molecule_index]
    is_sound = np.select(
        [degrees == 1, degrees == 2, degrees == 3], [sizes == 2, angles > _LINEAR, angles > _PLANAR], True
    )
    is_carbon = structure.elements == "C"
    # Methanol without its hydrogens has the atoms of carbon monoxide.
    is_sound &= (degrees > 1) | (structure.elements == "H").any()
    return (np.bincount(structure.residue_index, is_carbon & ~is_sound) == 0)[structure.residue_index]


def _by_valence(
    structure: Structure, bonds: Indices, degrees: NDArray[np.intp], is_linear: Mask, wanted: Mask
) -> Orders:
    elements, orders = structure.elements, np.ones(len(bonds), np.int8)
    takes_part = mapped(lambda element, degree: (element, degree) in _SPARE, elements, degrees)
    rows = np.flatnonzero(takes_part[bonds].all(axis=1))
    system = components(len(elements), bonds[rows])
    is_worth = (np.bincount(system, wanted) > 0) & (np.bincount(system) <= MOST_CONJUGATED_ATOMS)
    rows = rows[is_worth[system[bonds[rows, 0]]]]
    rows = rows[np.argsort(system[bonds[rows, 0]], kind="stable")]
    for ours in np.split(rows, np.flatnonzero(np.diff(system[bonds[rows, 0]])) + 1) if len(rows) else ():
        atoms, pairs = np.unique(bonds[ours], return_inverse=True)
        kinds = zip(elements[atoms].tolist(), degrees[atoms].tolist(), is_linear[atoms].tolist(), strict=True)
        orders[ours] = _conjugated(tuple(kinds), tuple(map(tuple, pairs.reshape(-1, 2).tolist())))
    return orders


Kinds = tuple[tuple[str, int, bool], ...]
"""Of each atom: its element, its number of neighbours, and whether two of them lie in line."""
Pairs = tuple[tuple[int, int], ...]


@lru_cache(maxsize=4096)
def _conjugated(kinds: Kinds, pairs: Pairs) -> list[int]:
    """Spare valences are paired off, the most wanted first. A carbon left over leaves all bonds single."""
    import networkx as nx

    spare = [(2, _WANTS) if kind == ("N", 2, True) else _SPARE[kind[:2]] for kind in kinds]
    graph = nx.Graph()
    for row, (a, b) in enumerate(pairs):
        if (weight := spare[a][1] + spare[b][1]) > 0:
            ends = (((a, i), (b, j)) for i in range(spare[a][0]) for j in range(spare[b][0]))
            graph.add_edges_from(ends, weight=weight, row=row)
    orders, taken = [1] * len(pairs), [0] * len(kinds)
    for one, other in nx.max_weight_matching(graph):
        orders[graph.edges[one, other]["row"]] += 1
        taken[one[0]] += 1
        taken[other[0]] += 1
    if any(wish == _MUST and got < count for (count, wish), got in zip(spare, taken, strict=True)):
        return [1] * len(pairs)
    return _with_aromatic(kinds, pairs, orders, taken) if len(pairs) >= len(kinds) else orders


def _with_aromatic(kinds: Kinds, pairs: Pairs, orders: list[int], taken: list[int]) -> list[int]:
    from rdkit import Chem

    molecule, inside = Chem.RWMol(), np.bincount(np.ravel(pairs))
    for (element, degree, _), neighbours, more in zip(kinds, inside.tolist(), taken, strict=True):
        atom = Chem.Atom(element)
        atom.SetNoImplicit(True)
        atom.SetNumExplicitHs(degree - neighbours)  # They stand for all neighbours that are saturated.
        atom.SetFormalCharge(degree + more - {"N": 3, "O": 2}.get(element, degree + more))
        molecule.AddAtom(atom)
    for (a, b), order in zip(pairs, orders, strict=True):
        molecule.AddBond(a, b, Chem.BondType.values[order])
    molecule.UpdatePropertyCache(strict=False)
    Chem.GetSymmSSSR(molecule)
    Chem.SetAromaticity(molecule)
    bonds = zip(molecule.GetBonds(), orders, strict=True)
    return [AROMATIC if bond.GetIsAromatic() else order for bond, order in bonds]


def _by_names(structure: Structure, bonds: Indices) -> Orders:
    def order_of(kind: str, resname: str, name: str) -> int:
        if kind not in _RINGS:
            return 1
        letter = (amino_acid_letter if kind == "protein" else nucleotide_letter)(resname)
        if name in f"{_DOUBLY_BOUND[kind]['']} {_DOUBLY_BOUND[kind].get(letter or '?', '')}".split():
            return 2
        return AROMATIC if name in _RINGS[kind].get(letter, "").split() else 1

    residue = structure.residue_index
    of_atoms = mapped(
        order_of, structure.residue_kinds[residue], structure.resnames[residue], structure.names
    )
    ends = of_atoms[bonds]
    is_own = (residue[bonds[:, 0]] == residue[bonds[:, 1]]) & structure.is_heavy[bonds].all(axis=1)
    rules = [is_own & (ends == AROMATIC).all(axis=1), is_own & (ends == 2).any(axis=1)]
    return np.select(rules, [AROMATIC, 2], 1).astype(np.int8)
