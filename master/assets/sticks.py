"""The `sticks` and `ball_and_stick` styles."""

from functools import lru_cache, partial

import numpy as np

from master.assets.atoms import Chosen, Indices, Roster, chosen_atoms, roster_atoms, slots_of, structure_of
from master.assets.context import LayerContext, Style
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


@lru_cache(maxsize=8)
def _bonds(chosen: Chosen) -> Indices:
    structure = structure_of(chosen.spec)
    is_chosen = np.zeros(structure.atom_count, bool)
    is_chosen[chosen_atoms(chosen)] = True
    return structure.bonds[is_chosen[structure.bonds].all(axis=1)]


def bond_geometry(roster: Roster, chosen: Chosen) -> Asset:
    pairs = np.sort(slots_of(roster, _bonds(chosen)), axis=1)
    return {"pairs": pairs[np.argsort(pairs[:, 0], kind="stable")].astype(np.uint32)}


def joint_geometry(roster: Roster, chosen: Chosen, stick_radius: float, ball_share: float) -> Asset:
    """A sphere on each atom: it closes the sticks' ends, and keeps ions and other lone atoms in sight."""
    slots = np.sort(slots_of(roster, chosen_atoms(chosen)))
    atoms = roster_atoms(roster)[slots]
    structure = structure_of(chosen.spec)
    full = structure.radii[atoms]
    is_held = np.isin(atoms, _bonds(chosen)) | structure.is_polymer[structure.residue_index[atoms]]
    shares = np.where(is_held, ball_share, LONE_SHARE)
    return {
        "slots": slots.astype(np.uint32),
        "radii": np.maximum(full * shares, stick_radius).astype(np.float32),
    }


def _shapes(layer: LayerContext, radius: float, ball_share: float) -> list[Shape]:
    structure, scale = layer.summary.structure, layer.settings.radius_scale
    longest = LONGEST_GUESSED_BOND
    if structure.coarse_grained:
        radius, longest = radius * BEAD_THICKENING, LONGEST_GUESSED_BEAD_BOND
    joints = layer.recipes.asset(joint_geometry, layer.roster, layer.chosen, radius, ball_share)
    bonds = layer.recipes.asset(bond_geometry, layer.roster, layer.chosen)
    return [
        Spheres(joints, scale),
        Cylinders(bonds, radius * scale, longest if structure.bonds_guessed else None),
    ]


STICKS = Style(chosen_atoms, partial(_shapes, radius=STICK_RADIUS, ball_share=0.0))
BALL_AND_STICK = Style(chosen_atoms, partial(_shapes, radius=BALL_STICK_RADIUS, ball_share=BALL_SHARE))
