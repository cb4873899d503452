"""The `sticks` and `ball_and_stick` styles."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from master.assets.atoms import (
    AtomSet,
    Selection,
    selected_atoms,
    slot_atoms,
    slots_of,
    structure_of,
)
from master.assets.bonds import MOST_REACTIVE_ATOMS, BondChoice, chosen_bonds, guides
from master.assets.context import LayerContext, Style
from master.sources.structure import AROMATIC
from molwall.protocol.assets import Asset
from molwall.protocol.frame import Shape
from molwall.protocol.shapes import Cylinders, Spheres

STICK_RADIUS = 0.25
BALL_STICK_RADIUS = 0.15
# Shares of the van der Waals radius.
BALL_SHARE = 0.26
LONE_SHARE = 0.4
# A bond that was found by distance and is stretched past this, in Å, has broken or never was one.
LONGEST_GUESSED_BOND = 3.0
LONGEST_GUESSED_BEAD_BOND = 7.0
BEAD_THICKENING = 2.5


class Strands(NamedTuple):
    """How the bonds of one order are drawn, in Å: as thin cylinders, each moved aside."""

    radius: float
    asides: tuple[float, ...]


_MULTIPLE = {2: Strands(0.095, (-0.14, 0.14)), 3: Strands(0.07, (-0.175, 0.0, 0.175))}
# An aromatic bond is a whole stick, with a dashed strand inside its ring.
_RING_RADIUS, _RING_GAP, _RING_DASH, _RING_INSET = 0.055, 0.17, 0.3, 0.2


def bond_geometry(atom_set: AtomSet, choice: BondChoice) -> Asset:
    bonds, orders = chosen_bonds(choice)
    pairs = np.sort(slots_of(atom_set, bonds[~np.isin(orders, list(_MULTIPLE))]), axis=1)
    return {"pairs": pairs[np.argsort(pairs[:, 0], kind="stable")].astype(np.uint32)}


def strand_geometry(atom_set: AtomSet, choice: BondChoice, order: int, asides: tuple[float, ...]) -> Asset:
    bonds, orders = chosen_bonds(choice)
    rows = np.flatnonzero(orders == order)
    third = guides(bonds, rows, orders == AROMATIC if order == AROMATIC else orders > 0)
    pairs = np.sort(slots_of(atom_set, bonds[rows]), axis=1)
    rising = np.argsort(pairs[:, 0], kind="stable").repeat(len(asides))
    return {
        "pairs": pairs[rising].astype(np.uint32),
        "guides": slots_of(atom_set, third)[rising].astype(np.uint32),
        "asides": np.tile(np.array(asides, np.float32), len(rows)),
    }


def orders_among(choice: BondChoice) -> set[int]:
    return set(np.unique(chosen_bonds(choice)[1]).tolist())


def joint_geometry(
    atom_set: AtomSet, selection: Selection, reacts: bool, stick_radius: float, ball_share: float
) -> Asset:
    """A sphere on each atom: it closes the sticks' ends, and keeps ions and other lone atoms in sight.

    One that `reacts` keeps its size while its bonds come and go.
    """
    slots = np.sort(slots_of(atom_set, selected_atoms(selection)))
    atoms = slot_atoms(atom_set)[slots]
    structure = structure_of(selection.spec)
    full = structure.radii[atoms]
    is_held = (
        reacts
        | np.isin(atoms, chosen_bonds(BondChoice(selection))[0])
        | structure.is_polymer[structure.residue_index[atoms]]
    )
    shares = np.where(is_held, ball_share, LONE_SHARE)
    return {
        "slots": slots.astype(np.uint32),
        "radii": np.maximum(full * shares, stick_radius).astype(np.float32),
    }


def _choice(layer: LayerContext) -> BondChoice:
    structure, settings = layer.summary.structure, layer.settings
    is_reactive = settings.bonds == "per_frame"
    if settings.bonds == "auto" and structure.is_material and structure.atom_count <= MOST_REACTIVE_ATOMS:
        has_no_topology = structure.residue_noun != "residue" and not structure.has_stated_bonds
        is_reactive = has_no_topology and (layer.summary.frame_count > 1 or layer.summary.is_open)
    has_orders = structure.is_material if settings.bond_orders == "auto" else settings.bond_orders
    return BondChoice(layer.selection, replace(layer.first, smooth=0) if is_reactive else None, has_orders)


def _shapes(layer: LayerContext, radius: float, ball_share: float) -> list[Shape]:
    structure, scale, choice = layer.summary.structure, layer.settings.radius_scale, _choice(layer)
    longest = LONGEST_GUESSED_BOND
    if structure.coarse_grained:
        radius, longest = radius * BEAD_THICKENING, LONGEST_GUESSED_BEAD_BOND
    elif structure.length_unit != "Å":
        radius, ball_share = radius * float(structure.radii[0]) * 1.2, 2 * ball_share
    limit = longest if structure.bonds_guessed or choice.frame_ref else None
    geometry = partial(layer.recipes.asset, strand_geometry, layer.atom_set, choice)
    joints = layer.recipes.asset(
        joint_geometry, layer.atom_set, layer.selection, bool(choice.frame_ref), radius, ball_share
    )
    shapes: list[Shape] = [
        Spheres(joints, scale),
        Cylinders(layer.recipes.asset(bond_geometry, layer.atom_set, choice), radius * scale, limit),
    ]
    # In a reactive run, to ask which orders there are would hold up every frame.
    orders = {*_MULTIPLE, AROMATIC} if choice.has_orders else set()
    if choice.has_orders and not choice.frame_ref:
        orders = layer.recipes.value(orders_among, choice)
    for order in sorted(orders & _MULTIPLE.keys()):
        asides = tuple(aside * scale for aside in _MULTIPLE[order].asides)
        shapes.append(Cylinders(geometry(order, asides), _MULTIPLE[order].radius * scale, limit))
    if AROMATIC in orders:
        inside = geometry(AROMATIC, ((radius + _RING_GAP) * scale,))
        shapes.append(Cylinders(inside, _RING_RADIUS * scale, limit, _RING_DASH, inset=_RING_INSET))
    return shapes


STICKS = Style(selected_atoms, partial(_shapes, radius=STICK_RADIUS, ball_share=0.0))
BALL_AND_STICK = Style(selected_atoms, partial(_shapes, radius=BALL_STICK_RADIUS, ball_share=BALL_SHARE))
