"""The `spheres` style: every atom at its van der Waals radius."""

import numpy as np

from master.assets.atoms import Chosen, Roster, chosen_atoms, roster_atoms, slots_of, structure_of
from master.assets.context import LayerContext, Style
from molwall.protocol.assets import Asset
from molwall.protocol.frame import Shape
from molwall.protocol.shapes import Spheres


def sphere_geometry(roster: Roster, chosen: Chosen) -> Asset:
    slots = np.sort(slots_of(roster, chosen_atoms(chosen)))
    radii = structure_of(chosen.spec).radii[roster_atoms(roster)[slots]]
    return {"slots": slots.astype(np.uint32), "radii": radii.astype(np.float32)}


def _shapes(layer: LayerContext) -> list[Shape]:
    geometry = layer.recipes.asset(sphere_geometry, layer.roster, layer.chosen)
    return [Spheres(geometry, layer.settings.radius_scale)]


SPHERES = Style(chosen_atoms, _shapes, fills_space=True)
