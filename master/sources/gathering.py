"""Brings a periodic frame into one piece: molecules whole, the solute together, the rest around it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from master.sources.bonds import components
from master.sources.periodic import PeriodicBox, close_pairs, lengths, quick_tree, spans
from master.sources.structure import Floats, Indices, Mask, Structure
from master.sources.table import Snapshot, changes, distinct
from master.sources.whole import BondTree

_LANDMARKS, _LEAST_LANDMARKS = 600, 4
_CONTACT_SAMPLES, _CONTACT_REACH = 30_000, 8.0
_BROKEN_CONTACT = 14.0
_MOST_HOSTS = 8
_SITE_REACH = 6.0


@dataclass(frozen=True, eq=False)
class Plan:
    """What the first frame tells about how the molecules belong together."""

    joints: Indices
    core: Indices
    """The molecules that the rest gather around, each after the one it touches. Empty for a bulk system."""
    contacts: Indices
    """For each of them but the first, an atom of its own and one of an earlier molecule."""
    landmarks: Indices
    """A few atoms that stand for the core's shape; in a bulk system, for the solute's."""
    home: Floats
    """Where a bulk system's middle is at first, in fractions of the box, which may start anywhere."""
    endless: Indices
    """The atoms of molecules that are bonded to their own images, such as a sheet of graphene."""
    sites: Floats | None = None
    """The first frame, gathered. What is still near its site is not wrapped, or a crystal's atoms would jump
    from face to face as they vibrate. None where nothing needs it."""


def plan_gathering(
    structure: Structure, joints: Indices, solute: Mask, first: Snapshot, notices: list[str]
) -> Plan:
    molecule, (stored, box) = structure.molecule_index, first
    positions, is_endless = stored.copy(), np.zeros(len(stored), bool)
    if box is not None:
        BondTree(len(positions), joints).make_whole(positions, box)
        still_crossing = box.cells(positions[joints[:, 0]] - positions[joints[:, 1]]).any(axis=1)
        if still_crossing.any():
            is_endless = np.isin(molecule, molecule[joints[still_crossing, 0]])
            joints = joints[~is_endless[joints[:, 0]]]
            notices.append("A molecule is bonded to its own periodic image, so it is not made whole.")
        elif not np.array_equal(positions, stored):
            notices.append("Molecules that are split across the periodic box are made whole.")
    core = _core(structure, solute & ~is_endless.any())
    in_core = np.isin(molecule, core) & ~structure.is_virtual
    core, contacts = _contacts(molecule, core, in_core, Snapshot(positions, box))
    landmarks = _spread(molecule, in_core, _LANDMARKS) if len(core) else _thinned(solute, _LANDMARKS)
    home = np.zeros(3, np.float32)
    if box is not None:
        home = _middle_of_bulk(positions[landmarks], box, _middle_of_box(stored @ box.inverse))
    plan = Plan(joints, core, contacts, landmarks, home, np.flatnonzero(is_endless).astype(np.int32))
    if len(core) and not is_endless.any():
        return plan
    return replace(plan, sites=Gatherer(molecule, plan, solute).gather(Snapshot(stored.copy(), box)))


def _middle_of_box(fractions: Floats) -> Floats:
    """Midway between the outermost atoms if they fit into one box, else the middle of the usual boxes."""
    low, high = fractions.min(axis=0), fractions.max(axis=0)
    usual = 0.0 if abs(np.median(fractions)) < 0.25 else 0.5
    return np.where(high - low < 1.02, (low + high) / 2, usual).astype(np.float32)


class Gatherer:
    """Repairs `atoms` of a frame: the molecules of `wanted`, and those needed to place them.

    An atom ends up in the same place whatever else is wanted. Molecules of `escorted` go to the image that
    is nearest to the core's surface, the others to that nearest its centre.
    """

    def __init__(
        self, molecule_index: Indices, plan: Plan, escorted: Mask, wanted: Mask | None = None
    ) -> None:
        included = np.full(molecule_index.max() + 1, wanted is None)
        if wanted is not None:
            included[molecule_index[wanted]] = included[molecule_index[plan.landmarks]] = True
        self.atoms = np.flatnonzero(included[molecule_index])
        self._is_all = len(self.atoms) == len(molecule_index)
        local = np.cumsum(included[molecule_index]) - 1
        # Molecules are numbered anew: the core in its order, then the rest.
        order = np.concatenate(
            [plan.core, np.setdiff1d(np.flatnonzero(included), plan.core, assume_unique=True)]
        )
        renumbered = np.empty(len(included), np.intp)
        renumbered[order] = np.arange(len(order))
        self._molecule = molecule = renumbered[molecule_index[self.atoms]]
        self._tree = BondTree(
            len(self.atoms), local[plan.joints[included[molecule_index[plan.joints[:, 0]]]]]
        )
        self._core, self._contacts = len(plan.core), local[plan.contacts]
        self._landmarks, self._home = local[plan.landmarks], plan.home
        self._escorted = np.flatnonzero(np.bincount(molecule, escorted[self.atoms])[self._core :])
        weights = (1 / np.bincount(molecule)[molecule]).astype(np.float32)
        self._centres = csr_array((weights, (molecule, np.arange(len(molecule)))))[self._core :]
        self._endless = local[plan.endless[included[molecule_index[plan.endless]]]]
        self._sites = None if plan.sites is None else plan.sites[self.atoms]
        self._centre_sites = None if self._sites is None else self._centres @ self._sites

    def gather(self, snapshot: Snapshot) -> Floats:
        """May change the snapshot's positions."""
        positions, box = snapshot
        if not self._is_all:
            positions = positions.take(self.atoms, axis=0)
        if box is None:
            return positions
        self._tree.make_whole(positions, box)
        if self._sites is not None and len(self._endless):
            positions[self._endless] -= box.excess(positions[self._endless] - self._sites[self._endless])
        moves = np.zeros((self._core + self._centres.shape[0], 3), np.float32)
        if self._core > 1:
            self._join_core(positions, box, moves)
        if len(moves) > self._core:
            landmarks = positions[self._landmarks] + moves[self._molecule[self._landmarks]]
            moves[self._core :] = self._around(landmarks, self._centres @ positions, box)
        if moves.any():
            positions += moves.take(self._molecule, axis=0)
        return positions

    def _join_core(self, positions: Floats, box: PeriodicBox, moves: Floats) -> None:
        """Chains follow the contacts of the first frame, which is right even where they nearly touch their
        images. One whose contact has broken goes to wherever it is nearest to those before it."""
        offsets = positions[self._contacts[:, 0]] - positions[self._contacts[:, 1]]
        steps = box.excess(offsets)
        holds = lengths(offsets - steps) < min(_BROKEN_CONTACT, box.width / 2)
        if holds.all() and not steps.any():
            return
        owners = self._molecule[self._landmarks]
        for index, molecule in enumerate(range(1, self._core)):
            moves[molecule] = moves[self._molecule[self._contacts[index, 1]]] - steps[index]
            if not holds[index]:
                placed = positions[self._landmarks] + moves[owners]
                tree = quick_tree(placed[owners < molecule])
                distances = tree.query(placed[owners == molecule] + box.neighbours[:, None])[0]
                moves[molecule] += box.neighbours[distances.min(axis=1).argmin()]

    def _around(self, landmarks: Floats, centres: Floats, box: PeriodicBox) -> NDArray[np.floating]:
        if not self._core:
            return self._in_bulk(landmarks, centres, box)
        moves = -box.excess(centres - landmarks.mean(axis=0))
        if len(self._escorted):
            images = (centres + moves)[self._escorted, None] + box.neighbours
            tree = quick_tree(landmarks)
            reach = tree.query(images[:, 0])[0].max() + 1
            moves[self._escorted] += box.neighbours[
                tree.query(images, distance_upper_bound=reach)[0].argmin(axis=1)
            ]
        return moves

    def _in_bulk(self, landmarks: Floats, centres: Floats, box: PeriodicBox) -> NDArray[np.floating]:
        moves = -box.cells(centres - _middle_of_bulk(landmarks, box, self._home) @ box.vectors) @ box.vectors
        if self._centre_sites is not None:
            offsets = centres - self._centre_sites
            back = -box.cells(offsets) @ box.vectors
            near = lengths(offsets + back) < _SITE_REACH
            moves[near] = back[near]
        return moves


def _middle_of_bulk(landmarks: Floats, box: PeriodicBox, home: Floats) -> Floats:
    """In fractions of the box. Where the solute is bunched, as across a membrane, its circular mean."""
    phases = np.exp(2j * np.pi * (landmarks @ box.inverse - home)).sum(axis=0) / max(1, len(landmarks))
    return (home + np.where(np.abs(phases) > 0.25, np.angle(phases) / (2 * np.pi), 0)).astype(np.float32)


def _core(structure: Structure, solute: Mask) -> Indices:
    """The polymers, largest first. Without any, the largest molecules if they are few."""
    molecule = structure.molecule_index
    sizes = np.bincount(molecule, structure.is_polymer[structure.residue_index])
    if not sizes.any():
        sizes = np.bincount(molecule, solute)
        sizes[sizes * 3 < sizes.max()] = 0
        if np.count_nonzero(sizes) > _MOST_HOSTS:
            sizes[:] = 0
    return np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].astype(np.int32)


def _thinned(atoms: Mask, about: int) -> Indices:
    return np.flatnonzero(atoms)[:: max(1, int(atoms.sum()) // about)].astype(np.int32)


def _spread(molecule: Indices, atoms: Mask, about: int) -> Indices:
    """About so many of the atoms, with some from every molecule."""
    chosen = np.flatnonzero(atoms)
    chosen = chosen[np.argsort(molecule[chosen], kind="stable")]
    owner = molecule[chosen]
    stride = np.clip(np.bincount(owner)[owner] // _LEAST_LANDMARKS, 1, max(1, len(chosen) // about))
    return chosen[(np.arange(len(chosen)) - np.searchsorted(owner, owner)) % stride == 0].astype(np.int32)


def _contacts(molecule: Indices, core: Indices, in_core: Mask, whole: Snapshot) -> tuple[Indices, Indices]:
    """A spanning tree of the core over its widest interfaces, each given by its closest pair of atoms."""
    if len(core) < 2:
        return core, np.empty((0, 2), np.int32)
    positions, box = whole
    samples = _spread(molecule, in_core, _CONTACT_SAMPLES)
    place = np.zeros(molecule.max() + 1, np.int32)
    place[core] = np.arange(len(core))
    node = place[molecule]
    pairs = samples[close_pairs(positions[samples], box, _CONTACT_REACH)]
    pairs = pairs[node[pairs[:, 0]] != node[pairs[:, 1]]]
    pairs = np.where((node[pairs[:, 0]] < node[pairs[:, 1]])[:, None], pairs, pairs[:, ::-1])
    pairs = pairs[np.argsort(spans(positions, pairs, box), kind="stable")]
    offsets = positions[pairs[:, 0]] - positions[pairs[:, 1]]
    images = np.zeros_like(offsets) if box is None else box.cells(box.excess(offsets))
    closest, interface = distinct(*node[pairs].T, *images.astype(np.int8).T)
    widths = np.bincount(interface)
    order = np.lexsort((closest, -widths, *node[pairs[closest]].T))
    order = order[changes(*node[pairs[closest[order]]].T)]
    pairs, costs = pairs[closest[order]], 1 / widths[order]

    # Groups that touch nothing hang on the largest molecule by a contact that counts as broken.
    an_atom = np.empty(len(core), np.int32)
    an_atom[node[samples]] = samples
    apart = np.unique(components(len(core), node[pairs]), return_index=True)[1][1:]
    pairs = np.concatenate([pairs, np.stack([np.full(len(apart), an_atom[0]), an_atom[apart]], axis=1)])
    graph = coo_array((np.r_[costs, np.ones(len(apart))], tuple(node[pairs].T)), shape=(len(core),) * 2)
    visited, parent = breadth_first_order(minimum_spanning_tree(graph), 0, directed=False)
    between = {(node[a], node[b]): (a, b) for pair in pairs for a, b in (pair, pair[::-1])}
    return core[visited], np.array([between[child, parent[child]] for child in visited[1:]], np.int32)
