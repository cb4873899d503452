"""Secondary structure by Kabsch and Sander's rules, in time and memory linear in the residues."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from master.sources.backbone import Backbone, Indices

_COUPLING = 0.42 * 0.20 * 332  # partial charges of C=O and N-H, to kcal Å/mol
_BOND_ENERGY = -0.5
_FARTHEST_N_TO_O = 5.2  # no geometry reaches the bond energy from further
_N_H_LENGTH = 1.01


class Fold(IntEnum):
    COIL = 0
    HELIX = 1
    STRAND = 2


FOLD_COLORS = {Fold.COIL: "#cdd0d4", Fold.HELIX: "#e2526e", Fold.STRAND: "#f4c43e"}


def assign_folds(backbone: Backbone, positions: NDArray[np.floating]) -> NDArray[np.uint8]:
    peptide = np.where(backbone.peptide[..., None] >= 0, positions[backbone.peptide], np.nan)
    return assign(peptide, backbone.following, backbone.donates)


def tidied(folds: NDArray[np.uint8], backbone: Backbone) -> NDArray[np.uint8]:
    """A strand runs on through a bulge of one residue, and a lone bridge gets no arrow."""

    def strand_neighbours(folds: NDArray[np.uint8]) -> NDArray[np.intp]:
        is_strand = np.append(folds == Fold.STRAND, False)
        return is_strand[backbone.preceding].astype(np.intp) + is_strand[backbone.following]

    folds = folds.copy()
    folds[(folds == Fold.COIL) & (strand_neighbours(folds) == 2)] = Fold.STRAND
    folds[(folds == Fold.STRAND) & (strand_neighbours(folds) == 0)] = Fold.COIL
    return folds


def assign(
    peptide: NDArray[np.floating], following: Indices, donates: NDArray[np.bool_]
) -> NDArray[np.uint8]:
    """A `Fold` for each residue. α, 3₁₀ and π helices are all helix; a lone bridge is strand.

    `peptide` is (residues, 4, 3): N, Cα, C and O in Å, NaN where an atom is missing. `following` is the next
    residue along the chain, or -1. `donates` is false where N has no hydrogen, as in proline.
    """
    chain = _Chain(following)
    bonds = _hydrogen_bonds(peptide, chain, donates)
    folds = np.zeros(len(peptide), np.uint8)
    folds[_bridged(bonds, chain)] = Fold.STRAND
    folds[_helices(bonds, chain, 4, barred=np.zeros(len(folds), bool))] = Fold.HELIX
    for turn in (3, 5):
        folds[_helices(bonds, chain, turn, barred=folds != Fold.COIL)] = Fold.HELIX
    return folds


class _Chain:
    """Steps along the chain. Index -1 is "no residue", and every step from it stays there."""

    def __init__(self, following: Indices) -> None:
        self.count = len(following)
        self._next = np.append(following, -1)
        self._previous = np.full(self.count + 1, -1)
        linked = np.flatnonzero(following >= 0)
        self._previous[following[linked]] = linked

    def step(self, residues: Indices, steps: int) -> Indices:
        for _ in range(abs(steps)):
            residues = (self._next if steps > 0 else self._previous)[residues]
        return residues


class _Bonds:
    """Hydrogen bonds from the C=O of `acceptors` to the N-H of `donors`."""

    def __init__(self, acceptors: Indices, donors: Indices) -> None:
        self.acceptors, self.donors = acceptors, donors
        self._keys = np.append(np.sort(self._key(acceptors, donors)), np.iinfo(np.int64).max)

    @staticmethod
    def _key(acceptors: Indices, donors: Indices) -> NDArray[np.int64]:
        return (acceptors.astype(np.int64) + 1 << 32) + donors + 1

    def exist(self, acceptors: Indices, donors: Indices) -> NDArray[np.bool_]:
        keys = self._key(acceptors, donors)
        return self._keys[np.searchsorted(self._keys, keys)] == keys


def _hydrogen_bonds(peptide: NDArray[np.floating], chain: _Chain, donates: NDArray[np.bool_]) -> _Bonds:
    n, alpha, c, o = np.moveaxis(peptide, 1, 0)
    previous = chain.step(np.arange(chain.count), -1)
    with np.errstate(invalid="ignore", divide="ignore"):
        h = n + _N_H_LENGTH * _unit(_unit(n - c[previous]) + _unit(n - alpha))
        can_donate = np.flatnonzero(donates & (previous >= 0) & np.isfinite(h).all(axis=1))
        can_accept = np.flatnonzero(np.isfinite(c + o).all(axis=1))
        i, j = _near_pairs(o[can_accept], n[can_donate])
        i, j = can_accept[i], can_donate[j]
        apart = (i != j) & (i != previous[j])
        i, j = i[apart], j[apart]

        def closeness(a: NDArray[np.floating], b: NDArray[np.floating]) -> NDArray[np.floating]:
            return 1 / np.linalg.norm(a[i] - b[j], axis=1)

        energy = _COUPLING * (closeness(o, n) + closeness(c, h) - closeness(o, h) - closeness(c, n))
    bonded = energy < _BOND_ENERGY
    return _Bonds(i[bonded], j[bonded])


def _unit(vectors: NDArray[np.floating]) -> NDArray[np.floating]:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _near_pairs(oxygens: NDArray[np.floating], nitrogens: NDArray[np.floating]) -> tuple[Indices, Indices]:
    from scipy.spatial import KDTree

    first, second = (KDTree(points, balanced_tree=False) for points in (oxygens, nitrogens))
    near = first.sparse_distance_matrix(second, _FARTHEST_N_TO_O, output_type="ndarray")
    return near["i"], near["j"]


def _helices(bonds: _Bonds, chain: _Chain, turn: int, barred: NDArray[np.bool_]) -> Indices:
    """Residues inside two successive turns, unless one of them is barred."""
    every = np.arange(chain.count)
    turns = np.append(bonds.exist(every, chain.step(every, turn)), False)
    starts = np.flatnonzero(turns[:-1] & turns[chain.step(every, -1)])
    members = np.stack([chain.step(starts, offset) for offset in range(turn)])
    return members[:, ~barred[members].any(axis=0)].ravel()


def _bridged(bonds: _Bonds, chain: _Chain) -> Indices:
    """Residues in a parallel or antiparallel bridge. Each pattern is sought from one of its two bonds."""
    acceptor, donor, step = bonds.acceptors, bonds.donors, chain.step
    patterns = (
        (step(acceptor, 1), donor, bonds.exist(donor, step(acceptor, 2))),
        (acceptor, donor, bonds.exist(donor, acceptor)),
        (step(acceptor, 1), step(donor, -1), bonds.exist(step(donor, -2), step(acceptor, 2))),
    )
    i = np.concatenate([first[found] for first, _, found in patterns])
    j = np.concatenate([second[found] for _, second, found in patterns])
    inside = np.all([step(side, way) >= 0 for side in (i, j) for way in (-1, 1)], axis=0)
    apart = np.all([step(i, offset) != j for offset in range(-2, 3)], axis=0)
    return np.concatenate([i[inside & apart], j[inside & apart]])
